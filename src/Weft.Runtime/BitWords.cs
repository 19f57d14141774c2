using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace Weft.Runtime;

/// <summary>
/// Bit strings held in 64-bit words, most significant first, as all packet state is. Offsets count from the top bit of
/// the first word.
/// </summary>
internal static class BitWords
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int CountFor(int bits) => (bits + 63) >> 6;

    /// <summary>The offset at which a number begins when it ends with the last of its words.</summary>
    public static int PaddingOf(int width) => -width & 63;

    public static ulong Mask(int width) => width >= 64 ? ulong.MaxValue : (1UL << width) - 1;

    public static ulong Read(ReadOnlySpan<ulong> words, int offset, int width)
    {
        if (width == 0)
        {
            return 0;
        }

        int shift = offset & 63;
        ulong window = words[offset >> 6] << shift;
        if (shift + width > 64)
        {
            window |= words[(offset >> 6) + 1] >> (64 - shift);
        }

        return window >> (64 - width);
    }

    public static void Write(Span<ulong> words, int offset, int width, ulong value)
    {
        while (width > 0)
        {
            int count = Math.Min(width, 64 - (offset & 63));
            int shift = 64 - (offset & 63) - count;
            width -= count;
            ref ulong word = ref words[offset >> 6];
            word = (word & ~(Mask(count) << shift)) | (((value >> width) & Mask(count)) << shift);
            offset += count;
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void Copy(ReadOnlySpan<ulong> from, int fromOffset, Span<ulong> to, int toOffset, int width)
    {
        for (int done = 0; done < width; done += 64)
        {
            int count = Math.Min(64, width - done);
            Write(to, toOffset + done, count, Read(from, fromOffset + done, count));
        }
    }

    public static BigInteger ReadBig(ReadOnlySpan<ulong> words, int offset, int width)
    {
        if (width <= 64)
        {
            return Read(words, offset, width);
        }

        ulong[] aligned = new ulong[CountFor(width)];
        Copy(words, offset, aligned, PaddingOf(width), width);
        byte[] bytes = new byte[aligned.Length * 8];
        ToBytes(aligned, bytes);
        return new BigInteger(bytes, isUnsigned: true, isBigEndian: true);
    }

    /// <summary>Fills all the words with a number that is not negative and fits.</summary>
    public static void Fill(Span<ulong> words, BigInteger value)
    {
        if (words.Length == 1)
        {
            words[0] = (ulong)value;
        }
        else if (words.Length > 1)
        {
            byte[] bytes = new byte[words.Length * 8];
            int size = value.GetByteCount(isUnsigned: true);
            value.TryWriteBytes(bytes.AsSpan(^size), out _, isUnsigned: true, isBigEndian: true);
            FromBytes(bytes, words);
        }
    }

    public static void ToBytes(ReadOnlySpan<ulong> words, Span<byte> bytes)
    {
        int whole = bytes.Length >> 3;
        for (int i = 0; i < whole; i++)
        {
            BinaryPrimitives.WriteUInt64BigEndian(bytes[(i * 8)..], words[i]);
        }

        for (int i = whole * 8; i < bytes.Length; i++)
        {
            bytes[i] = (byte)(words[whole] >> (56 - (8 * (i & 7))));
        }
    }

    /// <summary>Fills as many words as the bytes need; the rest of the last one is zero.</summary>
    public static void FromBytes(ReadOnlySpan<byte> bytes, Span<ulong> words)
    {
        int whole = bytes.Length >> 3;
        for (int i = 0; i < whole; i++)
        {
            words[i] = BinaryPrimitives.ReadUInt64BigEndian(bytes[(i * 8)..]);
        }

        if ((bytes.Length & 7) != 0)
        {
            ulong last = 0;
            for (int i = whole * 8; i < bytes.Length; i++)
            {
                last |= (ulong)bytes[i] << (56 - (8 * (i & 7)));
            }

            words[whole] = last;
        }
    }
}
