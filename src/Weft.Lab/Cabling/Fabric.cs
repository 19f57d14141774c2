using Weft.Network.Topologies;
using Weft.Ports;
using Weft.Ports.Linux;
using Weft.Switch;
using Weft.Switch.V1Model;

namespace Weft.Lab.Cabling;

/// <summary>
/// The switches and links of a real lab, on one packet loop. Only hosts and other machines are behind Linux
/// interfaces: between two switches a frame is copied in memory.
/// </summary>
internal sealed class Fabric
{
    /// <summary>A turn takes milliseconds, so a loop that is silent for this long has died.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly Agenda agenda = new();
    private readonly List<HostPanel> panels = [];
    private readonly Dictionary<string, CabledSwitch> cabled;
    private readonly PacketLoop loop;
    private readonly FramePool frames;
    private readonly long startedAt;
    private long measuredAt;

    /// <summary>Call before the loop runs.</summary>
    /// <param name="interfaces">For each host's end of a link and each far end, the interface that leads to it.</param>
    /// <param name="tunnels">By their far ends. They begin cut.</param>
    public Fabric(
        PacketLoop loop,
        IEnumerable<LinkSpec> links,
        IEnumerable<(string Name, Device Device)> switches,
        IReadOnlyDictionary<LinkEnd, string> interfaces,
        IReadOnlyDictionary<LinkEnd, Tunnel> tunnels)
    {
        (this.loop, frames) = (loop, new FramePool(agenda));
        startedAt = ((DateTime.UtcNow - DateTime.UnixEpoch).Ticks * TimeSpan.NanosecondsPerTick) - loop.Now;
        AddPanel();
        cabled = switches.ToDictionary(each => each.Name, each => Drive(each.Device));
        Links = [.. links.Select(
            spec => new LiveLink(spec, tunnels.GetValueOrDefault(spec.A) ?? tunnels.GetValueOrDefault(spec.B)))];
        foreach (LiveLink link in Links)
        {
            link.Ends = [Plug(link, link.Spec.A), Plug(link, link.Spec.B)];
            link.Refresh();
        }

        Jack Plug(LiveLink link, LinkEnd end) => cabled.TryGetValue(end.Node, out CabledSwitch? owner)
            ? owner.Jacks[end.Port] = new Jack(
                link, end, owner.Device, owner.Device.Ports[end.Port]!, owner, agenda, frames)
            : PlugHost(link, end, interfaces[end]);
    }

    public ImmutableArray<LiveLink> Links { get; }

    /// <summary>Nanoseconds since 1970. For the loop's thread.</summary>
    public long WallTime => startedAt + agenda.Now;

    /// <summary>What was dropped at the hosts' interfaces. For the loop's thread.</summary>
    public long DropsAtHosts(DropReason reason) => panels.Sum(panel => panel.Drops[reason]);

    /// <summary>
    /// Null unless all switches are plain P4 ones, which count what they make. For the loop's thread.
    /// </summary>
    public FrameBalance? Balance()
    {
        V1Switch[] switches = [.. cabled.Values.Select(each => each.Device).OfType<V1Switch>()];
        return switches.Length < cabled.Count ? null : new FrameBalance(
            FromHosts: panels.Sum(panel => panel.FramesFromHosts),
            Made: switches.Sum(each => each.FramesMade),
            ToHosts: panels.Sum(panel => panel.Jacks.Sum(jack => jack.FramesToHost)),
            Taken: switches.Sum(each => each.ExternFrames + each.PacketIns),
            Dropped: switches.Sum(each => each.Drops.Total),
            Lost: Links.Sum(link => link.Lost),
            UnderWay: frames.UnderWay + switches.Sum(each => each.Queues.Count));
    }

    /// <summary>Gives a switch the frames of its local interface. Call before the loop runs.</summary>
    public void AddTap(string switchName, Tap tap, Action<ReadOnlySpan<byte>, long> receive) =>
        loop.AddTap(panels[0], tap, (frame, now) =>
        {
            panels[0].CatchUp(now);
            receive(frame, agenda.Now);
            cabled[switchName].MakeDue();
        });

    /// <summary>Runs a job on the loop's thread, where it may touch any switch or link, and waits for it.</summary>
    public T Ask<T>(Func<T> job)
    {
        try
        {
            return panels[0].Control.RunAsync(job).WaitAsync(Patience).GetAwaiter().GetResult();
        }
        catch (TimeoutException error)
        {
            throw new IOException("the lab's switches have stopped answering", error);
        }
    }

    /// <inheritdoc cref="Ask"/>
    public void Do(Action job) => Ask(() =>
    {
        job();
        return true;
    });

    private CabledSwitch Drive(Device device)
    {
        CabledSwitch driven = new(device, agenda);
        device.Control.Wake = () => _ = panels[0].Control.RunAsync(driven.MakeDue);
        device.ReceiveWait = MeasureWait;
        return driven;
    }

    /// <summary>
    /// The real time for which a frame has waited for the thread. The agenda's clock stands still over an ideal link,
    /// so what the switch before has counted is left out.
    /// </summary>
    private Wait MeasureWait()
    {
        (long since, measuredAt) = (Math.Max(agenda.Now, measuredAt), loop.Now);
        return new Wait(panels[0].ReceiveWait().Percent, measuredAt - since);
    }

    private HostPanel AddPanel()
    {
        panels.Add(new HostPanel(agenda));
        loop.Attach(panels[^1]);
        return panels[^1];
    }

    private Jack PlugHost(LiveLink link, LinkEnd end, string interfaceName)
    {
        HostPanel panel = panels[^1].Jacks.Count < PortSet.Capacity ? panels[^1] : AddPanel();
        Port port = loop.AddPort(panel, panel.Jacks.Count, interfaceName);
        panel.Jacks.Add(new Jack(link, end, panel, port, null, agenda, frames));
        return panel.Jacks[^1];
    }
}
