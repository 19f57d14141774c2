using Weft.Model;
using Weft.Runtime.Stateful;
using Weft.Runtime.Tables;

namespace Weft.Switch.Tables;

/// <summary>
/// A table's entries, as the control plane changes and reads them. An entry is known by its slot, which is the lowest
/// free number from 1; BMv2's handle is one less, with the slot's version in its top byte.
/// </summary>
internal sealed class TableState
{
    /// <summary>The slot of the default entry, for counters, meters and tags.</summary>
    public const int DefaultSlot = 0;

    /// <summary>What BMv2's handles can number.</summary>
    public const int MaxEntries = 1 << HandleSlotBits;

    private const int HandleSlotBits = 24;

    /// <summary>Keeps a table whose actions have enormous arguments from taking all memory.</summary>
    private const int MaxRowWords = 1 << 28;

    private SlotAllocator slots = new();
    private HashSet<int> constSlots = [];
    private Dictionary<int, ProfilePart> parts = [];
    private Dictionary<int, object> tags = [];
    private Dictionary<int, object> writtenKeys = [];

    public TableState(Table table, ProfileState? profile, Func<long> clock)
    {
        (Table, Profile) = (table, profile);
        Store = new MatchTable(table, profile?.Rows, profile?.Selector);
        Timeouts = new IdleTimeouts(this, clock);
        Meter = table.Meter is null ? null : new DirectMeterState(this);
        Store.Rows[DefaultSlot] = table.DefaultAction;
        AddInitialEntries();
    }

    public Table Table { get; }

    public ProfileState? Profile { get; }

    public IdleTimeouts Timeouts { get; }

    public DirectMeterState? Meter { get; }

    public int Count => slots.Count;

    /// <summary>The slots of all entries, in order.</summary>
    public IEnumerable<int> Slots => slots.InUse;

    /// <summary>Whether the control plane has replaced the program's default action.</summary>
    public bool HasOwnDefault { get; private set; }

    internal IStateListener? Listener { get; set; }

    internal MatchTable Store { get; }

    private CounterArray Counters =>
        Store.Counters ?? throw new ControlException(ControlFault.NoCounter, $"table {Table} has no direct counter");

    private MeterArray Meters =>
        Store.Meters ?? throw new ControlException(ControlFault.NoMeter, $"table {Table} has no direct meter");

    internal long Capacity =>
        Math.Min(Math.Max(Table.Size, Table.Entries.Length), Math.Min(MaxEntries, MaxRowWords / Store.Rows.Stride));

    /// <summary>The slot that the next entry will get.</summary>
    public int NextSlot => slots.Next;

    public bool Contains(int slot) => slots.IsInUse(slot);

    /// <summary>The next entry's slot, or 0 after the last: for reading a table in slices.</summary>
    public int SlotAfter(int slot) => slots.After(slot);

    public int HandleOf(int slot) => slots.VersionOf(slot) << HandleSlotBits | (slot - 1);

    /// <inheritdoc cref="SlotAllocator.ResetVersions"/>
    public void ResetVersions() => slots.ResetVersions();

    /// <summary>The member or group that an entry uses; for a one-shot entry, the group that it owns.</summary>
    public ProfilePart? PartOf(int slot) => parts.GetValueOrDefault(slot);

    /// <summary>The slot of the entry with exactly this match and priority, or 0.</summary>
    public int Find(ReadOnlySpan<FieldMatch> match, int priority) =>
        Store.Index.SlotOf(EntryRules.CheckMatch(Table, match, priority), priority);

    public ImmutableArray<FieldMatch> MatchOf(int slot) => Store.Index.MatchOf(Existing(slot));

    /// <summary>
    /// The key as a client wrote it, if that had bits which the match leaves out. Messages show its text.
    /// </summary>
    public object? WrittenKeyOf(int slot) => writtenKeys.GetValueOrDefault(slot);

    public void SetWrittenKey(int slot, object key) => writtenKeys[Existing(slot)] = key;

    public int PriorityOf(int slot) => Store.Index.PriorityOf(Existing(slot));

    public bool IsConst(int slot) => constSlots.Contains(slot);

    /// <summary>What an entry does. Only the default entry can have no action.</summary>
    public EntryAction? ActionOf(int slot) =>
        parts.TryGetValue(ExistingOrDefault(slot), out ProfilePart? part) ? Profile!.Describe(part)
        : Store.Rows[slot] is { } call ? new EntryAction.Direct(call)
        : null;

    /// <summary>Whatever a control protocol wants to remember about an entry. It goes when the entry does.</summary>
    public object? TagOf(int slot) => tags.GetValueOrDefault(slot);

    public void SetTag(int slot, object? tag)
    {
        if (tag is null)
        {
            tags.Remove(slot);
        }
        else
        {
            tags[ExistingOrDefault(slot)] = tag;
        }
    }

    public CounterCell CounterOf(int slot) => Counters.Read(ExistingOrDefault(slot));

    public void SetCounter(int slot, CounterCell counts) => Counters.Write(ExistingOrDefault(slot), counts);

