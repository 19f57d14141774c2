using Weft.Network;
using Weft.Network.Diagnosis;
using Weft.Network.Topologies;
using Weft.Packets;
using Weft.Runtime;
using Weft.Switch;
using static Weft.Simulation.Hosts.Frames;

namespace Weft.Simulation.Hosts;

/// <summary>
/// A host with IPv4, or one interface of a host that has several. It drops what Linux would: frames for others, and
/// wrong checksums.
/// </summary>
internal sealed class SimulatedHost : HostNode
{
    private const int TimeToLive = 64;
    private const int DontFragment = 0x4000;

    private readonly ArpCache arp;
    private readonly long[] discards = new long[Enum.GetValues<DiscardReason>().Length];
    private readonly Dictionary<uint, (SimulatedHost, uint)?> nextHops = [];
    private HostSpec whole;
    private SimulatedHost[] ports = [];
    private byte[] outgoing = [];
    private byte[]? forwarded;
    private ushort identifier;

    /// <summary>How much of the message in <see cref="outgoing"/> may be other than zero.</summary>
    private int written;

    public SimulatedHost(Clock clock, HostSpec spec, SeededRandom random, long arpCacheTime)
        : base(clock)
    {
        (Spec, whole, Random, Address) = (spec, spec, random, Addresses.Number(spec.Address));
        arp = new ArpCache(this, arpCacheTime);
        (Icmp, Udp, Tcp) = (new IcmpEcho(this), new UdpSockets(this), new TcpStack(this));
    }

    /// <summary>Sees each frame that the host sends or that reaches its interface.</summary>
    public event FrameSink? Captured;

    public HostSpec Spec { get; }

    public SeededRandom Random { get; }

    public uint Address { get; }

    public IcmpEcho Icmp { get; }

    public UdpSockets Udp { get; }

    public TcpStack Tcp { get; }

    public bool IsBusy => Wire.IsBusy;

    /// <summary>Frames for this host that were malformed or had a wrong checksum.</summary>
    public long BadFrames => discards[(int)DiscardReason.Malformed..].Sum();

    /// <summary>Call once the links are laid, with all interfaces of the host in order.</summary>
    public void Join(HostSpec host, SimulatedHost[] interfaces)
    {
        (whole, ports) = (host, interfaces);
        outgoing = new byte[Ethernet.HeaderBytes + Math.Max(Ethernet.Mtu, ports.Max(port => port.Wire.Link.Mtu))];
    }

    /// <summary>Zeroed room for the next message to <see cref="Send"/>.</summary>
    /// <param name="zeros">The bytes at its end that the caller leaves alone, so that they cost no work.</param>
    public Span<byte> NewMessage(int length, int zeros = 0)
    {
        outgoing.AsSpan(Ethernet.HeaderBytes + IpHeader.IPv4Bytes, written).Clear();
        written = length - zeros;
        return outgoing.AsSpan(Ethernet.HeaderBytes + IpHeader.IPv4Bytes, length);
    }

    /// <summary>Sends what <see cref="NewMessage"/> gave, with its checksum at the given offset.</summary>
    public void Send(uint destination, byte protocol, Span<byte> message, int checksumAt)
    {
        if (NextHop(destination) is not (SimulatedHost way, uint neighbour))
        {
            return;
        }

        ushort checksum = Checksum(protocol, Address, destination, message[..written], message.Length - written);
        Put16(message, checksumAt, checksum == 0 && protocol == IPProtocol.Udp ? ushort.MaxValue : checksum);
        Span<byte> frame = outgoing.AsSpan(0, Ethernet.HeaderBytes + IpHeader.IPv4Bytes + message.Length);
        Span<byte> ip = frame.Slice(Ethernet.HeaderBytes, IpHeader.IPv4Bytes);
        Put32(ip, 0, 0x4500_0000 | (uint)(IpHeader.IPv4Bytes + message.Length));
        Put32(ip, 4, ((uint)identifier++ << 16) | DontFragment);
        Put32(ip, 8, (TimeToLive << 24) | ((uint)protocol << 16));
        Put32(ip, 12, Address);
        Put32(ip, 16, destination);
        Put16(ip, 10, InternetChecksum.Of(InternetChecksum.Sum(ip)));
        way.SendIp(neighbour, frame);
    }

