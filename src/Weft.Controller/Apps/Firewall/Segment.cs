using System.Buffers.Binary;
using System.Net;
using Weft.Packets;

namespace Weft.Controller.Apps.Firewall;

/// <summary>The ends and flags of a TCP segment.</summary>
internal sealed record Segment(IPEndPoint From, IPEndPoint To, int Flags)
{
    /// <summary>Finds it behind VLAN tags, options and extension headers. Null for any other frame.</summary>
    public static Segment? Parse(ReadOnlySpan<byte> frame)
    {
        int at = Ethernet.TypeOffset;
        while (frame.Length >= at + 2
            && Word(frame, at) is EtherType.Vlan or EtherType.ServiceVlan or EtherType.LegacyServiceVlan)
        {
            at += Ethernet.VlanTagBytes;
        }

        return frame.Length < at + 2 ? null : Word(frame, at) switch
        {
            EtherType.IPv4 => InIPv4(frame[(at + 2)..]),
            EtherType.IPv6 => InIPv6(frame[(at + 2)..]),
            _ => null,
        };
    }

    private static Segment? InIPv4(ReadOnlySpan<byte> packet) =>
        packet.Length >= IpHeader.IPv4Bytes && packet[9] == Rule.Tcp && (Word(packet, 6) & 0x1FFF) == 0
            ? InTcp(packet, 4 * (packet[0] & 0xF), packet[12..16], packet[16..20])
            : null;

    private static Segment? InIPv6(ReadOnlySpan<byte> packet)
    {
        if (packet.Length < IpHeader.IPv6Bytes)
        {
            return null;
        }

        (int next, int at) = (packet[6], IpHeader.IPv6Bytes);
        while (next != Rule.Tcp && packet.Length >= at + 8)
        {
            int size = next switch
            {
                IPProtocol.HopByHop or IPProtocol.Routing or IPProtocol.DestinationOptions =>
                    8 * (packet[at + 1] + 1),
                IPProtocol.Authentication => 4 * (packet[at + 1] + 2),
                IPProtocol.Fragment when Word(packet, at + 2) >> 3 == 0 => 8,
                _ => packet.Length,
            };
            (next, at) = (packet[at], at + size);
        }

        return InTcp(packet, at, packet[8..24], packet[24..40]);
    }

    private static Segment? InTcp(ReadOnlySpan<byte> packet, int at, ReadOnlySpan<byte> from, ReadOnlySpan<byte> to) =>
        packet.Length >= at + TcpHeader.Bytes
            ? new Segment(
                new IPEndPoint(new IPAddress(from), Word(packet, at)),
                new IPEndPoint(new IPAddress(to), Word(packet, at + 2)),
                packet[at + TcpHeader.FlagsOffset])
            : null;

    private static int Word(ReadOnlySpan<byte> bytes, int at) => BinaryPrimitives.ReadUInt16BigEndian(bytes[at..]);
}
