using Weft.Bpf.Code;
using Weft.Bpf.Memory;

namespace Weft.Bpf.Offloads;

/// <summary>Bytes of a frame in scratch memory, from some position on. Numbers are big-endian.</summary>
internal readonly record struct Bytes(int Region, Word? Position, int Mask)
{
    /// <summary>The frame as it entered the switch.</summary>
    public static Bytes Input(Word? offset = null) => new(Scratch.Input, offset, Scratch.InputBytes - 1);

    public static Bytes Frame(Word position) => position is Literal known
        ? new(Scratch.Frame + (int)known.Value, null, 0)
        : new(Scratch.Frame, position, Scratch.FrameMask);

    public Word this[int offset, int size = 1] => Raw(offset, size).Swap(size);

    /// <summary>In the machine's order.</summary>
    public Cell Raw(int offset, int size = 8) =>
        new(Space.Scratch, Region + offset, size) { Index = Position, IndexMask = Mask };

    /// <summary>The bytes of these 32-bit words, added up.</summary>
    public Word Sum(int offset, int words)
    {
        Bytes bytes = this;
        return Word.Sum(Enumerable.Range(0, words).Select(word => bytes[offset + (4 * word), 4]));
    }

    public void Put(CodeWriter code, int offset, int size, Word value) => code.Set(Raw(offset, size), value.Swap(size));

    /// <summary>Whole words, in rising order.</summary>
    public void CopyFrom(CodeWriter code, Bytes source, int from, int end)
    {
        for (int offset = from; offset < end; offset += 8)
        {
            code.Set(Raw(offset), source.Raw(offset));
        }
    }

    /// <summary>Folds a sum of 16-bit or 32-bit words, as <see cref="Packets.InternetChecksum.Fold"/> does.</summary>
    public static Word Fold(CodeWriter code, Word sum)
    {
        foreach (int half in (int[])[32, 16, 16, 16])
        {
            sum = code.Let(sum);
            sum = sum.Low(half) + (sum >> half);
        }

        return sum.Low(16);
    }
}
