using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Weft.Packets;

/// <summary>The ones' complement sum of RFC 1071.</summary>
internal static class InternetChecksum
{
    /// <summary>The sum of up to 128 KiB, taken as big-endian words and folded to 16 bits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static uint Sum(ReadOnlySpan<byte> bytes) => Add(bytes, default, copies: false);

    /// <summary>Copies and sums in one pass.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static uint CopyAndSum(ReadOnlySpan<byte> bytes, Span<byte> copy) =>
        Add(bytes, copy[..bytes.Length], copies: true);

    /// <summary>Folds a plain sum of 16-bit or 32-bit words.</summary>
    /// <remarks>
    /// Adding a number to itself, halves swapped, leaves their ones' complement sum in the upper half.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ushort Fold(ulong sum)
    {
        uint half = (uint)((sum + BitOperations.RotateLeft(sum, 32)) >> 32);
        return (ushort)((half + BitOperations.RotateLeft(half, 16)) >> 16);
    }

    /// <summary>The checksum field for data with this sum.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ushort Of(ulong sum) => (ushort)~Fold(sum);

    /// <summary>The same for UDP, where zero would say that there is no checksum.</summary>
    public static ushort OfUdp(ulong sum) => Of(sum) is not 0 and ushort checksum ? checksum : ushort.MaxValue;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Add(ReadOnlySpan<byte> bytes, Span<byte> copy, bool copies)
    {
        ref byte source = ref MemoryMarshal.GetReference(bytes);
        ref byte target = ref MemoryMarshal.GetReference(copy);
        (nuint at, nuint length, nuint width) = (0, (nuint)bytes.Length, (nuint)Vector<byte>.Count);

        // Each lane holds two words. Its sum may wrap, since the upper words are also added on their own.
        Vector<uint> both = default, upper = default;
        for (; at + (2 * width) <= length; at += 2 * width)
        {
            Vector<uint> first = Take<Vector<uint>>(ref source, ref target, at, copies);
            Vector<uint> second = Take<Vector<uint>>(ref source, ref target, at + width, copies);
            both += first + second;
            upper += (first >>> 16) + (second >>> 16);
        }

        ulong sum = Vector.Sum(both - (upper << 16) + upper);
        for (; at + sizeof(ulong) <= length; at += sizeof(ulong))
        {
            ulong words = Take<ulong>(ref source, ref target, at, copies);
            sum += (uint)words + (words >> 32);
        }

        for (; at < length; at++)
        {
            sum += (uint)Take<byte>(ref source, ref target, at, copies) << (8 * (int)(at & 1));
        }

        // The words were read little-endian, which only swaps the bytes of their sum.
        return BinaryPrimitives.ReverseEndianness(Fold(sum));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Take<T>(ref byte source, ref byte target, nuint at, bool copies)
        where T : unmanaged
    {
        T value = Unsafe.ReadUnaligned<T>(ref Unsafe.Add(ref source, at));
        if (copies)
        {
            Unsafe.WriteUnaligned(ref Unsafe.Add(ref target, at), value);
        }

        return value;
    }
}
