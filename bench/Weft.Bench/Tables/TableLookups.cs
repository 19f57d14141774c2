using Weft.Model;
using Weft.Ports;
using Weft.Runtime.Matching;

namespace Weft.Bench.Tables;

/// <summary>A filled table, and lookups that hit its entries at random: alone, or with a whole packet around.</summary>
internal sealed class TableLookups
{
    public const int KeysPerSample = 1 << 14;

    private readonly MatchIndex index;
    private readonly TableSwitch device;
    private readonly ulong[] keys;
    private readonly int words;
    private int next;

    public TableLookups(TableWorkload workload, List<FieldMatch[]> entries)
    {
        (index, keys, device) = (workload.Fill(entries), workload.KeysWithin(entries), new(workload, entries));
        words = index.Layout.Words;
    }

    /// <summary>Each lookup waits for the one before, or the processor would overlap their cache misses.</summary>
    public void Find()
    {
        ReadOnlySpan<ulong> sample = NextKeys();
        for (int at = 0, slot = 0; at < sample.Length; at += words)
        {
            // A slot is never negative, which the compiler cannot know.
            ReadOnlySpan<ulong> key = sample.Slice(at + (slot >> 31), words);
            slot = index switch
            {
                ExactIndex exact => words == 1 ? exact.Find(key[0]) : exact.Find(key),
                PrefixIndex prefix => words == 1 ? prefix.Find(key[0]) : prefix.Find(key),
                _ => ((TernaryIndex)index).Find(key),
            };
        }
    }

    public void Forward()
    {
        (int batch, long before) = (words * PortDriver.BatchFrames, device.Forwarded);
        for (ReadOnlySpan<ulong> sample = NextKeys(); !sample.IsEmpty; sample = sample[batch..])
        {
            device.Send(sample[..batch]);
        }

        if (device.Forwarded - before != KeysPerSample)
        {
            throw new InvalidOperationException("Not every packet hit an entry.");
        }
    }

    private ReadOnlySpan<ulong> NextKeys()
    {
        next = (next + KeysPerSample) % TableWorkload.KeyCount;
        return keys.AsSpan(next * words, KeysPerSample * words);
    }
}
