using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Weft.Network.Documents;

namespace Weft.Simulation.Studies;

/// <summary>Flows within a range of sizes, as data-centre studies part them.</summary>
internal sealed record FlowClass(string Name, string Range, long Least, long Most)
{
    public static readonly ImmutableArray<FlowClass> All =
    [
        new("mice", "under 10 kB", 0, 9_999),
        new("rabbits", "10 kB to 10 MB", 10_000, 10_000_000),
        new("elephants", "over 10 MB", 10_000_001, long.MaxValue),
    ];

    public bool Holds(FlowRecord flow) => flow.Bytes >= Least && flow.Bytes <= Most;
}

/// <summary>Of the completion times of finished flows, by nearest rank: each is a time that some flow took.</summary>
/// <param name="Seconds">For 0 to 100 percent.</param>
internal sealed record Percentiles(ImmutableArray<double> Seconds)
{
    public double Median => Seconds[50];

    public double P99 => Seconds[99];

    /// <summary>Null if no flow finished.</summary>
    public static Percentiles? Of(IEnumerable<FlowRecord> flows)
    {
        double[] times = [.. flows.Select(flow => flow.Seconds).OfType<double>()];
        Array.Sort(times);
        return times is [] ? null : new([.. Enumerable.Range(0, 101).Select(
            percent => times[Math.Max(1, (((long)percent * times.Length) + 99) / 100) - 1])]);
    }
}

/// <summary>The mean of the runs' means, and half its 95% confidence interval, which takes at least two runs.</summary>
internal readonly record struct Estimate(double Mean, double? Margin)
{
    public static Estimate? Of(IReadOnlyList<double> runs) => runs.Count switch
    {
        0 => null,
        1 => new Estimate(runs[0], null),
        int count => new Estimate(
            runs.Mean(), StudentT.InvCDF(0, 1, count - 1, 0.975) * runs.StandardDeviation() / Math.Sqrt(count)),
    };
}

/// <summary>One class of flows in one run. The means are over the finished flows, and null without any.</summary>
internal sealed record RunSummary(
    int Flows, int Unfinished, double? Seconds, double? BitsPerSecond, double? Median, double? P99)
{
    public static RunSummary Of(IEnumerable<FlowRecord> all, FlowClass sizes)
    {
        FlowRecord[] flows = [.. all.Where(sizes.Holds)];
        Percentiles? times = Percentiles.Of(flows);
        return new RunSummary(
            flows.Length,
            flows.Count(flow => flow.Seconds is null),
            flows.Average(flow => flow.Seconds),
            flows.Average(flow => 8 * flow.Bytes / flow.Seconds),
            times?.Median,
            times?.P99);
    }
}

/// <summary>One class of flows at one point of the grid.</summary>
/// <param name="Imbalance">Of the spines, over all classes.</param>
/// <param name="Times">Of the flows of all runs together.</param>
internal sealed record PointSummary(
    GridPoint Point, FlowClass Class, ImmutableArray<RunSummary> Runs, Estimate? Imbalance, Percentiles? Times)
{
    public int Flows => Runs.Sum(run => run.Flows);

    public int Unfinished => Runs.Sum(run => run.Unfinished);

    public Estimate? Seconds => Estimate.Of([.. Runs.Select(run => run.Seconds).OfType<double>()]);

    public Estimate? BitsPerSecond => Estimate.Of([.. Runs.Select(run => run.BitsPerSecond).OfType<double>()]);
}

/// <param name="Rows">For each point in order, each class in order.</param>
internal sealed record StudyResults(Study Study, ImmutableArray<PointSummary> Rows)
{
    public Csv Summary()
    {
        Csv table = new([
            .. Study.Parameters, "class", "runs", "flows", "unfinished",
            "completion_s", "completion_ci95_s", "throughput_bps", "throughput_ci95_bps",
            "spine_imbalance", "spine_imbalance_ci95", "completion_median_s", "completion_p99_s"]);
        foreach (PointSummary row in Rows)
        {
            table.Add([
                .. row.Point.Values, row.Class.Name, row.Runs.Length, row.Flows, row.Unfinished,
                row.Seconds?.Mean, row.Seconds?.Margin, row.BitsPerSecond?.Mean, row.BitsPerSecond?.Margin,
                row.Imbalance?.Mean, row.Imbalance?.Margin, row.Times?.Median, row.Times?.P99]);
        }

        return table;
    }

    public Csv Cdf()
    {
        Csv table = new([.. Study.Parameters, "class", "percent", "completion_s"]);
        foreach (PointSummary row in Rows)
        {
            foreach ((int percent, double seconds) in (row.Times?.Seconds ?? []).Index())
            {
                table.Add([.. row.Point.Values, row.Class.Name, percent, seconds]);
            }
        }

        return table;
    }

    public Csv Runs()
    {
        Csv table = new([
            "point", .. Study.Parameters, "repeat", "class", "flows", "unfinished", "completion_s", "throughput_bps",
            "completion_median_s", "completion_p99_s"]);
        foreach ((int index, PointSummary row) in Rows.Index())
        {
            foreach ((int repeat, RunSummary run) in row.Runs.Index())
            {
                table.Add([
                    (index / FlowClass.All.Length) + 1, .. row.Point.Values, repeat + 1, row.Class.Name,
                    run.Flows, run.Unfinished, run.Seconds, run.BitsPerSecond, run.Median, run.P99]);
            }
        }

        return table;
    }
}
