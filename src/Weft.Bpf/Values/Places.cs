using System.Numerics;
using Weft.Bpf.Code;
using Weft.Bpf.Memory;
using Weft.Jit.Layout;
using Weft.Model;
using Weft.Runtime;

namespace Weft.Bpf.Values;

/// <summary>
/// Which element of a stack is meant, as an offset in bytes from the first. By default, that very header.
/// </summary>
internal readonly record struct Element(Word? Offset, Word? IsInRange);

/// <summary>Bits of the packet's state.</summary>
/// <param name="IsAlone">Whether the rest of its words is zero.</param>
internal sealed record Place(Element Element, int Bit, int Width, bool IsAlone)
{
    public static Place Whole(Element element, WordRange words) =>
        new(element, 64 * words.First, 64 * words.Count, true);

    public Place Slice(int low, int width) => new(Element, Bit + Width - low - width, width, IsAlone: false);
}

/// <summary>Reads and writes the packet's headers and metadata, which are laid out as for the Jit.</summary>
internal sealed class Places(CodeWriter code, StateLayout layout)
{
    private const int IndexMask = (16 << 10) - 8;

    public StateLayout Layout { get; } = layout;

    public static Cell WordAt(Element element, int word, int bits = 64) =>
        new(Space.Scratch, Scratch.State + (8 * word), bits: bits) { Index = element.Offset, IndexMask = IndexMask };

    public Element ElementAt(HeaderStack stack, Word index)
    {
        index = code.Let(index);
        return new Element(code.Let(index * (8 * Layout[stack].Stride)), index < stack.Size);
    }

    public Place Of(Field field, Element element) =>
        new(element, Layout.BitOf(field), StateLayout.WidthOf(field), field.Header.IsMetadata || field.IsVarbit);

    public Place ValidityOf(Header header, Element element = default) =>
        new(element, (64 * Layout[header].Words.First) + 63, 1, IsAlone: true);

    public Cell NextIndexOf(HeaderStack stack) => WordAt(default, Layout[stack].NextWord, 32);

    public static Wide Read(Place place) => Wide.Of(place.Width, limb =>
    {
        int count = Math.Min(64, place.Width - (64 * limb));
        (int word, int above) = Math.DivRem(place.Bit + place.Width - (64 * limb) - count, 64);
        Word first = WordAt(place.Element, word, place.IsAlone ? count : 64);
        Word bits = above + count <= 64
            ? first >> (64 - above - count)
            : (first << (above + count - 64)) | (WordAt(place.Element, word + 1) >> (128 - above - count));
        return Word.If(place.Element.IsInRange ?? 1, bits, 0);
    });

    /// <summary>A place in parts, each of which lies in one half of a word.</summary>
    public static IEnumerable<Word> HalvesOf(Place place)
    {
        for (int bit = place.Bit, end = bit + place.Width; bit < end; bit = (bit | 31) + 1)
        {
            yield return Read(place with { Bit = bit, Width = Math.Min(end, (bit | 31) + 1) - bit })[0];
        }
    }

    public void Write(Place place, Wide value)
    {
        // The value may be made of the very words that change.
        value = (place.Bit & 63) + place.Width > 64 ? value.Select(code.Let) : value;
        code.If(place.Element.IsInRange ?? 1, () =>
        {
            for (int done = 0; done < place.Width;)
            {
                (int word, int above) = Math.DivRem(place.Bit + done, 64);
                int count = Math.Min(place.Width - done, 64 - above), shift = 64 - above - count;
                done += count;
                Cell cell = WordAt(place.Element, word);
                Word rest = place.IsAlone ? 0 : cell & Word.Of(~(BitWords.Mask(count) << shift));
                code.Set(cell, (value.Read(place.Width - done, count) << shift) | rest);
            }
        });
    }

    public void Clear(Element element, WordRange words) =>
        Write(Place.Whole(element, words), Wide.Constant(64 * words.Count, BigInteger.Zero));

    /// <summary>Copies words, also onto some of themselves.</summary>
    public void Move(WordRange from, int to)
    {
        IEnumerable<int> steps = Enumerable.Range(0, from.Count);
        foreach (int step in to > from.First ? steps.Reverse() : steps)
        {
            code.Set(WordAt(default, to + step), WordAt(default, from.First + step));
        }
    }
}
