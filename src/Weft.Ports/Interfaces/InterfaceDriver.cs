using Weft.IO;
using Weft.Ports.Linux;
using Weft.Ports.Pcap;
using Weft.Switch;

namespace Weft.Ports.Interfaces;

/// <summary>Ports that are Linux interfaces, all in one network namespace.</summary>
internal sealed class InterfaceDriver : PortDriver
{
    /// <summary>
    /// The SO_MARK that distinguishes the switch's own frames from other outgoing ones. No common firewall uses this
    /// mark.
    /// </summary>
    public const int OwnMark = 0x34;

    private readonly PacketLoop loop;
    private readonly ArrivalClock clock;
    private readonly Action<int, LinkState?> onLinkChanged;
    private readonly LinkMonitor links;
    private readonly SendBatch batch = new();
    private readonly FrameDispatcher dispatcher;
    private readonly List<InterfacePort> ports = [];
    private readonly Dictionary<int, InterfacePort> byIndex = [];
    private readonly List<(InterfacePort Port, int PollIndex)> awaitingOutput = [];

    // Opened for the first port that exists, so that a wrong name is reported before missing rights are.
    private Receiver? receiver;
    private PacketSocket? sharedSocket;

    /// <summary>For the frames that a layer claims, if there are any.</summary>
    private Receiver? layerReceiver;

    private int eventsPollIndex;

    /// <param name="loop">Has the settings.</param>
    public InterfaceDriver(PacketLoop loop, ArrivalClock clock)
    {
        (this.loop, this.clock, onLinkChanged) = (loop, clock, OnLinkChanged);
        dispatcher = new FrameDispatcher(byIndex, batch, clock, ReadEvents) { JoinsSegments = loop.JoinsSegments };
        links = NetworkNamespace.Within(loop.Namespace, () => new LinkMonitor());
    }

    public override long Deadline =>
        ports.Exists(static port => port.NeedsLinkCheck) || loop.Kernel is { HasChanges: true } ? 0 : Device.Never;

    public override bool Receive(long now) =>
        dispatcher.Drain(layerReceiver?.Source, now) | dispatcher.Drain(receiver?.Source, now);

    public override void Flush() => batch.Flush();

    public override void Sync(bool beforeSleep)
    {
        CountDrops(receiver, beforeSleep);
        CountDrops(layerReceiver, beforeSleep);
        if (loop.CaptureFolder is not null)
        {
            foreach (InterfacePort port in ports)
            {
                port.Incoming?.Flush();
                port.Outgoing?.Flush();
            }
        }
    }

    public override void Watch(Poller poller)
    {
        eventsPollIndex = poller.WatchForInput(links.Handle);
        receiver?.Watch(poller);
        layerReceiver?.Watch(poller);
        awaitingOutput.Clear();
        foreach (InterfacePort port in ports)
        {
            if (port.Port.IsBusy)
            {
                awaitingOutput.Add((port, poller.WatchForOutput(port.Socket.Handle)));
            }
        }
    }

    public override void HandleEvents(Poller poller)
    {
        loop.Kernel?.HandleChanges();
        if (poller.IsReady(eventsPollIndex))
        {
            ReadEvents();
        }

        foreach (InterfacePort port in ports)
        {
            if (port.NeedsLinkCheck)
            {
                port.NeedsLinkCheck = false;
                OnLinkChanged(port.Index, links.Find(port.Index));
            }
        }

        foreach ((InterfacePort port, int pollIndex) in awaitingOutput)
        {
            if (poller.IsReady(pollIndex))
            {
                port.Resume();
            }
        }
    }

    public override void Dispose()
    {
        ports.ForEach(port => port.Dispose());
        receiver?.Dispose();
        layerReceiver?.Dispose();
        sharedSocket?.Dispose();
        links.Dispose();
        batch.Dispose();
    }

    protected override AttachedPort Open(AttachedDevice owner, Port port)
    {
        // Netlink events from before this moment must not be taken for those of the new port.
        ReadEvents();
        LinkState link = links.Find(port.Name)
            ?? throw Refusal(port, "there is no such interface ('ip link' lists them)");
        if (!link.IsEthernet)
        {
            throw Refusal(port, "it is not an Ethernet interface");
        }

        if (byIndex.TryGetValue(link.Index, out InterfacePort? other))
        {
            throw Refusal(port, $"it is already port {other.Port.Number}");
        }

        sharedSocket ??= OpenSendSocket();
        int? ownMark = loop.ReceivesOutgoing ? OwnMark : null;
        if (receiver is null)
        {
            receiver = new Receiver(loop.Namespace, ownMark);
            loop.Kernel?.Filter(receiver);
        }

        layerReceiver ??= owner.Device.IsLayer ? new Receiver(loop.Namespace, ownMark) : null;
        (owner.Device.ReceiveWait, owner.Device.Clock) = (clock.MeasureWait, clock);
        InterfacePort opened = new(owner, port, batch, sharedSocket);
        try
        {
            if (loop.CaptureFolder is { } folder)
            {
                opened.Incoming = new Capture(Path.Combine(folder, Capture.IncomingFile(port.Name)), loop.Notice);
                opened.Outgoing = new Capture(Path.Combine(folder, Capture.OutgoingFile(port.Name)), loop.Notice);
            }

            Bind(opened, link);
        }
        catch
        {
            byIndex.Remove(link.Index);
            opened.Dispose();
            throw;
        }

        if (!link.IsUp)
        {
            loop.Notice($"port {port.Number} ({port.Name}) is down");
        }

        ports.Add(opened);
        return dispatcher.LastPort = opened;
    }

