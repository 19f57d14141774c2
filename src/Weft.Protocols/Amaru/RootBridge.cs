using Weft.Packets;

namespace Weft.Protocols.Amaru;

/// <summary>
/// A root's part in the control network: a bridge between the controller's port, its own local port, and a tunnel to
/// each switch that follows one of its labels. Nothing that came from the controller's side goes back there, and no
/// tunnel leads to another root, so several roots on one LAN make no loop.
/// </summary>
internal sealed class RootBridge(
    AmaruOptions options,
    Func<int, Neighbour?> neighbourAt,
    Func<uint> newStream,
    Action<int, ReadOnlySpan<byte>> output)
{
    /// <summary>As many switches as a lab can have. Each takes at most 100 kB while it has traffic.</summary>
    private const int MaxMembers = 10_000;

    /// <summary>Members send a keepalive every second.</summary>
    private const long MemberPatience = 3_500_000_000;

    private const int ArpTargetAt = 38;

    private readonly Dictionary<uint, Member> members = [];

    private enum Side { Controller, Local, Member }

    public void Clear() => members.Clear();

    public void Age(long now)
    {
        foreach ((uint id, Member member) in members)
        {
            member.Tunnel.Age(now);
            if (now - member.HeardAt > MemberPatience)
            {
                members.Remove(id);
            }
        }
    }

    public void FromLocal(ReadOnlySpan<byte> frame, long now) => Forward(frame, Side.Local, now);

    public void FromController(ReadOnlySpan<byte> frame, long now)
    {
        // A member that is heard on this side has gone over to another root.
        members.Remove(Framing.OwnerOf(frame[6..]));
        Forward(frame, Side.Controller, now);
    }

    public void FromMember(TunnelPacket packet, long now)
    {
        if (!members.TryGetValue(packet.Member, out Member? member))
        {
            if (members.Count == MaxMembers)
            {
                return;
            }

            member = members[packet.Member] = new Member(new Tunnel(packet.Member, newStream(), FrameKind.Downward));
        }

        member.HeardAt = now;
        if (member.Tunnel.IsNewest(packet)
            && (packet.Kind == PayloadKind.Moved || !packet.Route.SequenceEqual(member.Tunnel.Route)))
        {
            member.Tunnel.Follow(neighbourAt(packet.PortAt(0)), [.. packet.Route], 0, now);
            Introduce(packet.Member);
        }

        if (member.Tunnel.Unpack(packet) is { Length: >= Ethernet.HeaderBytes and <= Tunnel.MaxFrameBytes } frame)
        {
            Forward(frame, Side.Member, now);
        }
    }

    /// <summary>Tells the controller's LAN, by a gratuitous ARP, that a switch is behind this root.</summary>
    public void Introduce(uint id)
    {
        if (options.ControllerPort is { } port)
        {
            byte[] address = Framing.AddressOf(id), frame = new byte[60];
            FieldWriter arp = new(frame);
            arp.Take(6).Fill(0xFF);
            arp.Bytes(address);
            arp.Bytes([0x08, 0x06, 0, 1, 0x08, 0, 6, 4, 0, 1]);
            arp.Bytes(address);
            arp.Word(id);
            arp.Take(6);
            arp.Word(id);
            output(port, frame);
        }
    }

    /// <summary>The switch that a frame is addressed to, or that an ARP request asks for.</summary>
    private static uint TargetOf(ReadOnlySpan<byte> frame) =>
        frame is [0xFF, ..] && frame[12..] is [0x08, 0x06, ..] && frame.Length > ArpTargetAt
            ? new FieldReader(frame[ArpTargetAt..]).Word()
            : Framing.OwnerOf(frame);

    private void Forward(ReadOnlySpan<byte> frame, Side from, long now)
    {
        uint target = TargetOf(frame), source = Framing.OwnerOf(frame[6..]);
        bool isGroup = (frame[0] & 1) != 0;
        if (target != source && members.TryGetValue(target, out Member? member))
        {
            member.Tunnel.Send(frame, now);
            return;
        }

        if (from != Side.Local && !options.IsRelay && (isGroup || target == options.Id))
        {
            output(AmaruSwitch.LocalPort, frame);
        }

        if (from != Side.Controller && target != options.Id && options.ControllerPort is { } port)
        {
            output(port, frame);
        }

        // Only the controller's broadcasts are flooded. The switches' are ARP requests for the controller.
        bool isControllers = from == Side.Local ? options.ControllerPort is null : source == 0 && from != Side.Member;
        if (isGroup && isControllers && target != options.Id)
        {
            foreach (Member each in members.Values)
            {
                each.Tunnel.Send(frame, now);
            }
        }
    }

    private sealed class Member(Tunnel tunnel)
    {
        public Tunnel Tunnel { get; } = tunnel;

        public long HeardAt { get; set; }
    }
}
