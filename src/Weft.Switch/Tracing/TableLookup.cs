using System.Numerics;
using Weft.Model;
using Weft.Switch.Tables;

namespace Weft.Switch.Tracing;

/// <summary>What a table was asked, and what it found. Its methods read the table, on the device's thread.</summary>
internal sealed record TableLookup(TableState State, int Slot, ImmutableArray<BigInteger> Key)
{
    /// <summary>The search holds up forwarding, so it ends after some milliseconds.</summary>
    private const int MaxCompared = 10_000;

    public Table Table => State.Table;

    public bool IsMiss => Slot == TableState.DefaultSlot;

    public string KeyText =>
        string.Join(", ", Table.Keys.Zip(Key, (key, value) => $"{key.Name}={MatchText.Of(key, value)}"));

    /// <summary>The match of the entry that was hit, if it is still there.</summary>
    public string? EntryText() =>
        !IsMiss && State.Contains(Slot) ? MatchText.Of(Table, State.MatchOf(Slot)) : null;

    /// <summary>The entry that differs from the key in the fewest fields, and then latest; null if none.</summary>
    public (string Match, string[] Differing)? Nearest()
    {
        if (State.Count == 0)
        {
            return null;
        }

        ImmutableArray<FieldMatch> best = State.Slots.Take(MaxCompared).Select(State.MatchOf).MinBy(match => (
            match.Zip(Key).Count(pair => !pair.First.Contains(pair.Second)),
            match.Zip(Key, Distance).Aggregate(BigInteger.Zero, BigInteger.Add)));
        return (
            MatchText.Of(Table, best),
            [.. Table.Keys.Where((_, i) => !best[i].Contains(Key[i])).Select(key => key.Name)]);
    }

    private static BigInteger Distance(FieldMatch match, BigInteger key) => match.High is { } high
        ? BigInteger.Max(0, BigInteger.Max(match.Value - key, key - high))
        : (key & match.Mask) ^ match.Value;
}
