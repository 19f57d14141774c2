using Grpc.Core;
using P4.V1;
using Weft.Agent.P4Runtime.Codecs;
using Weft.Agent.P4Runtime.Streams;
using Weft.Runtime.Stateful;
using UpdateType = P4.V1.Update.Types.Type;

namespace Weft.Agent.P4Runtime.Entities;

/// <summary>Reads and writes the counters and meters of table entries, apart from the entries themselves.</summary>
internal static class DirectResources
{
    private static readonly Kind Counter = new("direct counter", table => table.HasCounter);
    private static readonly Kind Meter = new("direct meter", table => table.HasMeter);

    public static void Write(WriteContext context, UpdateType type, DirectCounterEntry entry)
    {
        (TableBinding table, int slot) = Locate(context, entry.TableEntry, Counter);
        if (CellCodec.Decode(type, entry.Data, Counter.Of(table), context.Habits) is { } cell)
        {
            CounterCell earlier = table.State.CounterOf(slot);
            table.State.SetCounter(slot, cell);
            context.Undo?.Push(() => table.State.SetCounter(table.SlotOf(entry.TableEntry), earlier));
        }
    }

    public static void Write(WriteContext context, UpdateType type, DirectMeterEntry entry)
    {
        (TableBinding table, int slot) = Locate(context, entry.TableEntry, Meter);
        WriteContext.RequireModify(type, Meter.Of(table));
        MeterCell earlier = table.State.MeterOf(slot);
        table.State.SetMeter(slot, CellCodec
            .Decode(entry.Config, entry.CounterData, table.MeterType, table.Label, context.Habits).ApplyTo(earlier));
        context.Undo?.Push(() => table.State.SetMeter(table.SlotOf(entry.TableEntry), earlier));
    }

    public static IEnumerable<Entity?> Read(Catalog catalog, RoleScope scope, DirectCounterEntry filter) =>
        Read(catalog, scope, filter.TableEntry ?? new(), Counter, (table, slot) => new Entity
        {
            DirectCounterEntry =
                new() { TableEntry = table.KeyOf(slot), Data = CellCodec.Encode(table.State.CounterOf(slot)) },
        });

    public static IEnumerable<Entity?> Read(Catalog catalog, RoleScope scope, DirectMeterEntry filter) =>
        Read(catalog, scope, filter.TableEntry ?? new(), Meter, (table, slot) => new Entity
        {
            DirectMeterEntry = new()
            {
                TableEntry = table.KeyOf(slot),
                Config = CellCodec.ConfigOf(table.State.MeterOf(slot), table.MeterType),
                CounterData = filter.CounterData is null ? null : CellCodec.CountsOf(table.State.MeterOf(slot)),
            },
        });

    private static (TableBinding Table, int Slot) Locate(WriteContext context, TableEntry? key, Kind kind)
    {
        TableBinding table = context.Catalog.Tables.ToWrite(
            key?.TableId ?? throw RpcError.Invalid($"a {kind.Noun} needs the table_entry that it belongs to"),
            context.Scope);
        kind.Require(table);
        return (table, context.Catalog.FindReferenced(key, table.SlotOf));
    }

    private static IEnumerable<Entity?> Read(
        Catalog catalog, RoleScope scope, TableEntry filter, Kind kind, Func<TableBinding, int, Entity> describe)
    {
        filter = TableReads.EffectiveFilter(catalog, filter);
        IEnumerable<TableBinding> tables = TableReads.TablesOf(catalog, scope, filter);
        foreach (TableBinding table in filter.TableId == 0 ? tables.Where(kind.IsOn) : tables)
        {
            kind.Require(table);
            bool any = false;
            foreach (int? slot in TableReads.SlotsOf(table, filter))
            {
                any |= slot is not null;
                yield return slot is null ? null : describe(table, slot.Value);
            }

            if (!any && filter.Match.Count > 0)
            {
                throw RpcError.Of(
                    catalog.Habits.CallsMissingReferencesInvalid ? StatusCode.InvalidArgument : StatusCode.NotFound,
                    $"{table.Label} has no entry with this match");
            }
        }
    }

    private sealed record Kind(string Noun, Func<TableBinding, bool> IsOn)
    {
        public string Of(TableBinding table) => $"the {Noun} of an entry of {table.Label}";

        public void Require(TableBinding table)
        {
            if (!IsOn(table))
            {
                throw RpcError.Invalid($"{table.Label} has no {Noun}");
            }
        }
    }
}
