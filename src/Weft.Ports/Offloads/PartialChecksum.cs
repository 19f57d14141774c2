using System.Buffers.Binary;
using System.Numerics;
using Weft.Packets;

namespace Weft.Ports.Offloads;

/// <summary>Finishes the checksum that a sender left to its network card.</summary>
internal static class PartialChecksum
{
    /// <summary>False, with the frame unchanged, if the checksum would lie outside it.</summary>
    public static bool TryFinish(Span<byte> frame, OffloadHeader offload)
    {
        if (offload.ChecksumStart + offload.ChecksumOffset + sizeof(ushort) > frame.Length)
        {
            return false;
        }

        Span<byte> covered = frame[offload.ChecksumStart..];
        Span<byte> field = covered[offload.ChecksumOffset..];

        // Linux marks SCTP's CRC as it does a checksum, so only the place tells them apart.
        if (offload.ChecksumOffset == SctpHeader.ChecksumOffset && field.Length >= sizeof(uint) &&
            IpHeader.TryFind(frame, offload.ChecksumStart, out IpHeader ip) && ip.Protocol == IPProtocol.Sctp)
        {
            field[..sizeof(uint)].Clear();
            BinaryPrimitives.WriteUInt32LittleEndian(field, Crc32C(covered));
            return true;
        }

        uint sum = InternetChecksum.Sum(covered);
        bool isUdp = offload.ChecksumOffset == UdpHeader.ChecksumOffset;
        BinaryPrimitives.WriteUInt16BigEndian(field, isUdp ? InternetChecksum.OfUdp(sum) : InternetChecksum.Of(sum));
        return true;
    }

    private static uint Crc32C(ReadOnlySpan<byte> bytes)
    {
        uint crc = uint.MaxValue;
        foreach (byte next in bytes)
        {
            crc = BitOperations.Crc32C(crc, next);
        }

        return ~crc;
    }
}
