using Weft.Network.Topologies;
using Weft.Runtime;
using Weft.Switch;

namespace Weft.Network;

/// <summary>
/// A topology's switches and links, with their queues and failures, on one clock and one thread. A lab and a
/// simulation each bring their hosts, and move the clock.
/// </summary>
internal abstract class NetworkModel(Topology topology, NetworkOptions options)
{
    private readonly Dictionary<string, SwitchNode> switches = [];
    private readonly Dictionary<LinkEnd, HostNode> hosts = [];

    /// <summary>The ends of links that are on other machines.</summary>
    private readonly HashSet<LinkEnd> farEnds = [.. (topology.Site?.Tunnels ?? []).Select(tunnel => tunnel.Far)];

    /// <summary>By name, since a switch at a link's far end may be on another machine.</summary>
    private readonly HashSet<string> failedSwitches = [];

    public Topology Topology { get; } = topology;

    public NetworkOptions Options { get; } = options;

    public Clock Clock { get; } = new();

    /// <summary>In the topology's order.</summary>
    public ImmutableArray<Link> Links { get; private set; }

    public IEnumerable<SwitchNode> Switches => switches.Values;

    /// <summary>The switches' drops together, for each reason that has any.</summary>
    public IEnumerable<(DropReason Reason, long Frames)> Drops => Enum.GetValues<DropReason>()
        .Select(reason => (Reason: reason, Frames: Switches.Sum(node => node.DropsOf(reason))))
        .Where(drops => drops.Frames > 0);

    /// <summary>The links' losses together, for each reason that has any.</summary>
    public IEnumerable<(LossReason Reason, long Frames)> Losses => Enum.GetValues<LossReason>()
        .Select(reason =>
            (Reason: reason, Frames: Links.Sum(link => link.FromA.LostTo(reason) + link.FromB.LostTo(reason))))
        .Where(losses => losses.Frames > 0);

    public SwitchNode Switch(string name) => switches[name];

    /// <summary>What each switch has sent so far, in the topology's order.</summary>
    public long[] BytesSentBySwitches()
    {
        ILookup<string, Wire> outgoing = Links.SelectMany(link => link.Wires).ToLookup(wire => wire.From.Node);
        return [.. Topology.Switches.Select(spec => outgoing[spec.Name].Sum(wire => wire.Bytes))];
    }

    /// <summary>Takes links or a switch down, brings them back, or gives links a new shape.</summary>
    public void Apply(ScheduledChange change)
    {
        if (change.Shape is { } shape)
        {
            Links.Where(link => change.Affects(link.Spec)).ToList().ForEach(link => Reshape(link, shape));
            return;
        }

        if (change.Other is null)
        {
            SetSwitch(change);
        }

        foreach (Link link in Links.Where(link => change.Affects(link.Spec)))
        {
            link.IsCut = change.Other is null ? link.IsCut : !change.IsUp;
            Refresh(link);
        }
    }

    /// <summary>Whether a link is cut, or a switch at its end has failed.</summary>
    public bool HasFailed(Link link) => link.IsCut || failedSwitches.Any(link.Spec.Touches);

    /// <summary>Call when <see cref="Node.HasCarrier"/> has changed at one of its ends.</summary>
    public void Refresh(Link link)
    {
        bool works = !HasFailed(link) && link.FromA.Sender.HasCarrier && link.FromB.Sender.HasCarrier;
        link.FromA.SetUp(works);
        link.FromB.SetUp(works);
    }

    /// <summary>A host's port, an existing interface, or the end of a link that leaves this machine.</summary>
    protected HostNode HostAt(LinkEnd end) => hosts[end];

    /// <summary>Makes the nodes and links. The order of the random draws is part of what a seed means.</summary>
    /// <param name="createHost">For each port of a host, in order.</param>
    /// <param name="createOuterEnd">For an existing interface, or a link's end on another machine.</param>
    protected void Build(
        Func<SwitchSpec, SwitchNode> createSwitch, Func<HostSpec, int, SeededRandom, HostNode> createHost,
        Func<LinkEnd, HostNode> createOuterEnd)
    {
        SeededRandom random = new(Options.Seed);
        foreach (SwitchSpec spec in Topology.Switches)
        {
            switches[spec.Name] = createSwitch(spec);
        }

        foreach (HostSpec spec in Topology.Hosts)
        {
            for (int port = 0; port < spec.PortCount; port++)
            {
                hosts[new LinkEnd(spec.Name, port)] = createHost(spec, port, new SeededRandom(random.Next()));
            }
        }

        HashSet<LinkEnd> outerEnds = [.. farEnds, .. Topology.Interfaces.Select(spec => new LinkEnd(spec.Name, 0))];
        foreach (LinkEnd end in outerEnds)
        {
            hosts[end] = createOuterEnd(end);
        }

        Links = [.. Topology.Links.Select(spec => new Link(spec, IsHost(spec.A) || IsHost(spec.B), Lay))];
        ILookup<string, Wire> incoming = Links.SelectMany(link => link.Wires).ToLookup(wire => wire.To.Node);
        foreach (SwitchSpec spec in Topology.Switches)
        {
            InputQueues.Install(Clock, spec.Speed, incoming[spec.Name]);
        }

        bool IsHost(LinkEnd end) => hosts.ContainsKey(end) && !outerEnds.Contains(end);

        (LinkEnd, Node) NodeAt(LinkEnd end) => (end, switches.GetValueOrDefault(end.Node) ?? (Node)hosts[end]);

        Wire Lay(Link link, LinkEnd from, LinkEnd to)
        {
            // What comes from another machine was shaped there.
            LinkShape shape = farEnds.Contains(from) ? LinkShape.Ideal : link.Spec.Shape;
            Wire wire = new(link, NodeAt(from), NodeAt(to), shape, this, new SeededRandom(random.Next()));
            wire.Sender.Plug(from.Port, wire);
            return wire;
        }
    }

    private void Reshape(Link link, ShapeChange change)
    {
        link.Spec = link.Spec with { Shape = change.ApplyTo(link.Spec.Shape) };
        foreach (Wire wire in link.Wires.Where(wire => !farEnds.Contains(wire.From)))
        {
            wire.Reshape(link.Spec.Shape);
        }
    }

    private void SetSwitch(ScheduledChange change)
    {
        _ = change.IsUp ? failedSwitches.Remove(change.Node) : failedSwitches.Add(change.Node);
        SwitchNode? node = switches.GetValueOrDefault(change.Node);
        if (!change.IsUp && (change.Failure ?? Options.UsualFailure) == SwitchFailure.Restart)
        {
            node?.Crash();
        }
        else if (change.IsUp && node is { HasCrashed: true })
        {
            node.Restart();
        }
    }
}
