using System.CommandLine;
using System.CommandLine.Parsing;
using System.Diagnostics;
using Weft.Bench.Network;
using Weft.IO;

namespace Weft.Bench.Comparing;

/// <summary>Runs benchmarks of the released commit and of this checkout in turns, and compares them.</summary>
internal static class CompareCommand
{
    public static Command Create()
    {
        Option<int> rounds = NetworkCommand.Count("--rounds", "Runs of each side, of which the median is shown", 3);
        Argument<string[]> benchmarks = new("BENCHMARK")
        {
            Description = "One that both commits have, with its flags in the same quotes",
            DefaultValueFactory = _ => ["pipelines", "tables", "network --forwarders bridge weft --rounds 1"],
        };
        Command command = new("compare", """
            Compares this checkout's figures with those of the released commit, which it builds first.
            Example: bench/run compare pipelines 'tables mac acl'
            """) { benchmarks, rounds };
        command.SetAction(parsed => Run(parsed.GetRequiredValue(benchmarks), parsed.GetValue(rounds)));
        return command;
    }

    private static void Run(string[] benchmarks, int rounds)
    {
        string checkout = NetworkCommand.FindCheckout(AppContext.BaseDirectory);
        string released = Path.Combine(checkout, "artifacts/released");
        Output(Path.Combine(checkout, "tests/build-released"), []);
        Output(Path.Combine(released, "bench/run"), ["--help"]);
        foreach (string benchmark in benchmarks)
        {
            List<Figure> before = [], now = [];
            for (int round = 1; round <= rounds; round++)
            {
                Console.Error.WriteLine($"{benchmark}: round {round} of {rounds}");
                before.AddRange(Take(released, benchmark));
                now.AddRange(Take(checkout, benchmark));
            }

            Console.WriteLine($"| `{benchmark}` | Figure | Released | Now | Now / released |\n|---|---|--:|--:|--:|");
            foreach (Figure figure in now.Concat(before).DistinctBy(each => (each.Row, each.Column)))
            {
                (double? old, double? fresh) = (MedianOf(before, figure), MedianOf(now, figure));
                Console.WriteLine($"| {figure.Row} | {figure.Column} | {old:#,0.###} | {fresh:#,0.###} "
                    + $"| {(old == 0 ? null : fresh / old):0.00} |");
            }

            Console.WriteLine();
        }
    }

    private static double? MedianOf(List<Figure> figures, Figure like) =>
        figures.FindAll(each => (each.Row, each.Column) == (like.Row, like.Column)) is [_, ..] same
            ? Measure.Median(same.Select(each => each.Value))
            : null;

    private static Figure[] Take(string checkout, string benchmark)
    {
        string program = Path.Combine(checkout, "artifacts/bin/Weft.Bench/release/Weft.Bench.dll");
        Figure[] figures =
            [.. Figures.In(Output("dotnet", [program, .. CommandLineParser.SplitCommandLine(benchmark)]))];
        return figures is [] ? throw new InputException($"'{benchmark}' prints no table of figures") : figures;
    }

    /// <summary>Its progress and its errors go to standard error as they come.</summary>
    private static string Output(string program, string[] arguments)
    {
        using Process process =
            Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true })!;
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return process.ExitCode == 0
            ? output
            : throw new InputException($"'{string.Join(' ', [program, .. arguments])}' failed");
    }
}
