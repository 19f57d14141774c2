using System.Numerics;
using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;
using Weft.Model;

namespace Weft.Compiler.Semantics;

/// <summary>The parts of a value: <c>x.member</c>, <c>x[index]</c> and <c>x[high:low]</c>.</summary>
internal sealed class MemberChecker(Checker checker)
{
    private static readonly BitsType IndexType = new(32);

    /// <summary>The names of the methods that the language gives a type.</summary>
    public static IEnumerable<string> MethodsOf(P4Type type) => type switch
    {
        StructType { Kind: StructKind.Header } => ["isValid", "setValid", "setInvalid"],
        StructType { Kind: StructKind.Union } => ["isValid"],
        ArrayType => ["push_front", "pop_front"],
        TableType or BlockType { Symbol.Kind: not BlockKind.Package } => ["apply"],
        ExternType instance => instance.Symbol.Methods.Where(method => method.Kind != CallableKind.Constructor)
            .Select(method => method.Name).Distinct(),
        _ => [],
    };

    public static IEnumerable<string> FieldsOf(P4Type type) => type switch
    {
        StructType fields => fields.Fields.Select(field => field.Name),
        ArrayType array => array.IsStack ? ["size", "next", "last", "lastIndex"] : ["size"],
        ApplyResultType => ["hit", "miss", "action_run"],
        _ => [],
    };

    /// <summary>The syntax of the type before a dot, or null if it is a value.</summary>
    public TypeSyntax? AsType(ExpressionSyntax syntax) => syntax switch
    {
        TypeExpressionSyntax type => type.Type,
        NameSyntax name
            when checker.Names.Find(name.Text, name.IsGlobal) is [Symbol symbol, ..] && NameResolver.IsType(symbol) =>
            new NamedTypeSyntax(name, null, name.Span),
        _ => null,
    };

    public BoundExpression CheckMember(MemberSyntax syntax)
    {
        if (AsType(syntax.Target) is { } named)
        {
            return CheckTypeMember(checker.Types.Resolve(named), syntax);
        }

        BoundExpression target = CheckOwner(syntax);
        string name = syntax.Member.Text;
        return (target.Type, name) switch
        {
            (UnknownType, _) => Checker.Invalid(syntax.Span),
            (StructType type, _) when type.Symbol.FindField(name) is { } field =>
                CheckField(target, type, field, syntax),
            (ArrayType array, "size") =>
                new BoundLiteral(IndexType, syntax.Span) { Value = new IntegerValue(array.Size) },
            (ArrayType { IsStack: true } stack, "next" or "last" or "lastIndex" or "nextIndex") =>
                CheckStackMember(target, stack, syntax),
            (ApplyResultType result, "action_run") when target is BoundTableApply apply =>
                new BoundApplyMember(apply, ApplyMember.ActionRun, new ActionRunType(result.Table), syntax.Span),
            (ApplyResultType, "hit" or "miss") when target is BoundTableApply apply => new BoundApplyMember(
                apply, name == "hit" ? ApplyMember.Hit : ApplyMember.Miss, P4Type.Bool, syntax.Span),
            _ when MethodsOf(target.Type).Contains(name) =>
                checker.Refuse(syntax.Member.Span, $"'{name}' is a method", $"call it: '{name}()'"),
            _ => NoSuchMember(target.Type, syntax.Member, "field", FieldsOf(target.Type)),
        };
    }

    /// <summary>Checks the value before a dot.</summary>
    public BoundExpression CheckOwner(MemberSyntax syntax) =>
        checker.Names.IsMissing(syntax.Target, () => Candidates.Owners(syntax.Member.Text))
            ? Checker.Invalid(syntax.Target.Span)
            : checker.Expressions.CheckValue(syntax.Target);

    /// <summary>A field by its name; null after an error.</summary>
    public FieldSymbol? FindField(StructType type, Identifier name)
    {
        FieldSymbol? field = type.Symbol.FindField(name.Text);
        checker.Recorder?.Note(field, name.Span);
        if (field is null)
        {
            NoSuchMember(type, name, "field", FieldsOf(type));
        }

        return field;
    }

    public BoundExpression NoSuchMember(P4Type type, Identifier name, string what, IEnumerable<string> candidates)
    {
        string? help = type is ArrayType ? "pick an element first, as in '[0]'"
            : candidates.Any() ? $"it has {Wording.List(candidates)}"
            : null;
        return checker.Refuse(
            name.Span, $"'{type}' has no {what} '{name}'", Spelling.Suggest(name.Text, candidates) ?? help);
    }

