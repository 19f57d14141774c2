using System.Numerics;
using Weft.Bpf.Code;
using Weft.Bpf.Memory;
using Weft.Model;
using Weft.Runtime.Matching;

namespace Weft.Bpf.Tables;

/// <summary>
/// Where the parts of an entry are in its row. First come two 32-bit links, each the next slot of a chain. Keys are in
/// the words of a <see cref="KeyLayout"/>; a range has its low end among the values, and no mask.
/// </summary>
internal sealed class RuleLayout
{
    /// <summary>The priority or prefix length, above the complement of the slot. The highest wins.</summary>
    public const int Rank = 8;

    /// <summary>
    /// A bucket has the first slot of its chain above eight bits, of which each row of the chain sets one. So a search
    /// that fails seldom waits for a row to come from main memory.
    /// </summary>
    public const int FilterBits = 8;

    private const int MaxKeyWords = 32, MaxRowBytes = 16 << 10;
    private const ulong Multiplier = 0x9E3779B97F4A7C15;

    public RuleLayout(KeyLayout keys, int actionWords)
    {
        (Keys, IsExact) = (keys, keys.Keys.All(key => key.Kind == MatchKind.Exact));
        Values = IsExact ? Rank : Rank + 8;
        Masks = Values + (8 * keys.Words);
        Highs = Masks + (IsExact ? 0 : 8 * keys.Words);
        Action = Highs + (keys.Keys.Any(key => key.Kind == MatchKind.Range) ? 8 * keys.Words : 0);
        (ActionWords, Stride) = (actionWords, Action + (8 * actionWords));

        // A small row then lies in one cache line.
        Stride = Stride < HeapHeader.LineBytes ? (int)BitOperations.RoundUpToPowerOf2((uint)Stride) : Stride;
        if (keys.Words > MaxKeyWords || Stride > MaxRowBytes)
        {
            throw new UnsupportedException(
                $"a table with over {64 * MaxKeyWords} bits of key, or {MaxRowBytes >> 10} KiB of arguments");
        }
    }

    public KeyLayout Keys { get; }

    /// <summary>An exact table has one group, and its rows neither ranks nor masks.</summary>
    public bool IsExact { get; }

    public int Values { get; }

    public int Masks { get; }

    public int Highs { get; }

    public int Action { get; }

    public int ActionWords { get; }

    public int Stride { get; }

    public int GroupBytes => GroupRecord.Mask + (8 * Keys.Words);

    /// <summary>Adds a word to a hash. The same again follows, for generated code.</summary>
    public static ulong Mix(ulong hash, ulong word)
    {
        ulong product = (hash ^ word) * Multiplier;
        return product ^ (product >> 32);
    }

    public static Word Mix(CodeWriter code, Word hash, Word word)
    {
        Word product = code.Let((hash ^ word) * Word.Of(Multiplier));
        return product ^ (product >> 32);
    }

    /// <summary>The lowest bits choose a bucket, and the highest three a bit of its filter.</summary>
    public static ulong Finish(ulong hash) => (hash * Multiplier) >> 32;

    public static Word Finish(Word hash) => (hash * Word.Of(Multiplier)) >> 32;

    public static int FilterBitOf(ulong finished) => 1 << (int)(finished >> 29);

    public static Word FilterBitOf(Word finished) => (Word)1 << (finished >> 29);
}
