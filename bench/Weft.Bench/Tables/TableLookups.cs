using BenchmarkDotNet.Attributes;
using Weft.Model;
using Weft.Runtime.Matching;

namespace Weft.Bench.Tables;

/// <summary>
/// The time of one lookup that hits a random entry, and of a whole packet around it. Each lookup waits for the one
/// before; otherwise the processor would overlap their cache misses, as it can hardly do for packets.
/// </summary>
public class TableLookups
{
    public const int SmallSize = 100;

    private MatchIndex index = null!;
    private TableSwitch device = null!;
    private ulong[] keys = [];

    public static IEnumerable<string> Chosen { get; set; } = [];

    [ParamsSource(nameof(Chosen))]
    public string Workload { get; set; } = "";

    [Params(false, true)]
    public bool IsLarge { get; set; }

    [GlobalSetup]
    public void Fill()
    {
        TableWorkload workload = TableWorkload.Named(Workload);
        List<FieldMatch[]> entries = workload.Draw(IsLarge ? workload.LargeSize : SmallSize);
        (index, keys) = (workload.Fill(entries), workload.KeysWithin(entries));
        device = new TableSwitch(workload, entries);
    }

    [GlobalCleanup]
    public void Release() => (index, device, keys) = (null!, null!, []);

    [Benchmark(OperationsPerInvoke = TableWorkload.KeyCount)]
    public int Find()
    {
        int words = index.Layout.Words;
        int slot = 0;
        for (int at = 0; at < keys.Length; at += words)
        {
            // A slot is never negative, which the compiler cannot know.
            ReadOnlySpan<ulong> key = keys.AsSpan(at + (slot >> 31), words);
            slot = index switch
            {
                ExactIndex exact => words == 1 ? exact.Find(key[0]) : exact.Find(key),
                PrefixIndex prefix => words == 1 ? prefix.Find(key[0]) : prefix.Find(key),
                _ => ((TernaryIndex)index).Find(key),
            };
        }

        return slot;
    }

    [Benchmark(OperationsPerInvoke = TableWorkload.KeyCount)]
    public void Forward()
    {
        (int words, long before) = (index.Layout.Words, device.Forwarded);
        for (int at = 0; at < keys.Length; at += words)
        {
            device.Send(keys.AsSpan(at, words));
        }

        if (device.Forwarded - before != TableWorkload.KeyCount)
        {
            throw new InvalidOperationException("Not every packet hit an entry.");
        }
    }
}
