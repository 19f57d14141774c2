using Weft.Ports.Linux;
using Weft.Ports.Pcap;
using Weft.Switch;

namespace Weft.Ports.Interfaces;

/// <summary>Ports that are Linux interfaces, all in one network namespace.</summary>
internal sealed class InterfaceDriver : PortDriver
{
    private readonly NetworkNamespace? space;
    private readonly string? captureFolder;
    private readonly Action<string> notice;
    private readonly Action<int, LinkState?> onLinkChanged;
    private readonly LinkMonitor links;
    private readonly SendBatch batch = new();
    private readonly FrameIntake intake;
    private readonly List<InterfacePort> ports = [];
    private readonly Dictionary<int, InterfacePort> byIndex = [];
    private readonly List<(InterfacePort Port, int Ticket)> awaitingRoom = [];

    // Opened for the first port that exists, so that a wrong name is reported before missing rights are.
    private ReceiveRing? ring;
    private PacketSocket? sharedSocket;

    /// <summary>For the frames that a layer claims, if there are any.</summary>
    private ReceiveRing? layerRing;

    private int newsTicket;

    public InterfaceDriver(NetworkNamespace? space, string? captureFolder, Action<string> notice)
    {
        this.space = space;
        this.captureFolder = captureFolder;
        this.notice = notice;
        onLinkChanged = OnLinkChanged;
        intake = new FrameIntake(byIndex, batch, ReadNews);
        links = InNamespace(() => new LinkMonitor());
    }

    public override long Deadline => ports.Exists(static port => port.IsInDoubt) ? 0 : Device.Never;

    public override bool Receive(long now) => intake.Drain(layerRing, now) | intake.Drain(ring, now);

    public override void Flush() => batch.Flush();

    public override void Settle()
    {
        intake.LastHeard?.Drops.Count(
            DropReason.ReceiveOverrun, ring!.Socket.TakeDrops() + (layerRing?.Socket.TakeDrops() ?? 0));
        if (captureFolder is not null)
        {
            foreach (InterfacePort port in ports)
            {
                port.Incoming?.Flush();
                port.Outgoing?.Flush();
            }
        }
    }

    public override void Watch(Sleeper sleeper)
    {
        newsTicket = sleeper.WatchForInput(links.Handle);
        if (ring is not null)
        {
            sleeper.WatchForInput(ring.Socket.Handle);
        }

        if (layerRing is not null)
        {
            sleeper.WatchForInput(layerRing.Socket.Handle);
        }

        awaitingRoom.Clear();
        foreach (InterfacePort port in ports)
        {
            if (port.Port.IsBusy)
            {
                awaitingRoom.Add((port, sleeper.WatchForRoom(port.Socket.Handle)));
            }
        }
    }

    public override void Attend(Sleeper sleeper)
    {
        if (sleeper.IsReady(newsTicket))
        {
            ReadNews();
        }

        foreach (InterfacePort port in ports)
        {
            if (port.IsInDoubt)
            {
                port.IsInDoubt = false;
                OnLinkChanged(port.Index, links.Find(port.Index));
            }
        }

        foreach ((InterfacePort port, int ticket) in awaitingRoom)
        {
            if (sleeper.IsReady(ticket))
            {
                port.Resume();
            }
        }
    }

    public override void Dispose()
    {
        ports.ForEach(port => port.Dispose());
        ring?.Dispose();
        layerRing?.Dispose();
        sharedSocket?.Dispose();
        links.Dispose();
        batch.Dispose();
    }

    protected override DrivenPort Open(DrivenDevice owner, Port port)
    {
        // News from before this moment must not be taken for news of the new port.
        ReadNews();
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

        ring ??= InNamespace(() => new ReceiveRing());
        layerRing ??= owner.Device.IsLayer ? InNamespace(() => new ReceiveRing()) : null;
        sharedSocket ??= OpenSendSocket();
        owner.Device.ReceiveWait = ring.Measure;
        InterfacePort opened = new(owner, port, batch, sharedSocket);
        try
        {
            if (captureFolder is not null)
            {
                opened.Incoming = new Capture(Path.Combine(captureFolder, Capture.IncomingFile(port.Name)), notice);
                opened.Outgoing = new Capture(Path.Combine(captureFolder, Capture.OutgoingFile(port.Name)), notice);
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
            notice($"port {port.Number} ({port.Name}) is down");
        }

        ports.Add(opened);
        return intake.LastHeard = opened;
    }

    protected override void Forget(DrivenPort port)
    {
        ports.Remove((InterfacePort)port);
        Bind((InterfacePort)port, null);
    }

    private static ControlException Refusal(Port port, string cause) =>
        new(ControlFault.InvalidPort, $"cannot use '{port.Name}' as port {port.Number}: {cause}");

    private T InNamespace<T>(Func<T> open) => space is null ? open() : space.Enter(open);

    private PacketSocket OpenSendSocket()
    {
        PacketSocket socket = InNamespace(() => new PacketSocket());
        socket.SetSendBuffer(InterfacePort.SendBufferBytes);
        return socket;
    }

    private void ReadNews()
    {
        batch.Flush();
        if (!links.ReadNews(onLinkChanged))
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
    /// A port follows its interface through a change of name. Once that is gone, it waits for the name.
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
            notice($"port {port.Port.Number} ({port.Port.Name}) is {(link is null ? "gone" : wasUp ? "down" : "up")}");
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

            if (layerRing is null || !TrySortClaims(layerRing))
            {
                layerRing?.Admit([]);
                ring!.Admit(byIndex.Keys);
            }

            ring!.Socket.SetPromiscuous(link?.Index ?? port.Index, on: link is not null);
        }

        port.Follow(link, OpenSendSocket);
    }

    /// <summary>Has Linux put each frame into one of the two rings. False if it has no room for the filters.</summary>
    private bool TrySortClaims(ReceiveRing claimed)
    {
        ushort type = byIndex.Values.Max(port => port.Claim.EtherType) ?? 0;
        FilterInstruction[] Where(Func<Claim, bool> test) =>
            InterfaceFilter.Only(byIndex.Where(each => test(each.Value.Claim)).Select(each => each.Key));
        FilterInstruction[] For(bool isClaimed) => InterfaceFilter.ByEtherType(
            type,
            Where(claim => (claim.IsWhole || claim.EtherType == type) == isClaimed),
            Where(claim => claim.IsWhole == isClaimed));

        return claimed.Socket.TrySetFilter(For(isClaimed: true)) && ring!.Socket.TrySetFilter(For(isClaimed: false));
    }
}
