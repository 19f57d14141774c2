using System.CommandLine;
using System.Diagnostics;
using System.Text.Json;
using Weft.IO;
using Weft.LanguageServer.Protocol;

namespace Weft.Bench.Editing;

/// <summary>
/// Times <c>weft lsp</c> as an editor sees it. Edits add a wrong statement to the program's last <c>apply</c> block and
/// take it out again, and each time ends when the errors for that very text have arrived.
/// </summary>
internal sealed class LspCommand(MessageStream server, string uri, string text)
{
    private const int Rounds = 30;

    /// <summary>About the time between two keys of a fast typist.</summary>
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100);

    private readonly OrderedDictionary<string, List<double>> milliseconds = [];
    private int version;

    public static Command Create()
    {
        Argument<FileInfo> program = new Argument<FileInfo>("PROG.p4").AcceptExistingOnly();
        Argument<string[]> flags = new("FLAGS") { Description = "After '--', the flags of 'weft lsp'." };
        Option<FileInfo> build = new("--tool") { Description = "A Weft.Cli.dll, in place of what ./weft builds." };
        Command command = new("lsp", "From an edit to its errors. Example: bench/run lsp programs/hybrid.p4")
        {
            program, flags, build,
        };
        command.SetAction(parsed =>
        {
            using WeftTool? tool = parsed.GetValue(build) is null ? new WeftTool() : null;
            string[] weft = tool?.Command() ?? ["dotnet", parsed.GetValue(build)!.FullName];
            Run([.. weft, "lsp", .. parsed.GetValue(flags) ?? []], parsed.GetRequiredValue(program).FullName);
        });
        return command;
    }

    private static void Run(string[] command, string path)
    {
        using Process weft = Process.Start(new ProcessStartInfo(command[0], command[1..])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        })!;
        LspCommand editor = new(
            new MessageStream(new BufferedStream(weft.StandardOutput.BaseStream), weft.StandardInput.BaseStream),
            FileUri.Of(path, OperatingSystem.IsWindows()),
            TextFile.Read(path));
        editor.Edit();
        weft.StandardInput.Close();
        weft.WaitForExit();

        Console.WriteLine("| Until | First | Median | Longest |\n|---|--:|--:|--:|");
        foreach ((string what, List<double> times) in editor.milliseconds)
        {
            double median = times.Order().ElementAt(times.Count / 2);
            Console.WriteLine($"| {what} | {times[0]:F0} ms | {median:F0} ms | {times.Max():F0} ms |");
        }
    }

    private static void Require(bool holds, string otherwise)
    {
        if (!holds)
        {
            throw new InputException(otherwise);
        }
    }

    private void Edit()
    {
        int apply = text.LastIndexOf("apply {", StringComparison.Ordinal);
        Require(apply >= 0, "the program needs an 'apply {' in its own file");
        int at = apply + "apply {".Length;
        var place = new
        {
            TextDocument = new { Uri = uri },
            Position = new Position(text.AsSpan(0, at).Count('\n'), at - text.LastIndexOf('\n', at - 1) - 1),
        };

        Time("The server has started and checked the program", () =>
        {
            Ask("initialize", new { Capabilities = new { } });
            Require(Errors("didOpen", text) == 0, "the program has errors");
        });
        for (int round = 0; round < Rounds; round++)
        {
            Time("A syntax error shows", () => Require(Change("NoAction(") > 0, "no syntax error came"));
            Time("Completion answers", () => Require(
                Ask("textDocument/completion", place).GetArrayLength() > 0, "nothing was offered"));
            Time("A wrong name shows", () => Require(Change($"NoAction(); wrong{round}();") > 0, "no error came"));
            Time("Hover answers", () => Require(Ask("textDocument/hover", place).Has("contents"), "no hover came"));
            Time("The errors are gone, after a whole compilation", () => Require(Change("") == 0, "an error stayed"));
        }

        int Change(string statement) => Errors("didChange", text.Insert(at, statement));
    }

    private void Time(string what, Action step)
    {
        Thread.Sleep(version == 0 ? TimeSpan.Zero : Pause);
        long start = Stopwatch.GetTimestamp();
        step();
        milliseconds.TryAdd(what, []);
        milliseconds[what].Add(Stopwatch.GetElapsedTime(start).TotalMilliseconds);
    }

    private int Errors(string notification, string edited)
    {
        server.Write(new Notification($"textDocument/{notification}", notification == "didOpen"
            ? new DidOpenTextDocumentParams(new TextDocumentItem(uri, ++version, edited))
            : new DidChangeTextDocumentParams(new TextDocumentIdentifier(uri, ++version), [new(edited)])));
        return Await(message => message.At("params.version").ToString() == $"{version}").At("params.diagnostics")
            .EnumerateArray().Count(problem => problem.At("severity").GetInt32() == (int)DiagnosticSeverity.Error);
    }

    private JsonElement Ask(string method, object parameters)
    {
        server.Write(new { Jsonrpc = "2.0", Id = 1, Method = method, Params = parameters });
        return Await(message => message.Has("id")).At("result");
    }

    private JsonElement Await(Func<JsonElement, bool> isAwaited)
    {
        while (true)
        {
            JsonElement message = JsonElement.Parse(server.Read() ?? throw new IOException("the server has ended"));
            if (isAwaited(message))
            {
                return message;
            }
        }
    }
}
