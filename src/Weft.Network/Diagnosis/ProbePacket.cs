using System.Net;
using Weft.Controller.Diagnosis;
using Weft.IO;
using Weft.Packets;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Weft.Network.Diagnosis;

internal enum ProbeMessageKind { ArpRequest, ArpReply, Request, Reply }

/// <summary>One of the frames that a probe causes.</summary>
/// <param name="Asker">For ARP, the address of the host that wants to know.</param>
/// <param name="Sought">For ARP, the address that it asks for.</param>
internal readonly record struct ProbeMessage(ProbeMessageKind Kind, uint Asker = 0, uint Sought = 0)
{
    private const int ArpBytes = 28;

    public bool IsArp => Kind is ProbeMessageKind.ArpRequest or ProbeMessageKind.ArpReply;

    public ProbeMessage Question => this with { Kind = ProbeMessageKind.ArpRequest };

    public static ProbeMessage? OfArp(ReadOnlySpan<byte> frame)
    {
        if (Ethernet.TypeOf(frame) != EtherType.Arp
            || frame[Ethernet.HeaderBytes..] is not ([0, 1, 8, 0, 6, 4, 0, 1 or 2, ..] and { Length: >= ArpBytes } arp))
        {
            return null;
        }

        (uint sender, uint target) = (ReadUInt32BigEndian(arp[14..]), ReadUInt32BigEndian(arp[24..]));
        return arp[7] == 1
            ? new(ProbeMessageKind.ArpRequest, sender, target)
            : new(ProbeMessageKind.ArpReply, target, sender);
    }
}

/// <summary>
/// An echo request, a SYN or a datagram. It carries a token, by which it and its answer are known among other traffic,
/// even after their addresses and ports were translated.
/// </summary>
internal sealed class ProbePacket
{
    public const int MinSize = sizeof(uint), MaxSize = 65_000;

    private const int UsualSize = 56, ShortHeaderBytes = 8, FirstClientPort = 32768, ClientPorts = 28232;
    private const byte EchoRequest = 8, EchoReply = 0, Syn = 2, Reset = 4, Ack = 16;

    private readonly uint token;
    private readonly int size;

    /// <exception cref="InputException">The request contradicts itself, or a number is out of range.</exception>
    public ProbePacket(WhyRequest request, uint token)
    {
        string? fault = request switch
        {
            { Tcp: not null, Udp: not null } => "a probe is either TCP or UDP",
            { Tcp: < 1 or > ushort.MaxValue } or { Udp: < 1 or > ushort.MaxValue } => "a port is from 1 to 65535",
            { Tcp: not null, Size: not null } => "a TCP probe is a SYN, which has no data to give a size",
            { Size: < MinSize or > MaxSize } => $"a probe's size is from {MinSize} to {MaxSize}",
            _ when request.From == request.To => "a probe needs two different hosts",
            _ => null,
        };
        this.token = fault is null ? token : throw new InputException(fault);
        (size, Port) = (request.Size ?? UsualSize, request.Tcp ?? request.Udp ?? 0);
        Protocol = request.Tcp is not null ? IPProtocol.Tcp : request.Udp is null ? IPProtocol.Icmp : IPProtocol.Udp;
    }

    public byte Protocol { get; }

    public int Port { get; }

    /// <summary>Nothing need answer a datagram.</summary>
    public bool IsAnswered => Protocol != IPProtocol.Udp;

    public int Length => Protocol == IPProtocol.Tcp ? TcpHeader.Bytes : ShortHeaderBytes + size;

    public int ChecksumOffset => Protocol switch
    {
        IPProtocol.Tcp => TcpHeader.ChecksumOffset,
        IPProtocol.Udp => UdpHeader.ChecksumOffset,
        _ => 2,
    };

    /// <summary>Whether the answer to a SYN says that nothing listens.</summary>
    public static bool IsRefusal(ReadOnlySpan<byte> frame) =>
        (HostRules.MessageOf(frame[Ethernet.HeaderBytes..])[TcpHeader.FlagsOffset] & Reset) != 0;

