using System.Numerics;
using Weft.Model;

namespace Weft.Jit.Tests;

/// <summary>What expressions mean, in unbounded integers.</summary>
internal static class Reference
{
    public static Constant Evaluate(Expression expression, IReadOnlyDictionary<Field, BigInteger> fields)
    {
        BigInteger ValueOf(Expression part) => Evaluate(part, fields).Value;
        BigInteger BitsOf(Expression part) => Evaluate(part, fields).Bits;

        BigInteger result = expression switch
        {
            Constant constant => constant.Bits,
            FieldRef field => fields[field.Field],
            Unary { Operator: UnaryOperator.Negate } unary => -ValueOf(unary.Operand),
            Unary unary => ~ValueOf(unary.Operand),
            Binary binary => Apply(binary, ValueOf(binary.Left), ValueOf(binary.Right)),
            Comparison comparison =>
                Holds(comparison.Relation, ValueOf(comparison.Left).CompareTo(ValueOf(comparison.Right))) ? 1 : 0,
            Cast cast => ValueOf(cast.Operand),
            Slice slice => BitsOf(slice.Operand) >> slice.Low,
            Concat concat => (BitsOf(concat.High) << concat.Low.Width) | BitsOf(concat.Low),
            Conditional choice => ValueOf(ValueOf(choice.Condition).IsZero ? choice.IfFalse : choice.IfTrue),
            _ => throw new NotSupportedException(),
        };
        return Constant.Wrap(result, expression.Width, expression.Signed);
    }

    private static BigInteger Apply(Binary binary, BigInteger a, BigInteger b)
    {
        BigInteger most = Constant.Ones(binary.Signed ? binary.Width - 1 : binary.Width);
        BigInteger least = binary.Signed ? -most - 1 : 0;
        return binary.Operator switch
        {
            BinaryOperator.Add => a + b,
            BinaryOperator.Subtract => a - b,
            BinaryOperator.Multiply => a * b,
            BinaryOperator.Divide => b.IsZero ? 0 : a / b,
            BinaryOperator.Modulo => b.IsZero ? 0 : a % b,
            BinaryOperator.SaturatingAdd => BigInteger.Clamp(a + b, least, most),
            BinaryOperator.SaturatingSubtract => BigInteger.Clamp(a - b, least, most),
            BinaryOperator.And => a & b,
            BinaryOperator.Or => a | b,
            BinaryOperator.Xor => a ^ b,
            BinaryOperator.ShiftLeft => a << (int)BigInteger.Min(b, binary.Width),
            _ => a >> (int)BigInteger.Min(b, binary.Width),
        };
    }

    private static bool Holds(Relation relation, int order) => relation switch
    {
        Relation.Equal => order == 0,
        Relation.NotEqual => order != 0,
        Relation.Less => order < 0,
        Relation.LessOrEqual => order <= 0,
        Relation.Greater => order > 0,
        _ => order >= 0,
    };
}
