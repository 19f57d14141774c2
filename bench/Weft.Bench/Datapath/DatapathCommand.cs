using System.CommandLine;
using Weft.Bench.Network;
using Weft.Lab;

namespace Weft.Bench.Datapath;

/// <summary>
/// Measures the kernel's path beside the Linux bridge. The rows of a group take their readings in turns.
/// </summary>
internal sealed class DatapathCommand : Command
{
    private static readonly string[] Groups = ["routers", "papers", "row", "million", "senders", "tutorials"];

    private readonly Option<string[]> only = NetworkCommand.Choice("--only", "Which groups to measure", Groups);
    private readonly Option<string?> tutorials =
        new("--tutorials") { Description = "A clone of p4lang/tutorials", HelpName = "DIR" };
    private readonly Option<string?> tool =
        new("--tool") { Description = "A Weft.Cli.dll to use instead of ./weft", HelpName = "DLL" };
    private readonly Option<int> rounds =
        NetworkCommand.Count("--rounds", "Readings of each figure, of which the median is shown", 3);
    private readonly Option<int> seconds = NetworkCommand.Count("--seconds", "The length of one reading", 2);

    public DatapathCommand()
        : base("datapath", """
            Measures programs in the kernel beside the Linux bridge, with real hosts. It needs root.
            Example: bench/run datapath --only routers papers
            """)
    {
        Array.ForEach<Option>([only, tutorials, tool, rounds, seconds], Add);
        SetAction(Run);
    }

    private static string Cell(List<double> readings, List<double> bridge, string format) => readings is []
        ? ""
        : Measure.Median(readings).ToString(format, System.Globalization.CultureInfo.InvariantCulture)
            + (readings == bridge ? "" : $" ({Measure.Median(readings) / Measure.Median(bridge):0.00})");

    private void Run(ParseResult parsed)
    {
        NamespaceRights.Acquire();
        using WeftTool? built = parsed.GetValue(tool) is null ? new WeftTool() : null;
        Console.WriteLine("| Forwarder | TCP Gb/s | 60-byte Mpps | Ping µs |\n|---|--:|--:|--:|");
        foreach (string group in parsed.GetRequiredValue(only))
        {
            using Contenders start = new(built?.Command() ?? ["dotnet", parsed.GetValue(tool)!]);
            Compare(parsed, [.. group switch
            {
                "routers" => start.Routers(),
                "papers" => start.Papers(),
                "row" => start.InARow(),
                "million" => start.MillionRoutes(),
                "senders" => start.TwoSenders(),
                _ => parsed.GetValue(tutorials) is { } folder ? start.Solutions(folder) : [],
            }]);
        }
    }

    private void Compare(ParseResult parsed, Contender[] rows)
    {
        (Func<Contender, Func<int, double>?> Of, string Format)[] columns =
            [(row => row.Tcp, "0.0"), (row => row.Frames, "0.00"), (row => row.Ping, "0")];
        List<double>[][] readings = [.. rows.Select(_ => Array.ConvertAll(columns, _ => new List<double>()))];
        foreach ((int column, int row) in from column in Enumerable.Range(0, columns.Length)
                                          from round in Enumerable.Range(0, parsed.GetValue(rounds))
                                          from row in Enumerable.Range(0, rows.Length)
                                          select (column, row))
        {
            if (columns[column].Of(rows[row]) is { } take)
            {
                readings[row][column].Add(take(parsed.GetValue(seconds)));
            }
        }

        foreach ((int index, Contender row) in rows.Index())
        {
            IEnumerable<string> cells =
                columns.Select((column, i) => Cell(readings[index][i], readings[0][i], column.Format));
            Console.WriteLine($"| {row.Title} | {string.Join(" | ", cells)} |");
        }
    }
}
