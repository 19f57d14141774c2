using System.Numerics;

namespace Weft.Runtime.Matching;

/// <summary>
/// Looks for the mask of a new group: one that many rules fix, and that spreads them over short lists. It works on a
/// sample. Each hill climb starts from one rule's bits, and drops those that another rule lacks whenever that raises
/// the score.
/// </summary>
internal sealed class MaskSearch
{
    /// <summary>Enough to tell lists of 4 from lists of 40 among 10,000 rules.</summary>
    private const int MaxSample = 512;

    /// <summary>Makes the sample smaller for wide keys, so that a climb takes under half a millisecond.</summary>
    private const int MaxSampleWords = 2048;

    private const int StepsInClimb = 48;

    /// <summary>A rule in a list this long is worth half as much as one alone in its list.</summary>
    private const float HalfWorthLength = 12;

    private readonly int words;
    private readonly Random random;
    private readonly ulong[] sample;
    private readonly int size;
    private readonly float scale;
    private readonly int[] listSizes;
    private readonly uint[] listHashes;
    private readonly int[] usedLists;
    private float bestScore;

    public MaskSearch(Classifier rules, List<int> slots, int words, Random random)
    {
        (this.words, this.random) = (words, random);
        size = Math.Min(slots.Count, Math.Clamp(MaxSampleWords / words, RuleLists.MaxRules, MaxSample));
        scale = (float)slots.Count / size;
        sample = new ulong[size * 2 * words];
        for (int index = 0; index < size; index++)
        {
            // A stratified random sample, since tables often repeat a pattern.
            (long from, long to) = ((long)index * slots.Count / size, (index + 1L) * slots.Count / size);
            rules.PatternOf(slots[(int)random.NextInt64(from, to)]).CopyTo(sample.AsSpan(index * 2 * words));
        }

        listSizes = new int[BitOperations.RoundUpToPowerOf2((uint)size * 4)];
        listHashes = new uint[listSizes.Length];
        usedLists = new int[size];

        // The bits that all have in common make the one mask that is sure to take a list's worth of rules.
        Best = FixedBitsOf(0).ToArray();
        for (int index = 1; index < size; index++)
        {
            Intersect(Best, FixedBitsOf(index), Best);
        }

        bestScore = Score(Best);
    }

    public ulong[] Best { get; private set; }

    public void Climb()
    {
        ulong[] mask = FixedBitsOf(random.Next(size)).ToArray();
        ulong[] next = new ulong[words];
        float score = Score(mask);
        for (int step = 0; step < Math.Min(StepsInClimb, 2 * size); step++)
        {
            ReadOnlySpan<ulong> other = FixedBitsOf(NextLacking(mask));
            Intersect(mask, other, next);
            if (!next.AsSpan().SequenceEqual(mask) && Score(next) is float nextScore && nextScore > score)
            {
                (mask, next, score) = (next, mask, nextScore);
            }
        }

        if (score > bestScore)
        {
            (Best, bestScore) = (mask, score);
        }
    }

    private static void Intersect(ReadOnlySpan<ulong> first, ReadOnlySpan<ulong> second, Span<ulong> both)
    {
        for (int word = 0; word < both.Length; word++)
        {
            both[word] = first[word] & second[word];
        }
    }

    private ReadOnlySpan<ulong> FixedBitsOf(int index) => sample.AsSpan(index * 2 * words, words);

    /// <summary>Some rule that the mask leaves out, if there is one.</summary>
    private int NextLacking(ReadOnlySpan<ulong> mask)
    {
        int index = random.Next(size);
        for (int tried = 0; tried < size && RuleGroup.Covers(FixedBitsOf(index), mask); tried++)
        {
            index = index + 1 < size ? index + 1 : 0;
        }

        return index;
    }

    /// <summary>How many rules of the sample the mask takes, counting those in long lists for less.</summary>
    private float Score(ReadOnlySpan<ulong> mask)
    {
        int used = 0;
        for (int index = 0; index < size; index++)
        {
            if (RuleGroup.Covers(FixedBitsOf(index), mask))
            {
                uint hash = RuleGroup.HashOf(sample.AsSpan(((index * 2) + 1) * words, words), mask);
                int list = (int)hash & (listSizes.Length - 1);
                while (listSizes[list] > 0 && listHashes[list] != hash)
                {
                    list = (list + 1) & (listSizes.Length - 1);
                }

                if (listSizes[list]++ == 0)
                {
                    (listHashes[list], usedLists[used++]) = (hash, list);
                }
            }
        }

        float score = 0;
        foreach (int list in usedLists.AsSpan(0, used))
        {
            float trueLength = 1 + ((listSizes[list] - 1) * scale);
            score += listSizes[list] / (1 + (trueLength / HalfWorthLength));
            listSizes[list] = 0;
        }

        return score;
    }
}