    public MeterCell MeterOf(int slot) => Meters.Read(ExistingOrDefault(slot));

    public void SetMeter(int slot, MeterCell meter) => Meters.Write(ExistingOrDefault(slot), meter);

    public MeterRates? RatesOf(int slot) => MeterOf(slot).Rates;

    public void SetRates(int slot, MeterRates? rates) =>
        SetMeter(slot, MeterOf(slot) with { Rates = MeterState.Checked(rates) });

    /// <param name="priority">The largest wins. At least 1 in a table with priorities, and 0 in any other.</param>
    /// <returns>The entry's slot.</returns>
    public int Add(ReadOnlySpan<FieldMatch> match, int priority, EntryAction action)
    {
        RefuseIfConst(Table.EntriesAreConst);
        if (Table.Keys.IsEmpty)
        {
            throw new ControlException(ControlFault.InvalidMatch, $"table {Table} has no key, so only a default entry");
        }

        CheckAction(action, isDefault: false);
        return Insert(match, priority, action);
    }

    public void Modify(int slot, EntryAction action)
    {
        RefuseIfConst(IsConst(Existing(slot)));
        CheckAction(action, isDefault: false);
        Bind(slot, action);
    }

    public void Delete(int slot)
    {
        RefuseIfConst(IsConst(Existing(slot)));
        Remove(slot);
    }

    /// <summary>Deletes an entry, even a const one.</summary>
    /// <param name="keepsSettings">Whether its meter and timeout stay, for the next entry in this slot.</param>
    public void Evict(int slot, bool keepsSettings) => Remove(Existing(slot), keepsSettings);

    /// <summary>Puts the table back as it began, or as it would without the entries that the program gives.</summary>
    public void Reset(bool withInitialEntries)
    {
        foreach (int slot in Slots)
        {
            Remove(slot);
        }

        (slots, tags) = (new SlotAllocator(), []);
        SetDefault(null);
        Timeouts.ForgetDeleted();
        if (Store.Counters is not null)
        {
            SetCounter(DefaultSlot, default);
        }

        Meter?.Reset();
        if (withInitialEntries)
        {
            AddInitialEntries();
        }
    }

    /// <summary>Deletes all entries but the const ones.</summary>
    public void Clear()
    {
        RefuseIfConst(Table.EntriesAreConst);
        foreach (int slot in Slots.Where(slot => !IsConst(slot)))
        {
            Remove(slot);
        }
    }

    /// <param name="action">Null for the one that the program gives.</param>
    public void SetDefault(EntryAction? action)
    {
        if (action is not null)
        {
            if (Table.DefaultIsConst)
            {
                throw new ControlException(ControlFault.ConstDefault, $"the default action of table {Table} is const");
            }

            CheckAction(action, isDefault: true);
        }

        Bind(DefaultSlot, action ?? (Table.DefaultAction is { } call ? new EntryAction.Direct(call) : null));
        HasOwnDefault = action is not null;
    }

    /// <summary>Whether an earlier program's table has the same keys, and its entries fit here.</summary>
    internal bool CanAdopt(TableState earlier) =>
        !Table.EntriesAreConst && !earlier.Table.EntriesAreConst
        && earlier.Count - earlier.Table.Entries.Length <= Capacity - Table.Entries.Length
        && Table.Profile?.Name == earlier.Table.Profile?.Name
        && Table.Keys.SequenceEqual(
            earlier.Table.Keys, (a, b) => (a.Name, a.Kind, a.Width, a.Mask) == (b.Name, b.Kind, b.Width, b.Mask));

    /// <summary>Takes over the earlier table's entries, but for those whose action is gone or changed.</summary>
    internal void Adopt(TableState earlier)
    {
        MatchTable from = earlier.Store;
        (slots, constSlots, parts, tags) = (earlier.slots, earlier.constSlots, earlier.parts, earlier.tags);
        (Store.Index, Store.Choices, writtenKeys) = (from.Index, from.Choices, earlier.writtenKeys);
        Store.Counters = Store.Counters is null ? null : from.Counters ?? Store.Counters;
        Store.Meters = Table.Meter?.CountsBytes == earlier.Table.Meter?.CountsBytes ? from.Meters : Store.Meters;
        Store.LastHits = Store.LastHits is null ? null : from.LastHits ?? Store.LastHits;
        List<int> lost = Store.Rows.Adopt(from.Rows);
        Store.GrowTo(Store.Rows.Capacity);
        Timeouts.Adopt(earlier.Timeouts);

        HasOwnDefault = earlier.HasOwnDefault && !Table.DefaultIsConst && !lost.Contains(DefaultSlot);
        if (!HasOwnDefault)
        {
            SetDefault(null);
        }

        foreach (int slot in lost.Union(constSlots).Where(slot => slot != DefaultSlot).ToList())
        {
            Remove(slot);
        }

        AddInitialEntries();
    }

    /// <summary>Gives up all members and groups, which a later program has taken over without this table.</summary>
    internal void ReleaseParts(ProfileState successor)
    {
        foreach (ProfilePart part in parts.Values)
        {
            successor.Release(part);
        }
    }

