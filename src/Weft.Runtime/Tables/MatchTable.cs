using System.Runtime.CompilerServices;
using Weft.Model;
using Weft.Runtime.Hashing;
using Weft.Runtime.Matching;
using Weft.Runtime.Stateful;

namespace Weft.Runtime.Tables;

/// <summary>The members among which a selector chooses for an entry; one that has weight n is listed n times.</summary>
internal sealed class MemberChoice
{
    public int[] Rows { get; set; } = [];

    /// <summary>Set if the choice is random, and not by the hash.</summary>
    public SeededRandom? Random { get; set; }
}

/// <summary>
/// A table as generated code sees it. Everything is indexed by slot, and slot 0 is the default entry.
/// </summary>
internal sealed class MatchTable
{
    private MemberChoice?[] choices = [];

    /// <param name="members">The rows of the table's profile, if it has one.</param>
    /// <param name="selector">The hash of that profile, if it has one.</param>
    public MatchTable(Table table, ActionRows? members, HashUnit? selector)
    {
        Layout = new KeyLayout([.. table.Keys.Select(key => (key.Width, key.Kind))]);
        Index = MatchIndex.Create(Layout);
        (Members, Selector) = (members, selector);

        // A profile's rows and the table's own must number the actions alike.
        Rows = new ActionRows(members?.Actions ?? table.Actions);
        Counters = table.Counter is null ? null : new CounterArray(1);
        Meters = table.Meter is null ? null : new MeterArray(1, table.Meter.CountsBytes);
        LastHits = table.SupportsTimeout ? new CellArray<long>(1) : null;
        Prefetcher = new Prefetcher(this);
        GrowTo(1);
    }

    public KeyLayout Layout { get; }

    public MatchIndex Index { get; set; }

    public Prefetcher Prefetcher { get; }

    public ActionRows Rows { get; }

    public ActionRows? Members { get; }

    public HashUnit? Selector { get; }

    public CounterArray? Counters { get; set; }

    public MeterArray? Meters { get; set; }

    public CellArray<long>? LastHits { get; set; }

    /// <summary>For a table with a profile: each entry's members, or null where the action is in its own row.</summary>
    public MemberChoice?[] Choices
    {
        get => choices;
        set => choices = value;
    }

    public void GrowTo(int slots)
    {
        Rows.GrowTo(slots);
        Counters?.Resize(slots);
        Meters?.Reserve(slots);
        LastHits?.Resize(slots);
        Array.Resize(ref choices, Members is null ? 0 : slots);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Touch(Packet packet, int slot) => LastHits![slot] = packet.Now;

    /// <summary>The row of the action to run for an entry of a table with a profile.</summary>
    public ref ulong Choose(int slot, Bits selectorKeys)
    {
        if (choices[slot] is not { Rows: int[] rows } choice)
        {
            return ref Rows.Words[slot * Rows.Stride];
        }

        int row = rows.Length switch
        {
            0 => 0,
            1 => rows[0],
            _ when choice.Random is { } random => rows[random.Below((uint)rows.Length)],
            _ => rows[(Selector?.Compute(selectorKeys, default) ?? 0) % (uint)rows.Length],
        };
        return ref Members!.Words[row * Members.Stride];
    }
}
