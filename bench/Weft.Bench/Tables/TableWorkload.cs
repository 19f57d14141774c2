using System.Buffers.Binary;
using System.Numerics;
using Weft.Model;
using Weft.Runtime.Matching;

namespace Weft.Bench.Tables;

/// <summary>A kind of table, and a source of entries like those that such a table holds.</summary>
/// <param name="LargeSize">How many entries a large table of this kind has.</param>
internal sealed record TableWorkload(
    string Name, int LargeSize, (int Width, MatchKind Kind)[] Keys, Func<Random, Func<FieldMatch[]>> Entries)
{
    /// <summary>So many that their entries do not stay in the cache. A power of two.</summary>
    public const int KeyCount = 1 << 20;

    private static readonly (int, MatchKind)[] FiveTuple =
    [
        (32, MatchKind.Ternary), (32, MatchKind.Ternary), (16, MatchKind.Range), (16, MatchKind.Range),
        (8, MatchKind.Ternary),
    ];

    public static ImmutableArray<TableWorkload> All { get; } =
    [
        new("mac", 1_000_000, [(48, MatchKind.Exact)], random => () => [Exact(random, 48)]),
        new("flows", 1_000_000, [(64, MatchKind.Exact), (40, MatchKind.Exact)], random => () =>
            [Exact(random, 64), Exact(random, 40)]),
        new("ipv4-random", 1_000_000, [(32, MatchKind.Lpm)], random => () => [Prefix(random, random.Next(8, 33), 32)]),
        new("ipv4-internet", 1_000_000, [(32, MatchKind.Lpm)], random => InternetRoutes(random, 32, 40_000, 16, 24)),
        new("ipv4-vrfs", 1_000_000, [(12, MatchKind.Exact), (32, MatchKind.Lpm)], random => () =>
            [Exact(random, 12), Prefix(random, random.Next(16, 33), 32)]),
        new("ipv6-random", 1_000_000, [(128, MatchKind.Lpm)], random => () =>
            [Prefix(random, random.Next(16, 129), 128)]),
        new("ipv6-internet", 1_000_000, [(128, MatchKind.Lpm)], random => InternetRoutes(random, 128, 60_000, 32, 48)),
        new("acl", 10_000, FiveTuple, random => Rules(random, anySource: 0.05, anyDestination: 0.02)),
        new("firewall", 10_000, FiveTuple, random => Rules(random, anySource: 0.5, anyDestination: 0.25)),
    ];

    public static TableWorkload Named(string name) => All.Single(workload => workload.Name == name);

    /// <summary>Different entries, the same in every run.</summary>
    public List<FieldMatch[]> Generate(int size)
    {
        Func<FieldMatch[]> next = Entries(new Random(1));
        MatchIndex seen = MatchIndex.Create(new KeyLayout(Keys));
        List<FieldMatch[]> entries = new(size);
        while (entries.Count < size)
        {
            FieldMatch[] match = next();
            if (seen.TryAdd(entries.Count + 1, match, 0))
            {
                entries.Add(match);
            }
        }

        // As in a real list, less specific rules come later.
        return seen is TernaryIndex
            ? [.. entries.OrderByDescending(rule => rule.Sum(key => key.PrefixLength))]
            : entries;
    }

    public MatchIndex Fill(List<FieldMatch[]> entries, Action? afterEach = null)
    {
        MatchIndex index = MatchIndex.Create(new KeyLayout(Keys));
        for (int slot = 1; slot <= entries.Count; slot++)
        {
            index.TryAdd(slot, entries[slot - 1], index is TernaryIndex ? entries.Count + 1 - slot : 0);
            afterEach?.Invoke();
        }

        return index;
    }

    /// <summary>The words of <see cref="KeyCount"/> keys, each at a random point of a random entry.</summary>
    public ulong[] KeysWithin(List<FieldMatch[]> entries)
    {
        Random random = new(2);
        KeyLayout layout = new(Keys);
        ulong[] words = new ulong[KeyCount * layout.Words];
        for (int at = 0; at < words.Length; at += layout.Words)
        {
            FieldMatch[] match = entries[random.Next(entries.Count)];
            for (int key = 0; key < match.Length; key++)
            {
                BigInteger bits = Bits(random, Keys[key].Width);
                layout.Write(words.AsSpan(at, layout.Words), key, match[key] is { High: { } high, Value: var low }
                    ? low + (bits % (high - low + 1))
                    : match[key].Value | (bits & ~match[key].Mask));
            }
        }

        return words;
    }

    private static BigInteger Bits(Random random, int width)
    {
        Span<byte> bytes = stackalloc byte[16];
        random.NextBytes(bytes);
        return BinaryPrimitives.ReadUInt128LittleEndian(bytes) >> (128 - width);
    }

    private static FieldMatch Exact(Random random, int width) => FieldMatch.Exact(Bits(random, width), width);

    private static FieldMatch Prefix(Random random, int length, int width) =>
        FieldMatch.Prefix(Bits(random, width), length, width);

    /// <summary>A prefix in one of some blocks, of which the first are much the most popular.</summary>
    private static FieldMatch PrefixIn(FieldMatch[] blocks, Random random, int length, int width)
    {
        FieldMatch block = blocks[(int)(blocks.Length * Math.Pow(random.NextDouble(), 2))];
        return FieldMatch.Prefix(block.Value | (Bits(random, width) & ~block.Mask), length, width);
    }

    /// <summary>Routes clustered in allocated blocks, most of them as long as the Internet accepts.</summary>
    private static Func<FieldMatch[]> InternetRoutes(
        Random random, int width, int blockCount, int shortest, int longest)
    {
        FieldMatch[] blocks = [.. Enumerable.Range(0, blockCount).Select(_ => Prefix(random, shortest, width))];
        return () => [PrefixIn(blocks, random, random.Next(5) < 3 ? longest : random.Next(shortest, longest), width)];
    }

    /// <summary>Rules in the manner of ClassBench: nested prefixes of any length, services and port ranges.</summary>
    private static Func<FieldMatch[]> Rules(Random random, double anySource, double anyDestination)
    {
        FieldMatch[] sites = [.. Enumerable.Range(0, 200).Select(_ => Prefix(random, 16, 32))];
        return () => [Address(anySource), Address(anyDestination), Ports(any: 0.8), Ports(any: 0.2), Protocol()];

        FieldMatch Address(double any) => random.NextDouble() < any
            ? FieldMatch.Any
            : PrefixIn(sites, random, random.Next(2) == 0 ? 32 : random.Next(8, 32), 32);

        FieldMatch Ports(double any) => (random.NextDouble() < any, random.Next(5), random.Next(1, 3000)) switch
        {
            (true, _, _) => FieldMatch.Range(0, 65535),
            (_, 0, _) => FieldMatch.Range(1024, 65535),
            (_, 1, int port) => FieldMatch.Range(port, port + random.Next(1, 200)),
            (_, _, int port) => FieldMatch.Range(port, port),
        };

        FieldMatch Protocol() =>
            random.Next(10) == 0 ? FieldMatch.Any : FieldMatch.Exact(random.Next(3) == 0 ? 17 : 6, 8);
    }
}
