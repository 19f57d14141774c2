using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;
using Weft.Model;

namespace Weft.Compiler.Semantics;

/// <summary>The unary, binary and conditional operators.</summary>
internal sealed class OperatorChecker(Checker checker)
{
    public const string WidthHelp = "give the number a width, as in '32w1' or '(bit<32>)1'";

    /// <summary>Whether the low bits of the result depend only on the low bits of the operands.</summary>
    public static bool KeepsLowBits(BinaryKind kind) =>
        kind is BinaryKind.Add or BinaryKind.Subtract or BinaryKind.Multiply or BinaryKind.And or BinaryKind.Or
            or BinaryKind.Xor;

    public BoundExpression CheckUnary(UnarySyntax syntax)
    {
        if (syntax.Operator == "!")
        {
            return checker.Folded(
                new BoundUnary(UnaryKind.Not, checker.Expressions.CheckAs(syntax.Operand, P4Type.Bool), syntax.Span));
        }

        BoundExpression operand = checker.Conversions.AsNumber(checker.Expressions.CheckValue(syntax.Operand));
        return (syntax.Operator, operand.Type) switch
        {
            (_, UnknownType) => operand,
            ("~", IntegerType) => checker.Refuse(syntax.Span, "'~' needs an operand with a width", WidthHelp),
            ("+", BitsType or IntegerType) =>
                checker.Folded(new BoundCast(operand, operand.Type, IsImplicit: false, syntax.Span)),
            (_, BitsType or IntegerType) =>
                checker.Folded(new BoundUnary(
                    syntax.Operator == "~" ? UnaryKind.Complement : UnaryKind.Negate, operand, syntax.Span)),
            _ => Undefined(syntax.Operator, operand.Type, syntax.Span),
        };
    }

    public BoundExpression CheckConditional(ConditionalSyntax syntax)
    {
        BoundExpression condition = checker.Expressions.CheckAs(syntax.Condition, P4Type.Bool);
        BoundExpression ifTrue = checker.Expressions.Check(syntax.IfTrue);
        BoundExpression ifFalse = checker.Expressions.Check(syntax.IfFalse);
        if (ifTrue.Type is UntypedType && ifFalse.Type is UntypedType)
        {
            return new UntypedChoice(condition, ifTrue, ifFalse, syntax.Span);
        }

        if (checker.Conversions.ToCommonType(ifTrue, ifFalse) is not ({ } first, { } second))
        {
            return checker.Refuse(
                syntax.Span, $"the branches of '?:' have different types: '{ifTrue.Type}' and '{ifFalse.Type}'");
        }

        return AnyInvalid(first, second) || condition.Type is UnknownType ? Checker.Invalid(syntax.Span)
            : TypeRules.IsData(first.Type) ? checker.Folded(new BoundConditional(condition, first, second, syntax.Span))
            : Undefined("?:", first.Type, syntax.Span);
    }

    public BoundExpression CheckBinary(string symbol, BoundExpression left, BoundExpression right, SourceSpan span)
    {
        BinaryKind kind = KindOf(symbol);
        if (kind is BinaryKind.LogicalAnd or BinaryKind.LogicalOr)
        {
            left = checker.Conversions.Convert(checker.Braces.InferType(left), P4Type.Bool);
            right = checker.Conversions.Convert(checker.Braces.InferType(right), P4Type.Bool);
            return Make(kind, left, right, P4Type.Bool, span);
        }

        bool isEquality = kind is BinaryKind.Equal or BinaryKind.NotEqual;
        if (!isEquality)
        {
            left = checker.Conversions.AsNumber(checker.Braces.InferType(left));
            right = checker.Conversions.AsNumber(checker.Braces.InferType(right));
        }

        if (AnyInvalid(left, right))
        {
            return Checker.Invalid(span);
        }

        if (kind is BinaryKind.Concat or BinaryKind.ShiftLeft or BinaryKind.ShiftRight)
        {
            return kind == BinaryKind.Concat ? CheckConcat(left, right, span) : CheckShift(symbol, left, right, span);
        }

        P4Type odd = left.Type is BitsType or IntegerType ? right.Type : left.Type;
        if (!isEquality && odd is not (BitsType or IntegerType))
        {
            return Undefined(symbol, odd, span);
        }

        if (checker.Conversions.ToCommonType(left, right) is not ({ } a, { } b))
        {
            checker.Error(span, $"the operands of '{symbol}' have different types")
                .WithLabel($"'{left.Type}' and '{right.Type}'")
                .WithHelp((left.Type, right.Type) switch
                {
                    (BitsType, BitsType) => "P4 does not convert between widths or signs implicitly; cast one operand",
                    (BoolType, IntegerType) => "a 'bool' is 'true' or 'false', not a number",
                    _ => null,
                });
            return Checker.Invalid(span);
        }

        return AnyInvalid(a, b) ? Checker.Invalid(span) : CheckAlike(symbol, kind, a, b, span);
    }

    private static bool AnyInvalid(BoundExpression left, BoundExpression right) =>
        left.Type is UnknownType || right.Type is UnknownType;

