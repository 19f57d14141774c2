using Weft.Bpf.Code;
using Weft.Bpf.Memory;
using Weft.Model;
using Weft.Runtime.Stateful;

namespace Weft.Bpf.Tables;

/// <summary>
/// The kernel's copy of a table's entries, for every kind of match: a tuple space in the heap. Each entry has the row
/// of its slot, and is in a group whose mask has only bits that the entry fixes. One array of buckets serves all
/// groups; each bucket begins a chain of rows, highest rank first. See <see cref="LookupWriter"/> for the search.
/// </summary>
internal sealed class RuleTable
{
    private const int FirstBuckets = 16;

    private readonly Arena arena;
    private readonly Heap heap;
    private readonly RuleLayout layout;
    private readonly int record, words;
    private readonly List<Group> groups = [];
    private Group?[] groupOf = [];
    private Allocation rows, buckets, groupList;
    private int count, bucketCount, link;

    /// <param name="record">Its <see cref="TableRecord"/>.</param>
    public RuleTable(Arena arena, int record, RuleLayout layout)
    {
        (this.arena, heap, this.record, this.layout, words) = (arena, arena.Heap, record, layout, layout.Keys.Words);

        // Nobody can choose keys that collide. No result depends on the seed.
        heap[record + TableRecord.Seed] = (ulong)Random.Shared.NextInt64();
        arena.Reserve(ref rows, layout.Stride, record + TableRecord.Rows);
    }

    public bool Contains(int slot) => slot < groupOf.Length && groupOf[slot] is not null;

    /// <summary>
    /// The words after an entry's match, in slot 0 those of the default entry. Close the gate to write.
    /// </summary>
    public Span<ulong> ActionOf(int slot) => Part(slot, layout.Action, layout.ActionWords);

    /// <summary>Writes the match of an entry, which no packet finds before <see cref="Place"/>.</summary>
    public void Write(int slot, ReadOnlySpan<FieldMatch> match, int priority)
    {
        if (slot >> (32 - RuleLayout.FilterBits) != 0)
        {
            throw new UnsupportedException($"a table with {slot:N0} entries");
        }

        arena.Reserve(ref rows, (slot + 1L) * layout.Stride, record + TableRecord.Rows);
        if (slot >= groupOf.Length)
        {
            Array.Resize(ref groupOf, 2 * slot);
        }

        if (4 * count >= bucketCount)
        {
            Rehash(Math.Max(FirstBuckets, 2 * bucketCount));
        }

        Part(slot, 0, layout.Stride >> 3).Clear();
        for (int key = 0; key < match.Length; key++)
        {
            layout.Keys.Write(Part(slot, layout.Values, words), key, match[key].Value);
            if (layout.Keys.Keys[key].Kind == MatchKind.Range)
            {
                layout.Keys.Write(Part(slot, layout.Highs, words), key, match[key].High!.Value);
            }
            else if (!layout.IsExact)
            {
                layout.Keys.Write(Part(slot, layout.Masks, words), key, match[key].Mask);
            }
        }

        if (!layout.IsExact)
        {
            heap[RowOf(slot) + RuleLayout.Rank] = ((ulong)priority << 32) | ~(uint)slot;
        }
    }

    /// <summary>Puts an entry in force, or moves it to another group.</summary>
    /// <param name="groupMask">Empty for all the bits that the entry fixes.</param>
    public void Place(int slot, ReadOnlySpan<ulong> groupMask)
    {
        using Exclusion exclusion = arena.Exclude();
        Remove(slot);
        Group group = groupOf[slot] =
            GroupWith(layout.IsExact || !groupMask.IsEmpty ? groupMask : Part(slot, layout.Masks, words));
        Link(slot, buckets, bucketCount, link);
        heap[record + TableRecord.Count] = (ulong)++count;
        group.Count++;
        if ((RankOf(slot) | uint.MaxValue) > group.TopRank)
        {
            group.TopRank = RankOf(slot) | uint.MaxValue;
            PublishGroups();
        }
    }

