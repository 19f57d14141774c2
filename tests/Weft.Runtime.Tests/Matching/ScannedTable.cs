using System.Numerics;
using Weft.Model;
using Weft.Runtime.Matching;

namespace Weft.Runtime.Tests.Matching;

/// <summary>An index beside a plain list of the same entries. Every operation asserts that the two agree.</summary>
internal sealed class ScannedTable(params (int Width, MatchKind Kind)[] keys)
{
    private readonly Stack<int> freeSlots = [];

    public MatchIndex Index { get; } = MatchIndex.Create(new KeyLayout(keys));

    /// <summary>In the order of their addition.</summary>
    public List<Entry> Entries { get; } = [];

    public void Add(FieldMatch[] match, int priority = 0)
    {
        Entry? twin = Entries.Find(entry => entry.Priority == priority && entry.Match.AsSpan().SequenceEqual(match));
        Assert.Equal(twin?.Slot ?? 0, Index.SlotOf(match, priority));
        int slot = freeSlots.TryPop(out int free) ? free : Entries.Count + 1;
        Assert.Equal(twin is null, Index.TryAdd(slot, match, priority));
        if (twin is null)
        {
            int length = keys.Zip(match).Sum(pair => pair.First.Kind == MatchKind.Lpm ? pair.Second.PrefixLength : 0);
            Entries.Add(new Entry(slot, match, priority, Index is PrefixIndex ? length : priority));
        }
        else
        {
            freeSlots.Push(slot);
        }

        Assert.Equal(Entries.Count, Index.Count);
    }

    public void Remove(Entry entry)
    {
        Assert.Equal(entry.Match, Index.MatchOf(entry.Slot).ToArray());
        Assert.Equal(entry.Priority, Index.PriorityOf(entry.Slot));
        Index.Remove(entry.Slot);
        Entries.Remove(entry);
        freeSlots.Push(entry.Slot);
        Assert.Equal(0, Index.SlotOf(entry.Match, entry.Priority));
    }

    public int Find(params BigInteger[] values)
    {
        Entry? best = null;
        foreach (Entry entry in Entries)
        {
            bool wouldWin = best is null || (entry.Rank, best.Slot).CompareTo((best.Rank, entry.Slot)) > 0;
            best = wouldWin && entry.Contains(values) ? entry : best;
        }

        Assert.Equal(best?.Slot ?? 0, Find(Index, values));
        return best?.Slot ?? 0;
    }

    /// <summary>Looks up as generated code does, knowing only the offsets.</summary>
    public static int Find(MatchIndex index, params BigInteger[] values)
    {
        KeyLayout layout = index.Layout;
        BigInteger all = 0;
        for (int key = 0; key < values.Length; key++)
        {
            all |= values[key] << ((layout.Words * 64) - layout.OffsetOf(key) - layout.Keys[key].Width);
        }

        ulong[] words = new ulong[layout.Words];
        for (int word = words.Length - 1; word >= 0; word--, all >>= 64)
        {
            words[word] = ulong.CreateTruncating(all);
        }

        (int slot, int ofOneWord) = index switch
        {
            ExactIndex exact => (exact.Find(words), words.Length == 1 ? exact.Find(words[0]) : -1),
            PrefixIndex prefix => (prefix.Find(words), words.Length == 1 ? prefix.Find(words[0]) : -1),
            TernaryIndex ternary => (ternary.Find(words), words.Length == 1 ? ternary.Find(words[0]) : -1),
            _ => throw new ArgumentException("An unknown kind of index.", nameof(index)),
        };
        Assert.Equal(words.Length == 1 ? slot : -1, ofOneWord);
        if (index is PrefixIndex routes)
        {
            CheckPrefetch(routes, words, slot);
        }

        return slot;
    }

    /// <summary>Lookups after a prefetch are right, whether or not they come in the order that it foresaw.</summary>
    private static void CheckPrefetch(PrefixIndex index, ulong[] key, int slot)
    {
        ulong[] other = [.. key[..^1], ~key[^1]];
        (int otherSlot, int[] found) = (index.Find(other), new int[3]);
        index.Prefetch([.. other, .. key, .. key], found);
        Assert.Equal([otherSlot, slot, slot], found);
        Assert.Equal([slot, otherSlot, otherSlot, slot], new[] { key, other, other, key }.Select(k => index.Find(k)));
    }

    internal sealed record Entry(int Slot, FieldMatch[] Match, int Priority, int Rank)
    {
        public bool Contains(BigInteger[] values)
        {
            int key = 0;
            while (key < values.Length && Match[key].Contains(values[key]))
            {
                key++;
            }

            return key == values.Length;
        }
    }
}
