using System.Numerics;
using CsCheck;
using Weft.Model;
using Weft.Runtime.Matching;

namespace Weft.Runtime.Tests.Matching;

/// <summary>Each structure against a linear scan, while random entries come and go.</summary>
public sealed class MatchPropertyTests
{
    private static readonly Gen<int> Width =
        Gen.Frequency((6, Gen.OneOf(8, 9, 16, 32, 48, 64, 128)), (4, Gen.Int[0, 70]), (1, Gen.Int[71, 600]));

    [Fact]
    public void Exact_tables_agree_with_a_scan() => Check<ExactIndex>(Keys(0, 4, MatchKind.Exact), iterations: 8);

    [Fact]
    public void Prefix_tables_agree_with_a_scan() => Check<PrefixIndex>(
        Gen.Select(Keys(0, 1, MatchKind.Exact), Keys(1, 1, MatchKind.Lpm), Keys(0, 1, MatchKind.Exact))
            .Select((before, prefix, after) => before.Concat(prefix).Concat(after).ToArray()),
        iterations: 35);

    [Fact]
    public void Tables_with_priorities_agree_with_a_scan() => Check<TernaryIndex>(
        Gen.Select(
                Keys(0, 3, Enum.GetValues<MatchKind>()),
                Keys(1, 2, MatchKind.Ternary, MatchKind.Range, MatchKind.Optional))
            .Select((any, overlapping) => any.Concat(overlapping).ToArray()),
        iterations: 25);

    private static Gen<(int, MatchKind)[]> Keys(int least, int most, params MatchKind[] kinds) =>
        Gen.Select(Width, Gen.OneOf(kinds)).Array[least, most];

    private static void Check<TIndex>(Gen<(int, MatchKind)[]> layouts, int iterations)
    {
        PCG seeds = new(stream: 1, seed: 2026);
        for (int iteration = 0; iteration < iterations; iteration++)
        {
            (int, MatchKind)[] keys = layouts.Generate(seeds, null, out _);
            ScannedTable table = new(keys);
            Assert.IsType<TIndex>(table.Index);
            new Churn(keys, table, new Random(iteration)).Run();
        }
    }

    /// <summary>Fills a table, churns it and empties it, with values near each other so that entries overlap.</summary>
    private sealed class Churn((int Width, MatchKind Kind)[] keys, ScannedTable table, Random random)
    {
        private readonly int size = random.Next(20, 500);
        private readonly int priorities = random.Next(2) == 0 ? 3 : 1000;
        private readonly int lengthStep = random.Next(2) == 0 ? 1 : 8;

        public void Run()
        {
            foreach (double addShare in (double[])[0.95, 0.5, 0.2, 0.8])
            {
                for (int step = 0; step < size; step++)
                {
                    Update(adds: table.Entries.Count == 0 || random.NextDouble() < addShare);
                }
            }

            while (table.Entries.Count > 0)
            {
                Update(adds: false);
            }
        }

        private void Update(bool adds)
        {
            FieldMatch[] match;
            if (adds)
            {
                match = [.. NearAnEntry().Select(MatchAround)];
                table.Add(match, table.Index is TernaryIndex ? random.Next(1, priorities) : 0);
            }
            else
            {
                ScannedTable.Entry entry = table.Entries[random.Next(table.Entries.Count)];
                table.Remove(entry);
                match = entry.Match;
            }

            table.Find([.. match.Select(Inside)]);
            table.Find(NearAnEntry());
        }

        private BigInteger[] NearAnEntry()
        {
            if (table.Entries.Count == 0 || keys.Length == 0)
            {
                return [.. keys.Select(key => Bits(key.Width))];
            }

            BigInteger[] values = [.. table.Entries[random.Next(table.Entries.Count)].Match.Select(Inside)];
            int changed = random.Next(keys.Length);
            int width = keys[changed].Width;
            values[changed] = Constant.Ones(width) & random.Next(4) switch
            {
                0 => values[changed] + random.Next(-1, 2),
                1 => values[changed] ^ (BigInteger.One << random.Next(width + 1)),
                2 => values[changed] ^ Bits(Math.Min(width, 12)),
                _ => values[changed] ^ Bits(random.Next(width + 1)),
            };
            return values;
        }

        private FieldMatch MatchAround(BigInteger value, int key)
        {
            int width = keys[key].Width;
            int open = random.Next(3) == 0 ? 0 : random.Next(width + 1) / lengthStep * lengthStep;
            return keys[key].Kind switch
            {
                MatchKind.Ternary when random.Next(4) == 0 => FieldMatch.Masked(value, Bits(width)),
                MatchKind.Lpm or MatchKind.Ternary => FieldMatch.Prefix(value, width - open, width),
                MatchKind.Range => FieldMatch.Range(value, BigInteger.Min(value + Bits(open), Constant.Ones(width))),
                MatchKind.Optional when random.Next(3) == 0 => FieldMatch.Any,
                _ => FieldMatch.Exact(value, width),
            };
        }

        private BigInteger Inside(FieldMatch match, int key) => (match.High, random.Next(3)) switch
        {
            (null, _) => match.Value | (Bits(keys[key].Width) & ~match.Mask),
            (_, 0) => match.Value,
            ({ } high, 1) => high,
            ({ } high, _) => match.Value + (Bits(keys[key].Width) % (high - match.Value + 1)),
        };

        private BigInteger Bits(int count)
        {
            byte[] bytes = new byte[(count + 7) / 8];
            random.NextBytes(bytes);
            return new BigInteger(bytes, isUnsigned: true) & Constant.Ones(count);
        }
    }
}
