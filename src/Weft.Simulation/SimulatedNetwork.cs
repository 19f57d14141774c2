using System.Net;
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
            (spec, port, random) =>
                new SimulatedHost(Clock, PortOf(spec, port), random, arpCacheTime ?? ArpCache.DefaultTime),
            _ => new DeadEnd(Clock));
        foreach (HostSpec spec in topology.Hosts)
        {
            SimulatedHost[] ports = [.. Enumerable.Range(0, spec.PortCount).Select(port => PortAt(spec.Name, port))];
            Array.ForEach(ports, port => port.Join(spec, ports));
        }

        foreach (ScheduledChange change in topology.Events)
        {
            Clock.At(Clock.Nanoseconds(change.At), () => Apply(change));
        }
    }

    public SimulatedHost Host(string name) => PortAt(name, 0);

    public SimulatedHost PortAt(string name, int port) => (SimulatedHost)HostAt(new LinkEnd(name, port));

    /// <summary>The host as it would be if this port were its first.</summary>
    private static HostSpec PortOf(HostSpec spec, int port)
    {
        HostAddress own = spec.AllAddresses.FirstOrDefault(own => own.Port == port && !own.IsIPv6)
            ?? new HostAddress(port, IPAddress.Any, 0);
        return port == 0
            ? spec
            : spec with { Mac = spec.MacOf(port), Address = own.Address, PrefixLength = own.PrefixLength };
    }

    /// <summary>Losing the frames instead, as a lab does, would falsify the results.</summary>
    private static void GiveUp() => throw new InputException(
        $"more than {MaxFramesInFlight:N0} frames are on the links at once; do the switches flood round a loop?");

    /// <summary>Stands for an interface of the machine.</summary>
    private sealed class DeadEnd(Clock clock) : HostNode(clock)
    {
        public override void Receive(ReadOnlySpan<byte> frame)
        {
        }
    }
}
