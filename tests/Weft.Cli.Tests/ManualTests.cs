using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Weft.Cli.Tests;

/// <summary>Does what the manual's examples say.</summary>
public sealed class ManualTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void The_example_extern_builds_loads_and_keeps_its_state()
    {
        folder.Write("first.p4", Block("externs.md", "p4"));
        folder.Write("Distinct.cs", Block("externs.md", "csharp"));
        folder.Write("Distinct.csproj", Block("externs.md", "xml"));
        folder.Write("first.stf", """
            packet 3 ffffffffffff 020000000001 0800
            packet 3 ffffffffffff 020000000001 0806
            expect 1 ffffffffffff 020000000001 0800
            expect 2 ffffffffffff 020000000001 0806
            """);
        using Process build = Process.Start(
            new ProcessStartInfo("dotnet", ["build", "-o", "out", $"-p:Weft={AppContext.BaseDirectory}"])
            {
                WorkingDirectory = folder.Root,
                RedirectStandardOutput = true,
            })!;
        Assert.Contains("Distinct.dll", build.StandardOutput.ReadToEnd());

        Assert.Equal(0, WeftProcess.Run(
            folder.Root, "test", "first.p4", "first.stf", "--load-modules", "out/Distinct.dll").Code);
        Assert.Contains("--load-modules", WeftProcess.Run(folder.Root, "test", "first.p4", "first.stf").Errors);
        Assert.Contains(
            "a module is a .NET assembly",
            WeftProcess.Run(folder.Root, "test", "first.p4", "first.stf", "--load-modules", "first.p4").Errors);
    }

    [Fact]
    public void The_example_trace_is_what_the_tool_prints()
    {
        string[] lines = Block("tracing.md", "").Replace("\\\n", "", StringComparison.Ordinal).Split('\n', 3);
        folder.Write("routes.txt", lines[0].Split('\'')[1]);

        Assert.Equal(
            (0, lines[2], ""),
            WeftProcess.Run(folder.Root, lines[1].Split(' ', StringSplitOptions.RemoveEmptyEntries)[2..]));
    }

    [Fact]
    public void The_example_simulation_is_what_the_tool_prints()
    {
        string[] lines = Block("simulation.md", "").Split('\n', 2);

        Assert.Equal((0, lines[1], ""), WeftProcess.Run(folder.Root, lines[0].Split(' ')[2..]));
        Assert.True(new FileInfo(folder.PathOf("run/h9.pcap")).Length > 1_000_000);
    }

    [Fact]
    public void A_simulation_runs_the_controller_with_exported_intents()
    {
        folder.Write("ecmp.json", """{"version": 1, "intents": {"ecmp/routes/1": {"id": 1, "route": {}}}}""");

        (int code, string output, string errors) =
            WeftProcess.Run(
                folder.Root, "sim", "diamond", "--intents", "ecmp.json", "--udp", "h1,h2,1Mb/s", "--duration", "1s");

        Assert.Equal(0, code);
        Assert.Contains("85 of 85 datagrams arrived", output);
        Assert.Contains("s1 now runs acl_hybrid", errors);
    }

    [Theory]
    [InlineData("trace router --port 1 0g", 1, "digit 2 is 'g'")]
    [InlineData("trace router --port 1 012", 1, "3 hex digits")]
    [InlineData("trace router --port 1", 2, "either in hex digits or with --pcap")]
    [InlineData("trace router --port 512 00", 2, "from 0 to 511")]
    [InlineData("trace ruoter --port 1 00", 1, "acl_multipath, hybrid")]
    [InlineData("sim single --tcp h1,h7,1MB", 1, "no host 'h7'")]
    [InlineData("sim single --udp h1,h2,fast", 1, "takes a rate")]
    [InlineData("sim load-study --tcp h1,h2,1MB", 1, "is a study")]
    [InlineData("sim load-study --shard 0/4", 2, "with I from 1 to N")]
    [InlineData("sim load-study --shard 1/4 --merge", 2, "either --shard or --merge")]
    [InlineData("sim load-study --merge", 1, "load-study-results: no such folder")]
    [InlineData("sim single --shard 1/4", 1, "is not a study")]
    public void A_wrong_command_line_gets_its_cause(string command, int code, string cause)
    {
        (int exitCode, string output, string errors) = WeftProcess.Run(folder.Root, command.Split(' '));

        Assert.Equal((code, ""), (exitCode, output));
        Assert.Contains(cause, errors);
    }

    /// <summary>A page's first block of code in a language.</summary>
    private static string Block(string page, string language) =>
        Regex.Match(File.ReadAllText(Repository.PathOf($"docs/{page}")), $"(?s)\n```{language}\n(.*?)```").Groups[1]
            .Value;
}
