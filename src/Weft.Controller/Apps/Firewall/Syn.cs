using System.Buffers.Binary;
using System.Net;

namespace Weft.Controller.Apps.Firewall;

/// <summary>The segment with which a client asks a server for a TCP connection.</summary>
internal sealed record Syn(IPEndPoint Client, IPEndPoint Server)
{
    private const int IPv4 = 0x0800, IPv6 = 0x86DD, TcpBytes = 20;
    private const int HopByHop = 0, Routing = 43, Fragment = 44, Authentication = 51, DestinationOptions = 60;

    /// <summary>Finds it behind VLAN tags, options and extension headers. Null for any other frame.</summary>
    public static Syn? Parse(ReadOnlySpan<byte> frame)
    {
        int at = 12;
        while (frame.Length >= at + 2 && Word(frame, at) is 0x8100 or 0x88A8 or 0x9100)
        {
            at += 4;
        }

        return frame.Length < at + 2 ? null : Word(frame, at) switch
        {
            IPv4 => InIPv4(frame[(at + 2)..]),
            IPv6 => InIPv6(frame[(at + 2)..]),
            _ => null,
        };
    }

    private static Syn? InIPv4(ReadOnlySpan<byte> packet) =>
        packet.Length >= 20 && packet[9] == Rule.Tcp && (Word(packet, 6) & 0x1FFF) == 0
            ? InTcp(packet, 4 * (packet[0] & 0xF), packet[12..16], packet[16..20])
            : null;

    private static Syn? InIPv6(ReadOnlySpan<byte> packet)
    {
        if (packet.Length < 40)
        {
            return null;
        }

        (int next, int at) = (packet[6], 40);
        while (next != Rule.Tcp && packet.Length >= at + 8)
        {
            int size = next switch
            {
                HopByHop or Routing or DestinationOptions => 8 * (packet[at + 1] + 1),
                Authentication => 4 * (packet[at + 1] + 2),
                Fragment when Word(packet, at + 2) >> 3 == 0 => 8,
                _ => packet.Length,
            };
            (next, at) = (packet[at], at + size);
        }

        return InTcp(packet, at, packet[8..24], packet[24..40]);
    }

    private static Syn? InTcp(ReadOnlySpan<byte> packet, int at, ReadOnlySpan<byte> from, ReadOnlySpan<byte> to) =>
        packet.Length >= at + TcpBytes && TcpFlags.Opening.Matches(packet[at + 13])
            ? new Syn(
                new IPEndPoint(new IPAddress(from), Word(packet, at)),
                new IPEndPoint(new IPAddress(to), Word(packet, at + 2)))
            : null;

    private static int Word(ReadOnlySpan<byte> bytes, int at) => BinaryPrimitives.ReadUInt16BigEndian(bytes[at..]);
}
