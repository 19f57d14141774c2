using System.Text;
using System.Text.Json;
using Weft.Compiler;
using Weft.LanguageServer;
using Weft.LanguageServer.Protocol;

namespace Weft.Fuzz.Targets;

/// <summary>
/// What an editor sends to the language server. An input that starts with '{' has a message on each line, and is
/// framed here, since few mutations would keep a length right. Any other is taken with its own framing.
/// </summary>
internal sealed class LspTarget : Target
{
    private const string Program = """
        #include <core.p4>
        #define A h.a
        header H { bit<8> a; } // One byte.
        parser P(packet_in p, out H h) { state start { p.extract(h); transition select(A) { 1: accept; } } }
        control C(inout H h) { action f(bit<8> v) { A = v; } table t { key = { h.a: exact; } actions = { f; } }
          apply { if (t.apply().hit) { h.a = 1; } } }
        """;

    private static readonly ServerOptions Options =
        new(new CompileOptions(), Repository.PathOf("artifacts/fuzz/lsp/built-in"));

    public override IEnumerable<byte[]> Seeds =>
        from feature in "hover completion definition references prepareRename rename documentSymbol".Split(' ')
        let lines = string.Join('\n', Conversation(feature).Select(message => JsonSerializer.Serialize(message)))
        from seed in (byte[][])[Encoding.UTF8.GetBytes(lines), Framed(Encoding.UTF8.GetBytes(lines))]
        select seed;

    protected override void Run(byte[] input)
    {
        using MemoryStream output = new();
        Exception? bug = null;
        MessageStream messages = new(new MemoryStream(input is [(byte)'{', ..] ? Framed(input) : input), output);
        new Server(messages, Options with { OnBug = error => bug ??= error }).Run();
        if (bug is not null)
        {
            throw new InvalidOperationException($"the server has a bug: {bug}");
        }

        output.Position = 0;
        MessageStream answers = new(output, Stream.Null);
        while (MustAccept(answers.Read) is { } answer)
        {
            Require(JsonElement.Parse(answer).Has("jsonrpc"), "an answer is not JSON-RPC");
        }
    }

    private static object[] Conversation(string feature)
    {
        var textDocument = new { uri = "untitled:1", version = 1, text = Program };
        var position = new { line = 5, character = 33 };
        var range = new { start = position, end = position with { character = 34 } };
        object[] contentChanges = [new { text = "a", range }];
        var context = new { includeDeclaration = true };
        return
        [
            new { id = 1, method = "initialize", @params = new { capabilities = new { } } },
            new { method = "textDocument/didOpen", @params = new { textDocument } },
            new
            {
                method = "textDocument/didChange",
                @params = new { textDocument = new { textDocument.uri }, contentChanges },
            },
            new
            {
                id = 2,
                method = $"textDocument/{feature}",
                @params = new { textDocument = new { textDocument.uri }, position, context, newName = "b" },
            },
        ];
    }

    private static byte[] Framed(byte[] lines) => Encoding.Latin1.GetBytes(string.Concat(
        Encoding.Latin1.GetString(lines).Split('\n').Select(line => $"Content-Length: {line.Length}\r\n\r\n{line}")));
}
