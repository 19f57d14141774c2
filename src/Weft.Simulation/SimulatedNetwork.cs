using Weft.Network;
using Weft.Network.Topologies;
using Weft.Runtime;
using Weft.Simulation.Hosts;
using Weft.Switch;

namespace Weft.Simulation;

/// <summary>A topology in virtual time. It makes no system call, and the same seed gives the same bytes.</summary>
internal sealed class SimulatedNetwork
{
    private readonly Dictionary<string, Node> nodes = [];
    private readonly HashSet<string> failedSwitches = [];
    private readonly HashSet<int> cutLinks = [];

    /// <param name="arpCacheTime">How long hosts trust an answer to ARP, in nanoseconds; null for the default.</param>
    public SimulatedNetwork(Topology topology, SwitchFactory factory, ulong seed, long? arpCacheTime = null)
    {
        Topology = topology;
        SeededRandom random = new(seed);
        WireBuffers buffers = new();
        foreach (SwitchSpec spec in topology.Switches)
        {
            nodes[spec.Name] = new SimulatedSwitch(Clock, () => factory.CreateDevice(topology, spec, seed));
        }

        foreach (HostSpec spec in topology.Hosts)
        {
            nodes[spec.Name] =
                new SimulatedHost(Clock, spec, new SeededRandom(random.Next()), arpCacheTime ?? ArpCache.DefaultTime);
        }

        Links = [.. topology.Links.Select(link => (link, Lay(link, link.A, link.B), Lay(link, link.B, link.A)))];
        foreach (ScheduledChange change in topology.Events)
        {
            Clock.At(Clock.Nanoseconds(change.At), () => Apply(change));
        }

        Wire Lay(LinkSpec link, LinkEnd from, LinkEnd to)
        {
            Wire wire = new(Clock, buffers, link.Shape, new SeededRandom(random.Next()), (nodes[from.Node], from.Port),
                (nodes[to.Node], to.Port));
            nodes[from.Node].Plug(from.Port, wire);
            return wire;
        }
    }

    public Topology Topology { get; }

    public Clock Clock { get; } = new();

    public ImmutableArray<(LinkSpec Spec, Wire FromA, Wire FromB)> Links { get; }

    /// <summary>The switches' drops together, for each reason that has any.</summary>
    public IEnumerable<(DropReason Reason, long Frames)> Drops => Enum.GetValues<DropReason>()
        .Select(reason =>
            (Reason: reason, Frames: nodes.Values.OfType<SimulatedSwitch>().Sum(node => node.DropsOf(reason))))
        .Where(drops => drops.Frames > 0);

    public SimulatedHost Host(string name) => (SimulatedHost)nodes[name];

    public SimulatedSwitch Switch(string name) => (SimulatedSwitch)nodes[name];

    /// <summary>A link works while it is not cut and neither of its ends has failed.</summary>
    public void Apply(ScheduledChange change)
    {
        if (change.Other is null && !change.IsUp)
        {
            failedSwitches.Add(change.Node);
            Switch(change.Node).Fail();
        }
        else if (change.Other is null && failedSwitches.Remove(change.Node))
        {
            Switch(change.Node).Restart();
        }

        foreach ((int index, (LinkSpec spec, Wire fromA, Wire fromB)) in Links.Index()
            .Where(link => change.Affects(link.Item.Spec)))
        {
            if (change.Other is not null)
            {
                _ = change.IsUp ? cutLinks.Remove(index) : cutLinks.Add(index);
            }

            bool works = !cutLinks.Contains(index) && !failedSwitches.Any(spec.Touches);
            fromA.SetUp(works);
            fromB.SetUp(works);
        }
    }
}