    public void Remove(int slot)
    {
        if (!Contains(slot))
        {
            return;
        }

        using Exclusion exclusion = arena.Exclude();
        ref int bucket = ref BucketOf(HashOf(slot), buckets, bucketCount);
        (int first, int filter) = (bucket >>> RuleLayout.FilterBits, 0);
        for (ref int next = ref first; next != 0;)
        {
            if (next == slot)
            {
                next = heap.Half(RowOf(slot) + link);
            }
            else
            {
                filter |= RuleLayout.FilterBitOf(HashOf(next));
                next = ref heap.Half(RowOf(next) + link);
            }
        }

        bucket = (first << RuleLayout.FilterBits) | filter;
        heap[record + TableRecord.Count] = (ulong)--count;
        if (--groupOf[slot]!.Count == 0)
        {
            groups.Remove(groupOf[slot]!);
            PublishGroups();
        }

        groupOf[slot] = null;
    }

    private int RowOf(int slot) => rows.Start + (slot * layout.Stride);

    private Span<ulong> Part(int slot, int offset, int length) => heap.Words(RowOf(slot) + offset, length);

    private ulong RankOf(int slot) => layout.IsExact ? 0 : heap[RowOf(slot) + RuleLayout.Rank];

    private Group GroupWith(ReadOnlySpan<ulong> mask)
    {
        foreach (Group group in groups)
        {
            if (mask.SequenceEqual(group.Mask))
            {
                return group;
            }
        }

        groups.Add(
            new Group([.. mask], layout.IsExact ? heap[record + TableRecord.Seed] : (ulong)Random.Shared.NextInt64()));
        return groups[^1];
    }

    private ref int BucketOf(ulong hash, Allocation array, int size) =>
        ref heap.Half(array.Start + (4 * ((int)hash & (size - 1))));

    private ulong HashOf(int slot)
    {
        Group group = groupOf[slot]!;
        ReadOnlySpan<ulong> values = Part(slot, layout.Values, words);
        ulong hash = group.Seed;
        for (int word = 0; word < words; word++)
        {
            hash = RuleLayout.Mix(hash, layout.IsExact ? values[word] : values[word] & group.Mask[word]);
        }

        return RuleLayout.Finish(hash);
    }

    private void Link(int slot, Allocation array, int size, int through)
    {
        ulong hash = HashOf(slot);
        ref int bucket = ref BucketOf(hash, array, size);
        int first = bucket >>> RuleLayout.FilterBits;
        ref int next = ref first;
        while (next != 0 && RankOf(next) > RankOf(slot))
        {
            next = ref heap.Half(RowOf(next) + through);
        }

        (heap.Half(RowOf(slot) + through), next) = (next, slot);
        bucket = (first << RuleLayout.FilterBits) | (byte)bucket | RuleLayout.FilterBitOf(hash);
    }

    /// <summary>
    /// Builds new chains from the rows' other links, so that packets can follow the old ones meanwhile.
    /// </summary>
    private void Rehash(int size)
    {
        Allocation larger = arena.Allocate(4L * size);
        for (int slot = 1; slot < groupOf.Length; slot++)
        {
            if (groupOf[slot] is not null)
            {
                Link(slot, larger, size, link ^ 4);
            }
        }

        using Exclusion exclusion = arena.Exclude();
        (bucketCount, link) = (size, link ^ 4);
        arena.Replace(ref buckets, larger, record + TableRecord.Buckets);
        (heap[record + TableRecord.BucketMask], heap[record + TableRecord.Link]) = ((ulong)size - 1, (ulong)link);
    }

    private void PublishGroups()
    {
        if (layout.IsExact)
        {
            return;
        }

        groups.Sort((a, b) => b.TopRank.CompareTo(a.TopRank));
        arena.Reserve(ref groupList, groups.Count * layout.GroupBytes, record + TableRecord.Groups);
        int at = groupList.Start;
        foreach (Group group in groups)
        {
            (heap[at + GroupRecord.TopRank], heap[at + GroupRecord.Seed]) = (group.TopRank, group.Seed);
            group.Mask.CopyTo(heap.Words(at + GroupRecord.Mask, words));
            at += layout.GroupBytes;
        }

        heap[record + TableRecord.GroupsEnd] = (ulong)at;
    }

    private sealed class Group(ulong[] mask, ulong seed)
    {
        public ulong[] Mask { get; } = mask;

        public ulong Seed { get; } = seed;

        public int Count { get; set; }

        public ulong TopRank { get; set; }
    }
}
