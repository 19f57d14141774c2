using P4.V1;
using Weft.Agent.P4Runtime.Codecs;
using Weft.Agent.P4Runtime.Streams;
using Weft.Switch.Tables;

namespace Weft.Agent.P4Runtime.Entities;

/// <summary>Reads table entries. Null stands for an entry that was filtered out.</summary>
internal static class TableReads
{
    public static IEnumerable<Entity?> Read(Catalog catalog, RoleScope scope, TableEntry filter)
    {
        filter = EffectiveFilter(catalog, filter);
        foreach (TableBinding table in TablesOf(catalog, scope, filter))
        {
            bool hasTimes = table.State.Table.SupportsTimeout && !filter.IsDefaultAction;
            if (filter is { TableId: not 0 } and not { TimeSinceLastHit: null, IdleTimeoutNs: 0 } && !hasTimes)
            {
                throw RpcError.Invalid(
                    $"{(filter.IsDefaultAction ? "the default entry of " : "")}{table.Label} has no idle timeout");
            }

            string? action = filter.Action?.Action is { ActionId: not 0 } call
                ? table.Actions.ActionWithId(call.ActionId).Name
                : null;
            foreach (int? candidate in SlotsOf(table, filter))
            {
                if (candidate is not { } slot || !Passes(table, slot, filter, action))
                {
                    yield return null;
                    continue;
                }

                TableEntry entry = table.Describe(slot);
                AddDirectResources(table, slot, filter, entry);
                if (filter.TimeSinceLastHit is not null && hasTimes)
                {
                    entry.TimeSinceLastHit = new() { ElapsedNs = table.State.Timeouts.TimeSinceHit(slot) };
                }

                yield return new Entity { TableEntry = entry };
            }
        }
    }

    /// <summary>A filter without the fields that this switch does not select by.</summary>
    public static TableEntry EffectiveFilter(Catalog catalog, TableEntry filter) => !catalog.Habits.IgnoresReadFilters
        ? filter
        : new TableEntry
        {
            TableId = filter.TableId,
            IsDefaultAction = filter.IsDefaultAction,
            Match = { filter.IsDefaultAction ? [] : filter.Match },
            Priority = filter is { IsDefaultAction: false, Match.Count: > 0 } ? filter.Priority : 0,
            CounterData = filter.CounterData,
            MeterConfig = filter.MeterConfig,
            MeterCounterData = filter.MeterCounterData,
            TimeSinceLastHit = filter.TimeSinceLastHit,
        };

    public static IEnumerable<TableBinding> TablesOf(Catalog catalog, RoleScope scope, TableEntry filter) =>
        filter is { TableId: not 0 } or { Match.Count: 0, Priority: 0, Action: null, Metadata.IsEmpty: true }
            ? catalog.Tables.ToRead(filter.TableId, scope)
            : throw RpcError.Invalid("a read of all tables takes no filter; give a table_id");

    /// <summary>The entries that a filter's key selects. Without a match or a priority, it selects any.</summary>
    public static IEnumerable<int?> SlotsOf(TableBinding table, TableEntry filter)
    {
        TableState state = table.State;
        if (filter.IsDefaultAction)
        {
            return [table.SlotOf(filter)];
        }

        if (filter.Match.Count == 0)
        {
            return state.Slots.Select(
                slot => filter.Priority == 0 || table.PriorityOf(slot) == filter.Priority ? slot : (int?)null);
        }

        Model.FieldMatch[] match = table.Match.Decode(filter.Match);
        if (filter.Priority != 0 || !state.Table.HasPriorities)
        {
            return table.Find(match, filter.Priority) is not 0 and int found ? [found] : [];
        }

        match = EntryRules.CheckMatch(state.Table, match, priority: 1);
        return state.Slots.Select(slot => state.MatchOf(slot).SequenceEqual(match) ? slot : (int?)null);
    }

    private static bool Passes(TableBinding table, int slot, TableEntry filter, string? action) =>
#pragma warning disable CS0612 // Deprecated, but still a filter.
        (filter.ControllerMetadata == 0 || table.NotesOf(slot).Cookie == filter.ControllerMetadata)
#pragma warning restore CS0612
        && (filter.Metadata.IsEmpty || table.NotesOf(slot).Metadata == filter.Metadata)
        && (action is null || (table.State.ActionOf(slot) as EntryAction.Direct)?.Call.Action.Name == action);

    private static void AddDirectResources(TableBinding table, int slot, TableEntry filter, TableEntry entry)
    {
        if (table.HasCounter && filter.CounterData is not null)
        {
            entry.CounterData = CellCodec.Encode(table.State.CounterOf(slot));
        }

        if (table.HasMeter)
        {
            entry.MeterConfig =
                filter.MeterConfig is null ? null : CellCodec.ConfigOf(table.State.MeterOf(slot), table.MeterType);
            entry.MeterCounterData =
                filter.MeterCounterData is null ? null : CellCodec.CountsOf(table.State.MeterOf(slot));
        }
    }
}
