using Weft.Packets;
using Weft.Runtime;

namespace Weft.Protocols.Amaru;

/// <summary>
/// Amaru on one switch: it finds paths to the roots, and carries Ethernet frames between its local port and the
/// controller along the first that is live. It is handed frames and the time, in nanoseconds, and does no I/O.
/// </summary>
internal sealed class AmaruSwitch
{
    /// <summary>Leads to the switch's own network stack.</summary>
    public const int LocalPort = -1;

    /// <summary>How often a switch sends a keepalive, from which a root that has restarted learns of it.</summary>
    private const long AnnouncementInterval = 1_000_000_000;

    private readonly AmaruOptions options;
    private readonly Action<int, ReadOnlySpan<byte>> output;
    private readonly SeededRandom random;
    private readonly Framing framing;
    private readonly Tunnel uplink;
    private readonly RootBridge bridge;
    private readonly Dictionary<int, Neighbour> neighbours = [];
    private readonly List<Neighbour> withCarrier = [];
    private readonly HashSet<(int Port, Refusal? Cause)> complaints = [];
    private Offer? rootLabel;
    private bool reachesController;
    private uint followedSerial;
    private long deadline, nextAnnouncement;

    /// <param name="output">Takes a port and a frame, whose bytes are valid only during the call.</param>
    public AmaruSwitch(AmaruOptions options, Action<int, ReadOnlySpan<byte>> output)
    {
        (this.options, this.output) = (options, output);
        random = new SeededRandom(options.Seed);
        framing = new Framing(options.Key, output);
        Table = new LabelTable(options.Labels, options.Prefix);
        uplink = new Tunnel(options.Id, (uint)random.Next(), FrameKind.Upward);
        bridge = new RootBridge(options, neighbours.GetValueOrDefault, () => (uint)random.Next(), output);
        if (options.Root is { } number)
        {
            Label own = Label.OfRoot(options.Id, number, (byte)random.Next());
            rootLabel = new Offer(own, options.ControllerPort ?? LocalPort, 0);
            Table.Reserve(rootLabel);
            SetCarrier(LocalPort, true, 0);
        }
    }

    /// <summary>The switch's own traffic takes another label, or has none left.</summary>
    public event Action<LabelRow?>? PathChanged;

    /// <summary>Something that the operator should know of. Each is raised once.</summary>
    public event Action<string>? Notice;

    public LabelTable Table { get; }

    /// <summary>Frames that were malformed, of another version, or without the right key.</summary>
    public long Refused { get; private set; }

    public long Sent(FrameKind kind) => framing.Sent(kind);

    /// <summary>Tells of the controller's port, or of one that may lead to a switch. No others are used.</summary>
    public void SetCarrier(int port, bool isPresent, long now)
    {
        if (port == rootLabel?.Port)
        {
            SetRoot(isPresent, now);
        }
        else if (port != LocalPort)
        {
            if (!neighbours.TryGetValue(port, out Neighbour? neighbour))
            {
                neighbour = neighbours[port] = new Neighbour(port, options, framing, Table, random);
            }

            if (isPresent ? !withCarrier.Contains(neighbour) : withCarrier.Remove(neighbour))
            {
                neighbour.Forget(now);
                withCarrier.AddRange(isPresent ? [neighbour] : []);
            }
        }

        deadline = 0;
    }

    /// <summary>
    /// Takes any frame from the local port or the controller's, and those of Amaru's ether type from the others.
    /// </summary>
    public void Receive(int port, ReadOnlySpan<byte> frame, long now)
    {
        if (port != LocalPort && port != options.ControllerPort)
        {
            FromNeighbour(port, frame, now);
        }
        else if (frame.Length is < Ethernet.HeaderBytes or > Tunnel.MaxFrameBytes)
        {
            Refused++;
        }
        else if (port != LocalPort)
        {
            bridge.FromController(frame, now);
        }
        else if (reachesController)
        {
            bridge.FromLocal(frame, now);
        }
        else
        {
            uplink.Send(frame, now);
        }
    }

