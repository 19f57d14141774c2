using System.Buffers.Binary;
using System.Numerics;
using Weft.OpenFlow.Matching;
using Weft.Packets;

namespace Weft.OpenFlow.Frames;

/// <summary>
/// Adjusts checksums by what changed (RFC 1624) and never computes them anew, so a damaged packet stays detectable.
/// </summary>
internal static class Checksums
{
    /// <summary>What replacing a 16-bit word adds to a ones' complement sum.</summary>
    public static uint Change(int before, int after) => before == after ? 0 : (uint)((ushort)~before + after);

    public static void Adjust(in Frame frame, int at, uint change) =>
        frame.Write16(at, InternetChecksum.Of((ushort)~frame.Read16(at) + change));

    /// <param name="isInPseudoHeader">Whether the change was in the IP header, and not in the transport's own.</param>
    public static void AdjustTransport(in Frame frame, uint change, bool isInPseudoHeader)
    {
        int offset = !frame.Has(Layers.Transport) ? 0 : frame.Protocol switch
        {
            IPProtocol.Tcp => TcpHeader.ChecksumOffset,
            IPProtocol.Udp => UdpHeader.ChecksumOffset,
            IPProtocol.Icmp6 => 2,
            IPProtocol.Icmp when !isInPseudoHeader => 2,
            _ => 0,
        };
        int at = frame.TransportAt + offset;

        // In UDP, zero means that there is no checksum.
        bool isUdp = frame.Protocol == IPProtocol.Udp;
        if (offset == 0 || at + 2 > frame.End || (isUdp && frame.Read16(at) == 0))
        {
            return;
        }

        Adjust(frame, at, change);
        if (isUdp && frame.Read16(at) == 0)
        {
            frame.Write16(at, 0xFFFF);
        }
    }

    /// <summary>
    /// Adjusts SCTP's CRC for bits that flipped in its ports. A CRC is linear: it changes by the CRC of the flipped
    /// bits alone, followed by zeros to the packet's end.
    /// </summary>
    public static void AdjustSctp(in Frame frame, uint flipped)
    {
        int length = frame.End - frame.TransportAt;
        if (length < SctpHeader.Bytes)
        {
            return;
        }

        uint change = BitOperations.Crc32C(0, BinaryPrimitives.ReverseEndianness(flipped));
        for (length -= sizeof(uint); length >= sizeof(ulong); length -= sizeof(ulong))
        {
            change = BitOperations.Crc32C(change, 0UL);
        }

        for (; length > 0; length--)
        {
            change = BitOperations.Crc32C(change, (byte)0);
        }

        int at = frame.TransportAt + SctpHeader.ChecksumOffset;
        frame.Write32(at, frame.Read32(at) ^ BinaryPrimitives.ReverseEndianness(change));
    }
}
