using System.Runtime.CompilerServices;

namespace Weft.Runtime.Tables;

/// <summary>
/// Collects the keys that a batch of packets is likely to look up in a large table, and has the processor fetch what
/// those lookups will read. One lookup waits for main memory several times in a row; a batch overlaps those cache
/// misses.
/// </summary>
internal sealed class Prefetcher(MatchTable table)
{
    public const int MaxKeys = 64;

    /// <summary>A table with no more entries than this stays in the cache by itself.</summary>
    public const int CachedEntries = 1 << 16;

    private const int MostRowWords = 16;

    private readonly int words = table.Layout.Words;
    private ulong[] keys = [];
    private int count;

    public bool IsWorthwhile => table.Index.Count > CachedEntries;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Expect(ulong key) => Expect(new ReadOnlySpan<ulong>(in key));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Expect(ReadOnlySpan<ulong> key)
    {
        if (count < MaxKeys && IsWorthwhile)
        {
            keys = keys.Length > 0 ? keys : new ulong[MaxKeys * words];
            for (int word = 0; word < key.Length; word++)
            {
                keys[(count * key.Length) + word] = key[word];
            }

            count++;
        }
    }

    public void Fetch()
    {
        Span<int> slots = stackalloc int[MaxKeys];
        slots = slots[..count];
        table.Index.Prefetch(keys, slots);
        (ulong[] rows, int stride) = (table.Rows.Words, table.Rows.Stride);
        foreach (int slot in slots)
        {
            Cache.Prefetch(ref rows[slot * stride], Math.Min(stride, MostRowWords) * sizeof(ulong));
            if (table.Counters is { } counters)
            {
                Cache.Prefetch(ref counters[slot]);
            }
        }

        count = 0;
    }
}
