using System.Numerics;
using System.Runtime.CompilerServices;
using Weft.Model;

namespace Weft.Runtime.Matching;

/// <summary>
/// For tables with one LPM key and any exact ones. A record is a prefix of the words, then its length.
/// </summary>
internal sealed class PrefixIndex : MatchIndex
{
    private readonly int prefixKey;
    private readonly ulong[] shorter;
    private PrefixTrie trie;

    // The keys of the last prefetch, each followed by its slot, last first; and how many of those words lookups have
    // yet to consume.
    private ulong[] prefetched = [];
    private int pendingWords;

    public PrefixIndex(KeyLayout layout)
        : base(layout, layout.Words + 1)
    {
        prefixKey = layout.Keys.TakeWhile(key => key.Kind != MatchKind.Lpm).Count();
        shorter = new ulong[layout.Words + 1];
        trie = new PrefixTrie(this);
    }

    public int Find(ulong key) => Lookup(new ReadOnlySpan<ulong>(in key));

    public int Find(ReadOnlySpan<ulong> key) => Lookup(key);

    public override void Prefetch(ReadOnlySpan<ulong> keys, Span<int> found)
    {
        trie.Prefetch(keys, found);
        int words = Layout.Words;
        pendingWords = found.Length * (words + 1);
        prefetched = prefetched.Length < pendingWords ? new ulong[pendingWords] : prefetched;
        for (int i = 0, at = pendingWords - words - 1; i < found.Length; i++, at -= words + 1)
        {
            for (int word = 0; word < words; word++)
            {
                prefetched[at + word] = keys[(i * words) + word];
            }

            prefetched[at + words] = (ulong)found[i];
        }
    }

    /// <summary>The length of an entry's prefix of the words, which takes in the exact keys.</summary>
    public int LengthOf(int slot) => (int)RecordOf(slot)[^1];

    /// <summary>The entry that is the first bits of a key, or 0.</summary>
    public int SlotOfPrefix(ReadOnlySpan<ulong> key, int length)
    {
        for (int word = 0; word < Layout.Words; word++)
        {
            int bits = length - (word * 64);
            shorter[word] = bits >= 64 ? key[word] : bits <= 0 ? 0 : key[word] & ~(ulong.MaxValue >> bits);
        }

        shorter[^1] = (ulong)length;
        return SlotOf(shorter);
    }

    protected override void Encode(ReadOnlySpan<FieldMatch> match, int priority, Span<ulong> record)
    {
        base.Encode(match, priority, record);
        BigInteger mask = match[prefixKey].Mask;
        int length = mask.IsZero ? 0 : Layout.Keys[prefixKey].Width - (int)BigInteger.TrailingZeroCount(mask);
        record[^1] = (ulong)(Layout.OffsetOf(prefixKey) + length);
    }

    protected override FieldMatch Decode(ReadOnlySpan<ulong> record, int key) => key == prefixKey
        ? FieldMatch.Prefix(Layout.Read(record, key), (int)record[^1] - Layout.OffsetOf(key), Layout.Keys[key].Width)
        : base.Decode(record, key);

    protected override void Added(int slot)
    {
        pendingWords = 0;
        trie.Add(RecordOf(slot)[..^1], LengthOf(slot), slot);
    }

    protected override void Removed(int slot)
    {
        pendingWords = 0;
        trie.Remove(RecordOf(slot)[..^1], LengthOf(slot), slot);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Lookup(ReadOnlySpan<ulong> key)
    {
        if (pendingWords > 0)
        {
            int at = pendingWords - key.Length - 1;
            ulong difference = 0;
            for (int word = 0; word < key.Length; word++)
            {
                difference |= prefetched[at + word] ^ key[word];
            }

            if (difference == 0)
            {
                pendingWords = at;
                return (int)prefetched[at + key.Length];
            }
        }

        return trie.Find(key);
    }
}
