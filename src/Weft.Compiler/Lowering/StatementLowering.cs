using System.Numerics;
using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

internal sealed class StatementLowering(Lowerer lowerer)
{
    private CodeBuilder Code => lowerer.Code;

    public void Lower(BoundStatement statement, Frame frame)
    {
        using WorkLimit.Level level = lowerer.WorkLimit.Descend();
        SourceSpan outer = lowerer.Span;

        // What an architecture's own action does, such as send_to_port, is shown where the program calls it.
        bool isArchitectures = statement.Span.File is { IsBuiltIn: true } file
            && Path.GetFileNameWithoutExtension(file.Path) == lowerer.Architecture.Name;
        lowerer.Span = isArchitectures ? outer : statement.Span;
        switch (statement)
        {
            case BoundBlock block:
                Lower(block.Statements, frame);
                break;
            case BoundDeclaration declaration:
                Declare(declaration.Symbol, frame);
                break;
            case BoundAssignment assignment:
                Assign(assignment, frame);
                break;
            case BoundCallStatement call:
                lowerer.Expressions.Lower(call.Call, frame);
                break;
            case BoundIf branch:
                new BranchLowering(lowerer, frame).Lower(branch);
                break;
            case BoundSwitch { Subject: BoundApplyMember { Member: ApplyMember.ActionRun } run } choice:
                lowerer.Tables.Switch(run.Apply, choice.Cases, frame);
                break;
            case BoundSwitch choice:
                new BranchLowering(lowerer, frame).Lower(choice);
                break;
            case BoundFor loop:
                For(loop, frame);
                break;
            case BoundForIn loop:
                ForIn(loop, frame);
                break;
            case BoundReturn leave:
                Return(leave, frame);
                break;
            case BoundExit:
                lowerer.Calls.Exit();
                break;
            default:
                Code.Jump(statement is BoundBreak ? frame.Loop!.Value.Break : frame.Loop!.Value.Continue);
                break;
        }

        lowerer.Span = outer;
    }

    public void Lower(ImmutableArray<BoundStatement> statements, Frame frame)
    {
        foreach (BoundStatement statement in statements)
        {
            Lower(statement, frame);
            if (statement is BoundReturn)
            {
                break;
            }
        }
    }

    /// <summary>Lowers the body of an action, function or control, and gives what it returns.</summary>
    public Value Body(BoundBlock body, P4Type type, Frame frame)
    {
        ReturnPoint end = frame.Return = new ReturnPoint(Code.NewTarget(), type, Code.Level);
        Lower(body, frame);
        Code.PlaceLabel(end.Target);
        return end.Result ?? end.Unreached ?? (type is VoidType ? Composite.Nothing : lowerer.Storage.Default(type));
    }

    /// <summary>Gives a block's variables their first values.</summary>
    public void Enter(BlockInstance block)
    {
        block.IsApplied = true;
        block.Members.OfType<ExternObject>().ToList().ForEach(lowerer.Architecture.Enter);
        foreach (VariableSymbol variable in block.Symbol.Locals.OfType<VariableSymbol>())
        {
            Lower(new BoundDeclaration(variable, variable.Span), block.Frame);
        }
    }

    private Value StorageOf(VariableSymbol variable, Frame frame) => frame.Find(variable)
        ?? frame.Bind(variable, lowerer.Storage.Allocate(frame.Types.Apply(variable.Type), variable.Name));

    private void Declare(Symbol symbol, Frame frame)
    {
        if (symbol is VariableSymbol { Initializer: { } initializer } initialized)
        {
            Store(StorageOf(initialized, frame), initializer, lowerer.Expressions.Lower(initializer, frame));
        }
        else if (symbol is VariableSymbol variable)
        {
            lowerer.Copier.Invalidate(StorageOf(variable, frame));
        }
        else
        {
            lowerer.Instances.Declare(symbol, frame);
        }
    }

    private void Assign(BoundAssignment assignment, Frame frame)
    {
        Value target = lowerer.Expressions.Lower(assignment.Target, frame);
        Value before = target;
        int mark = Code.Statements.Count;
        Value value = lowerer.Expressions.Lower(assignment.Value, frame);
        if (Code.Statements.Count > mark)
        {
            LocationSet written = new ReadWriteSet(lowerer.WorkLimit).Add(Code.Statements.Skip(mark)).Writes;
            Code.Insert(mark, () =>
            {
                target = lowerer.Copier.Pin(target);
                before = assignment.Operator is null ? target : lowerer.Copier.Protect(target, written);
            });
        }

        if (assignment.Operator is { } kind)
        {
            BoundBinary operation = new(
                kind, assignment.Target, assignment.Value, assignment.Target.Type, assignment.Span);
            lowerer.Copier.Store(target, lowerer.Operators.Combine(operation, frame, before, value));
        }
        else
        {
            Store(target, assignment.Value, value);
        }
    }

