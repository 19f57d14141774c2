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

    public GridPoint Settings => Study.Points[Point];

    /// <summary>Those of all workloads, in order of time. A simulation of this run has the same.</summary>
    public List<PlannedFlow> PlanFlows() =>
    [
        .. Sources()
            .SelectMany(source => source.Workload.Flows(source.Random)
                .TakeWhile(flow => flow.Start <= Clock.Nanoseconds(Study.Duration)))
            .OrderBy(flow => flow.Start),
    ];

    /// <param name="progressed">Told each time another simulated second is done.</param>
    public RunOutcome Simulate(SwitchFactory factory, Action progressed)
    {
        SimulatedNetwork network = Settings.Build(factory, Seed);
        (long warmUp, long end) = (Clock.Nanoseconds(Study.WarmUp), Clock.Nanoseconds(Study.Duration));
        List<(HostSpec From, HostSpec To, TcpFlow Flow)> measured = [];
        foreach ((Workload workload, SeededRandom random) in Sources())
        {
            workload.Start(network, random, (from, to, flow) =>
            {
                if (flow.StartedAt >= warmUp)
                {
                    measured.Add((from, to, flow));
                }
            });
        }

        long[] sentBefore = [];
        network.Clock.At(warmUp, () => sentBefore = network.BytesSentBySwitches());
        while (network.Clock.Now < end)
        {
            network.Clock.RunUntil(Math.Min(end, network.Clock.Now + Clock.Second));
            progressed();
        }

        return new RunOutcome(
            measured.ConvertAll(each => OutcomeOf(each.From, each.To, each.Flow)),
            [.. network.BytesSentBySwitches().Zip(sentBefore, (now, before) => now - before)]);
    }

    public (Csv Flows, Csv Switches) Tabulate(RunOutcome outcome)
    {
        Csv flows = new(
            "start_s", "bytes", "completion_s", "acknowledged_bytes", "retransmissions", "timeouts", "from", "to");
        foreach (FlowOutcome each in outcome.Flows)
        {
            flows.Add(
                each.Flow.Start / 1e9, each.Flow.Bytes, each.Nanoseconds / 1e9, each.BytesAcknowledged,
                each.Retransmissions, each.Timeouts, each.Flow.From.Name, each.Flow.To.Name);
        }

        Csv switches = new("bytes_sent", "is_spine", "switch", "label");
        foreach ((SwitchSpec spec, long bytes) in Settings.Topology.Switches.Zip(outcome.BytesSent))
        {
            switches.Add(bytes, spec.Role == "spine" ? 1 : 0, spec.Name, spec.Label.ReplaceLineEndings(" "));
        }

        return (flows, switches);
    }

    private static FlowOutcome OutcomeOf(HostSpec from, HostSpec to, TcpFlow flow) => new(
        new PlannedFlow(flow.StartedAt, from, to, flow.Bytes), flow.FinishedAt - flow.StartedAt,
        flow.BytesAcknowledged, flow.Retransmissions, flow.Timeouts);

    private List<(Workload Workload, SeededRandom Random)> Sources()
    {
        SeededRandom seeds = new(~Seed);
        return [.. Settings.Workloads.Select(workload => (workload, new SeededRandom(seeds.Next())))];
    }
}
