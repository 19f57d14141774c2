using Weft.IO;
using Weft.Model;
using Weft.Network;
using Weft.Network.Topologies;
using Weft.Simulation.Hosts;

namespace Weft.Simulation;

/// <summary>A topology in virtual time. It makes no system call, and the same seed gives the same bytes.</summary>
internal sealed class SimulatedNetwork : NetworkModel
{
    /// <summary>Even an ideal link takes these nanoseconds, so that a frame that circles cannot stop time.</summary>
    public const long LeastLatency = 1000;

    /// <summary>Six gigabits on the links, in 860 MB.</summary>
    private const int MaxFramesInFlight = 500_000;

    /// <param name="arpCacheTime">How long hosts trust an answer to ARP, in nanoseconds; null for the default.</param>
    public SimulatedNetwork(Topology topology, SwitchFactory factory, ulong seed, long? arpCacheTime = null)
        : base(topology, new(seed, LeastLatency, SwitchFailure.Restart, new FramePool(MaxFramesInFlight, GiveUp)))
    {
        Build(
            spec => new SwitchNode(Clock, _ => factory.CreateDevice(topology, spec, seed)),
            (spec, random) => new SimulatedHost(Clock, spec, random, arpCacheTime ?? ArpCache.DefaultTime));
        foreach (ScheduledChange change in topology.Events)
        {
            Clock.At(Clock.Nanoseconds(change.At), () => Apply(change));
        }
    }

    public SimulatedHost Host(string name) => (SimulatedHost)HostAt(new LinkEnd(name, 0));

    /// <summary>Losing the frames instead, as a lab does, would falsify the results.</summary>
    private static void GiveUp() => throw new InputException(
        $"more than {MaxFramesInFlight:N0} frames are on the links at once; do the switches flood round a loop?");
}
