using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Semantics;

/// <summary>Implicit and explicit casts.</summary>
internal sealed class Conversions(Checker checker)
{
    /// <summary>Converts an expression to a type implicitly, or reports an error.</summary>
    /// <param name="declaration">The declaration that asks for the type, which a mismatch points to.</param>
    public BoundExpression Convert(BoundExpression value, P4Type type, Symbol? declaration = null)
    {
        if (type is UnknownType || value.Type is UnknownType)
        {
            return Checker.Invalid(value.Span);
        }

        if (type is DontCareType)
        {
            return checker.Braces.InferType(value);
        }

        if (value.Type is UntypedType)
        {
            return checker.Braces.GiveType(value, type);
        }

        if (Unifier.Fits(type, value.Type))
        {
            return value is BoundConstruction construction ? checker.Instances.Complete(construction, type) : value;
        }

        if (value.Type is IntegerType && type is not EnumType && type.Representation is BitsType bits)
        {
            return Retype(Narrow(value, bits), type);
        }

        if (type is IntegerType && value.Type is BitsType && ExpressionFacts.IsCompileTime(value))
        {
            return Retype(value, type);
        }

        if (value.Type is EnumType { Symbol.Underlying: { } underlying } && underlying.Equals(type))
        {
            return Retype(value, type);
        }

        ReportMismatch(value, type, declaration);
        return Checker.Invalid(value.Span);
    }

    /// <summary>A serializable enum as its number; anything else as it is.</summary>
    public BoundExpression AsNumber(BoundExpression value) =>
        value.Type is EnumType { Symbol.Underlying: { } underlying } ? Retype(value, underlying) : value;

    /// <summary>A cast that the compiler adds, and knows to be sound.</summary>
    public BoundExpression Retype(BoundExpression value, P4Type type) =>
        value.Type is UnknownType || value.Type.Equals(type)
            ? value
            : checker.Folded(new BoundCast(value, type, IsImplicit: true, value.Span));

    /// <summary>Brings two operands to one type; null if they have none in common, which is not yet reported.</summary>
    public (BoundExpression Left, BoundExpression Right)? ToCommonType(BoundExpression left, BoundExpression right)
    {
        if (left.Type is UntypedType || right.Type is UntypedType)
        {
            left = right.Type is UntypedType ? checker.Braces.InferType(left) : Convert(left, right.Type);
            return (left, Convert(right, left.Type));
        }

        if (!left.Type.Equals(right.Type))
        {
            (left, right) = (AsNumber(left), AsNumber(right));
        }

        return (left.Type, right.Type) switch
        {
            (IntegerType, { Representation: BitsType }) => (Convert(left, right.Type), right),
            ({ Representation: BitsType }, IntegerType) => (left, Convert(right, left.Type)),
            _ => Unifier.Fits(left.Type, right.Type) ? (left, right) : null,
        };
    }

    /// <summary><c>(type) value</c>.</summary>
    public BoundExpression Cast(BoundExpression value, P4Type type, SourceSpan span)
    {
        if (type is UnknownType || value.Type is UnknownType)
        {
            return Checker.Invalid(span);
        }

        if (value is UntypedChoice or { Type: IntegerType, Value: null } && type.Representation is BitsType)
        {
            value = Retype(Convert(value, type.Representation), type);
        }

        if (value.Type is UntypedType)
        {
            return checker.Braces.GiveType(value, type) with { Span = span };
        }

        if (!CanCast(value.Type, type) && value.Type is not UnknownType)
        {
            return checker.Refuse(span, $"cannot cast '{value.Type}' to '{type}'", CastHelp(value.Type, type));
        }

        if (type is BoolType && value.Value is IntegerValue number && (number.Value < 0 || number.Value > 1))
        {
            return checker.Refuse(span, "only 0 and 1 can be cast to 'bool'", "compare with 0");
        }

        if (type is BoolType && ExpressionFacts.IsUnsized(value))
        {
            return checker.Refuse(span, "an 'int' that depends on a run-time value cannot be cast to 'bool'");
        }

        // Aggregates can only be cast to their own type, which changes nothing.
        return TypeRules.Parts(type).Any()
            ? value with { Span = span }
            : checker.Folded(new BoundCast(value, type, IsImplicit: false, span));
    }

    /// <summary>Warns of a number that changes as it is brought into a type.</summary>
    public IntegerValue Fit(IntegerValue number, BitsType type, SourceSpan span)
    {
        IntegerValue fitted = ConstantFolder.Wrap(number.Value, type);
        if (fitted != number && number.Value.GetBitLength() > type.Width)
        {
            string becomes = type.Width <= 64 ? $", and becomes {fitted.Value}" : "";
            checker.Diagnostics.Warning(span, "mismatch", $"this number does not fit in '{type}'{becomes}");
        }

        return fitted;
    }

    private static bool CanCast(P4Type from, P4Type to) => (from, to) switch
    {
        _ when from.Equals(to) => TypeRules.IsData(to),
        (NewType source, _) when source.Symbol.Underlying.Equals(to) => true,
        (_, NewType target) =>
            target.Symbol.Underlying.Equals(from) || (from is IntegerType && to.Representation is BitsType)
            || (from is EnumType && from.Representation.Equals(target.Symbol.Underlying)),
        (EnumType { Symbol.Underlying: { } underlying }, _) => CanCast(underlying, to),
        (_, EnumType { Symbol.Underlying: { } underlying }) => from is IntegerType || from.Equals(underlying),
        (BitsType a, BitsType b) => a.Width == b.Width || a.Signed == b.Signed,
        (BitsType { Width: 1, Signed: false }, BoolType) or (BoolType, BitsType { Width: 1, Signed: false }) => true,
        (IntegerType, BitsType or BoolType) or (BitsType, IntegerType) => true,
        _ => false,
    };

