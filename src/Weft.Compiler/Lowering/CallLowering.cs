using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>An argument that has been evaluated.</summary>
/// <param name="Value">What is copied in; for an <c>out</c> argument, the l-value.</param>
/// <param name="Place">What is copied out to, if anything.</param>
internal sealed record Operand(ParameterSymbol Parameter, P4Type Type, Value Value, Value? Place = null);

/// <summary>
/// Inlines calls. P4 has copy-in/copy-out semantics; an argument is passed by reference wherever the difference cannot
/// be observed.
/// </summary>
internal sealed class CallLowering(Lowerer lowerer)
{
    /// <summary>The pending copy-out of each call in progress, outermost first.</summary>
    private List<Action> copyOuts = [];

    /// <summary>
    /// Replaces the <c>exit</c> statement in a table's action that must set a flag and return instead.
    /// </summary>
    private Action? reportExit;

    /// <summary>True while an action is lowered only to compute its read and write sets.</summary>
    public bool IsDryRun { get; private set; }

    public bool IsInAction { get; private set; }

    /// <summary>Whether an <c>exit</c> here has anything to copy out.</summary>
    public bool HasPendingCopyOut => copyOuts.Count > 0;

    private CodeBuilder Code => lowerer.Code;

    public ActionInstance FindAction(CallableSymbol symbol, Frame frame)
    {
        if (frame.Find(symbol) is ActionInstance local)
        {
            return local;
        }

        lowerer.Stage.GlobalActions.TryAdd(
            symbol,
            new ActionInstance(lowerer.TopLevel.Qualify(symbol.Name, symbol.Annotations), symbol, lowerer.TopLevel));
        return lowerer.Stage.GlobalActions[symbol];
    }

    public List<Operand> Evaluate(IReadOnlyList<BoundArgument> arguments, Frame frame, bool pin = true)
    {
        Value?[] places = new Value?[arguments.Count];
        Value[] values = lowerer.Expressions.InOrder(
            arguments.Count, Lower, i => arguments[i].Parameter.Direction != Direction.Out);
        return [.. arguments.Select((each, i) =>
            new Operand(each.Parameter, frame.TypeOf(each.Value), values[i], places[i]))];

        Value Lower(int i)
        {
            Value value = lowerer.Expressions.Lower(arguments[i].Value, frame);
            bool isWritten = arguments[i].Parameter.Direction is Direction.Out or Direction.InOut;
            return isWritten ? places[i] = pin ? lowerer.Copier.Pin(value) : value : value;
        }
    }

    public Value Call(BoundCall call, Frame frame)
    {
        CallableSymbol callee = call.Callee;
        if (callee.Body is null)
        {
            return lowerer.Externs.Call(call, frame);
        }

        List<Operand> operands = Evaluate(call.Arguments, frame);
        if (callee.Kind == CallableKind.Action)
        {
            CallAction(FindAction(callee, frame), operands);
            return Composite.Nothing;
        }

        Substitution types = Substitution.Empty.With(callee.TypeParameters, frame.Types.Apply(call.TypeArguments));
        Frame inner = new(lowerer.TopLevel, types, null);
        return Inline(operands, inner, new ReadWriteSet(lowerer.WorkLimit), _ => null, () =>
            lowerer.Statements.Body(callee.Body, frame.TypeOf(call), inner));
    }

