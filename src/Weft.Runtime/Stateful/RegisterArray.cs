using System.Numerics;
using System.Runtime.CompilerServices;

namespace Weft.Runtime.Stateful;

/// <summary>Cells of one width. For the data plane, a read or write out of range does nothing, as in BMv2.</summary>
internal sealed class RegisterArray(int size, int width)
{
    private readonly int stride = StrideOf(width);
    private ulong[] words = new ulong[size * StrideOf(width)];

    public int Size => words.Length / stride;

    public int Width { get; } = width;

    public BigInteger this[int index]
    {
        get => BitWords.ReadBig(Cell(index), 0, stride * 64);
        set => BitWords.Fill(Cell(index), value);
    }

    public static int StrideOf(int width) => Math.Max(1, BitWords.CountFor(width));

    public void Reset() => Array.Clear(words);

    public void GrowTo(int count) => Array.Resize(ref words, count * stride);

    // The Jit takes these two for up to 64 bits, and the two after them for more.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Read(ref ulong value, ulong index) => value = index < (uint)words.Length ? words[(int)index] : value;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(ulong index, ulong value)
    {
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

    private Span<ulong> Cell(int index) => words.AsSpan(index * stride, stride);
}
