using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Weft.Runtime;

/// <summary>
/// A string of bits in wire order: how an extern receives a list, a header or a value of any width.
/// It is valid only during the call.
/// </summary>
public readonly ref struct Bits
{
    /// <param name="words">The first bit is the most significant of the first word; bits past the end are zero.</param>
    /// <param name="length">The number of bits.</param>
    internal Bits(ReadOnlySpan<ulong> words, int length)
    {
        Words = words;
        Length = length;
    }

    /// <summary>The number of bits.</summary>
    public int Length { get; }

    /// <summary>The number of bytes that hold all the bits.</summary>
    public int ByteLength => (Length + 7) >> 3;

    internal ReadOnlySpan<ulong> Words { get; }

    /// <summary>Reads up to 64 bits as an unsigned number.</summary>
    public ulong Read(int offset, int width)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)width, 64u, nameof(width));
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)offset + (long)width, Length, nameof(offset));
        return BitWords.Read(Words, offset, width);
    }

    /// <summary>Reads any number of bits as an unsigned number.</summary>
    public BigInteger ReadBig(int offset, int width)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)offset + (long)(uint)width, Length, nameof(offset));
        return BitWords.ReadBig(Words, offset, width);
    }

    /// <summary>Writes <see cref="ByteLength"/> bytes; a last partial byte is filled up with zeros.</summary>
    public void CopyTo(Span<byte> bytes) => BitWords.ToBytes(Words, bytes[..ByteLength]);

    /// <summary>Cuts the bits into numbers of the given widths.</summary>
    internal ImmutableArray<BigInteger> Split(IEnumerable<int> widths)
    {
        ImmutableArray<BigInteger>.Builder values = ImmutableArray.CreateBuilder<BigInteger>();
        int offset = 0;
        foreach (int width in widths)
        {
            // A varbit may be shorter than its declared width.
            int present = Math.Min(width, Length - offset);
            values.Add(BitWords.ReadBig(Words, offset, present));
            offset += present;
        }

        return values.DrainToImmutable();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static Bits At(ref ulong first, int length) =>
        new(MemoryMarshal.CreateReadOnlySpan(ref first, BitWords.CountFor(length)), length);
}