    /// <summary>Runs a sub-parser or sub-control.</summary>
    public Value Apply(BoundBlockApply apply, Frame frame)
    {
        BlockInstance block = (BlockInstance)lowerer.Expressions.Lower(apply.Target, frame);
        ImmutableArray<ParameterSymbol> declared = ((BlockType)frame.TypeOf(apply.Target)).Symbol.Parameters;
        List<Operand> operands = Evaluate(apply.Arguments, frame)
            .FindAll(operand => declared.IndexOf(operand.Parameter) < block.Symbol.Parameters.Length)
            .ConvertAll(operand =>
                operand with { Parameter = block.Symbol.Parameters[declared.IndexOf(operand.Parameter)] });

        // A table is made once, so the parameters that it sees must be the same storage in every application.
        bool hasTables = block.Members.Exists(member => member is TableInstance { Table: not null });
        List<Value?> earlier = operands.ConvertAll(operand => hasTables ? block.Frame.Find(operand.Parameter) : null);
        return Inline(operands, block.Frame, new ReadWriteSet(lowerer.WorkLimit), FixedStorage, () =>
        {
            foreach ((Operand operand, Value? before) in operands.Zip(earlier))
            {
                if (before?.IsSameAs(block.Frame.Find(operand.Parameter)!) == false)
                {
                    lowerer.FailedAssumptions.Add(block.Name, operand.Parameter);
                }
            }

            Run(block);
            return Composite.Nothing;
        });

        Value? FixedStorage(Operand operand) => lowerer.FailedAssumptions.Contains(block.Name, operand.Parameter)
            ? block.Frame.Find(operand.Parameter) ?? lowerer.Storage.Allocate(operand.Type, operand.Parameter.Name)
            : null;
    }

    /// <summary>Runs a block whose parameters are bound.</summary>
    public void Run(BlockInstance block)
    {
        lowerer.Statements.Enter(block);
        if (block.Symbol.Body is { } body)
        {
            lowerer.Statements.Body(body, P4Type.Void, block.Frame);
        }
        else
        {
            lowerer.Parsers.Inline(block);
        }
    }

    /// <summary>The body of an action as a table runs it.</summary>
    /// <param name="exitFlag">If given, <c>exit</c> sets this and returns.</param>
    public ImmutableArray<Statement> TableActionBody(
        ActionInstance action, Func<List<Operand>> operands, FieldRef? exitFlag)
    {
        (List<Action> copyOuts, Action? reportExit, SourceSpan span) = (this.copyOuts, this.reportExit, lowerer.Span);
        JumpTarget end = Code.NewTarget();
        (this.copyOuts, lowerer.Span) = ([], action.Span);
        this.reportExit = exitFlag is null ? null : () =>
        {
            Code.Emit(new Assign(exitFlag, Constant.True));
            Code.Jump(end);
        };
        ImmutableArray<Statement> body = Code.CaptureDetached(() =>
        {
            InlineAction(action, operands(), (_, run) => run());
            Code.PlaceLabel(end);
        });
        (this.copyOuts, this.reportExit, lowerer.Span) = (copyOuts, reportExit, span);
        return body;
    }

    public void Exit()
    {
        for (int i = copyOuts.Count - 1; i >= 0; i--)
        {
            copyOuts[i]();
        }

        (reportExit ?? (() => Code.Emit(new Exit())))();
    }

    /// <summary>Whether an l-value always names the same fields, with no run-time index.</summary>
    private static bool IsFixed(Value place) => place switch
    {
        Scalar scalar => scalar.Expression is FieldRef { Index: null } or Slice { Operand: FieldRef { Index: null } },
        HeaderValue header => header.Place is { Index: null },
        _ => place is Composite composite && (composite.Stack is not null || composite.Items.All(IsFixed)),
    };

    private void CallAction(ActionInstance action, List<Operand> operands)
    {
        action.IsCalledByControl |= !IsInAction;
        InlineAction(action, operands, (frame, run) =>
        {
            ImmutableArray<(string, Expression)> shown = [.. operands
                .Where(operand => operand.Parameter.Direction != Direction.Out)
                .Select(operand => (operand.Parameter.Name, (frame.Find(operand.Parameter) as Scalar)?.Expression!))
                .Where(argument => argument.Item2 is { } value && !Storage.IsVarbit(value))];
            Code.Emit(new InlinedAction(action.Name, shown, Code.Capture(run)));
        });
    }