    protected override void Forget(AttachedPort port)
    {
        ports.Remove((InterfacePort)port);
        Bind((InterfacePort)port, null);
    }

    private static ControlException Refusal(Port port, string cause) =>
        new(ControlFault.InvalidPort, $"cannot use '{port.Name}' as port {port.Number}: {cause}");

    private PacketSocket OpenSendSocket()
    {
        PacketSocket socket = NetworkNamespace.Within(loop.Namespace, () => new PacketSocket());
        socket.SetSendBuffer(InterfacePort.SendBufferBytes);
        if (loop.ReceivesOutgoing && !socket.TrySetMark(OwnMark))
        {
            socket.Dispose();
            throw new InputException(
                $"cannot tell the switch's own frames from others: {Capabilities.Remedy(Capability.NetAdmin)}");
        }

        return socket;
    }

    private void CountDrops(Receiver? from, bool beforeSleep)
    {
        if (from?.TakeDrops(beforeSleep) is not (long frames, bool hasStalled) || dispatcher.LastPort is not { } port)
        {
            return;
        }

        if (hasStalled)
        {
            port.Drops.CountAt(DropReason.BadOffload, port.Port.Number);
            port.Drops.Count(DropReason.ReceiveOverrun, frames - 1);
            loop.Notice("a frame with an unusual offload has blocked the receive ring; "
                + "until it is restarted, the switch receives in a slower way that no frame can block");
        }
        else
        {
            port.Drops.CountAt(DropReason.ReceiveOverrun, port.Port.Number, frames: frames);
        }
    }

    private void ReadEvents()
    {
        batch.Flush();
        if (!links.ReadEvents(onLinkChanged))
        {
            foreach (InterfacePort port in ports)
            {
                OnLinkChanged(port.Index, port.Index == 0 ? null : links.Find(port.Index));
                if (port.Index == 0 && links.Find(port.Port.Name) is { } returned)
                {
                    OnLinkChanged(returned.Index, returned);
                }
            }
        }
    }

    /// <summary>
    /// A port follows its interface through a change of name. If the interface is deleted, the port waits for a new one
    /// with its name.
    /// </summary>
    private void OnLinkChanged(int index, LinkState? link)
    {
        InterfacePort? port = byIndex.GetValueOrDefault(index)
            ?? ports.Find(port => port.Index == 0 && link is { IsEthernet: true } && port.Port.Name == link.Name);
        if (port is null)
        {
            return;
        }

        bool wasUp = port.Port.HasCarrier;
        Bind(port, link);
        if (link is null || link.IsUp != wasUp)
        {
            string state = link is null ? "gone" : wasUp ? "down" : "up";
            loop.Notice($"port {port.Port.Number} ({port.Port.Name}) is {state}");
        }
    }

    private void Bind(InterfacePort port, LinkState? link)
    {
        if (port.Index != (link?.Index ?? 0))
        {
            if (link is null)
            {
                byIndex.Remove(port.Index);
            }
            else
            {
                byIndex[link.Index] = port;
            }

            // Whoever writes to a TAP device chooses the offload header, so a ring would soon be stalled.
            if (link is { IsTap: true })
            {
                receiver!.FallBackToQueue();
                layerReceiver?.FallBackToQueue();
            }

            if (loop.Kernel is null && (layerReceiver is null || !TrySplitByClaim(layerReceiver)))
            {
                layerReceiver?.AcceptInterfaces([]);
                receiver!.AcceptInterfaces(byIndex.Keys);
            }

            sharedSocket!.SetPromiscuous(link?.Index ?? port.Index, on: link is not null);
        }

        port.Follow(link, OpenSendSocket);
        loop.Kernel?.Follow(port, link);
    }

    /// <summary>
    /// Sets socket filters that steer each frame to one of the two receivers. False if the filters are too long.
    /// </summary>
    private bool TrySplitByClaim(Receiver claimed)
    {
        ushort type = byIndex.Values.Max(port => port.Claim.EtherType) ?? 0;
        SockFilter[] Where(Func<Claim, bool> test) =>
            InterfaceFilter.Only(byIndex.Where(each => test(each.Value.Claim)).Select(each => each.Key));
        SockFilter[] For(bool isClaimed) => InterfaceFilter.ByEtherType(
            type,
            Where(claim => (claim.IsWhole || claim.EtherType == type) == isClaimed),
            Where(claim => claim.IsWhole == isClaimed));

        return claimed.TrySetFilter(For(isClaimed: true)) && receiver!.TrySetFilter(For(isClaimed: false));
    }
}
