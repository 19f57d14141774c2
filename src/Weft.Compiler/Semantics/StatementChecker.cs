using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;

namespace Weft.Compiler.Semantics;

internal sealed class StatementChecker(Checker checker)
{
    /// <summary>Whether no path runs off the end of a statement.</summary>
    public static bool AlwaysReturns(BoundStatement? statement) => statement switch
    {
        BoundReturn or BoundExit => true,
        BoundBlock block => block.Statements.Any(AlwaysReturns),
        BoundIf branch => branch.LiveArms().All(arm => AlwaysReturns(arm.Body)),
        BoundSwitch choice =>
            choice.Cases is [.., { IsDefault: true }] && choice.Cases.All(each => AlwaysReturns(each.Body)),
        _ => false,
    };

    public BoundBlock CheckBlock(BlockSyntax syntax)
    {
        ImmutableArray<Annotation> annotations = checker.Annotations.Check(syntax.Annotations, syntax.Span);
        return checker.Within(
            checker.Context, () => new BoundBlock([.. syntax.Statements.Select(Check)], annotations, syntax.Span));
    }

    public BoundStatement Check(StatementSyntax syntax)
    {
        checker.Descend(syntax.Span);
        BoundStatement statement = syntax switch
        {
            BlockSyntax block => CheckBlock(block),
            DeclarationStatementSyntax local =>
                new BoundDeclaration((ValueSymbol)checker.Declarations.Check(local.Declaration).Single(), syntax.Span),
            AssignmentSyntax assignment => CheckAssignment(assignment),
            CallStatementSyntax call => CheckCall(call),
            IfSyntax branch =>
                new BoundIf([.. branch.Arms.Select(Check)], branch.Else is null ? null : Check(branch.Else)),
            SwitchSyntax choice => new SwitchChecker(checker).Check(choice),
            ForSyntax loop => checker.Within(checker.Context, () => CheckFor(loop)),
            ForInSyntax loop => checker.Within(checker.Context, () => CheckForIn(loop)),
            _ => CheckJump((JumpSyntax)syntax),
        };
        checker.Ascend();
        return statement;
    }

    private BoundIfArm Check(IfArmSyntax arm) =>
        new(checker.Expressions.CheckAs(arm.Condition, P4Type.Bool), Check(arm.Then), arm.Span);

    private BoundCallStatement CheckCall(CallStatementSyntax syntax)
    {
        BoundExpression call = checker.Expressions.Check(syntax.Call);
        if (call is BoundConstruction)
        {
            checker.Error(call.Span, "a constructor call is not a statement")
                .WithHelp(call.Type is BlockType ? $"did you mean '{call.Type}.apply(...)'?" : null);
        }

        return new BoundCallStatement(call, syntax.Span);
    }

    private BoundAssignment CheckAssignment(AssignmentSyntax syntax)
    {
        BoundExpression target = checker.Names.IsMissing(syntax.Target, () => Candidates.Variables)
            ? Checker.Invalid(syntax.Target.Span)
            : checker.Expressions.CheckValue(syntax.Target);
        if (ExpressionFacts.WhyReadOnly(target) is { } reason)
        {
            target = checker.Refuse(target.Span, "this cannot be assigned to", reason);
        }

        if (syntax.Operator is null)
        {
            return new BoundAssignment(
                target, null, checker.Expressions.CheckAs(syntax.Value, target.Type), syntax.Span);
        }

        BoundExpression result = checker.Operators.CheckBinary(
            syntax.Operator, target, checker.Expressions.Check(syntax.Value), syntax.Span);
        return checker.Conversions.Convert(result, target.Type) is BoundBinary operation
            ? new BoundAssignment(target, operation.Kind, operation.Right, syntax.Span)
            : new BoundAssignment(target, null, result, syntax.Span);
    }

    private BoundStatement CheckLoopBody(StatementSyntax body) =>
        checker.Within(checker.Context with { InLoop = true }, () => Check(body));

    private BoundFor CheckFor(ForSyntax syntax) => new(
        [.. syntax.Initializers.Select(Check)],
        checker.Expressions.CheckAs(syntax.Condition, P4Type.Bool),
        [.. syntax.Updates.Select(Check)],
        CheckLoopBody(syntax.Body),
        checker.Annotations.Check(syntax.Annotations, syntax.Span),
        syntax.Span);

    private BoundForIn CheckForIn(ForInSyntax syntax)
    {
        BinarySyntax? range = syntax.Collection is BinarySyntax { Operator: ".." or "&&&" } pair ? pair : null;
        BoundExpression first = checker.Expressions.Check(range?.Left ?? syntax.Collection);
        BoundExpression? last = range is null ? null : checker.Expressions.Check(range.Right);
        VariableSymbol variable = (VariableSymbol)checker.Declarations.CheckVariable(syntax.Variable);
        if (last is not null)
        {
            P4Type type = variable.Type is BitsType or UnknownType && range!.Operator == ".."
                ? variable.Type
                : checker.Refuse(range!.Span, "a loop counts through a range 'first .. last' of bit<W> or int<W>").Type;
            (first, last) = (checker.Conversions.Convert(first, type), checker.Conversions.Convert(last, type));
        }
        else if (first.Type is ArrayType or ListType)
        {
            checker.Conversions.Convert(
                first,
                first.Type is ArrayType array ? array with { Element = variable.Type } : new ListType(variable.Type));
        }
        else
        {
            first = first.Type is UntypedType or UnknownType
                ? checker.Conversions.Convert(first, new ListType(variable.Type))
                : checker.Refuse(
                    first.Span,
                    $"a loop cannot go through '{first.Type}'",
                    "it takes a range, an array, a stack or a list");
        }

        return new BoundForIn(variable, first, last, CheckLoopBody(syntax.Body), checker.Annotations.Check(
            syntax.Annotations, syntax.Span), syntax.Span);
    }

    private BoundStatement CheckJump(JumpSyntax syntax)
    {
        Context context = checker.Context;
        SourceSpan span = syntax.Span;
        P4Type result = context.Callable?.ReturnType ?? P4Type.Void;
        string? fault = syntax.Keyword switch
        {
            "break" or "continue" => context.InLoop ? null : $"'{syntax.Keyword}' can only be used in a 'for' loop",
            _ when context.InParser => $"'{syntax.Keyword}' cannot be used in a parser; go to 'accept' or 'reject'",
            "exit" => context.Callable?.Kind == CallableKind.Function ? "'exit' cannot be used in a function" : null,
            _ when result is UnknownType || result is VoidType == syntax.Value is null => null,
            _ => result is VoidType
                ? "this 'return' cannot have a value"
                : $"this 'return' needs a value of type '{result}'",
        };
        if (fault is not null)
        {
            checker.Error(span, fault);
        }

        return syntax.Keyword switch
        {
            "break" => new BoundBreak(span),
            "continue" => new BoundContinue(span),
            "exit" => new BoundExit(span),
            _ => new BoundReturn(
                syntax.Value is null || fault is not null ? null : checker.Expressions.CheckAs(syntax.Value, result),
                span),
        };
    }
}
