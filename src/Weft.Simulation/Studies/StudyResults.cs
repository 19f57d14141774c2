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
internal sealed record RunSummary(int Flows, int Unfinished, double? Seconds, double? BitsPerSecond)
{
    public static RunSummary Of(IEnumerable<FlowRecord> all, FlowClass sizes)
    {
        FlowRecord[] flows = [.. all.Where(flow => flow.Bytes >= sizes.Least && flow.Bytes <= sizes.Most)];
        return new RunSummary(
            flows.Length,
            flows.Count(flow => flow.Seconds is null),
            flows.Average(flow => flow.Seconds),
            flows.Average(flow => 8 * flow.Bytes / flow.Seconds));
    }
}

/// <summary>One class of flows at one point of the grid.</summary>
/// <param name="Imbalance">Of the spines, over all classes.</param>
internal sealed record PointSummary(
    GridPoint Point, FlowClass Class, ImmutableArray<RunSummary> Runs, Estimate? Imbalance)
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
            "spine_imbalance", "spine_imbalance_ci95"]);
        foreach (PointSummary row in Rows)
        {
            table.Add([
                .. row.Point.Values, row.Class.Name, row.Runs.Length, row.Flows, row.Unfinished,
                row.Seconds?.Mean, row.Seconds?.Margin, row.BitsPerSecond?.Mean, row.BitsPerSecond?.Margin,
                row.Imbalance?.Mean, row.Imbalance?.Margin]);
        }

        return table;
    }

    public Csv Runs()
    {
        Csv table = new(
            ["point", .. Study.Parameters, "repeat", "class", "flows", "unfinished", "completion_s", "throughput_bps"]);
        foreach ((int index, PointSummary row) in Rows.Index())
        {
            foreach ((int repeat, RunSummary run) in row.Runs.Index())
            {
                table.Add([
                    (index / FlowClass.All.Length) + 1, .. row.Point.Values, repeat + 1, row.Class.Name,
                    run.Flows, run.Unfinished, run.Seconds, run.BitsPerSecond]);
            }
        }

        return table;
    }
}
