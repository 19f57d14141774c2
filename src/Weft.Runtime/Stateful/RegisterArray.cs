using System.Numerics;
using System.Runtime.CompilerServices;

namespace Weft.Runtime.Stateful;

/// <summary>Cells of one width. For the data plane, a read or write out of range does nothing, as in BMv2.</summary>
internal sealed class RegisterArray(int size, int width)
{
    private readonly int stride = StrideOf(width);

    public int Size => Words.Size / stride;

    public int Width { get; } = width;

    public CellArray<ulong> Words { get; } = new(size * StrideOf(width));

    public BigInteger this[int index]
    {
        get
        {
            using Exclusion exclusion = Words.Exclude();
            return BitWords.ReadBig(Cell(index), 0, stride * 64);
        }

        set
        {
            using Exclusion exclusion = Words.Exclude();
            BitWords.Fill(Cell(index), value);
        }
    }

    public static int StrideOf(int width) => Math.Max(1, BitWords.CountFor(width));

    public void Reset() => Words.Reset();

    public void Resize(int count) => Words.Resize(count * stride);

    // The Jit takes these two for up to 64 bits, and the two after them for more.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Read(ref ulong value, ulong index)
    {
        Span<ulong> words = Words.Cells;
        value = index < (uint)words.Length ? words[(int)index] : value;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(ulong index, ulong value)
    {
        Span<ulong> words = Words.Cells;
        if (index < (uint)words.Length)
        {
            words[(int)index] = value;
        }
    }

    public void Read(Span<ulong> value, ulong index)
    {
        if (index < (uint)Size)
        {
            Cell((int)index).CopyTo(value);
        }
    }

    public void Write(ulong index, ReadOnlySpan<ulong> value)
    {
        if (index < (uint)Size)
        {
            value.CopyTo(Cell((int)index));
        }
    }

    private Span<ulong> Cell(int index) => Words.Cells.Slice(index * stride, stride);
}
