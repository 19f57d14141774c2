using System.Text;
using System.Text.Json.Nodes;
using CsCheck;
using Weft.Compiler;
using Weft.IO;
using Weft.LanguageServer.Protocol;

namespace Weft.LanguageServer.Tests;

public sealed class ProtocolTests
{
    private const string Initialize = """{"id":0,"method":"initialize","params":{"capabilities":{}}}""";
    private const string Shutdown = """{"id":"last","method":"shutdown"}""", Exit = """{"method":"exit"}""";

    [Fact]
    public void The_lifecycle_is_as_the_specification_says()
    {
        const string Hover = """{"id":1,"method":"textDocument/hover","params":{}}""";

        (bool isClean, List<JsonNode> answers) = Serve(
            Framed(Hover, Open("dropped"), Initialize, Initialize, Shutdown, Open("dropped"), Hover, Exit, Hover));

        Assert.True(isClean);
        Assert.Equal([-32002, null, -32600, null, -32600], answers.Select(each => (int?)each["error"]?["code"]));
        Assert.Equal("""{"jsonrpc":"2.0","id":"last","result":null}""", answers[3].ToJsonString());
        Assert.False(Serve(Framed(Initialize, Exit)).IsClean);
        Assert.False(Serve(Framed(Initialize)).IsClean);
    }

    [Theory]
    [InlineData("{", -32700, null)]
    [InlineData("", -32700, null)]
    [InlineData("[]", -32600, null)]
    [InlineData("""{"id":{},"method":"shutdown"}""", -32600, null)]
    [InlineData("""{"id":7,"method":"$/anything"}""", -32601, 7)]
    [InlineData("""{"id":7,"method":"textDocument/hover"}""", -32602, 7)]
    [InlineData("""{"id":7,"method":"textDocument/hover","params":{"textDocument":null,"position":1}}""", -32602, 7)]
    [InlineData("""{"id":7,"method":"textDocument/documentSymbol","params":{"textDocument":{"uri":"x"}}}""", -32602, 7)]
    public void A_wrong_request_gets_its_error_and_the_server_goes_on(string message, int code, int? id)
    {
        (bool isClean, List<JsonNode> answers) = Serve(Framed(Initialize, message, Shutdown));

        Assert.True(isClean && answers[1].AsObject().ContainsKey("id"));
        Assert.Equal((code, id), ((int)answers[1]["error"]!["code"]!, (int?)answers[1]["id"]));
    }

    [Fact]
    public void Unknown_notifications_and_responses_get_no_answer() => Assert.Single(Serve(Framed(
        Initialize, """{"method":"$/cancelRequest","params":{"id":0}}""", """{"id":3,"result":null}""")).Answers);

    [Fact]
    public void Half_a_surrogate_pair_and_a_stray_byte_each_take_one_column()
    {
        byte[] input = Framed(Initialize, Open(@"/*\ud800 ~ \ud83d\ude00 \\ud800*/ const int a = b;"));
        input[Array.IndexOf(input, (byte)'~')] = 0xE9;

        Assert.Equal(32, (int)Serve(input).Answers[1]["params"]!["diagnostics"]![0]!["range"]!["start"]!["character"]!);
    }

    [Fact]
    public void A_header_may_have_other_fields_and_any_case() => Assert.Single(Serve(Encoding.ASCII.GetBytes(
        $"Content-Type: application/vscode-jsonrpc; charset=utf8\r\ncontent-length:{Initialize.Length}\r\n\r\n"
        + Initialize)).Answers);

    [Theory]
    [InlineData("Content-Type: x\r\n\r\n{}", "no number as its 'Content-Length'")]
    [InlineData("Content-Length: -2\r\n\r\n{}", "no number as its 'Content-Length'")]
    [InlineData("Content-Length: 9999999999\r\n\r\n{}", "limit of 128 MiB")]
    [InlineData("Content-Length: 9\r\n\r\n{}", "ends within a message")]
    [InlineData("Content-Length: 9", "ends within a header")]
    [InlineData("x", "limit of 4096 bytes", 5000)]
    public void Broken_framing_ends_the_server_with_the_cause(string input, string cause, int times = 1) =>
        Assert.Contains(
            cause,
            Assert.Throws<InputException>(() =>
                Serve(Encoding.ASCII.GetBytes(string.Concat(Enumerable.Repeat(input, times))))).Message);

    [Theory]
    [InlineData("file:///home/a%20b/%C3%A9%23%25.p4", false, "/home/a b/é#%.p4")]
    [InlineData("file:/home/a+b.p4", false, "/home/a+b.p4")]
    [InlineData("file://localhost/a\\b.p4", false, "/a\\b.p4")]
    [InlineData("file:///c%3A/My%20P4/a.p4", true, @"c:\My P4\a.p4")]
    [InlineData("FILE:///C:/a.p4", true, @"C:\a.p4")]
    [InlineData("file://server/share/a.p4", true, @"\\server\share\a.p4")]
    [InlineData("file:///a%00.p4", false, null)]
    [InlineData("untitled:Untitled-1", true, null)]
    public void A_uri_gives_the_path_of_its_system(string uri, bool isWindows, string? path)
    {
        Assert.Equal(path, FileUri.ToPath(uri, isWindows));
        Assert.Equal(path, path is null ? null : FileUri.ToPath(FileUri.Of(path, isWindows), isWindows));
    }

    [Fact]
    public void Any_name_survives_its_uri() => Gen.String[Gen.Char["ab %20#?+&é中:"], 1, 12].Check(200, name =>
    {
        Assert.Equal($"/p4/{name}", FileUri.ToPath(FileUri.Of($"/p4/{name}", false), false));
        Assert.Equal($@"D:\p4\{name}", FileUri.ToPath(FileUri.Of($@"D:\p4\{name}", true), true));
        Assert.Matches("^file:///D:/[a-zA-Z0-9%]+$", FileUri.Of($@"D:\{name}", true));
    });

    private static string Open(string text) => $$"""
        {"method":"textDocument/didOpen","params":{"textDocument":{"uri":"untitled:1","version":1,"text":"{{text}}"} } }
        """;

    private static byte[] Framed(params string[] messages) => Encoding.ASCII.GetBytes(
        string.Concat(messages.Select(message => $"Content-Length: {message.Length}\r\n\r\n{message}")));

    private static (bool IsClean, List<JsonNode> Answers) Serve(byte[] input)
    {
        using ScratchFolder folder = new();
        using MemoryStream output = new();
        ServerOptions options = new(new CompileOptions(), folder.Root);
        bool isClean = new Server(new MessageStream(new MemoryStream(input), output), options).Run();
        output.Position = 0;
        MessageStream written = new(output, Stream.Null);
        List<JsonNode> answers = [];
        while (written.Read() is { } answer)
        {
            answers.Add(JsonNode.Parse(answer)!);
        }

        return (isClean, answers);
    }
}
