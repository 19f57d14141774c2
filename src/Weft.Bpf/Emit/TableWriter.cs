using Weft.Bpf.Code;
using Weft.Bpf.Memory;
using Weft.Bpf.Tables;
using Weft.Bpf.Values;
using Weft.Model;
using Weft.Runtime.Tables;

namespace Weft.Bpf.Emit;

/// <summary>Writes a table's application: the lookup, its actions in line, and what follows from the result.</summary>
internal sealed class TableWriter(PacketWriter packet, StatementWriter statements, Apply apply)
{
    private readonly CodeWriter code = packet.Code;
    private readonly Table table = apply.Table;
    private readonly MatchTable store = (MatchTable)packet.ObjectOf(apply.Table);
    private Word slot = 0;

    public void Write()
    {
        RuleLayout layout = TableImage.LayoutOf(store);
        LookupWriter lookup = new(packet, layout, packet.Layout.TableOf(table, layout));
        slot = table.Keys.IsEmpty ? 0 : lookup.Find(() => [.. table.Keys.Select(KeyOf)]);
        Cell row = code.NewVariable(lookup.RowOf(slot) + layout.Action);
        if (table.Profile is not null)
        {
            ChooseMember(row);
        }

        WriteDirectResources();
        Word number = code.Let(Cell.InHeap(row));
        Dispatch(number, table.Actions.DistinctBy(action => action.Name), action => [action], action =>
        {
            (packet.Values.Action, packet.Applying) = ((action, row), this);
            statements.WriteBody(action.Body);
            packet.Applying = null;
        });
        Dispatch(number, apply.Cases, arm => arm.Actions, arm => statements.Write(arm.Body));
        code.If(slot, () => statements.Write(apply.OnHit), () => statements.Write(apply.OnMiss));
    }

    public void WriteDirectCall(ExternCall call)
    {
        if (call.Target == table.Counter)
        {
            Count();
        }
        else if (call.Target == table.Meter)
        {
            Mark(((OutArgument)call.Arguments[0]).Target, CallWriter.IsColourAware(call));
        }
    }

    private Wide KeyOf(TableKey key)
    {
        Wide value = packet.Values.Evaluate(key.Value);
        if (key.Value is FieldRef { Index: null, Field.Header: { IsMetadata: false } header })
        {
            value = value.Select(limb => Word.If(packet.Values.Number(new IsValid(new HeaderRef(header))), limb, 0));
        }

        return (key.Mask is { } mask ? value.Zip(Wide.Constant(key.Width, mask), (a, b) => a & b) : value)
            .Select(code.Share);
    }

    /// <summary>
    /// An entry that has no action of its own points at a list of members: its length, and where it is.
    /// </summary>
    private void ChooseMember(Cell row)
    {
        Word choice = code.Let(Cell.InHeap(row, 8 * store.Rows.Stride));
        code.If(choice, () =>
        {
            code.If(table.GroupActions.IsEmpty ? 0 : Cell.InHeap(row), () => packet.HandUp("a group action"));
            Word count = Cell.InHeap(choice, ArrayRecord.Count);
            Cell position = code.NewVariable(0);
            code.If(count > 1, () => code.If(
                Cell.InHeap(choice, TableImage.IsRandom),
                () => code.Set(position, new CallWriter(packet).RandomBelow(count)),
                () => HashInto(position, count)));
            Word member =
                Word.If(count, Cell.InHeap((position * 4) + Cell.InHeap(choice, ArrayRecord.Start), size: 4), 0);
            code.Set(row, (member * (8 * store.Rows.Stride)) + packet.Layout.MembersOf(table.Profile!));
        });
    }

    private void HashInto(Cell position, Word count)
    {
        string? unsupported = store.Selector is not { } selector ? null : code.Try(() =>
            code.Set(position, new HashWriter(packet, table, selector).Of(table.SelectorKeys) % count));
        if (unsupported is not null)
        {
            packet.HandUp(unsupported);
        }
    }

    private void WriteDirectResources()
    {
        if (table.Counter is { IsCalled: false })
        {
            Count();
        }

        if (table.SupportsTimeout)
        {
            HeapArray lastHits = packet.Layout.ArrayOf<MatchTable>(table, 0, owner => owner.LastHits!);
            packet.Journal.Store(lastHits.Start + (slot * 8), packet.Now());
        }

        if (table.Meter is { IsCalled: false })
        {
            code.If(slot, () => Mark(table.MeterResult, isAware: false));
        }
    }

    private void Count() =>
        new CallWriter(packet).Count(packet.Layout.ArrayOf<MatchTable>(table, 1, owner => owner.Counters!), slot);

    private void Mark(Expression? colour, bool isAware) => new CallWriter(packet).Mark(
        packet.Layout.ArrayOf<MatchTable>(table, 2, owner => owner.Meters!), slot, table.Meter!, colour, isAware);

    private void Dispatch<T>(
        Word number, IEnumerable<T> arms, Func<T, IEnumerable<TableAction>> actionsOf, Action<T> write)
    {
        Target done = code.NewTarget();
        foreach (T arm in arms)
        {
            code.If(number.IsAmong([.. actionsOf(arm).Select(action => (long)store.Rows.NumberOf(action))]), () =>
            {
                write(arm);
                code.Goto(done);
            });
        }

        code.Mark(done);
    }
}
