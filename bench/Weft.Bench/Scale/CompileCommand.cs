using System.CommandLine;
using Weft.Bench.Network;

namespace Weft.Bench.Scale;

/// <summary>Times whole runs of <c>weft compile</c>, and of p4c in turns with them.</summary>
internal static class CompileCommand
{
    private const int Rounds = 9;

    public static Command Create()
    {
        Argument<FileInfo[]> programs = new("program") { Description = "P4 source.", Arity = ArgumentArity.OneOrMore };
        Option<string?> p4c = new("--p4c") { Description = "p4c-bm2-ss, to measure it too", HelpName = "BINARY" };
        Command command = new("compile", "From source to JSON. Example: bench/run compile basic.p4 --p4c p4c-bm2-ss")
        {
            programs.AcceptExistingOnly(), p4c,
        };
        command.SetAction(parsed => Run(parsed.GetRequiredValue(programs), parsed.GetValue(p4c)));
        return command;
    }

    private static void Run(FileInfo[] programs, string? p4c)
    {
        using WeftTool weft = new();
        Console.WriteLine("| Program | Weft, s | p4c, s |");
        Console.WriteLine("|---|--:|--:|");
        foreach (FileInfo program in programs)
        {
            string[] job = [program.FullName, "-o", weft.PathOf("out.json")];
            (double Own, double Peer)[] rounds = [.. Enumerable.Range(0, Rounds).Select(_ => (
                WeftTool.Cost(weft.Command(["compile", .. job])).Seconds,
                p4c is null ? 0 : WeftTool.Cost([p4c, .. job]).Seconds))];
            Console.WriteLine($"| {program.Name} | {Measure.Median(rounds.Select(each => each.Own)):F2} "
                + $"| {Measure.Median(rounds.Select(each => each.Peer)):0.00;;not run} |");
        }
    }
}
