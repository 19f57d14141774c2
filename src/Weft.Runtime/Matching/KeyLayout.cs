using System.Buffers.Binary;
using System.Numerics;
using Weft.Model;

namespace Weft.Runtime.Matching;

/// <summary>
/// Where a table's keys lie in the words that are looked up. Bits count from the most significant bit of word 0; a
/// key's bits run most significant first and may straddle words. All other bits are zero.
/// </summary>
/// <remarks>
/// Exact keys come first, so that with an LPM key after them an entry is one prefix of the whole. Range keys come
/// last, each in whole lanes of its own, so that vector instructions can compare them.
/// </remarks>
internal sealed class KeyLayout
{
    public const int LaneBits = 16;

    private readonly int[] offsets;

    public KeyLayout(IReadOnlyList<(int Width, MatchKind Kind)> keys)
    {
        Keys = [.. keys];
        offsets = new int[keys.Count];
        int end = 0;
        foreach (MatchKind kind in (ReadOnlySpan<MatchKind>)
            [MatchKind.Exact, MatchKind.Lpm, MatchKind.Ternary, MatchKind.Optional, MatchKind.Range])
        {
            for (int key = 0; key < keys.Count; key++)
            {
                if (keys[key].Kind == kind)
                {
                    int width = keys[key].Width;
                    end = kind == MatchKind.Range ? WholeLanes(end) + WholeLanes(width) : end + width;
                    offsets[key] = end - width;
                }
            }
        }

        Words = Math.Max(1, (end + 63) / 64);
    }

    public ImmutableArray<(int Width, MatchKind Kind)> Keys { get; }

    public int Words { get; }

    public int OffsetOf(int key) => offsets[key];

    /// <summary>Puts an unsigned value that fits the key into its place, which must still be zero.</summary>
    public void Write(Span<ulong> words, int key, BigInteger value)
    {
        int width = Keys[key].Width;
        int end = offsets[key] + width;
        if (width <= 64)
        {
            WriteBefore(words, end, (ulong)value);
            return;
        }

        int size = (width + 63) / 64 * 8;
        Span<byte> bytes = size <= 64 ? stackalloc byte[size] : new byte[size];
        value.TryWriteBytes(bytes, out _, isUnsigned: true);
        for (int at = 0; at < size; at += 8)
        {
            WriteBefore(words, end - (at * 8), BinaryPrimitives.ReadUInt64LittleEndian(bytes[at..]));
        }
    }

    public BigInteger Read(ReadOnlySpan<ulong> words, int key)
    {
        int width = Keys[key].Width;
        int end = offsets[key] + width;
        if (width <= 64)
        {
            return ReadBefore(words, end, width);
        }

        int size = (width + 63) / 64 * 8;
        Span<byte> bytes = size <= 64 ? stackalloc byte[size] : new byte[size];
        for (int at = 0; at < size; at += 8)
        {
            ulong part = ReadBefore(words, end - (at * 8), Math.Min(64, width - (at * 8)));
            BinaryPrimitives.WriteUInt64LittleEndian(bytes[at..], part);
        }

        return new BigInteger(bytes, isUnsigned: true);
    }

    private static int WholeLanes(int bits) => (bits + LaneBits - 1) / LaneBits * LaneBits;

    private static void WriteBefore(Span<ulong> words, int end, ulong value)
    {
        if (value == 0)
        {
            return;
        }

        (int word, int shift) = ((end - 1) / 64, -end & 63);
        words[word] |= value << shift;
        if (shift > 0 && word > 0)
        {
            words[word - 1] |= value >> (64 - shift);
        }
    }

    private static ulong ReadBefore(ReadOnlySpan<ulong> words, int end, int width)
    {
        if (width == 0)
        {
            return 0;
        }

        (int word, int shift) = ((end - 1) / 64, -end & 63);
        ulong above = shift > 0 && word > 0 ? words[word - 1] << (64 - shift) : 0;
        return (above | (words[word] >> shift)) & (ulong.MaxValue >> (64 - width));
    }
}
