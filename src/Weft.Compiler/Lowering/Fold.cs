using System.Numerics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>Builds expressions of the Model, with constant folding and algebraic simplification.</summary>
internal static class Fold
{
    /// <summary>An expression of so few parts that repeating it costs less than a temporary.</summary>
    private const int MaxCheapParts = 4;

    public static Constant Word(BigInteger value) => Constant.Wrap(value, 32);

    public static Constant Truth(bool value) => value ? Constant.True : Constant.False;

    public static bool IsCheap(Expression value) => value is Constant or FieldRef { Index: null }
        || !Walk.Parts(value).Skip(MaxCheapParts).Any();

    public static Expression Complement(Expression value) => value switch
    {
        Constant constant => Constant.Wrap(~constant.Bits, value.Width, value.Signed),
        Unary { Operator: UnaryOperator.Complement } twice => twice.Operand,
        Comparison comparison => comparison with { Relation = comparison.Relation.Opposite() },
        _ => new Unary(UnaryOperator.Complement, value),
    };

    public static Expression Negate(Expression value) => value is Constant constant
        ? Constant.Wrap(-constant.Bits, value.Width, value.Signed)
        : new Unary(UnaryOperator.Negate, value);

    /// <summary>Leaves out an operation that a constant operand makes trivial.</summary>
    public static Expression Binary(BinaryOperator kind, Expression left, Expression right)
    {
        bool commutes = kind is BinaryOperator.Add or BinaryOperator.Multiply or BinaryOperator.And
            or BinaryOperator.Or or BinaryOperator.Xor;
        (Expression other, Expression fixedOne) = commutes && left is Constant ? (right, left) : (left, right);
        if (fixedOne is not Constant { Bits: var bits })
        {
            return new Binary(kind, left, right);
        }

        return kind switch
        {
            BinaryOperator.And or BinaryOperator.Multiply or BinaryOperator.Divide or BinaryOperator.Modulo
                when bits.IsZero => fixedOne,
            _ when bits.IsZero => other,
            BinaryOperator.And when bits == Constant.Ones(left.Width) => other,
            BinaryOperator.Or when bits == Constant.Ones(left.Width) => fixedOne,
            BinaryOperator.Multiply or BinaryOperator.Divide when bits.IsOne => other,
            _ => new Binary(kind, other, fixedOne),
        };
    }

    public static Expression And(Expression left, Expression right) => Binary(BinaryOperator.And, left, right);

    public static Expression Or(Expression left, Expression right) => Binary(BinaryOperator.Or, left, right);

    public static Expression All(IEnumerable<Expression> conditions) => Join([.. conditions], Constant.True, And);

    public static Expression Any(IEnumerable<Expression> conditions) => Join([.. conditions], Constant.False, Or);

    /// <summary>The unsigned concatenation of all parts.</summary>
    public static Expression Pack(IEnumerable<Expression> parts) =>
        Join([.. parts.Select(part => Cast(part, part.Width))], new Constant(0, 0), Concat);

    public static Expression Compare(Relation relation, Expression left, Expression right) => (left, right) switch
    {
        (Constant a, Constant b) => Truth(relation switch
        {
            Relation.Equal => a.Value == b.Value,
            Relation.NotEqual => a.Value != b.Value,
            Relation.Less => a.Value < b.Value,
            Relation.LessOrEqual => a.Value <= b.Value,
            Relation.Greater => a.Value > b.Value,
            _ => a.Value >= b.Value,
        }),
        (_, Constant { Width: 1, Signed: false } truth) when relation is Relation.Equal or Relation.NotEqual =>
            truth.Bits.IsOne == (relation == Relation.Equal) ? left : Complement(left),
        _ => new Comparison(relation, left, right),
    };

    public static Expression Cast(Expression value, int width, bool signed = false) => value switch
    {
        _ when value.Width == width && value.Signed == signed => value,
        Constant constant => Constant.Wrap(constant.Value, width, signed),
        Cast inner when width <= inner.Width => Cast(inner.Operand, width, signed),
        _ => new Cast(value, width, signed),
    };

    public static Expression Slice(Expression value, int low, int width) => value switch
    {
        Constant constant => Constant.Wrap(constant.Bits >> low, width),
        Slice inner => new Slice(inner.Operand, inner.Low + low, width),
        _ => width == value.Width && !value.Signed ? value : new Slice(value, low, width),
    };

    public static Expression Concat(Expression high, Expression low) => (high, low) switch
    {
        (Constant a, Constant b) => new Constant((a.Bits << b.Width) | b.Bits, a.Width + b.Width, a.Signed),
        (Constant { Bits.IsZero: true }, _) => Cast(Cast(low, low.Width), high.Width + low.Width, high.Signed),
        _ => new Concat(high, low),
    };

    public static Expression Conditional(Expression condition, Expression ifTrue, Expression ifFalse) =>
        (condition, ifTrue, ifFalse) switch
        {
            (Constant known, _, _) => known.Bits.IsZero ? ifFalse : ifTrue,
            (_, Constant { Bits.IsOne: true }, Constant { Bits.IsZero: true }) =>
                Cast(condition, ifTrue.Width, ifTrue.Signed),
            _ => new Conditional(condition, ifTrue, ifFalse),
        };

    /// <summary>A balanced tree, so that many parts do not nest deeply.</summary>
    private static Expression Join(
        ReadOnlySpan<Expression> parts, Expression empty, Func<Expression, Expression, Expression> join) =>
        parts.Length switch
        {
            0 => empty,
            1 => parts[0],
            int count => join(Join(parts[..(count / 2)], empty, join), Join(parts[(count / 2)..], empty, join)),
        };
}
