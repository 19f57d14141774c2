using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Weft.Ports.Offloads;

/// <summary>The ones' complement sum of RFC 1071.</summary>
internal static class InternetChecksum
{
    /// <summary>The sum of up to 256 KiB, taken as big-endian words and folded to 16 bits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static uint Sum(ReadOnlySpan<byte> bytes)
    {
        // Each lane holds two words. Its sum may wrap, since the upper words are also added on their own.
        Vector<uint> both = default, upper = default;
        foreach (Vector<uint> lanes in MemoryMarshal.Cast<byte, Vector<uint>>(bytes))
        {
            both += lanes;
            upper += lanes >>> 16;
        }

        ulong sum = (ulong)Vector.Sum(both - (upper << 16)) + Vector.Sum(upper);
        foreach (ushort word in MemoryMarshal.Cast<byte, ushort>(bytes[(bytes.Length & -Vector<byte>.Count)..]))
        {
            sum += word;
        }

        sum += bytes.Length % 2 == 0 ? 0u : bytes[^1];

        // The words were read little-endian, which only swaps the bytes of their sum.
        return BinaryPrimitives.ReverseEndianness(Fold(sum));
    }

    /// <summary>Folds a sum of less than 48 bits.</summary>
    public static ushort Fold(ulong sum)
    {
        sum = (sum & 0xFFFF) + (sum >> 16);
        sum = (sum & 0xFFFF) + (sum >> 16);
        sum = (sum & 0xFFFF) + (sum >> 16);
        return (ushort)(sum + (sum >> 16));
    }

    /// <summary>The checksum field for data with this sum.</summary>
    public static ushort Of(ulong sum) => (ushort)~Fold(sum);

    /// <summary>The same for UDP, where zero would say that there is no checksum.</summary>
    public static ushort OfUdp(ulong sum) => Of(sum) is not 0 and ushort checksum ? checksum : ushort.MaxValue;
}
