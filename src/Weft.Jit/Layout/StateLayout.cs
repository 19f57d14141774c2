using Weft.IO;
using Weft.Model;
using Weft.Runtime;

namespace Weft.Jit.Layout;

/// <summary>Some whole words of the packet's state.</summary>
internal readonly record struct WordRange(int First, int Count)
{
    public int End => First + Count;
}

/// <summary>Fields that follow each other on the wire, held as they are there from the top of a word on.</summary>
internal readonly record struct WireRun(int Word, int Bits);

/// <param name="Words">All of the header; the first word is 1 if it is valid.</param>
/// <param name="Head">The fields before the varbit, or all if there is none.</param>
/// <param name="Varbit">The varbit's length in bits, then its content, filled up with zeros.</param>
/// <param name="Tail">The fields after the varbit.</param>
internal sealed record HeaderLayout(WordRange Words, WireRun Head, WordRange? Varbit, WireRun Tail)
{
    public int FixedBytes => (Head.Bits + Tail.Bits) / 8;
}

/// <param name="NextWord">Holds the next index.</param>
internal sealed record StackLayout(int NextWord, WordRange Elements, int Stride);

/// <summary>
/// Where a packet's state lives in an array of words. A header keeps its wire layout, so extracting and emitting move
/// whole words, and a field that the program never mentions costs nothing. A metadata field has words of its own.
/// </summary>
/// <remarks>
/// After the state come a stack element that is always zero, one that takes writes out of range, and scratch words.
/// </remarks>
internal sealed class StateLayout
{
    private const int MaxWords = Limits.MaxPacketStateBytes / sizeof(ulong);

    private readonly Dictionary<Field, int> bits = [];
    private readonly Dictionary<Header, HeaderLayout> headers = [];
    private readonly Dictionary<HeaderStack, StackLayout> stacks = [];
    private readonly string program;

    /// <param name="needsMemory">Which metadata fields to place.</param>
    public StateLayout(Pipeline pipeline, Func<Field, bool> needsMemory)
    {
        program = pipeline.Name;
        foreach (HeaderStack stack in pipeline.Stacks)
        {
            int next = Take(1).First;
            foreach (Header header in stack.Elements.SelectMany(element => element))
            {
                Place(header);
            }

            int words = Words - next - 1;
            stacks[stack] = new StackLayout(next, new WordRange(next + 1, words), words / stack.Size);
        }

        foreach (Header header in pipeline.Headers.Where(header => header is { IsMetadata: false, Stack: null }))
        {
            Place(header);
        }

        int firstMetadata = Words;
        foreach (Field field in pipeline.Headers.Where(h => h.IsMetadata).SelectMany(h => h.Fields).Where(needsMemory))
        {
            bits[field] = (Take(WordsOf(field)).First * 64) + BitWords.PaddingOf(WidthOf(field));
        }

        Metadata = new WordRange(firstMetadata, Words - firstMetadata);
        int largestElement = stacks.Values.Select(stack => stack.Stride).DefaultIfEmpty().Max();
        DiscardElement = Words + largestElement;
        FirstScratch = DiscardElement + largestElement;
    }

    public int Words { get; private set; }

    public WordRange Metadata { get; }

    public int ZeroElement => Words;

    public int DiscardElement { get; }

    public int FirstScratch { get; }

    public HeaderLayout this[Header header] => headers[header];

    public StackLayout this[HeaderStack stack] => stacks[stack];

    /// <summary>The bits that a field takes up: for a varbit, its length word and all its content words.</summary>
    public static int WidthOf(Field field) => field.IsVarbit ? 64 * (1 + BitWords.CountFor(field.Width)) : field.Width;

    public bool Holds(Field field) => bits.ContainsKey(field);

    /// <summary>The offset of a field's first bit.</summary>
    public int BitOf(Field field) => bits[field];

    /// <summary>The words that a field is in.</summary>
    public WordRange RangeOf(Field field) =>
        new(bits[field] >> 6, BitWords.CountFor(bits[field] + WidthOf(field)) - (bits[field] >> 6));

    private static int WordsOf(Field field) => BitWords.CountFor(WidthOf(field));

    private void Place(Header header)
    {
        int first = Take(1).First;
        WireRun head = PlaceRun(header.Fields.TakeWhile(field => !field.IsVarbit));
        WordRange? varbit = null;
        if (header.Varbit is { } field)
        {
            varbit = Take(WordsOf(field));
            bits[field] = varbit.Value.First * 64;
        }

        WireRun tail = PlaceRun(header.Fields.SkipWhile(field => !field.IsVarbit).Skip(1));
        headers[header] = new HeaderLayout(new WordRange(first, Words - first), head, varbit, tail);
    }

    private WireRun PlaceRun(IEnumerable<Field> fields)
    {
        int first = Words;
        int width = 0;
        foreach (Field field in fields)
        {
            bits[field] = (first * 64) + width;
            width += field.Width;
            Take(first + BitWords.CountFor(width) - Words);
        }

        return new WireRun(first, width);
    }

    private WordRange Take(int count)
    {
        Words += count;
        return Words <= MaxWords ? new WordRange(Words - count, count) : throw new InputException(
            $"{program}: headers and metadata take more than the limit of {Limits.MaxPacketStateBytes >> 10} KiB");
    }
}
