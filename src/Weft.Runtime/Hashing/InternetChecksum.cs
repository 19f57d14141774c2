using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace Weft.Runtime.Hashing;

/// <summary>The checksum of IP, TCP and UDP (RFC 1071).</summary>
internal sealed class InternetChecksum : HashFunction
{
    public override ulong Of(ReadOnlySpan<byte> data)
    {
        ulong sum = 0;
        for (; data.Length >= 8; data = data[8..])
        {
            ulong word = BinaryPrimitives.ReadUInt64BigEndian(data);
            sum += (word >> 32) + (uint)word;
        }

        for (int i = 0; i < data.Length; i++)
        {
            sum += (ulong)data[i] << ((i & 1) == 0 ? 8 : 0);
        }

        return Finish(sum);
    }

    /// <summary>The checksum for a plain sum of 16-bit or 32-bit words.</summary>
    /// <remarks>
    /// Adding a number to itself, halves swapped, leaves their ones' complement sum in the upper half.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Finish(ulong sum)
    {
        uint half = (uint)((sum + BitOperations.RotateLeft(sum, 32)) >> 32);
        return ~(half + BitOperations.RotateLeft(half, 16)) >> 16;
    }
}