    public BoundExpression CheckIndex(IndexSyntax syntax)
    {
        BoundExpression target = checker.Expressions.CheckValue(syntax.Target);
        BoundExpression index = checker.Expressions.CheckNumeric(syntax.Index, "an index");
        BigInteger? at = (index.Value as IntegerValue)?.Value;
        int size = (target.Type as ArrayType)?.Size ?? (target.Type as TupleType)?.Elements.Length ?? 0;
        return target.Type switch
        {
            _ when target.Type is UnknownType || index.Type is UnknownType => Checker.Invalid(syntax.Span),
            not (ArrayType or TupleType) => checker.Refuse(
                syntax.Span,
                $"'{target.Type}' cannot be indexed",
                target.Type is BitsType ? "take one bit with a slice, as in '[3:3]'" : null),
            _ when (at < 0 || at >= size) && !(checker.Context.IsUnevaluated && target.Type is ArrayType) =>
                checker.Refuse(
                    index.Span,
                    $"this index is out of range for '{target.Type}', which has {Wording.Count(size, "element")}"),
            ArrayType array => checker.Folded(new BoundIndex(target, index, array.Element, syntax.Span)),
            TupleType tuple when at is { } known =>
                checker.Folded(new BoundIndex(target, index, tuple.Elements[(int)known], syntax.Span)),
            _ => checker.Refuse(index.Span, "the index of a tuple must be a constant"),
        };
    }

    public BoundExpression CheckSlice(SliceSyntax syntax)
    {
        BoundExpression operand = checker.Expressions.CheckNumeric(syntax.Target, "what is sliced", width: 64);
        BigInteger? second = checker.Expressions.CheckNumber(
            syntax.Second, syntax.HasWidth ? "a slice's width" : "a slice's bound");
        BigInteger? high = syntax.HasWidth ? 0 : checker.Expressions.CheckNumber(syntax.First, "a slice's bound");
        BoundExpression start = syntax.HasWidth
            ? checker.Expressions.CheckNumeric(syntax.First, "a slice's start")
            : new BoundLiteral(P4Type.Integer, syntax.Second.Span) { Value = new IntegerValue(second ?? 0) };
        if (second is null || high is null || operand.Type is UnknownType || start.Type is UnknownType)
        {
            return Checker.Invalid(syntax.Span);
        }

        BigInteger low = (start.Value as IntegerValue)?.Value ?? 0;
        BigInteger width = syntax.HasWidth ? second.Value : high.Value - low + 1;
        if (low < 0 || high < 0 || width < (syntax.HasWidth ? 0 : 1))
        {
            return low < 0 || high < 0 || syntax.HasWidth
                ? checker.Refuse(syntax.Span, "the numbers of a slice cannot be negative")
                : checker.Refuse(
                    syntax.Span,
                    "the bounds of this slice are the wrong way round",
                    "the high bit comes first, as in '[7:0]'");
        }

        if (low + width > ((operand.Type as BitsType)?.Width ?? Limits.MaxWidth))
        {
            return operand.Type is BitsType bits
                ? checker.Refuse(
                    syntax.Span,
                    $"this slice reaches past the end of '{bits}'",
                    $"its bits are numbered from {bits.Width - 1} down to 0")
                : checker.Refuse(syntax.Span, $"this slice reaches past the limit of {Limits.MaxWidth} bits");
        }

        start = operand.Type is IntegerType
            ? checker.Expressions.RequireCompileTime(start, "the start of a slice of an 'int'")
            : start;
        return checker.Folded(new BoundSlice(operand, start, (int)width, syntax.Span));
    }

    private BoundExpression CheckField(BoundExpression target, StructType type, FieldSymbol field, MemberSyntax syntax)
    {
        checker.Names.Use(field, syntax.Member.Span);
        return checker.Folded(new BoundField(target, field, type.TypeOf(field), syntax.Span));
    }

    private BoundExpression CheckStackMember(BoundExpression target, ArrayType stack, MemberSyntax syntax)
    {
        (StackMember member, P4Type type) = syntax.Member.Text switch
        {
            "next" => (StackMember.Next, stack.Element),
            "last" => (StackMember.Last, stack.Element),
            "lastIndex" => (StackMember.LastIndex, IndexType),
            _ => (StackMember.NextIndex, IndexType),
        };
        return checker.Context.InParser
            ? new BoundStackMember(target, member, type, syntax.Span)
            : checker.Refuse(
                syntax.Member.Span,
                $"a stack's '{syntax.Member}' can only be used in a parser",
                "use an index, as in '[0]'");
    }

    private BoundExpression CheckTypeMember(P4Type type, MemberSyntax syntax)
    {
        if (checker.TypeDeclarations.MembersOf(type) is not { } members)
        {
            return type is UnknownType ? Checker.Invalid(syntax.Span) : checker.Refuse(
                syntax.Target.Span,
                $"expected a value, but '{type}' is a type",
                "name a variable or instance of that type");
        }

        MemberSymbol? member = members.GetValueOrDefault(syntax.Member.Text);
        checker.Recorder?.Note(member, syntax.Member.Span);
        return member is not null
            ? new BoundLiteral(type, syntax.Span) { Value = member.Number ?? (ConstantValue)new MemberValue(member) }
            : NoSuchMember(type, syntax.Member, "member", members.Keys);
    }
}
