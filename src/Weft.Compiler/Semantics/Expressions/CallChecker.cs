using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;

namespace Weft.Compiler.Semantics;

/// <summary>Finds what a call calls, and checks that it may be called in the current context.</summary>
internal sealed class CallChecker(Checker checker)
{
    public BoundExpression Check(CallSyntax syntax, P4Type? hint)
    {
        if (syntax.Callee is MemberSyntax member)
        {
            return checker.Members.AsType(member.Target) is { } type
                ? CheckOnType(type, member.Member, syntax)
                : CheckOnValue(CheckTarget(member), member.Member, syntax, hint);
        }

        if (syntax.Callee is not NameSyntax name)
        {
            return checker.Expressions.Check(syntax.Callee).Type is UnknownType
                ? Checker.Invalid(syntax.Span)
                : checker.Refuse(syntax.Callee.Span, "this cannot be called");
        }

        switch (checker.Names.Resolve(name, Candidates.Callees(checker.Context)))
        {
            case null:
                return Abandon(syntax);
            case [CallableSymbol, ..] overloads:
                return Invoke(null, [.. overloads.Cast<CallableSymbol>()], syntax, hint);
            case [Symbol symbol, ..] when NameResolver.IsType(symbol):
                return checker.Instances.CheckAnonymous(
                    new NamedTypeSyntax(name, syntax.TypeArguments, name.Span), syntax);
            case List<Symbol> other:
                bool applies = other[0] is TableSymbol or ValueSymbol { Type: BlockType };
                return other[0] is ValueSymbol { Type: UnknownType } ? Abandon(syntax) : checker.Refuse(
                    name.Span,
                    $"'{name.Text}' is {NameResolver.Describe(other[0])}, which cannot be called",
                    applies ? $"did you mean '{name.Text}.apply()'?" : null);
        }
    }

    private static bool AsksForSize(Identifier name) =>
        name.Text is "minSizeInBits" or "minSizeInBytes" or "maxSizeInBits" or "maxSizeInBytes";

    private BoundExpression CheckTarget(MemberSyntax method) => AsksForSize(method.Member)
        ? checker.Within(
            checker.Context with { IsUnevaluated = true }, () => checker.Expressions.CheckValue(method.Target))
        : checker.Members.CheckOwner(method);

    /// <summary>Gives up on a call, but still looks for errors in its arguments.</summary>
    private BoundExpression Abandon(CallSyntax syntax)
    {
        syntax.Arguments.ForEach(argument => checker.Expressions.Check(argument.Value));
        return Checker.Invalid(syntax.Span);
    }

    private BoundExpression CheckOnType(TypeSyntax named, Identifier method, CallSyntax syntax)
    {
        P4Type type = method.Text == "apply" ? checker.Types.ResolveOpen(named, []) : checker.Types.Resolve(named);
        switch (type)
        {
            case UnknownType:
                return Abandon(syntax);
            case BlockType { Symbol.HasBody: true } block when method.Text == "apply":
                return block.Symbol.ConstructorParameters.Any(parameter => parameter.Default is null)
                    ? checker.Refuse(
                        named.Span,
                        $"'{block}' has constructor parameters, so it must be instantiated before it is applied")
                    : CheckBlockApply(null, block, named.Span, syntax);
            default:
                return AsksForSize(method)
                    ? CheckSizeOf(type, method, syntax)
                    : checker.Refuse(
                        named.Span,
                        $"'{type}' is a type, so '{method}' cannot be called on it",
                        "call it on an instance or variable");
        }
    }

    private BoundExpression CheckOnValue(BoundExpression target, Identifier method, CallSyntax syntax, P4Type? hint)
    {
        switch (target.Type)
        {
            case UnknownType:
                return Abandon(syntax);
            case ExternType instance
                when instance.Symbol.Overloads(method.Text) is [{ Kind: not CallableKind.Constructor }, ..] overloads:
                return Invoke(target, overloads, syntax, hint);
            case { } when AsksForSize(method):
                return CheckSizeOf(target.Type, method, syntax);
            case { } when !MemberChecker.MethodsOf(target.Type).Contains(method.Text):
                checker.Members.NoSuchMember(target.Type, method, "method", MemberChecker.MethodsOf(target.Type));
                return Abandon(syntax);
            case BlockType block:
                return CheckBlockApply(target, block, target.Span, syntax);
            case TableType table:
                return !Takes(0, method, syntax) ? Checker.Invalid(syntax.Span)
                    : checker.Context.Region is Region.Apply or Region.TableKey or Region.Locals
                        ? new BoundTableApply(table.Table, syntax.Span)
                    : checker.Refuse(
                        syntax.Span,
                        $"a table cannot be applied {checker.Context}",
                        "apply it in the control's 'apply' block");
            default:
                return CheckBuiltin(target, method, syntax);
        }
    }

    private bool Takes(int count, Identifier method, CallSyntax syntax)
    {
        string? fault = syntax.TypeArguments is not null ? "no type arguments"
            : syntax.Arguments.Count != count ? $"{Wording.Count(count, "argument")}, but gets {syntax.Arguments.Count}"
            : null;
        if (fault is not null)
        {
            checker.Error(syntax.Span, $"'{method}' takes {fault}");
        }

        return fault is null;
    }

