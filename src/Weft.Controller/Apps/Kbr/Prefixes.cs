using System.Numerics;

namespace Weft.Controller.Apps.Kbr;

/// <summary>The keys whose first <paramref name="Length"/> bits are those of <paramref name="Value"/>.</summary>
internal readonly record struct Prefix(uint Value, int Length)
{
    public uint Last => Value + (uint)((1UL << (Keys.Bits - Length)) - 1);

    public Prefix LowerHalf => new(Value, Length + 1);

    public Prefix UpperHalf => new(LowerHalf.Last + 1, Length + 1);
}

/// <summary>Two ways to put a switch's ranges into a table that cannot match ranges.</summary>
internal static class Prefixes
{
    /// <summary>Plain prefix expansion: the fewest prefixes that hold just the range's keys.</summary>
    public static IEnumerable<Prefix> Expand(KeyRange range)
    {
        uint next = range.First;
        for (ulong left = range.Size; left > 0;)
        {
            int open = Math.Min(BitOperations.TrailingZeroCount(next), BitOperations.Log2(left));
            Prefix prefix = new(next, Keys.Bits - open);
            yield return prefix;
            (next, left) = (prefix.Last + 1, left - (1UL << open));
        }
    }

    /// <summary>
    /// The fewest entries with which longest-prefix match tells the ranges apart, once a key has had
    /// <paramref name="origin"/> subtracted. Short prefixes cover too much, and longer ones take it back.
    /// </summary>
    /// <param name="ranges">Up to 64, which together hold each key once.</param>
    public static List<(Prefix Prefix, uint Target)> Translate(ImmutableArray<KeyRange> ranges, uint origin)
    {
        List<(Prefix, uint)> entries = [];
        Choose(Survey(default), inherited: 0);
        return entries;

        // Upward: a prefix is best given a range that suits both its halves, or if there is none, either half.
        Subtree Survey(Prefix prefix)
        {
            uint first = prefix.Value + origin;
            int index = 0;
            while (!ranges[index].Contains(first))
            {
                index++;
            }

            if (ranges.Length == 1 || prefix.Last - prefix.Value <= ranges[index].Last - first)
            {
                return new Subtree(prefix, 1UL << index, []);
            }

            (Subtree lower, Subtree upper) = (Survey(prefix.LowerHalf), Survey(prefix.UpperHalf));
            ulong shared = lower.Best & upper.Best;
            return new Subtree(prefix, shared != 0 ? shared : lower.Best | upper.Best, [lower, upper]);
        }

        // Downward: an entry is needed only where the one above is not among the best.
        void Choose(Subtree tree, ulong inherited)
        {
            if ((tree.Best & inherited) == 0)
            {
                int index = BitOperations.TrailingZeroCount(tree.Best);
                entries.Add((tree.Prefix, ranges[index].Target));
                inherited = 1UL << index;
            }

            foreach (Subtree half in tree.Halves)
            {
                Choose(half, inherited);
            }
        }
    }

    /// <param name="Best">One bit for each range.</param>
    private sealed record Subtree(Prefix Prefix, ulong Best, Subtree[] Halves);
}
