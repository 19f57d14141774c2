using System.Numerics;
using Grpc.Core;
using P4.V1;
using Weft.Agent.P4Runtime.Codecs;
using Weft.Agent.P4Runtime.Streams;
using Weft.Runtime.Stateful;
using Weft.Switch.Tables;
using Index = P4.V1.Index;
using MeterType = P4.Config.V1.MeterSpec.Types.Type;
using UpdateType = P4.V1.Update.Types.Type;

namespace Weft.Agent.P4Runtime.Entities;

internal abstract record ArrayBinding(uint Id, string Label, int Size);

internal sealed record CounterBinding(uint Id, string Label, CounterState State) : ArrayBinding(Id, Label, State.Size);

internal sealed record MeterBinding(uint Id, string Label, MeterState State, MeterType Type)
    : ArrayBinding(Id, Label, State.Size);

/// <param name="Codec">Null if P4Data of the register's type is not supported.</param>
internal sealed record RegisterBinding(uint Id, string Label, RegisterState State, DataCodec? Codec)
    : ArrayBinding(Id, Label, State.Size)
{
    private readonly int[] widths = [.. Codec?.Widths ?? []];

    private DataCodec Supported =>
        Codec ?? throw RpcError.Unimplemented($"the type of {Label} is not supported as P4Data");

    public P4Data Encode(BigInteger cell)
    {
        Queue<BigInteger> leaves = new(widths.Length);
        int below = State.Width;
        foreach (int width in widths)
        {
            leaves.Enqueue((cell >> (below -= width)) & Model.Constant.Ones(width));
        }

        return Supported.Encode(leaves);
    }

    public BigInteger Decode(P4Data? data)
    {
        List<BigInteger> leaves = [];
        Supported.Decode(data, leaves);
        return leaves.Zip(widths).Aggregate(BigInteger.Zero, (cell, leaf) => (cell << leaf.Second) | leaf.First);
    }
}

/// <summary>Reads and writes indexed counters, meters and registers: one cell, or without an index all.</summary>
internal static class ArrayEntries
{
    /// <summary>About as much work as one table entry.</summary>
    private const int CellsPerStep = 64;

    public static void Write(WriteContext context, UpdateType type, CounterEntry entry)
    {
        CounterBinding counter = context.Catalog.Counters.ToWrite(entry.CounterId, context.Scope);
        CounterCell? written = CellCodec.Decode(type, entry.Data, counter.Label, context.Habits);
        (int first, int count) = RangeOf(counter, entry.Index);
        if (written is { } cell)
        {
            Change(context, first, count, i => counter.State[i], (i, value) => counter.State[i] = value, _ => cell);
        }
    }

    public static void Write(WriteContext context, UpdateType type, MeterEntry entry)
    {
        MeterBinding meter = context.Catalog.Meters.ToWrite(entry.MeterId, context.Scope);
        WriteContext.RequireModify(type, meter.Label);
        (int first, int count) = RangeOf(meter, entry.Index);
        MeterChange change = CellCodec.Decode(entry.Config, entry.CounterData, meter.Type, meter.Label, context.Habits);
        Change(
            context, first, count, i => meter.State.CellAt(i), (i, value) => meter.State.SetCell(i, value),
            change.ApplyTo);
    }

    public static void Write(WriteContext context, UpdateType type, RegisterEntry entry)
    {
        RegisterBinding register = context.Catalog.Registers.ToWrite(entry.RegisterId, context.Scope);
        WriteContext.RequireModify(type, register.Label);
        (int first, int count) = RangeOf(register, entry.Index);
        BigInteger cell = register.Decode(entry.Data);
        Change(context, first, count, i => register.State[i], (i, value) => register.State[i] = value, _ => cell);
    }

    public static IEnumerable<Entity?> Read(Catalog catalog, RoleScope scope, CounterEntry filter) =>
        Read(catalog.Counters, scope, filter.CounterId, filter.Index, (counter, index) => new Entity
        {
            CounterEntry =
                new() { CounterId = counter.Id, Index = index, Data = CellCodec.Encode(counter.State[index.Index_]) },
        });

    public static IEnumerable<Entity?> Read(Catalog catalog, RoleScope scope, MeterEntry filter) =>
        Read(catalog.Meters, scope, filter.MeterId, filter.Index, (meter, index) => new Entity
        {
            MeterEntry = new()
            {
                MeterId = meter.Id,
                Index = index,
                Config = CellCodec.ConfigOf(meter.State.CellAt(index.Index_), meter.Type),
                CounterData =
                    filter.CounterData is null ? null : CellCodec.CountsOf(meter.State.CellAt(index.Index_)),
            },
        });

    public static IEnumerable<Entity?> Read(Catalog catalog, RoleScope scope, RegisterEntry filter) =>
        Read(catalog.Registers, scope, filter.RegisterId, filter.Index, (register, index) => new Entity
        {
            RegisterEntry =
                new() { RegisterId = register.Id, Index = index, Data = register.Encode(register.State[index.Index_]) },
        });

    private static IEnumerable<Entity?> Read<T>(
        ObjectSet<T> arrays, RoleScope scope, uint id, Index? index, Func<T, Index, Entity> describe)
        where T : ArrayBinding =>
        from array in arrays.ToRead(id, scope)
        let range = RangeOf(array, id == 0 ? null : index)
        from i in Enumerable.Range(range.First, range.Count)
        select describe(array, new Index { Index_ = i });

    private static (int First, int Count) RangeOf(ArrayBinding array, Index? index) => index?.Index_ switch
    {
        null => (0, array.Size),
        < 0 => throw RpcError.Invalid($"{array.Label}: an index cannot be negative"),
        long cell when cell < array.Size => ((int)cell, 1),
        long cell =>
            throw RpcError.Of(StatusCode.OutOfRange, $"{array.Label} has {array.Size} cells, and so no index {cell}"),
    };

    private static void Change<T>(
        WriteContext context, int first, int count, Func<int, T> get, Action<int, T> set, Func<T, T> change)
    {
        context.ReserveUndo(count);
        context.Rest = Enumerable.Range(first, count).Chunk(CellsPerStep).Select(cells => (System.Action)(() =>
        {
            T[] earlier = Array.ConvertAll(cells, i => get(i));
            Store(cells, Array.ConvertAll(earlier, cell => change(cell)));
            context.Undo?.Push(() => Store(cells, earlier));
        }));

        void Store(int[] cells, T[] values)
        {
            for (int i = 0; i < cells.Length; i++)
            {
                set(cells[i], values[i]);
            }
        }
    }
}
