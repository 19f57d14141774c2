using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>Lowers <c>if</c> and <c>switch</c>: arms of which the first whose test holds runs.</summary>
internal sealed class BranchLowering(Lowerer lowerer, Frame frame)
{
    /// <summary>More arms than this follow one another and jump to the end, so their number costs no depth.</summary>
    private const int MaxNestedArms = 64;

    /// <summary>Lowers a test and its two sequels, but not one that the program's constants rule out.</summary>
    private delegate void Test(Action then, Action otherwise);

    private Code Code => lowerer.Code;

    public void Lower(BoundIf branch) => Lower(
        [.. branch.Arms.Select(arm => new Arm(arm.Then, (then, otherwise) =>
        {
            lowerer.Budget.Span = arm.Span;
            Branch(arm.Condition, then, otherwise);
        }))],
        branch.Else);

    public void Lower(BoundSwitch choice)
    {
        Value subject = lowerer.Copier.Cheapen(lowerer.Expressions.Lower(choice.Subject, frame));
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
            // A level of its own, so that a 'return' in the last arm does not pass for one that always runs.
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
            // An arm's statement counts as a level, and so does each arm that it is nested in.
            using Budget.Level? level = first + 1 < arms.Length ? lowerer.Budget.Descend() : null;
            SourceSpan at = lowerer.Budget.Span;
            Nest(arms, first + 1, otherwise);
            lowerer.Budget.Span = at;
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
        Code.Land(end);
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
                SourceSpan written = lowerer.Budget.Span;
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
