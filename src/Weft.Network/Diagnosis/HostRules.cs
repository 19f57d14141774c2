using System.Text.Json;
using Weft.Packets;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Weft.Network.Diagnosis;

/// <summary>Why a host discards a frame that has reached it.</summary>
internal enum DiscardReason
{
    WrongMac,
    UnknownEtherType,
    WrongAddress,

    /// <summary>A header's version or lengths do not fit the frame. This and all below are damage.</summary>
    Malformed,

    BadIpChecksum,
    BadIcmpChecksum,
    BadTcpChecksum,
    BadUdpChecksum,
}

/// <summary>The checks that Linux makes of a frame that arrives.</summary>
internal static class HostRules
{
    public const int ProtocolOffset = 9, SourceOffset = 12, DestinationOffset = 16;

    public static string Name(this DiscardReason reason) => JsonNamingPolicy.KebabCaseLower.ConvertName($"{reason}");

    /// <summary>What any host would find wrong with a frame of ARP or IPv4, whatever its addresses.</summary>
    public static DiscardReason? CheckFrame(ReadOnlySpan<byte> frame) => Ethernet.TypeOf(frame) switch
    {
        EtherType.Arp => ProbeMessage.OfArp(frame) is null ? DiscardReason.Malformed : null,
        EtherType.IPv4 => CheckHeader(frame[Ethernet.HeaderBytes..]) ?? CheckMessage(frame[Ethernet.HeaderBytes..]),
        _ => DiscardReason.UnknownEtherType,
    };

    public static DiscardReason? CheckHeader(ReadOnlySpan<byte> ip)
    {
        if (ip is not [>= 0x45 and <= 0x4F, ..] || ip.Length < HeaderBytesOf(ip))
        {
            return DiscardReason.Malformed;
        }

        int length = ReadUInt16BigEndian(ip[2..]);
        return length < HeaderBytesOf(ip) || length > ip.Length ? DiscardReason.Malformed
            : InternetChecksum.Of(InternetChecksum.Sum(ip[..HeaderBytesOf(ip)])) != 0 ? DiscardReason.BadIpChecksum
            : null;
    }

    /// <summary>For a packet that has passed <see cref="CheckHeader"/>.</summary>
    public static DiscardReason? CheckMessage(ReadOnlySpan<byte> ip)
    {
        ReadOnlySpan<byte> message = MessageOf(ip);
        byte protocol = ip[ProtocolOffset];
        DiscardReason? wrongSum = protocol switch
        {
            _ when IsFragment(ip) => null,
            IPProtocol.Icmp => DiscardReason.BadIcmpChecksum,
            IPProtocol.Tcp => DiscardReason.BadTcpChecksum,
            IPProtocol.Udp when message is not [_, _, _, _, _, _, 0, 0, ..] => DiscardReason.BadUdpChecksum,
            _ => null,
        };
        ulong pseudoHeader = protocol == IPProtocol.Icmp ? 0 : (ulong)ReadUInt32BigEndian(ip[SourceOffset..])
            + ReadUInt32BigEndian(ip[DestinationOffset..]) + protocol + (uint)message.Length;
        return wrongSum is null || InternetChecksum.Of(InternetChecksum.Sum(message) + pseudoHeader) == 0
            ? null
            : wrongSum;
    }

    public static bool IsFragment(ReadOnlySpan<byte> ip) => (ReadUInt16BigEndian(ip[6..]) & 0x3FFF) != 0;

    /// <summary>What follows a header whose lengths are right.</summary>
    public static ReadOnlySpan<byte> MessageOf(ReadOnlySpan<byte> ip) =>
        ip[HeaderBytesOf(ip)..ReadUInt16BigEndian(ip[2..])];

    public static int HeaderBytesOf(ReadOnlySpan<byte> ip) => 4 * (ip[0] & 0xF);
}
