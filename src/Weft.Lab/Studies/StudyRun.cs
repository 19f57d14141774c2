using System.Globalization;
using Weft.Lab.Documents;
using Weft.Lab.Simulation;
using Weft.Lab.Simulation.Hosts;
using Weft.Lab.Topologies;
using Weft.Runtime;

namespace Weft.Lab.Studies;

/// <summary>A measured flow.</summary>
/// <param name="Seconds">Its completion time; null if it was unfinished when the run ended.</param>
internal readonly record struct FlowRecord(long Bytes, double? Seconds);

/// <summary>One repeat of one point of a study. Both count from 0.</summary>
internal sealed record StudyRun(Study Study, int Point, int Repeat)
{
    public string FileName => $"point-{Point + 1}-repeat-{Repeat + 1}.csv";

    /// <summary>
    /// The same for one repeat of every point, so that points are compared on the same flows where they can be.
    /// </summary>
    public ulong Seed => Study.Seed + (ulong)Repeat;

    /// <summary>Reads back what <see cref="Simulate"/> gave; null if it is not that.</summary>
    public static List<FlowRecord>? Parse(string text)
    {
        List<FlowRecord> flows = [];
        foreach (string line in text.Split('\n').Skip(1).SkipLast(1))
        {
            double seconds = 0;
            if (line.Split(',') is not [_, string size, string time, _, _, _, _, _]
                || !long.TryParse(size, CultureInfo.InvariantCulture, out long bytes)
                || (time != "" && !double.TryParse(time, CultureInfo.InvariantCulture, out seconds)))
            {
                return null;
            }

            flows.Add(new FlowRecord(bytes, time == "" ? null : seconds));
        }

        return text.EndsWith('\n') ? flows : null;
    }

    /// <summary>Returns a row for each flow that started after the warm-up.</summary>
    /// <param name="progressed">Told each time another simulated second is done.</param>
    public Csv Simulate(SwitchFactory factory, Action progressed)
    {
        GridPoint point = Study.Points[Point];
        SimulatedNetwork network = new(
            point.Topology, factory, Seed, point.ArpCacheTime is { } time ? Clock.Nanoseconds(time) : null);
        (long warmUp, long end) = (Clock.Nanoseconds(Study.WarmUp), Clock.Nanoseconds(Study.Duration));
        List<(HostSpec From, HostSpec To, TcpFlow Flow)> measured = [];
        SeededRandom seeds = new(~Seed);
        foreach (Workload workload in point.Workloads)
        {
            workload.Start(network, new SeededRandom(seeds.Next()), (from, to, flow) =>
            {
                if (flow.StartedAt >= warmUp)
                {
                    measured.Add((from, to, flow));
                }
            });
        }

        while (network.Clock.Now < end)
        {
            network.Clock.RunUntil(Math.Min(end, network.Clock.Now + Clock.Second));
            progressed();
        }

        Csv rows = new(
            "start_s", "bytes", "completion_s", "acknowledged_bytes", "retransmissions", "timeouts", "from", "to");
        foreach ((HostSpec from, HostSpec to, TcpFlow flow) in measured)
        {
            rows.Add(
                flow.StartedAt / 1e9, flow.Bytes, (flow.FinishedAt - flow.StartedAt) / 1e9, flow.BytesAcknowledged,
                flow.Retransmissions, flow.Timeouts, from.Name, to.Name);
        }

        return rows;
    }
}