    public string NameOf(ProbeMessage message) => (message.Kind, Protocol) switch
    {
        (ProbeMessageKind.ArpRequest, _) => $"ARP request for {Addresses.Ip(message.Sought)}",
        (ProbeMessageKind.ArpReply, _) => $"ARP reply from {Addresses.Ip(message.Sought)}",
        (ProbeMessageKind.Request, IPProtocol.Icmp) => "echo request",
        (ProbeMessageKind.Request, IPProtocol.Tcp) => $"TCP SYN to port {Port}",
        (ProbeMessageKind.Request, _) => $"UDP datagram to port {Port}",
        (_, IPProtocol.Icmp) => "echo reply",
        _ => $"TCP answer from port {Port}",
    };

    /// <summary>Fills in <see cref="Length"/> zeroed bytes, but for the checksum.</summary>
    public void Write(Span<byte> message)
    {
        if (Protocol == IPProtocol.Icmp)
        {
            message[0] = EchoRequest;
            WriteUInt32BigEndian(message[4..], token);
        }
        else
        {
            WriteUInt16BigEndian(message, (ushort)(FirstClientPort + (token % ClientPorts)));
            WriteUInt16BigEndian(message[2..], (ushort)Port);
        }

        if (Protocol == IPProtocol.Tcp)
        {
            WriteUInt32BigEndian(message[TcpHeader.SequenceOffset..], token);
            (message[TcpHeader.DataOffsetOffset], message[TcpHeader.FlagsOffset]) = (TcpHeader.Bytes << 2, Syn);
            WriteUInt16BigEndian(message[14..], ushort.MaxValue);
            return;
        }

        WriteUInt32BigEndian(message[ShortHeaderBytes..], token);
        if (Protocol == IPProtocol.Udp)
        {
            WriteUInt16BigEndian(message[UdpHeader.LengthOffset..], (ushort)message.Length);
        }
    }

    /// <summary>The whole message, with its checksum.</summary>
    public byte[] Build(IPAddress source, IPAddress target)
    {
        byte[] message = new byte[Length];
        Write(message);
        ulong sum = InternetChecksum.Sum(message) + (Protocol == IPProtocol.Icmp
            ? 0
            : (ulong)Addresses.Number(source) + Addresses.Number(target) + Protocol + (uint)Length);
        WriteUInt16BigEndian(
            message.AsSpan(ChecksumOffset),
            Protocol == IPProtocol.Udp ? InternetChecksum.OfUdp(sum) : InternetChecksum.Of(sum));
        return message;
    }

    /// <summary>Null unless the frame is the probe, its answer, or any ARP.</summary>
    public ProbeMessage? Recognize(ReadOnlySpan<byte> frame) =>
        Ethernet.PayloadOf(frame) is (EtherType.IPv4, int start)
            ? RecognizeIp(frame[start..]) is { } kind ? new ProbeMessage(kind) : null
            : ProbeMessage.OfArp(frame);

    public ProbeMessageKind? RecognizeIp(ReadOnlySpan<byte> ip)
    {
        if (ip is not [>= 0x45 and <= 0x4F, ..] || ip.Length < HostRules.HeaderBytesOf(ip) + ShortHeaderBytes + MinSize
            || ip[HostRules.ProtocolOffset] != Protocol)
        {
            return null;
        }

        ReadOnlySpan<byte> message = ip[HostRules.HeaderBytesOf(ip)..];
        (uint second, uint third) = (ReadUInt32BigEndian(message[4..]), ReadUInt32BigEndian(message[8..]));
        int flags = message.Length < TcpHeader.Bytes ? 0 : message[TcpHeader.FlagsOffset] & (Syn | Ack);
        return Protocol switch
        {
            IPProtocol.Tcp when flags == Syn && second == token => ProbeMessageKind.Request,
            IPProtocol.Tcp when flags >= Ack && third == token + 1 => ProbeMessageKind.Reply,
            IPProtocol.Udp when third == token => ProbeMessageKind.Request,
            IPProtocol.Icmp when third == token && message[0] == EchoRequest => ProbeMessageKind.Request,
            IPProtocol.Icmp when third == token && message[0] == EchoReply => ProbeMessageKind.Reply,
            _ => null,
        };
    }
}
