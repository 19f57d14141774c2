using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>Lowers <c>apply</c> on a table, and what follows from its result.</summary>
internal sealed class TableLowering(Lowerer lowerer)
{
    private readonly TableBuilder builder = new(lowerer);
    private FieldRef? exitFlag;

    private CodeBuilder Code => lowerer.Code;

    public void Apply(BoundTableApply apply, Frame frame, Action? onHit, Action? onMiss) =>
        Apply(apply, frame, (table, branch) =>
            new Apply(table.Table!) { OnHit = branch(onHit), OnMiss = branch(onMiss) });

    public void Switch(BoundTableApply apply, ImmutableArray<BoundSwitchCase> cases, Frame frame) =>
        Apply(apply, frame, (table, branch) =>
        {
            List<(Symbol Symbol, TableAction Action)> left =
                [.. table.Actions.Select((each, i) => (each.Action.Symbol, table.Table!.Actions[i]))];
            List<ActionCase> lowered = [];
            foreach (BoundSwitchCase next in cases)
            {
                bool Matches((Symbol Symbol, TableAction) each) =>
                    next.IsDefault || next.Labels.Any(label => label is BoundName name && name.Symbol == each.Symbol);
                lowered.Add(new ActionCase(
                    [.. left.Where(each => Matches(each)).Select(each => each.Action)],
                    branch(() => lowerer.Statements.Lower(next.Body, frame))));
                left.RemoveAll(each => Matches(each));
            }

            return new Apply(table.Table!)
            {
                Cases = [.. lowered.Where(each => !each.Actions.IsEmpty && !each.Body.IsEmpty)],
            };
        });

    /// <summary>
    /// An action's <c>exit</c> ends the control at once. Where the calls around the table still have to copy out, the
    /// action sets a flag instead, and the code after the lookup does the rest.
    /// </summary>
    private void Apply(
        BoundTableApply apply, Frame frame, Func<TableInstance, Func<Action?, ImmutableArray<Statement>>, Apply> make)
    {
        TableInstance table = (TableInstance)frame.Find(apply.Table)!;
        FieldRef? flag = lowerer.FailedAssumptions.Contains(table.Frame.Owner!.Name, table.Symbol)
            ? exitFlag ??= lowerer.Storage.Temporary(1)
            : null;
        if (table.Table is null)
        {
            builder.Build(table, flag);
        }

        if (flag is null && lowerer.Calls.HasPendingCopyOut
            && Walk.Statements(table.Table!.Actions.SelectMany(action => action.Body)).Any(each => each is Exit))
        {
            lowerer.FailedAssumptions.Add(table.Frame.Owner.Name, table.Symbol);
        }

        if (table.KeyStorage is { } storage)
        {
            foreach ((Value place, BoundKey key) in storage.Zip(table.Symbol.Keys))
            {
                lowerer.Copier.Store(place, lowerer.Expressions.Lower(key.Value, table.Frame));
            }
        }

        if (flag is not null)
        {
            lowerer.Copier.Store(flag, Constant.False);
        }

        Code.Emit(make(table, branch => branch is null ? [] : Code.Capture(() =>
        {
            FinishExit();
            branch();
        })));
        FinishExit();

        void FinishExit() => Code.If(flag ?? (Expression)Constant.False, lowerer.Calls.Exit);
    }
}
