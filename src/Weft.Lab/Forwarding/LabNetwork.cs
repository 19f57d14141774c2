using Weft.Network;
using Weft.Network.Topologies;
using Weft.Switch;

namespace Weft.Lab.Forwarding;

/// <summary>
/// A topology in real time, which its driver gives to the panels. Only hosts and other machines are behind the driver's
/// ports: between two switches a frame is copied in memory. It belongs to the driver's thread.
/// </summary>
internal sealed class LabNetwork : NetworkModel
{
    /// <summary>128 MiB, or some 80,000 full frames: a tenth of a second at 10 Gb/s.</summary>
    private const int MaxFramesInFlight = 1 + ((128 << 20) / FramePool.BufferBytes);

    private readonly List<HostPanel> panels = [];

    /// <summary>What the switches had counted when they restarted.</summary>
    private (long Made, long Taken, long Dropped) earlier;

    /// <param name="createSwitch">Called at the start and at each restart.</param>
    /// <param name="attach">Has the driver drive a panel.</param>
    /// <param name="addPort">Gives a panel the port of this number, which leads to a host or a far end.</param>
    public LabNetwork(
        Topology topology, ulong seed, Func<SwitchSpec, Device> createSwitch, Action<HostPanel> attach,
        Func<HostPanel, int, LinkEnd, Port> addPort)
        : base(topology, new(seed, LeastLatency: 0, SwitchFailure.KeepTables, new FramePool(MaxFramesInFlight)))
    {
        AddPanel();
        Build(
            spec => new SwitchNode(Clock, node => Start(node, createSwitch(spec)), Post),
            (spec, port, _) => Plug(new LinkEnd(spec.Name, port), isPresent: true),
            outer => Plug(outer, isPresent: topology.Site?.Holds(outer.Node) ?? true));

        HostPanel AddPanel()
        {
            panels.Add(new HostPanel(this));
            attach(panels[^1]);
            return panels[^1];
        }

        HostInterface Plug(LinkEnd end, bool isPresent)
        {
            HostPanel panel = panels[^1].Interfaces.Count < PortSet.Capacity ? panels[^1] : AddPanel();
            panel.Interfaces.Add(
                new HostInterface(Clock, panel, addPort(panel, panel.Interfaces.Count, end)) { IsPresent = isPresent });
            return panel.Interfaces[^1];
        }
    }

    /// <summary>Its control queue is the way in for other threads.</summary>
    public HostPanel FirstPanel => panels[0];

    /// <summary>What was dropped at the hosts' interfaces, in either direction.</summary>
    public long DropsAtHosts(DropReason reason) => panels.Sum(panel => panel.Drops[reason]);

    /// <summary>The link to a far end is down except while its machine is present.</summary>
    public void SetPresent(LinkEnd far, bool isPresent)
    {
        ((HostInterface)HostAt(far)).IsPresent = isPresent;
        Refresh(HostAt(far).Wire.Link);
    }

    /// <summary>Null unless all switches are plain P4 ones, which count what they make.</summary>
    public FrameBalance? Balance()
    {
        P4Device[] switches = [.. Switches.Select(node => node.Driven).OfType<P4Device>()];
        HostInterface[] hosts = [.. panels.SelectMany(panel => panel.Interfaces)];
        return switches.Length < Topology.Switches.Length ? null : new FrameBalance(
            FromHosts: panels.Sum(panel => panel.FramesFromHosts),
            Made: earlier.Made + switches.Sum(each => each.FramesMade),
            ToHosts: hosts.Sum(host => host.FramesDelivered),
            Taken: earlier.Taken + switches.Sum(FramesTaken),
            Dropped: earlier.Dropped + switches.Sum(each => each.Drops.Total)
                + hosts.Sum(host => host.FramesArrived - host.FramesDelivered),
            Lost: Links.Sum(link => link.LostFrames),
            UnderWay: Links.SelectMany(link => link.Wires).Sum(wire => wire.FramesInFlight)
                + switches.Sum(each => each.Queues.Count));
    }

    private static long FramesTaken(P4Device device) => device.ExternFrames + device.PacketIns;

    private void Post(Action job) => _ = FirstPanel.Control.RunAsync(job);

    private Device Start(SwitchNode node, Device device)
    {
        if (node.Driven is P4Device old)
        {
            earlier = (earlier.Made + old.FramesMade, earlier.Taken + FramesTaken(old),
                earlier.Dropped + old.Drops.Total + old.Queues.Count);
        }

        device.Clock = new SwitchTimestamps(node, Clock, panels);
        return device;
    }
}
