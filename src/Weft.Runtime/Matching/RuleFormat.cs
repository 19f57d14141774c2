using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Weft.Model;

namespace Weft.Runtime.Matching;

/// <summary>
/// Turns an entry into a rule: a row of words that tests masks and ranges alike, 128 bits of the key at a time. In each
/// 16-bit lane a key must have <c>(key &amp; mask) - low &lt;= extent</c>.
/// </summary>
/// <remarks>
/// A rule is its priority and slot, a word of padding, then mask, low and extent for each two words of the key. Lanes
/// can only narrow down a range that is wider than one, so with such a key the rule ends with the entry's own words.
/// </remarks>
internal readonly struct RuleFormat
{
    private const int HeadWords = 2;
    private const int StepWords = 6;
    private const int LanesInWord = 64 / KeyLayout.LaneBits;

    private readonly int keyWords;
    private readonly (int First, int End)[] ranges;
    private readonly bool hasWideRange;

    public RuleFormat(KeyLayout layout)
    {
        keyWords = layout.Words;
        List<(int, int)> lanes = [];
        for (int key = 0; key < layout.Keys.Length; key++)
        {
            if (layout.Keys[key] is (int width and > 0, MatchKind.Range))
            {
                int offset = layout.OffsetOf(key);
                lanes.Add((offset / KeyLayout.LaneBits, (offset + width) / KeyLayout.LaneBits));
                hasWideRange |= width > KeyLayout.LaneBits;
            }
        }

        ranges = [.. lanes];
        Words = HeadWords + ((keyWords + 1) / 2 * StepWords) + (hasWideRange ? 2 * keyWords : 0);
    }

    public int Words { get; }

    public static int PriorityOf(ref readonly ulong rule) => (int)(rule >> 32);

    public static int SlotOf(ref readonly ulong rule) => (int)rule;

    /// <summary>Whether the first rule wins where both match. Slot 0, which is a miss, comes last.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Beats(ref ulong first, ref ulong second) => PriorityOf(in first) != PriorityOf(in second)
        ? PriorityOf(in first) > PriorityOf(in second)
        : (uint)(SlotOf(in first) - 1) < (uint)(SlotOf(in second) - 1);

    /// <summary>Two words of a key. Loaded one by one, since the caller has just stored them so.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<ushort> LanesAt(ReadOnlySpan<ulong> key, int word) =>
        Vector128.Create(key[word], word + 1 < key.Length ? key[word + 1] : 0).AsUInt16();

    /// <summary>Whether the key's first two words pass. Most rules fail here.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool StartMatches(ref ulong rule, Vector128<ushort> start) =>
        StepMatches(ref Unsafe.Add(ref rule, HeadWords), start);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool RestMatches(ref ulong rule, ReadOnlySpan<ulong> key) =>
        Words == HeadWords + StepWords || LongRestMatches(MemoryMarshal.CreateSpan(ref rule, Words), key);

    /// <summary>Writes a rule, and the bits that are the same in all keys that match it.</summary>
    /// <param name="values">The values, and the low ends of ranges.</param>
    /// <param name="masks">The masks, and the high ends of ranges.</param>
    public void Write(
        Span<ulong> rule, Span<ulong> fixedBits, ReadOnlySpan<ulong> values, ReadOnlySpan<ulong> masks,
        int slot, int priority)
    {
        rule.Clear();
        rule[0] = ((ulong)priority << 32) | (uint)slot;
        masks.CopyTo(fixedBits);
        for (int word = 0; word < keyWords; word++)
        {
            rule[MaskIndex(word)] = masks[word];
            rule[MaskIndex(word) + 2] = values[word];
        }

        foreach ((int first, int end) in ranges)
        {
            bool isOpen = false;
            for (int lane = first; lane < end; lane++)
            {
                (int low, int high) = isOpen ? (0, ushort.MaxValue) : (Lane(values, lane), Lane(masks, lane));
                int index = MaskIndex(lane / LanesInWord);
                SetLane(ref rule[index], lane, ushort.MaxValue);
                SetLane(ref rule[index + 2], lane, low);
                SetLane(ref rule[index + 4], lane, high - low);
                int varying = 32 - BitOperations.LeadingZeroCount((uint)(low ^ high));
                SetLane(ref fixedBits[lane / LanesInWord], lane, ushort.MaxValue << varying);
                isOpen = low != high;
            }
        }

        if (hasWideRange)
        {
            values.CopyTo(rule[^(2 * keyWords)..]);
            masks.CopyTo(rule[^keyWords..]);
        }
    }

    private static int MaskIndex(int word) => HeadWords + (word / 2 * StepWords) + (word % 2);

    private static int ShiftOf(int lane) => (LanesInWord - 1 - (lane % LanesInWord)) * KeyLayout.LaneBits;

    private static int Lane(ReadOnlySpan<ulong> words, int lane) =>
        (ushort)(words[lane / LanesInWord] >> ShiftOf(lane));

    private static void SetLane(ref ulong word, int lane, int value) =>
        word = (word & ~((ulong)ushort.MaxValue << ShiftOf(lane))) | ((ulong)(ushort)value << ShiftOf(lane));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool StepMatches(ref ulong step, Vector128<ushort> lanes) => Vector128.LessThanOrEqualAll(
        (lanes & Vector128.LoadUnsafe(ref step).AsUInt16()) - Vector128.LoadUnsafe(ref step, 2).AsUInt16(),
        Vector128.LoadUnsafe(ref step, 4).AsUInt16());

    private static bool IsAtMost(ReadOnlySpan<ulong> left, ReadOnlySpan<ulong> right, int lane, int end)
    {
        while (lane < end - 1 && Lane(left, lane) == Lane(right, lane))
        {
            lane++;
        }

        return Lane(left, lane) <= Lane(right, lane);
    }

    private bool LongRestMatches(Span<ulong> rule, ReadOnlySpan<ulong> key)
    {
        for (int word = 2; word < keyWords; word += 2)
        {
            if (!StepMatches(ref rule[MaskIndex(word)], LanesAt(key, word)))
            {
                return false;
            }
        }

        foreach ((int first, int end) in hasWideRange ? ranges : [])
        {
            if (!IsAtMost(rule[^(2 * keyWords)..], key, first, end) || !IsAtMost(key, rule[^keyWords..], first, end))
            {
                return false;
            }
        }

        return true;
    }
}