    /// <summary>
    /// Unlike a function or block, an action can alias its arguments through the enclosing control's variables.
    /// </summary>
    private void InlineAction(ActionInstance action, List<Operand> operands, Action<Frame, Action> wrap)
    {
        bool wasInAction = IsInAction;
        IsInAction = true;
        ReadWriteSet captured = new(lowerer.WorkLimit);
        if (!IsDryRun && operands.Exists(operand => !ReadWriteSet.Of(operand.Value, lowerer.WorkLimit).IsEmpty))
        {
            (List<Action> copyOuts, Action? reportExit) = (this.copyOuts, this.reportExit);
            (this.copyOuts, this.reportExit, IsDryRun) = ([], null, true);
            Run((_, run) => captured.Add(Code.CaptureDetached(run)), Code.Discard);
            (this.copyOuts, this.reportExit, IsDryRun) = (copyOuts, reportExit, false);
        }

        Run(wrap, make => make());
        IsInAction = wasInAction;

        void Run(Action<Frame, Action> around, Action<Action> place) => place(() =>
        {
            Frame frame = new(action.Frame, action.Frame.Types, action.Frame.Owner);
            Inline(operands, frame, captured, _ => null, () =>
            {
                around(frame, () => lowerer.Statements.Body(action.Symbol.Body!, P4Type.Void, frame));
                return Composite.Nothing;
            });
        });
    }

    /// <param name="captured">What the body reads and writes other than through its parameters.</param>
    /// <param name="fixedStorage">The storage that a parameter must have, if any.</param>
    private Value Inline(
        List<Operand> operands,
        Frame frame,
        ReadWriteSet captured,
        Func<Operand, Value?> fixedStorage,
        Func<Value> body)
    {
        List<LocationSet?> places = operands.ConvertAll(
            each => each.Place is null ? null : ReadWriteSet.Of(each.Place, lowerer.WorkLimit));
        List<(Value Place, Value Copy)> copies = [];
        LocationSet written = new();
        written.AddAll(captured.Writes);
        foreach ((Operand operand, LocationSet? place) in operands.Zip(places).Where(pair => pair.Second is not null))
        {
            bool isShared = place!.Overlaps(captured.Reads) || place.Overlaps(captured.Writes)
                || places.Exists(other => other is not null && other != place && place.Overlaps(other));
            Value? copy = fixedStorage(operand);
            if (copy is null && !IsDryRun && !isShared && operand.Value == operand.Place && IsFixed(operand.Place))
            {
                written.AddAll(place);
                frame.Bind(operand.Parameter, operand.Place);
                continue;
            }

            copy ??= lowerer.Storage.Temporary(operand.Type);
            copies.Add((operand.Place!, frame.Bind(operand.Parameter, copy)));
            if (operand.Parameter.Direction == Direction.InOut)
            {
                lowerer.Copier.Store(copy, operand.Value);
            }
        }

        foreach (Operand operand in operands.Where(operand => operand.Place is null))
        {
            if (fixedStorage(operand) is { } copy)
            {
                lowerer.Copier.Store(frame.Bind(operand.Parameter, copy), operand.Value);
            }
            else
            {
                frame.Bind(
                    operand.Parameter,
                    lowerer.Copier.Protect(lowerer.Copier.Spill(operand.Value), IsDryRun ? null : written));
            }
        }

        foreach (Operand operand in operands.Where(operand => operand.Parameter.Direction == Direction.Out))
        {
            lowerer.Copier.Invalidate(frame.Find(operand.Parameter)!);
        }

        return copies.Count == 0 ? body() : CopyingOut(copies, body);
    }

    private Value CopyingOut(List<(Value Place, Value Copy)> copies, Func<Value> body)
    {
        void CopyOut() => copies.ForEach(pair => lowerer.Copier.Store(pair.Place, pair.Copy));

        // A dry run records only the body's own reads and writes, so an exit in it must not copy out.
        copyOuts.Add(IsDryRun ? () => { } : CopyOut);
        Value result = body();
        copyOuts.RemoveAt(copyOuts.Count - 1);
        LocationSet written = ReadWriteSet.Of(
            new Composite(P4Type.Void, [.. copies.Select(pair => pair.Place)]), lowerer.WorkLimit);
        result = lowerer.Copier.Protect(result, written);
        CopyOut();
        return result;
    }
}