    /// <summary>
    /// Assigns a value. An extern call whose result is assigned writes straight to the target, not to a temporary.
    /// </summary>
    private void Store(Value target, BoundExpression source, Value value)
    {
        if (source is BoundCall { Callee.Body: null } && value is Scalar { Expression: FieldRef result }
            && target is Scalar { Expression: FieldRef place } && Code.Statements is [.., var last])
        {
            Statement? direct = last switch
            {
                ExternCall call when call.Result == result => call with { Result = place },
                Lookahead lookahead when lookahead.Target == result => lookahead with { Target = place },
                _ => null,
            };
            if (direct is not null)
            {
                Code.ReplaceLast(direct);
                return;
            }
        }

        lowerer.Copier.Store(target, value);
    }

    private void For(BoundFor loop, Frame frame)
    {
        Lower(loop.Initializers, frame);
        Repeat(end =>
        {
            Code.If(Fold.Complement(lowerer.Expressions.Scalar(loop.Condition, frame)), () => Code.Jump(end));
            Iteration(loop.Body, end, frame);
            Lower(loop.Updates, frame);
        });
    }

    private void ForIn(BoundForIn loop, Frame frame)
    {
        Value variable = StorageOf(loop.Variable, frame);
        if (loop.Last is null)
        {
            Value items = lowerer.Expressions.Lower(loop.Collection, frame);
            items = loop.Collection is BoundAggregate ? lowerer.Copier.Snapshot(items) : lowerer.Copier.Spill(items);
            Unroll(loop, frame, ((Composite)items).Items);
            return;
        }

        Value[] bounds = lowerer.Expressions.InOrder([loop.Collection, loop.Last], frame);
        (Expression first, Expression last) = (((Scalar)bounds[0]).Expression, ((Scalar)bounds[1]).Expression);
        if (lowerer.Stage.IsDeparser && (first, last) is (Constant low, Constant high))
        {
            int count = (int)BigInteger.Clamp(high.Value - low.Value + 1, 0, WorkLimit.MaxSteps);
            Unroll(loop, frame, Enumerable.Range(0, count)
                .Select(i => new Scalar(Constant.Wrap(low.Value + i, low.Width, low.Signed))));
            return;
        }

        // The counter is tested before it is incremented, so that a range can end at its type's maximum.
        last = lowerer.Copier.Snapshot(last);
        FieldRef counter = lowerer.Storage.TemporaryFor(first);
        lowerer.Copier.Store(counter, first);
        Code.If(Fold.Compare(Relation.LessOrEqual, first is Constant ? first : counter, last), () => Repeat(end =>
        {
            lowerer.Copier.Store(variable, new Scalar(counter));
            Iteration(loop.Body, end, frame);
            Code.If(Fold.Compare(Relation.Equal, counter, last), () => Code.Jump(end));
            lowerer.Copier.Store(
                counter, new Binary(BinaryOperator.Add, counter, Constant.Wrap(1, counter.Width, counter.Signed)));
        }));
    }

    private void Unroll(BoundForIn loop, Frame frame, IEnumerable<Value> items) => Code.Emit(Code.Capture(() =>
    {
        JumpTarget end = Code.NewTarget();
        foreach (Value item in items)
        {
            lowerer.Copier.Store(StorageOf(loop.Variable, frame), item);
            Iteration(loop.Body, end, frame);
        }

        Code.PlaceLabel(end);
    }));

    /// <summary>
    /// A loop is a level of its own, so that a <c>return</c> in it is not taken for an unconditional one.
    /// </summary>
    private void Repeat(Action<JumpTarget> round) => Code.Emit(Code.Capture(() =>
    {
        (JumpTarget top, JumpTarget end) = (Code.NewTarget(), Code.NewTarget());
        Code.Emit(new Label(top.Label));
        round(end);
        Code.Jump(top);
        Code.PlaceLabel(end);
    }));

    private void Iteration(BoundStatement body, JumpTarget end, Frame frame)
    {
        (JumpTarget, JumpTarget)? outer = frame.Loop;
        JumpTarget next = Code.NewTarget();
        frame.Loop = (end, next);
        Lower(body, frame);
        Code.PlaceLabel(next);
        frame.Loop = outer;
    }

    private void Return(BoundReturn leave, Frame frame)
    {
        ReturnPoint end = frame.Return!;
        Value? value = leave.Value is null ? null : lowerer.Expressions.Lower(leave.Value, frame);
        if (value is null || end.Type is VoidType || !Code.IsReachable)
        {
            end.Unreached ??= value;
        }
        else if (end.Result is null && Code.Level == end.Level)
        {
            end.Result = value;
        }
        else
        {
            lowerer.Copier.Store(end.Result ??= lowerer.Storage.Temporary(end.Type), value);
        }

        Code.Jump(end.Target);
    }
}
