using System.Runtime.CompilerServices;
using Weft.Model;

namespace Weft.Runtime.Matching;

/// <summary>
/// The matches of one table's entries, each under a slot: a small number from 1 that the caller picks and reuses.
/// </summary>
/// <remarks>
/// Each kind of index has two methods <c>Find</c>: one takes a span of words, and one the word of a one-word layout.
/// They give the winning slot, or 0 for a miss, and are not virtual: generated code calls them on the concrete type.
/// This class keeps each entry's match and priority as a record of words, and a hash table of those records.
/// </remarks>
internal abstract class MatchIndex(KeyLayout layout, int recordWords)
{
    private readonly ulong[] scratch = new ulong[recordWords];
    private PagedRecords records = new(recordWords);
    private ExtendibleHash slots = new();

    public KeyLayout Layout { get; } = layout;

    public int Count { get; private set; }

    public static MatchIndex Create(KeyLayout layout) => layout.Keys.Count(key => key.Kind != MatchKind.Exact) switch
    {
        0 => new ExactIndex(layout),
        1 when layout.Keys.Any(key => key.Kind == MatchKind.Lpm) => new PrefixIndex(layout),
        _ => new TernaryIndex(layout),
    };

    /// <summary>Adds an entry under a free slot, unless one has the same match and priority.</summary>
    /// <param name="match">One for each key, valid for its kind and width; a range always has its high end.</param>
    /// <param name="priority">The largest wins, and among equals the lowest slot; 0 in a table without.</param>
    public bool TryAdd(int slot, ReadOnlySpan<FieldMatch> match, int priority)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(slot);
        if (SlotOf(match, priority) != 0)
        {
            return false;
        }

        records.Reserve(slot);
        scratch.CopyTo(records[slot]);
        slots.Add(KeyHash.Of(scratch), slot);
        Count++;
        Added(slot);
        return true;
    }

    /// <summary>The slot of the entry with just this match and priority, or 0.</summary>
    public int SlotOf(ReadOnlySpan<FieldMatch> match, int priority)
    {
        Array.Clear(scratch);
        Encode(match, priority, scratch);
        return SlotOf(scratch);
    }

    public void Remove(int slot)
    {
        slots.Remove(KeyHash.Of(records[slot]), slot);
        Count--;
        Removed(slot);
    }

    public ImmutableArray<FieldMatch> MatchOf(int slot)
    {
        ImmutableArray<FieldMatch>.Builder match = ImmutableArray.CreateBuilder<FieldMatch>(Layout.Keys.Length);
        for (int key = 0; key < Layout.Keys.Length; key++)
        {
            match.Add(Decode(records[slot], key));
        }

        return match.MoveToImmutable();
    }

    public virtual int PriorityOf(int slot) => 0;

    /// <summary>
    /// Starts to fetch what lookups of some keys will read, and guesses the slots that they will find.
    /// </summary>
    /// <param name="keys">One after the other, as many as there are slots.</param>
    public virtual void Prefetch(ReadOnlySpan<ulong> keys, Span<int> found) => found.Clear();

    /// <inheritdoc cref="Prefetch"/>
    protected void PrefetchRecords(ReadOnlySpan<ulong> keys, Span<int> found)
    {
        for (int i = 0; i < found.Length; i++)
        {
            found[i] = (int)KeyHash.Of(keys.Slice(i * scratch.Length, scratch.Length));
            slots.Search((uint)found[i]).Prefetch();
        }

        foreach (ref int slot in found)
        {
            if ((slot = slots.Search((uint)slot).Next()) != 0)
            {
                Cache.Prefetch(ref records.Start(slot));
            }
        }
    }

    protected ReadOnlySpan<ulong> RecordOf(int slot) => records[slot];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected int SlotOf(ulong record)
    {
        ExtendibleHash.Probe probe = slots.Search(KeyHash.Finish(KeyHash.Add(KeyHash.Start, record)));
        int slot;
        do
        {
            slot = probe.Next();
        }
        while (slot != 0 && records.Start(slot) != record);
        return slot;
    }

    protected int SlotOf(ReadOnlySpan<ulong> record)
    {
        ExtendibleHash.Probe probe = slots.Search(KeyHash.Of(record));
        int slot;
        do
        {
            slot = probe.Next();
        }
        while (slot != 0 && !IsAt(record, ref records.Start(slot)));
        return slot;
    }

    /// <summary>Fills a zeroed record, so that two are equal just if their entries are duplicates.</summary>
    protected virtual void Encode(ReadOnlySpan<FieldMatch> match, int priority, Span<ulong> record)
    {
        for (int key = 0; key < match.Length; key++)
        {
            Layout.Write(record, key, match[key].Value);
        }
    }

    protected virtual FieldMatch Decode(ReadOnlySpan<ulong> record, int key) =>
        FieldMatch.Exact(Layout.Read(record, key), Layout.Keys[key].Width);

    protected virtual void Added(int slot)
    {
    }

    /// <summary>Called while the slot's record can still be read.</summary>
    protected virtual void Removed(int slot)
    {
    }

    /// <summary>Word by word, since the caller has just stored them so, and a wider load would stall.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsAt(ReadOnlySpan<ulong> record, ref ulong stored)
    {
        ulong difference = 0;
        for (int word = 0; word < record.Length; word++)
        {
            difference |= record[word] ^ Unsafe.Add(ref stored, word);
        }

        return difference == 0;
    }
}