    internal int Existing(int slot) =>
        Contains(slot)
            ? slot
            : throw new ControlException(ControlFault.UnknownEntry, $"table {Table} has no such entry");

    private int ExistingOrDefault(int slot) => slot == DefaultSlot ? slot : Existing(slot);

    // After a swap the table may hold an initial entry's match already; the program's entry replaces it only if its
    // entry is const.
    private void AddInitialEntries()
    {
        foreach (InitialEntry entry in Table.Entries)
        {
            int slot = Find(entry.Match.AsSpan(), entry.Priority);
            if (slot == 0 && Count < Capacity)
            {
                slot = Insert(entry.Match.AsSpan(), entry.Priority, new EntryAction.Direct(entry.Action));
            }

            if (slot != 0 && (entry.IsConst || Table.EntriesAreConst) && constSlots.Add(slot))
            {
                Bind(slot, new EntryAction.Direct(entry.Action));
            }
        }
    }

    private int Insert(ReadOnlySpan<FieldMatch> match, int priority, EntryAction action)
    {
        FieldMatch[] kept = EntryRules.CheckMatch(Table, match, priority);
        int slot = slots.Next;
        if (Count >= Capacity && Store.Index.SlotOf(kept, priority) == 0)
        {
            throw new ControlException(ControlFault.TableFull, $"table {Table} is full: its size is {Capacity}");
        }

        if (!Store.Index.TryAdd(slot, kept, priority))
        {
            throw Duplicate(Store.Index.SlotOf(kept, priority));
        }

        if (slots.Take() >= Store.Rows.Capacity)
        {
            Store.GrowTo((int)Math.Max(slot + 1, Math.Min(2L * slot, Capacity + 1)));
        }

        Bind(slot, action);
        Store.LastHits?[slot] = Timeouts.Now;
        return slot;
    }

    private ControlException Duplicate(int slot) => new(
        ControlFault.DuplicateEntry,
        $"table {Table} already has an entry for {MatchText.Of(Table, MatchOf(slot))}"
        + $"{(Table.HasPriorities ? " at this priority" : "")}: the one with handle {HandleOf(slot)}"
        + (WrittenKeyOf(slot) is { } written ? $", which was written as {written}" : ""));

    private void Remove(int slot, bool keepsSettings = false)
    {
        Listener?.EntryRemoving(this, slot);
        Store.Index.Remove(slot);
        StoreAction(slot, null);
        Store.Counters?[slot] = default;
        if (!keepsSettings)
        {
            Store.Meters?[slot] = new MeterCell { Rates = Store.Meters.InitialRates };
            Timeouts.Forget(slot);
        }

        tags.Remove(slot);
        writtenKeys.Remove(slot);
        constSlots.Remove(slot);
        slots.Release(slot);
    }

    private void Bind(int slot, EntryAction? action)
    {
        // The members of a one-shot entry go before its new ones are in force.
        using Exclusion? exclusion = Profile is null ? null : Listener?.Exclude();
        StoreAction(slot, action);
        Listener?.EntrySet(this, slot);
    }

    private void StoreAction(int slot, EntryAction? action)
    {
        Store.Rows[slot] = (action as EntryAction.Direct)?.Call ?? (action as EntryAction.OneShot)?.GroupAction;
        if (Profile is null)
        {
            return;
        }

        if (parts.Remove(slot, out ProfilePart? earlier))
        {
            Profile.Release(earlier);
        }

        Store.Choices[slot] = action is null or EntryAction.Direct
            ? null
            : (parts[slot] = Profile.Acquire(action)).Choice;
    }

    private void CheckAction(EntryAction action, bool isDefault)
    {
        if (action is EntryAction.Direct direct && (Profile is null || isDefault))
        {
            EntryRules.CheckCall(direct.Call, Table.Actions, Table);
            return;
        }

        if (Profile is null || action is EntryAction.Direct)
        {
            string rule = Profile is null ? "has no action profile" : $"takes members and groups of {Profile.Profile}";
            throw new ControlException(ControlFault.WrongTableType, $"table {Table} {rule}");
        }

        IEnumerable<ActionCall> calls = action switch
        {
            EntryAction.Member member => [Profile.ActionOf(member.Target)],
            EntryAction.Group group => group.Target.Members.Select(member => Profile.ActionOf(member.Member)),
            _ => ((EntryAction.OneShot)action).Actions.Select(weighted => weighted.Call),
        };
        foreach (ActionCall call in calls)
        {
            EntryRules.CheckCall(call, Table.Actions, Table);
        }

        if (action is EntryAction.OneShot own)
        {
            Profile.CheckGroup(own.Actions.Select(weighted => weighted.Weight));
            if (own.GroupAction is { } first)
            {
                EntryRules.CheckCall(first, Table.GroupActions, Table);
            }
        }
    }

    internal void RefuseIfConst(bool isConst)
    {
        if (isConst)
        {
            throw new ControlException(
                ControlFault.ConstEntry, $"table {Table} has const entries, which cannot change");
        }
    }
}
