using BenchmarkDotNet.Attributes;
using Weft.Model;
using Weft.Runtime.Matching;

namespace Weft.Bench.Tables;

/// <summary>
/// The time of one lookup that hits a random entry. Each waits for the one before, as a packet waits for its lookup;
/// otherwise the processor would overlap their cache misses and flatter large tables.
/// </summary>
public class TableLookups
{
    public const int SmallSize = 100;

    private MatchIndex index = null!;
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
    }

    [GlobalCleanup]
    public void Release() => (index, keys) = (null!, []);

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
}