    private static BinaryKind KindOf(string symbol) => symbol switch
    {
        "+" => BinaryKind.Add,
        "-" => BinaryKind.Subtract,
        "*" => BinaryKind.Multiply,
        "/" => BinaryKind.Divide,
        "%" => BinaryKind.Modulo,
        "|+|" => BinaryKind.SaturatingAdd,
        "|-|" => BinaryKind.SaturatingSubtract,
        "&" => BinaryKind.And,
        "|" => BinaryKind.Or,
        "^" => BinaryKind.Xor,
        "<<" => BinaryKind.ShiftLeft,
        ">>" => BinaryKind.ShiftRight,
        "++" => BinaryKind.Concat,
        "==" => BinaryKind.Equal,
        "!=" => BinaryKind.NotEqual,
        "<" => BinaryKind.Less,
        "<=" => BinaryKind.LessOrEqual,
        ">" => BinaryKind.Greater,
        ">=" => BinaryKind.GreaterOrEqual,
        "&&" => BinaryKind.LogicalAnd,
        _ => BinaryKind.LogicalOr,
    };

    /// <summary>An operator whose operands now have one type.</summary>
    private BoundExpression CheckAlike(
        string symbol, BinaryKind kind, BoundExpression a, BoundExpression b, SourceSpan span)
    {
        bool divides = kind is BinaryKind.Divide or BinaryKind.Modulo;
        if (!KeepsLowBits(kind) && (ExpressionFacts.IsUnsized(a) || ExpressionFacts.IsUnsized(b)))
        {
            return Unsized(span);
        }

        if (!TypeRules.IsData(a.Type)
            || a.Type is TypeVariable or StructType { Symbol.Name: BracesChecker.UnnamedStruct }
            || (divides && a.Type is BitsType { Signed: true })
            || (a.Type is IntegerType && kind is BinaryKind.SaturatingAdd or BinaryKind.SaturatingSubtract))
        {
            return Undefined(symbol, a.Type, span);
        }

        BoundExpression written = b is BoundCast { IsImplicit: true } cast ? cast.Operand : b;
        if (divides && written.Value is IntegerValue { Value.Sign: <= 0 } divisor)
        {
            return checker.Refuse(
                span, divisor.Value.IsZero ? "division by zero" : "cannot divide by a negative number");
        }

        return Make(kind, a, b, kind >= BinaryKind.Equal ? P4Type.Bool : a.Type, span);
    }

    private BoundExpression CheckConcat(
        BoundExpression left, BoundExpression right, SourceSpan span) => (left.Type, right.Type) switch
        {
            (BitsType high, BitsType low) when high.Width + low.Width > Limits.MaxWidth =>
                checker.Refuse(span, $"the result is wider than the limit of {Limits.MaxWidth} bits"),
            (BitsType high, BitsType low) =>
                Make(BinaryKind.Concat, left, right, high with { Width = high.Width + low.Width }, span),
            (StringType, StringType) => Make(BinaryKind.Concat, left, right, P4Type.String, span),
            _ => checker.Refuse(
                span,
                $"'++' cannot join '{left.Type}' and '{right.Type}'",
                (left.Type, right.Type) is (BitsType or IntegerType, BitsType or IntegerType) ? WidthHelp : null),
        };

    private BoundExpression CheckShift(string symbol, BoundExpression left, BoundExpression count, SourceSpan span)
    {
        if (left.Type is not (BitsType or IntegerType))
        {
            return Undefined(symbol, left.Type, span);
        }

        if (count.Value is IntegerValue { Value.Sign: < 0 })
        {
            return checker.Refuse(count.Span, "cannot shift by a negative amount");
        }

        count = count is { Type: BitsType { Signed: true }, Value: not null }
            ? checker.Conversions.Retype(count, P4Type.Integer)
            : ExpressionFacts.IsUnsized(count) ? checker.Conversions.Convert(count, new BitsType(32))
            : count;
        if (count.Type is not (BitsType { Signed: false } or IntegerType))
        {
            return checker.Refuse(count.Span, $"the amount of a shift must be unsigned, but this is '{count.Type}'");
        }

        // The low bits of a left shift need only those of its operand, so it can wait for its context's width.
        bool isUnsized = left.Type is IntegerType
            && (ExpressionFacts.IsUnsized(left) || !ExpressionFacts.IsCompileTime(count));
        return isUnsized && symbol == ">>" ? Unsized(span) : Make(KindOf(symbol), left, count, left.Type, span);
    }

    private BoundExpression Make(
        BinaryKind kind, BoundExpression left, BoundExpression right, P4Type type, SourceSpan span) =>
        AnyInvalid(left, right) ? Checker.Invalid(span)
        : checker.Folded(new BoundBinary(kind, left, right, type, span));

    private BoundExpression Unsized(SourceSpan span) =>
        checker.Refuse(span, "this 'int' depends on a run-time value, so it needs a width", WidthHelp);

    private BoundExpression Undefined(string symbol, P4Type type, SourceSpan span) =>
        checker.Refuse(span, $"'{symbol}' cannot be applied to '{type}'", (symbol, type) switch
        {
            ("+", StringType) => "join strings with '++'",
            ("&" or "|", BoolType) => $"did you mean '{symbol}{symbol}'?",
            ("~", BoolType) => "did you mean '!'?",
            (_, NewType) => $"cast it to '{type.Representation}' first",
            (_, IntegerType) => WidthHelp,
            _ => null,
        });
}
