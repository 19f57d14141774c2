namespace Weft.Compiler.Diagnostics;

/// <summary>Finds what the user probably meant to type.</summary>
internal static class Spelling
{
    /// <summary>Comparing costs the product of the lengths, and nobody types a longer name.</summary>
    private const int MaxLength = 80;

    /// <summary>A name of this length can be a longer one cut short.</summary>
    private const int MinPrefix = 4;

    /// <summary>A "did you mean" for the closest candidate, or null if none is close.</summary>
    public static string? Suggest(string name, IEnumerable<string> candidates)
    {
        (string? best, string? longer) = (null, null);
        int bestDistance = name.Length > MaxLength ? 0 : (name.Length / 3) + 1;
        foreach (string candidate in candidates)
        {
            longer ??= name.Length >= MinPrefix && candidate != name
                && candidate.StartsWith(name, StringComparison.Ordinal)
                ? candidate
                : null;
            if (candidate != name && Math.Abs(candidate.Length - name.Length) < bestDistance
                && Distance(name, candidate) is int distance && distance < bestDistance)
            {
                (best, bestDistance) = (candidate, distance);
            }
        }

        return (best ?? longer) is { } meant ? $"did you mean '{meant}'?" : null;
    }

    /// <summary>The edit distance between two words, counting a swap as one edit and ignoring case.</summary>
    private static int Distance(string one, string other)
    {
        (one, other) = (one.ToUpperInvariant(), other.ToUpperInvariant());
        int[,] cost = new int[one.Length + 1, other.Length + 1];
        for (int i = 0; i <= one.Length; i++)
        {
            for (int j = 0; j <= other.Length; j++)
            {
                cost[i, j] = i == 0 || j == 0 ? i + j : Math.Min(
                    Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1,
                    cost[i - 1, j - 1] + (one[i - 1] == other[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && one[i - 1] == other[j - 2] && one[i - 2] == other[j - 1])
                {
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
                }
            }
        }

        return cost[one.Length, other.Length];
    }
}
