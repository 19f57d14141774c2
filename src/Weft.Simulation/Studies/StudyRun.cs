using Weft.Network;
using Weft.Network.Documents;
using Weft.Network.Topologies;
using Weft.Runtime;
using Weft.Simulation.Hosts;

namespace Weft.Simulation.Studies;

/// <summary>One repeat of one point of a study. Both count from 0.</summary>
internal sealed record StudyRun(Study Study, int Point, int Repeat)
{
    public string Name => $"point-{Point + 1}-repeat-{Repeat + 1}";

    /// <summary>
    /// The same for one repeat of every point, so that points are compared on the same flows where they can be.
    /// </summary>
    public ulong Seed => Study.Seed + (ulong)Repeat;

    /// <summary>Returns the flows that started after the warm-up, and what each switch sent since.</summary>
    /// <param name="progressed">Told each time another simulated second is done.</param>
    public (Csv Flows, Csv Switches) Simulate(SwitchFactory factory, Action progressed)
    {
        GridPoint point = Study.Points[Point];
        SimulatedNetwork network = point.Build(factory, Seed);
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

        long[] sentBefore = [];
        network.Clock.At(warmUp, () => sentBefore = [.. point.Topology.Switches.Select(SentBy)]);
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

        Csv switches = new("bytes_sent", "is_spine", "switch", "label");
        foreach ((SwitchSpec spec, long before) in point.Topology.Switches.Zip(sentBefore))
        {
            switches.Add(
                SentBy(spec) - before, spec.Role == "spine" ? 1 : 0, spec.Name, spec.Label.ReplaceLineEndings(" "));
        }

        return (rows, switches);

        long SentBy(SwitchSpec spec) => network.Links.Sum(link =>
            (link.Spec.A.Node == spec.Name ? link.FromA.Bytes : 0)
                + (link.Spec.B.Node == spec.Name ? link.FromB.Bytes : 0));
    }
}
