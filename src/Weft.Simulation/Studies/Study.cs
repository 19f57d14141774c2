using Weft.Network;
using Weft.Network.Topologies;

namespace Weft.Simulation.Studies;

/// <summary>One combination of a study's parameters.</summary>
/// <param name="Values">One for each of the study's parameters, as written.</param>
/// <param name="ArpCacheTime">Null for the hosts' default.</param>
internal sealed record GridPoint(
    ImmutableArray<string> Values, Topology Topology, ImmutableArray<Workload> Workloads, TimeSpan? ArpCacheTime,
    bool UsesEcmp)
{
    public SimulatedNetwork Build(SwitchFactory factory, ulong seed)
    {
        SimulatedNetwork network = new(
            Topology, factory, seed, ArpCacheTime is { } time ? Clock.Nanoseconds(time) : null);
        if (UsesEcmp)
        {
            StudyEcmp.Start(network, factory);
        }

        return network;
    }
}

/// <summary>
/// An experiment: each point of a grid is run several times, with the seeds counting up from one.
/// </summary>
/// <param name="WarmUp">Flows that start before this are sent, but not measured.</param>
/// <param name="Text">The study's file.</param>
internal sealed record Study(
    string Name,
    string Title,
    string Text,
    TimeSpan Duration,
    TimeSpan WarmUp,
    int Repeats,
    ulong Seed,
    ImmutableArray<string> Parameters,
    ImmutableArray<GridPoint> Points)
{
    /// <summary>The congestion control of real hosts, such as "reno". Null if the hosts are simulated.</summary>
    public string? LinuxTcp { get; init; }
}
