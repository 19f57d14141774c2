using System.Numerics;

namespace Weft.Model;

/// <summary>
/// A value of a fixed width, which wraps around. A truth value is one unsigned bit. Evaluation has no effects and
/// cannot fail, so the Jit may repeat, reorder or skip it; whatever has an effect is a <see cref="Statement"/>.
/// </summary>
internal abstract record Expression(int Width, bool Signed);

/// <param name="Bits">The bit pattern, from 0 to 2^Width - 1, for signed values too.</param>
internal sealed record Constant(BigInteger Bits, int Width, bool Signed = false) : Expression(Width, Signed)
{
    public static readonly Constant False = new(0, 1);
    public static readonly Constant True = new(1, 1);

    /// <summary>The number that the bits stand for.</summary>
    public BigInteger Value => Signed && Width > 0 && !(Bits >> (Width - 1)).IsZero ? Bits - Ones(Width) - 1 : Bits;

    public static Constant Wrap(BigInteger value, int width, bool signed = false) =>
        new(value & Ones(width), width, signed);

    public static BigInteger Ones(int width) => (BigInteger.One << width) - 1;
}

/// <summary>
/// A field. A varbit field may only be assigned to or compared with another of its width, or be in a
/// <see cref="DataArgument"/>.
/// </summary>
/// <param name="Index">As in <see cref="HeaderRef"/>.</param>
internal sealed record FieldRef(Field Field, Expression? Index = null) : Expression(Field.Width, Field.Signed);

/// <summary>The value that a table entry gives to a parameter of the enclosing action.</summary>
internal sealed record ParameterRef(ActionParameter Parameter) : Expression(Parameter.Width, Parameter.Signed);

internal sealed record IsValid(HeaderRef Header) : Expression(1, false);

internal sealed record NextIndex(HeaderStack Stack) : Expression(32, false);

/// <summary>Logical negation is the complement of one bit.</summary>
internal enum UnaryOperator { Complement, Negate }

internal sealed record Unary(UnaryOperator Operator, Expression Operand) : Expression(Operand.Width, Operand.Signed);

/// <summary>Division and modulo are unsigned, and give 0 for a divisor of 0.</summary>
internal enum BinaryOperator
{
    Add, Subtract, Multiply, Divide, Modulo, SaturatingAdd, SaturatingSubtract, And, Or, Xor, ShiftLeft, ShiftRight,
}

/// <summary>
/// Both operands have the result's type, except that the count of a shift is unsigned and of any width. Logical
/// 'and' and 'or' are the bitwise ones on one bit.
/// </summary>
internal sealed record Binary(BinaryOperator Operator, Expression Left, Expression Right)
    : Expression(Left.Width, Left.Signed);

internal enum Relation { Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual }

internal static class Relations
{
    public static Relation Opposite(this Relation relation) => relation switch
    {
        Relation.Equal => Relation.NotEqual,
        Relation.NotEqual => Relation.Equal,
        Relation.Less => Relation.GreaterOrEqual,
        Relation.LessOrEqual => Relation.Greater,
        Relation.Greater => Relation.LessOrEqual,
        _ => Relation.Less,
    };
}

/// <summary>Compares two values of one type.</summary>
internal sealed record Comparison(Relation Relation, Expression Left, Expression Right) : Expression(1, false);

/// <summary>Truncates a value, or extends it according to the operand's sign.</summary>
internal sealed record Cast(Expression Operand, int Width, bool Signed = false) : Expression(Width, Signed);

/// <summary>The bits from <paramref name="Low"/> upward; bit 0 is the least significant.</summary>
internal sealed record Slice(Expression Operand, int Low, int Width) : Expression(Width, false);

internal sealed record Concat(Expression High, Expression Low) : Expression(High.Width + Low.Width, High.Signed);

internal sealed record Conditional(Expression Condition, Expression IfTrue, Expression IfFalse)
    : Expression(IfTrue.Width, IfTrue.Signed);