    private static string? CastHelp(P4Type from, P4Type to) => (from, to) switch
    {
        (BitsType, BoolType) => "compare it with 0, as in 'x != 0'",
        (BoolType, BitsType) => $"go by way of one bit: '({to})(bit<1>)x'",
        (BitsType a, BitsType b) =>
            $"change the width and the sign one at a time: '({to})({b with { Signed = a.Signed }})x'",
        (NewType source, _) => $"cast it to '{source.Symbol.Underlying}' first",
        (BitsType, NewType or EnumType { Symbol.Underlying: not null }) => $"cast it to '{to.Representation}' first",
        _ => null,
    };

    /// <summary>Says how a parser or control differs from the type that it should have.</summary>
    private static void ExplainBlock(Diagnostic error, BlockType needed, BlockType given)
    {
        ImmutableArray<ParameterSymbol> wanted = needed.Symbol.Parameters;
        ImmutableArray<ParameterSymbol> actual = given.Symbol.Parameters;
        if (needed.Symbol.Kind != given.Symbol.Kind)
        {
            error.WithNote($"'{needed}' is a {Spell(needed)}, and '{given}' is a {Spell(given)}");
        }
        else if (wanted.Length != actual.Length)
        {
            error.WithNote($"'{given}' has {Wording.Count(actual.Length, "parameter")}", given.Symbol.Span)
                .WithNote(
                    $"it needs {wanted.Length}: ({string.Join(", ", wanted.Select(each => Signature(each, needed)))})");
        }
        else if (wanted.Zip(actual).FirstOrDefault(pair => Differ(pair.First, pair.Second)) is ({ } one, { } other))
        {
            error.WithNote($"this parameter must be like '{Signature(one, needed)}'", other.Span);
        }

        bool Differ(ParameterSymbol ours, ParameterSymbol theirs) => ours.Direction != theirs.Direction
            || !Unifier.Fits(needed.Substitution.Apply(ours.Type), given.Substitution.Apply(theirs.Type));

        static string Spell(BlockType block) => block.Symbol.Kind.ToString().ToLowerInvariant();

        static string Signature(ParameterSymbol parameter, BlockType block) =>
            SignatureChecker.Spell(parameter, block.Substitution);
    }

    /// <summary>
    /// Gives an <c>int</c> a width. One that depends on run-time values, as in <c>c ? 1 : 2</c> or <c>(int)x + 1</c>,
    /// is computed in that width, which gives the same low bits.
    /// </summary>
    private BoundExpression Narrow(BoundExpression value, BitsType type) => value switch
    {
        { Value: IntegerValue number } =>
            new BoundCast(value, type, IsImplicit: true, value.Span) { Value = Fit(number, type, value.Span) },
        BoundConditional choice => new BoundConditional(
            choice.Condition, Narrow(choice.IfTrue, type), Narrow(choice.IfFalse, type), choice.Span),
        BoundUnary unary => new BoundUnary(unary.Kind, Narrow(unary.Operand, type), unary.Span),
        BoundBinary binary when OperatorChecker.KeepsLowBits(binary.Kind) =>
            binary with { Left = Narrow(binary.Left, type), Right = Narrow(binary.Right, type), Type = type },
        BoundBinary { Kind: BinaryKind.ShiftLeft } shift when ExpressionFacts.IsUnsized(shift) =>
            NarrowShift(shift, type),
        BoundCast { Operand.Type: IntegerType } cast => Narrow(cast.Operand, type),
        BoundCast cast => cast with { Type = type },
        _ => new BoundCast(value, type, IsImplicit: true, value.Span),
    };

    private BoundBinary NarrowShift(BoundBinary shift, BitsType type)
    {
        checker.Diagnostics.Warning(shift.Span, "deprecated", "P4 no longer allows a run-time shift of an 'int'")
            .WithLabel($"this is computed as '{type}'")
            .WithHelp($"give the left operand that width, as in '({type})1 << x'");
        return shift with { Left = Narrow(shift.Left, type), Type = type };
    }

    private void ReportMismatch(BoundExpression value, P4Type type, Symbol? declaration)
    {
        Diagnostic error = checker.Error(value.Span, "mismatched types")
            .WithLabel($"expected '{type}', found '{value.Type}'");
        if (type is BlockType needed && value.Type is BlockType given)
        {
            ExplainBlock(error, needed, given);
            return;
        }

        error.WithHelp((value.Type, type) switch
        {
            (StringType, BitsType) when value.Value is StringValue text
                && Syntax.AddressHint.Of(text.Value, value.Span) is { } address => address.Help,
            (IntegerType, BoolType) => "write 'true' or 'false'",
            (BitsType, BoolType) => CastHelp(value.Type, type),
            (StructType { Kind: not StructKind.Struct }, BoolType) => "to test a header, call '.isValid()'",
            (ApplyResultType, BoolType) => "to test the lookup, write '.apply().hit'",
            (_, not IntegerType) when CanCast(value.Type, type) =>
                $"P4 does not convert these implicitly; write the cast '({type})'",
            _ => CastHelp(value.Type, type),
        });
        if (declaration is not null)
        {
            error.WithNote($"'{declaration.Name}' is declared here", declaration.Span);
        }
    }
}
