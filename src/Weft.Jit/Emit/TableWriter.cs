using System.Reflection.Emit;
using Weft.Jit.Layout;
using Weft.Jit.Values;
using Weft.Model;
using Weft.Runtime;
using Weft.Runtime.Matching;
using Weft.Runtime.Stateful;
using Weft.Runtime.Tables;
using Label = System.Reflection.Emit.Label;

namespace Weft.Jit.Emit;

/// <summary>Writes a table's application: the lookup, its actions in line, and what follows from the result.</summary>
internal sealed class TableWriter(MethodWriter il, StatementWriter statements, Apply apply)
{
    // A table's own method returns an Outcome in the lowest bits, and above them the action's number or the slot, on
    // which the caller branches.
    private const int OutcomeBits = 2;

    private readonly Table table = apply.Table;
    private readonly MatchTable store = (MatchTable)il.Unit.ObjectOf(apply.Table);

    private bool HasCases => !apply.Cases.IsEmpty;

    public static void WriteExpectation(MethodWriter il, Table table)
    {
        MatchTable store = (MatchTable)il.Unit.ObjectOf(table);
        il.Packer.PassKey(typeof(Prefetcher), nameof(Prefetcher.Expect), store.Layout, KeysOf(il, table), () =>
        {
            il.PushObject(store);
            il.Get(typeof(MatchTable), nameof(MatchTable.Prefetcher));
        });
    }

    public void Write()
    {
        if (statements.Inlines)
        {
            WriteLookup();
        }
        else
        {
            il.CallGenerated(il.Unit.MethodFor(apply, table.Name, own => StatementWriter.WriteMethod(own, false, top =>
            {
                new TableWriter(own, top, apply).WriteLookup();
                own.Shift(OpCodes.Shl, OutcomeBits);
                own.Emit(OpCodes.Ret);
            })));
            LocalBuilder result = il.Borrow(typeof(int));
            il.Emit(OpCodes.Dup);
            il.Emit(OpCodes.Stloc, result);
            il.PushInt((1 << OutcomeBits) - 1);
            il.Emit(OpCodes.And);
            statements.FollowOutcome();
            il.Emit(OpCodes.Ldloc, result);
            il.Shift(OpCodes.Shr_Un, OutcomeBits);
        }

        if (HasCases)
        {
            Dispatch(apply.Cases, arm => arm.Actions, arm => statements.Write(arm.Body));
        }
        else
        {
            il.Emit(OpCodes.Conv_U8);
            il.If(il.Pop(32), () => statements.Write(apply.OnHit), () => statements.Write(apply.OnMiss));
        }
    }

    /// <summary>
    /// Leaves the action's number on the stack if the caller switches on the action, and otherwise the slot.
    /// </summary>
    private void WriteLookup()
    {
        (LocalBuilder slot, LocalBuilder row) =
            (il.NewVariable(typeof(int)), il.NewVariable(MethodWriter.WordReference));
        Expression[] keys = KeysOf(il, table);
        il.PushInt(0);
        il.Emit(OpCodes.Stloc, slot);
        if (keys.Length > 0)
        {
            // Many tables stay empty, and for those even packing the key is wasted.
            Label isEmpty = il.NewLabel();
            PushPart(nameof(MatchTable.Index));
            il.Get(typeof(MatchIndex), nameof(MatchIndex.Count));
            il.Emit(OpCodes.Brfalse, isEmpty);
            il.Packer.Find(store.Index, store.Layout, keys, () => PushPart(nameof(MatchTable.Index)));
            il.Emit(OpCodes.Stloc, slot);
            il.Mark(isEmpty);
        }

        PushRow(slot);
        il.Emit(OpCodes.Stloc, row);
        il.Report(
            nameof(Probe.LookedUp),
            () =>
            {
                il.PushObject(apply);
                il.Emit(OpCodes.Ldloc, slot);
                il.PushSpan(Stored.Whole(row, new WordRange(0, store.Rows.Stride)));
            },
            keys);
        WriteDirectResources(slot);

        if (!table.GroupActions.IsEmpty)
        {
            Label missed = il.NewLabel();
            LocalBuilder own = il.NewVariable(MethodWriter.WordReference);
            il.Emit(OpCodes.Ldloc, slot);
            il.Emit(OpCodes.Brfalse, missed);
            PushOwnRow(slot);
            il.Emit(OpCodes.Stloc, own);
            WriteActions(table.GroupActions, own, slot);
            il.Mark(missed);
        }

        WriteActions(table.Actions, row, slot);
        il.Report(nameof(Probe.LeaveAction), () => { });
        if (HasCases)
        {
            il.Numbers.PushInt(NumberIn(row));
        }
        else
        {
            il.Emit(OpCodes.Ldloc, slot);
        }
    }

    private void WriteActions(ImmutableArray<TableAction> actions, LocalBuilder row, LocalBuilder slot)
    {
        il.Numbers.PushInt(NumberIn(row));
        Dispatch(actions.DistinctBy(action => action.Name), action => [action], action =>
        {
            il.Places.Action = (action, row);
            statements.WriteBody(action.Body, call => WriteDirectCall(call, slot));
        });
    }

    private static Stored NumberIn(LocalBuilder row) => Stored.Alone(row, 0, 32);

    private static Expression[] KeysOf(MethodWriter il, Table table) => [.. table.Keys.Select(key => KeyOf(il, key))];