    /// <summary>Does what is due, and returns when to call again. Call it also after the other methods.</summary>
    public long Advance(long now)
    {
        if (now < deadline)
        {
            return deadline;
        }

        foreach (Neighbour neighbour in withCarrier)
        {
            neighbour.CheckSilence(now);
        }

        Table.Advance(now);
        long next = Table.Failures.Deadline;
        foreach (Neighbour neighbour in withCarrier)
        {
            neighbour.Speak(now);
            next = Math.Min(next, neighbour.Deadline);
        }

        FollowFirstLabel(now);
        if (now >= nextAnnouncement)
        {
            nextAnnouncement = now + AnnouncementInterval;
            uplink.Announce(PayloadKind.KeepAlive);
            bridge.Age(now);
        }

        return deadline = Math.Min(next, nextAnnouncement);
    }

    private void SetRoot(bool isRoot, long now)
    {
        if (isRoot && !reachesController)
        {
            Table.Add(rootLabel!);
        }
        else if (!isRoot && reachesController)
        {
            Hop lost = rootLabel!.Label.Origin;
            Table.Remove(rootLabel);
            Table.NoteFailure(lost, now);
            rootLabel = rootLabel with { Label = new Label(lost with { Epoch = (byte)(lost.Epoch + 1) }, []) };
            bridge.Clear();
        }

        reachesController = isRoot;
    }

    private void FollowFirstLabel(long now)
    {
        LabelRow? first = Table.FirstLive;
        if ((first?.Serial ?? 0) == followedSerial)
        {
            return;
        }

        followedSerial = first?.Serial ?? 0;
        if (options.IsRelay || first is null || reachesController)
        {
            uplink.Follow(null, [], 0, now);
        }
        else
        {
            uplink.Follow(neighbours[first.Port], TunnelPacket.RouteOf(first.Label), first.Offer.Serial, now);
        }

        if (reachesController && !options.IsRelay)
        {
            bridge.Introduce(options.Id);
        }

        PathChanged?.Invoke(first);
    }

    private void FromNeighbour(int port, ReadOnlySpan<byte> frame, long now)
    {
        if (!neighbours.TryGetValue(port, out Neighbour? neighbour) || !withCarrier.Contains(neighbour))
        {
            return;
        }

        Refusal? refusal = framing.Open(frame, out FrameHeader header, out ReadOnlySpan<byte> body);
        if (refusal is not null || header.Sender == options.Id)
        {
            Refuse(port, refusal);
        }
        else if (header.Kind is not (FrameKind.Upward or FrameKind.Downward))
        {
            neighbour.Hear(header, body, now);
            deadline = 0;
        }
        else if (neighbour.Hear(header, body, now) && TunnelPacket.TryRead(body, out TunnelPacket packet))
        {
            if (header.Kind == FrameKind.Upward)
            {
                PassUp(packet, now);
            }
            else
            {
                PassDown(packet);
                deadline = Math.Min(deadline, neighbour.Deadline);
            }
        }
    }

    private void PassUp(TunnelPacket packet, long now)
    {
        // If the label has died, its withdrawal is on the way to the sender, which will then send again.
        if (Table.FindLive(packet.Serial) is not { } row || row.Label.Hops.Length != packet.Position)
        {
            return;
        }

        if (packet.Position == 0)
        {
            bridge.FromMember(packet, now);
        }
        else
        {
            (packet with { Serial = row.Offer.Serial, Position = packet.Position - 1 })
                .Send(neighbours[row.Port], FrameKind.Upward);
        }
    }

    private void PassDown(TunnelPacket packet)
    {
        if (packet.Position < packet.Hops)
        {
            (packet with { Position = packet.Position + 1 })
                .Send(neighbours.GetValueOrDefault(packet.PortAt(packet.Position)), FrameKind.Downward);
        }
        else if (packet.Member == options.Id && !options.IsRelay && uplink.Unpack(packet) is [_, ..] frame)
        {
            output(LocalPort, frame);
        }
    }

    private void Refuse(int port, Refusal? cause)
    {
        Refused++;
        if (complaints.Add((port, cause)))
        {
            Notice?.Invoke($"ignoring Amaru frames on port {port} that " + cause switch
            {
                Refusal.Malformed => "are malformed",
                Refusal.OtherVersion => $"are not of version {Framing.Version}",
                Refusal.OtherKey when options.Key.IsEmpty => "are authenticated, since this switch has no key",
                Refusal.OtherKey => "are not authenticated with this switch's key",
                _ => "come from this switch's own address: a cable loops back, or another switch has the address too",
            });
        }
    }
}
