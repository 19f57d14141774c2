using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>Lowers <c>if</c> and <c>switch</c>: arms of which the first whose test holds runs.</summary>
internal sealed class BranchLowering(Lowerer lowerer, Frame frame)
{
    /// <summary>
    /// With more arms than this, the arms are laid out in sequence and jump to the end, to limit nesting.
    /// </summary>
    private const int MaxNestedArms = 64;

    /// <summary>Lowers a condition and its two branches, without a branch that constants make dead.</summary>
    private delegate void Test(Action then, Action otherwise);

    private CodeBuilder Code => lowerer.Code;

    public void Lower(BoundIf branch) => Lower(
        [.. branch.Arms.Select(arm => new Arm(arm.Then, (then, otherwise) =>
        {
            lowerer.Span = arm.Span;
            Branch(arm.Condition, then, otherwise);
        }))],
        branch.Else);

    public void Lower(BoundSwitch choice)
    {
        Value subject = lowerer.Copier.Spill(lowerer.Expressions.Lower(choice.Subject, frame));
        bool isStatic = lowerer.Expressions.IsStatic(choice.Subject, frame);
        Lower(
            [.. choice.Cases.Select(each =>
                new Arm(each.Body, (then, otherwise) => If(Matches(each), isStatic, then, otherwise)))],
            null);

        Expression Matches(BoundSwitchCase next) => next.IsDefault ? Constant.True : Fold.Any(
            next.Labels.Select(label => lowerer.Operators.Equal(subject, lowerer.Expressions.Lower(label, frame))));
    }

    private void Lower(Arm[] arms, BoundStatement? otherwise)
    {
        if (arms.Length <= MaxNestedArms)
        {
            Nest(arms, 0, otherwise);
        }
        else
        {
            // A nested level, so that a 'return' in the last arm is not taken for an unconditional one.
            Code.Emit(Code.Capture(() => Chain(arms, otherwise)));
        }
    }

    private void Nest(Arm[] arms, int first, BoundStatement? otherwise)
    {
        if (first == arms.Length)
        {
            Run(otherwise);
            return;
        }

        arms[first].Test(() => Run(arms[first].Body), () =>
        {
            // Later arms move the current span, so restore it for the enclosing 'if'.
            using WorkLimit.Level? level = first + 1 < arms.Length ? lowerer.WorkLimit.Descend() : null;
            SourceSpan at = lowerer.Span;
            Nest(arms, first + 1, otherwise);
            lowerer.Span = at;
        });
    }

    private void Chain(Arm[] arms, BoundStatement? otherwise)
    {
        JumpTarget end = Code.NewTarget();
        bool goesOn = true;
        for (int i = 0; i < arms.Length && goesOn; i++)
        {
            goesOn = false;
            arms[i].Test(RunAndLeave, () => goesOn = true);

            void RunAndLeave()
            {
                Run(arms[i].Body);
                Code.Jump(end);
            }
        }

        Run(goesOn ? otherwise : null);
        Code.PlaceLabel(end);
    }

    private void Run(BoundStatement? body)
    {
        if (body is not null)
        {
            lowerer.Statements.Lower(body, frame);
        }
    }

    private void Branch(BoundExpression condition, Action then, Action otherwise)
    {
        switch (condition)
        {
            case BoundUnary { Kind: UnaryKind.Not, Operand: BoundApplyMember inner }:
                Branch(inner, otherwise, then);
                break;
            case BoundApplyMember { Member: ApplyMember.Hit } hit:
                lowerer.Tables.Apply(hit.Apply, frame, then, otherwise);
                break;
            case BoundApplyMember miss:
                lowerer.Tables.Apply(miss.Apply, frame, otherwise, then);
                break;
            default:
                SourceSpan written = lowerer.WorkLimit.Span;
                Expression test = lowerer.Expressions.Scalar(condition, frame);
                If(test, test is Constant && lowerer.Expressions.IsStatic(condition, frame), then, otherwise, written);
                break;
        }
    }

    /// <summary>p4c folds less than Weft, and the control plane expects every table that p4c would keep.</summary>
    private void If(Expression test, bool isStatic, Action then, Action otherwise, SourceSpan? written = null)
    {
        if (test is Constant known && !isStatic)
        {
            Code.Discard(known.Bits.IsZero ? then : otherwise);
        }

        Code.If(test, then, otherwise, written);
    }

    private sealed record Arm(BoundStatement? Body, Test Test);
}