    private static Expression KeyOf(MethodWriter il, TableKey key)
    {
        Expression value = key.Value is FieldRef { Index: null, Field.Header: { IsMetadata: false } header }
            ? new Conditional(
                new IsValid(new HeaderRef(header)), key.Value, new Constant(0, key.Width, key.Value.Signed))
            : key.Value;
        return il.Values.Materialize(
            key.Mask is { } mask ? new Binary(BinaryOperator.And, value, Constant.Wrap(mask, key.Width)) : value);
    }

    private void PushPart(string property)
    {
        il.PushObject(store);
        il.Get(typeof(MatchTable), property);
    }

    private void PushRow(LocalBuilder slot)
    {
        if (table.Profile is not null)
        {
            Packed selectorKeys = il.Packer.Pack(table.SelectorKeys, skipsInvalid: true);
            il.PushObject(store);
            il.Emit(OpCodes.Ldloc, slot);
            il.Packer.Push(selectorKeys);
            il.Call(typeof(MatchTable), nameof(MatchTable.Choose));
            return;
        }

        PushOwnRow(slot);
    }

    private void PushOwnRow(LocalBuilder slot)
    {
        PushPart(nameof(MatchTable.Rows));
        il.Get(typeof(ActionRows), nameof(ActionRows.Words));
        il.Emit(OpCodes.Ldloc, slot);
        il.PushInt(store.Rows.Stride);
        il.Emit(OpCodes.Mul);
        il.Emit(OpCodes.Ldelema, typeof(ulong));
    }

    private void WriteDirectResources(LocalBuilder slot)
    {
        if (table.Counter is { IsCalled: false })
        {
            WriteCount(slot);
        }

        if (table.SupportsTimeout)
        {
            il.PushObject(store);
            PushPacketAndSlot(slot, OpCodes.Nop);
            il.Call(typeof(MatchTable), nameof(MatchTable.Touch));
        }

        if (table.Meter is { IsCalled: false })
        {
            Label missed = il.NewLabel();
            il.Emit(OpCodes.Ldloc, slot);
            il.Emit(OpCodes.Brfalse, missed);
            WriteMeter(slot, isAware: false, table.MeterResult);
            if (table.MeterResult is not null)
            {
                il.Report(nameof(Probe.Ran), () => il.PushObject(apply));
            }

            il.Mark(missed);
        }
    }

    private void WriteDirectCall(ExternCall call, LocalBuilder slot)
    {
        if (call.Target == table.Counter)
        {
            WriteCount(slot);
        }
        else if (call.Target == table.Meter)
        {
            WriteMeter(slot, call.Method == "execute_aware", ((OutArgument)call.Arguments[0]).Target);
        }
    }

    private void WriteCount(LocalBuilder slot)
    {
        PushPart(nameof(MatchTable.Counters));
        PushPacketAndSlot(slot, OpCodes.Conv_U8);
        il.Call(typeof(CounterArray), nameof(CounterArray.Count));
    }

    private void WriteMeter(LocalBuilder slot, bool isAware, Expression? target)
    {
        Stored colour = Stored.Alone(il.NewVariable(typeof(ulong)), 0, 64);
        if (isAware)
        {
            il.Values.Assign(colour, new Cast(target!, 64));
        }

        PushPart(nameof(MatchTable.Meters));
        PushPacketAndSlot(slot, OpCodes.Conv_U8);
        il.Emit(OpCodes.Ldloca, colour.Origin!);
        il.Call(typeof(MeterArray), isAware ? nameof(MeterArray.ExecuteAware) : nameof(MeterArray.ExecuteMeter));
        if (target is not null)
        {
            il.Values.Assign(target, new Cast(colour, target.Width));
        }
    }

    private void PushPacketAndSlot(LocalBuilder slot, OpCode conversion)
    {
        il.PushPacket();
        il.Emit(OpCodes.Ldloc, slot);
        il.Emit(conversion);
    }

    /// <summary>Runs the arm for the action whose number is on the stack, if it has one.</summary>
    private void Dispatch<T>(IEnumerable<T> arms, Func<T, IEnumerable<TableAction>> actionsOf, Action<T> write)
    {
        Label done = il.NewLabel();
        Label[] targets = [.. Enumerable.Repeat(done, store.Rows.Actions.Length + 1)];
        (T Arm, Label Label)[] labelled = [.. arms.Select(arm => (arm, il.NewLabel()))];
        foreach ((T arm, Label label) in labelled)
        {
            foreach (TableAction action in actionsOf(arm))
            {
                targets[store.Rows.NumberOf(action)] = label;
            }
        }

        // A jump table costs an indirect branch, which a few comparisons beat.
        if (targets.Length <= 4)
        {
            LocalBuilder number = il.Borrow(typeof(int));
            il.Emit(OpCodes.Stloc, number);
            foreach ((int index, Label target) in targets.Index().Where(entry => entry.Item != done))
            {
                il.Emit(OpCodes.Ldloc, number);
                il.PushInt(index);
                il.Emit(OpCodes.Beq, target);
            }
        }
        else
        {
            il.Switch(targets);
        }

        foreach ((T arm, Label label) in labelled)
        {
            il.Emit(OpCodes.Br, done);
            il.Mark(label);
            write(arm);
        }

        il.Mark(done);
    }
}
