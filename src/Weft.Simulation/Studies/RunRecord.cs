using System.Globalization;

namespace Weft.Simulation.Studies;

/// <summary>A measured flow.</summary>
/// <param name="Seconds">Its completion time; null if it was unfinished when the run ended.</param>
internal readonly record struct FlowRecord(long Bytes, double? Seconds);

/// <summary>What a run's files say.</summary>
/// <param name="SpineBytes">What each switch with the role of a spine sent.</param>
internal sealed record RunRecord(ImmutableArray<FlowRecord> Flows, ImmutableArray<long> SpineBytes)
{
    /// <summary>
    /// The busiest spine's traffic over the mean: 1 if they share it evenly. Null without two spines.
    /// </summary>
    public double? Imbalance => SpineBytes.Length > 1 && SpineBytes.Max() > 0
        ? SpineBytes.Max() / SpineBytes.Average()
        : null;

    /// <summary>Reads the two tables of <see cref="StudyRun.Tabulate"/>; null if they are damaged.</summary>
    public static RunRecord? Parse(string flows, string switches)
    {
        try
        {
            return new RunRecord(
                [.. Rows(flows).Select(row => new FlowRecord(Whole(row[1]), row[2] == "" ? null : Real(row[2])))],
                [.. Rows(switches).Where(row => row[1] == "1").Select(row => Whole(row[0]))]);
        }
        catch (Exception error) when (error is FormatException or OverflowException)
        {
            return null;
        }
    }

    private static long Whole(string cell) => long.Parse(cell, CultureInfo.InvariantCulture);

    private static double Real(string cell) => double.Parse(cell, CultureInfo.InvariantCulture);

    // The numbers come first in each row, so commas in names do not matter.
    private static IEnumerable<string[]> Rows(string table) => table.Split('\n') is [_, .. var lines, ""]
        ? lines.Select(line => line.Split(',') is { Length: >= 3 } cells ? cells : throw new FormatException())
        : throw new FormatException();
}