    public void Transmit(ReadOnlySpan<byte> frame)
    {
        if (TrySend(frame))
        {
            Captured?.Invoke(0, frame);
        }
    }

    public override void Receive(ReadOnlySpan<byte> frame)
    {
        Captured?.Invoke(0, frame);
        ulong destination = Mac(frame, 0);
        DiscardReason? discard = null;
        if (destination != Spec.Mac && destination != Ethernet.Broadcast)
        {
            // An interface does not even take in a group that nobody has joined.
            discard = (frame[0] & 1) == 0 ? DiscardReason.WrongMac : null;
        }
        else if (Ethernet.TypeOf(frame) == EtherType.Arp)
        {
            arp.Receive(frame[Ethernet.HeaderBytes..]);
        }
        else
        {
            discard = Ethernet.TypeOf(frame) == EtherType.IPv4
                ? ReceiveIp(frame[Ethernet.HeaderBytes..])
                : DiscardReason.UnknownEtherType;
        }

        if (discard is { } reason)
        {
            discards[(int)reason]++;
        }
    }

    public long DiscardsOf(DiscardReason reason) => discards[(int)reason];

    protected override void OnWireIdle() => Tcp.Resume();

    private DiscardReason? ReceiveIp(ReadOnlySpan<byte> ip)
    {
        if (HostRules.CheckHeader(ip) is { } fault)
        {
            return fault;
        }

        (uint source, uint target) = (U32(ip, HostRules.SourceOffset), U32(ip, HostRules.DestinationOffset));
        if (U16(ip, 2) > outgoing.Length - Ethernet.HeaderBytes)
        {
            return DiscardReason.Malformed;
        }

        if (target != Address && PortWith(target) is { } addressed)
        {
            return addressed.ReceiveIp(ip);
        }

        if (target != Address && whole.IsRouter)
        {
            Forward(ip[..U16(ip, 2)], HostRules.HeaderBytesOf(ip));
            return null;
        }

        return target != Address ? DiscardReason.WrongAddress
            : HostRules.IsFragment(ip) ? null
            : HostRules.CheckMessage(ip) ?? (Deliver(source, ip) ? null : DiscardReason.Malformed);
    }

    /// <summary>False if the message is malformed.</summary>
    private bool Deliver(uint source, ReadOnlySpan<byte> ip) => ip[HostRules.ProtocolOffset] switch
    {
        IPProtocol.Icmp => Icmp.Receive(source, HostRules.MessageOf(ip)),
        IPProtocol.Udp => Udp.Receive(HostRules.MessageOf(ip)),
        IPProtocol.Tcp => Tcp.Receive(source, HostRules.MessageOf(ip)),
        _ => true,
    };

    /// <summary>A router sends no ICMP error for what it drops.</summary>
    private void Forward(ReadOnlySpan<byte> ip, int headerBytes)
    {
        if (ip[8] > 1 && NextHop(U32(ip, 16)) is (SimulatedHost way, uint neighbour))
        {
            Span<byte> frame = (forwarded ??= new byte[outgoing.Length]).AsSpan(0, Ethernet.HeaderBytes + ip.Length);
            Span<byte> header = frame.Slice(Ethernet.HeaderBytes, headerBytes);
            ip.CopyTo(frame[Ethernet.HeaderBytes..]);
            header[8]--;
            Put16(header, 10, 0);
            Put16(header, 10, InternetChecksum.Of(InternetChecksum.Sum(header)));
            way.SendIp(neighbour, frame);
        }
    }

    private void SendIp(uint neighbour, Span<byte> frame)
    {
        PutMac(frame, 6, Spec.Mac);
        Put16(frame, Ethernet.TypeOffset, EtherType.IPv4);
        arp.Send(neighbour, frame);
    }

    private SimulatedHost? PortWith(uint address) => Array.Find(ports, port => port.Address == address);

    private (SimulatedHost Way, uint Neighbour)? NextHop(uint destination)
    {
        if (!nextHops.TryGetValue(destination, out (SimulatedHost, uint)? next))
        {
            next = nextHops[destination] = FindNextHop(destination);
        }

        return next;
    }

    private (SimulatedHost, uint)? FindNextHop(uint destination) => whole.NextHop(Addresses.Ip(destination)) is { } hop
        ? (ports[whole.PortTo(hop)], Addresses.Number(hop))
        : null;
}