    private BoundExpression CheckSizeOf(P4Type type, Identifier method, CallSyntax syntax)
    {
        checker.TypeRules.Walk(type, syntax.Span);
        BoundExpression size = checker.Folded(new BoundSizeOf(
            type,
            IsMax: method.Text[1] == 'a',
            InBytes: method.Text.EndsWith("Bytes", StringComparison.Ordinal),
            syntax.Span));
        if (!Takes(0, method, syntax) || TypeRules.Holds(type, part => part is UnknownType))
        {
            return Checker.Invalid(syntax.Span);
        }

        return size.Value is not null || TypeRules.Mentions(type, part => part is TypeVariable)
            ? size
            : checker.Refuse(syntax.Span, $"'{type}' has no size in bits");
    }

    private BoundExpression CheckBuiltin(BoundExpression target, Identifier name, CallSyntax syntax)
    {
        Builtin method = name.Text switch
        {
            "isValid" => Builtin.IsValid,
            "setValid" => Builtin.SetValid,
            "setInvalid" => Builtin.SetInvalid,
            "push_front" => Builtin.PushFront,
            _ => Builtin.PopFront,
        };
        bool shifts = method is Builtin.PushFront or Builtin.PopFront;
        if (!Takes(shifts ? 1 : 0, name, syntax))
        {
            return Checker.Invalid(syntax.Span);
        }

        if (method != Builtin.IsValid && ExpressionFacts.WhyReadOnly(target) is { } reason)
        {
            return checker.Refuse(syntax.Span, $"'{name}' changes something that cannot be written", reason);
        }

        BoundExpression? count = !shifts ? null : checker.Expressions.RequireCompileTime(
            checker.Expressions.CheckNumeric(syntax.Arguments[0].Value, "the count"), "the count");
        return count?.Value is IntegerValue { Value.Sign: < 0 }
            ? checker.Refuse(count.Span, "the count cannot be negative")
            : checker.Folded(new BoundBuiltinCall(
                target, method, count, method == Builtin.IsValid ? P4Type.Bool : P4Type.Void, syntax.Span));
    }

    /// <param name="target">Null where the type itself is applied, whose arguments can then be inferred.</param>
    private BoundExpression CheckBlockApply(
        BoundExpression? target, BlockType block, SourceSpan named, CallSyntax syntax)
    {
        bool isParser = block.Symbol.Kind == BlockKind.Parser;
        if (checker.Context.Region != (isParser ? Region.State : Region.Apply))
        {
            return checker.Refuse(
                syntax.Span, $"a {(isParser ? "parser" : "control")} cannot be applied {checker.Context}");
        }

        Callee callee = new(
            block.Symbol,
            block.Symbol.Parameters,
            block.Symbol.TypeParameters,
            block.TypeArguments,
            Substitution.Empty);
        if (syntax.TypeArguments is not null)
        {
            return checker.Refuse(syntax.Span, "'apply' takes no type arguments");
        }

        if (checker.Arguments.Bind(callee, syntax.Arguments, syntax.Span) is not ({ } types, { } arguments))
        {
            return Checker.Invalid(syntax.Span);
        }

        target ??= checker.Instances.Construct(block with { TypeArguments = types }, [], named);
        return new BoundBlockApply(target, arguments, syntax.Span);
    }

    private BoundExpression Invoke(
        BoundExpression? target, List<CallableSymbol> overloads, CallSyntax syntax, P4Type? hint)
    {
        if (checker.Arguments.Choose(overloads, syntax.Arguments, syntax.Span) is not { } chosen)
        {
            return Abandon(syntax);
        }

        checker.Names.Use(chosen, (syntax.Callee as MemberSyntax)?.Member.Span ?? syntax.Callee.Span);
        if (chosen.Kind == CallableKind.Action && !checker.Context.MayCallActions)
        {
            return checker.Refuse(syntax.Span, $"an action cannot be called {checker.Context}");
        }

        int needed = chosen.TypeParameters.Length;
        ImmutableArray<P4Type> given =
            [.. syntax.TypeArguments?.Select(checker.Types.Resolve) ?? Enumerable.Repeat(P4Type.DontCare, needed)];
        if (given.Length != needed)
        {
            return checker.Refuse(
                syntax.Span,
                $"'{chosen.Name}' takes {Wording.Count(needed, "type argument")}, but gets {given.Length}");
        }

        Substitution outer = (target?.Type as DeclaredType)?.Substitution ?? Substitution.Empty;
        Callee callee = new(chosen, chosen.Parameters, chosen.TypeParameters, given, outer) { ResultHint = hint };
        if (checker.Arguments.Bind(callee, syntax.Arguments, syntax.Span) is not ({ } types, { } arguments))
        {
            return Checker.Invalid(syntax.Span);
        }

        P4Type result = outer.With(chosen.TypeParameters, types).Apply(chosen.ReturnType);
        if (result != chosen.ReturnType)
        {
            result = checker.Signatures.CheckReturnType(
                checker.TypeRules.WellFormed(result, syntax.Span), chosen, syntax.Span);
        }

        return new CoreLibraryRules(checker)
            .Check(new BoundCall(target, chosen, types, arguments, result, syntax.Span));
    }
}
