using System.Numerics;
using System.Runtime.CompilerServices;
using Weft.Compiler.Diagnostics;
using Weft.Model;

namespace Weft.Compiler.Semantics;

/// <summary>Computes values at compile time, and reports operations that have none, such as division by zero.</summary>
internal sealed class ConstantFolder(DiagnosticBag diagnostics)
{
    /// <summary>An <c>int</c> may be as large as the product of two of the widest fields.</summary>
    public const int MaxIntegerBits = 2 * Limits.MaxWidth;

    /// <summary>
    /// The value of an expression once parameters have arguments, or null if it is known only at run time.
    /// </summary>
    /// <param name="valueOf">The value of a parameter or other name, or null.</param>
    public ConstantValue? Evaluate(BoundExpression expression, Substitution types, Func<Symbol, ConstantValue?> valueOf)
    {
        Dictionary<Symbol, ConstantValue?> constants = [];
        return ValueOf(expression);

        ConstantValue? ValueOf(BoundExpression part) => part.Value ?? part switch
        {
            // Constants can be defined by each other in a chain that is longer than any expression.
            _ when !RuntimeHelpers.TryEnsureSufficientExecutionStack() => null,
            BoundName { Symbol: ConstantSymbol constant } => constants.TryGetValue(constant, out ConstantValue? known)
                ? known
                : constants[constant] = valueOf(constant) ?? ValueOf(constant.Initializer),
            BoundName name => valueOf(name.Symbol),
            _ => Fold(part, types, ValueOf),
        };
    }

    /// <summary>The value of one node, given those of its operands.</summary>
    public ConstantValue? Fold(BoundExpression node, Substitution types, Func<BoundExpression, ConstantValue?> valueOf)
    {
        P4Type type = types.Apply(node.Type).Representation;
        switch (node)
        {
            case BoundUnary unary:
                return valueOf(unary.Operand) switch
                {
                    BoolValue truth => new BoolValue(!truth.Value),
                    IntegerValue number => Wrap(unary.Kind == UnaryKind.Negate ? -number.Value : ~number.Value, type),
                    _ => null,
                };
            case BoundBinary binary:
                return FoldBinary(binary, type, valueOf);
            case BoundConditional choice:
                return valueOf(choice.Condition) is BoolValue condition
                    ? valueOf(condition.Value ? choice.IfTrue : choice.IfFalse)
                    : null;
            case BoundCast cast:
                return valueOf(cast.Operand) is { } operand ? Convert(operand, type) : null;
            case BoundSlice slice:
                return valueOf(slice.Operand) is IntegerValue whole && valueOf(slice.Low) is IntegerValue low
                    && low.Value.Sign >= 0
                    ? Wrap(whole.Value >> (int)BigInteger.Min(low.Value, MaxIntegerBits + 1), type)
                    : null;
            case BoundField field:
                return valueOf(field.Target) is AggregateValue fields ? fields.Items[field.Field.Index] : null;
            case BoundIndex element:
                return valueOf(element.Target) is AggregateValue elements && valueOf(element.Index) is IntegerValue at
                    && at.Value >= 0 && at.Value < elements.Items.Length ? elements.Items[(int)at.Value] : null;
            case BoundAggregate aggregate:
                ConstantValue?[] items = new ConstantValue?[aggregate.Items.Length];
                return aggregate.Items.All(item => (items[item.Index] = valueOf(item.Value)) is not null)
                    ? new AggregateValue([.. items!])
                    : null;
            case BoundBuiltinCall { Method: Builtin.IsValid } call:
                return valueOf(call.Target) is { } header ? new BoolValue(header is not InvalidValue) : null;
            case BoundSizeOf size:
                return TypeSizes.InBits(types.Apply(size.Of), size.IsMax) is { } bits
                    ? new IntegerValue(size.InBytes ? (bits + 7) / 8 : bits)
                    : null;
            default:
                return null;
        }
    }

    /// <summary>A number brought into the range of a type.</summary>
    public static IntegerValue Wrap(BigInteger number, P4Type type) =>
        new(type.Representation is BitsType bits ? Constant.Wrap(number, bits.Width, bits.Signed).Value : number);

    private static ConstantValue Convert(ConstantValue value, P4Type type) => (value, type.Representation) switch
    {
        (IntegerValue number, BoolType) => new BoolValue(!number.Value.IsZero),
        (IntegerValue number, _) => Wrap(number.Value, type),
        (BoolValue truth, BitsType or IntegerType) => Wrap(truth.Value ? 1 : 0, type),
        (AggregateValue aggregate, StructType target) => new AggregateValue(
            [.. aggregate.Items.Zip(target.Fields, (item, field) => Convert(item, target.TypeOf(field)))]),
        (AggregateValue aggregate, TupleType target) =>
            new AggregateValue([.. aggregate.Items.Zip(target.Elements, Convert)]),
        _ => value,
    };

    private ConstantValue? FoldBinary(BoundBinary node, P4Type type, Func<BoundExpression, ConstantValue?> valueOf)
    {
        ConstantValue? left = valueOf(node.Left);
        if (node.Kind is BinaryKind.LogicalAnd or BinaryKind.LogicalOr)
        {
            return left is BoolValue first && first.Value == (node.Kind == BinaryKind.LogicalAnd)
                ? valueOf(node.Right)
                : left;
        }

        return (left, valueOf(node.Right)) switch
        {
            (null, _) or (_, null) => null,
            (_, { } right) when node.Kind is BinaryKind.Equal or BinaryKind.NotEqual =>
                new BoolValue(left.Equals(right) == (node.Kind == BinaryKind.Equal)),
            (StringValue a, StringValue b) => a.Value.Length + b.Value.Length > MaxIntegerBits
                ? Refuse(node, $"this string is longer than the limit of {MaxIntegerBits} characters")
                : new StringValue(a.Value + b.Value),
            (IntegerValue a, IntegerValue b) => FoldNumbers(node, a.Value, b.Value, type),
            _ => null,
        };
    }

    private ConstantValue? FoldNumbers(BoundBinary node, BigInteger a, BigInteger b, P4Type type)
    {
        switch (node.Kind)
        {
            case BinaryKind.Less: return new BoolValue(a < b);
            case BinaryKind.LessOrEqual: return new BoolValue(a <= b);
            case BinaryKind.Greater: return new BoolValue(a > b);
            case BinaryKind.GreaterOrEqual: return new BoolValue(a >= b);
            case BinaryKind.Divide or BinaryKind.Modulo when b.IsZero:
                return Refuse(node, "division by zero");
            case BinaryKind.Divide or BinaryKind.Modulo when a.Sign < 0 || b.Sign < 0:
                return Refuse(node, "division and modulo are not defined for negative numbers");
            case BinaryKind.ShiftLeft or BinaryKind.ShiftRight when b.Sign < 0:
                return Refuse(node, $"cannot shift by the negative amount {b}");
        }

        int count = (int)BigInteger.Clamp(b, 0, type is BitsType bits ? bits.Width : MaxIntegerBits + 1);
        BigInteger result = node.Kind switch
        {
            BinaryKind.Add => a + b,
            BinaryKind.Subtract => a - b,
            BinaryKind.Multiply => a * b,
            BinaryKind.Divide => a / b,
            BinaryKind.Modulo => a % b,
            BinaryKind.SaturatingAdd => Saturate(a + b, type),
            BinaryKind.SaturatingSubtract => Saturate(a - b, type),
            BinaryKind.And => a & b,
            BinaryKind.Or => a | b,
            BinaryKind.Xor => a ^ b,
            BinaryKind.ShiftLeft => a << count,
            BinaryKind.ShiftRight => a >> count,
            _ => node.Right.Type is BitsType low ? (a << low.Width) | (b & Constant.Ones(low.Width)) : a,
        };
        return type is not BitsType && result.GetBitLength() > MaxIntegerBits
            ? Refuse(node, $"this number is larger than the limit of {MaxIntegerBits} bits")
            : Wrap(result, type);
    }

    private static BigInteger Saturate(BigInteger number, P4Type type) => type switch
    {
        BitsType { Signed: true, Width: > 0 } bits =>
            BigInteger.Clamp(number, -(BigInteger.One << (bits.Width - 1)), Constant.Ones(bits.Width - 1)),
        BitsType bits => BigInteger.Clamp(number, 0, Constant.Ones(bits.Width)),
        _ => number,
    };

    /// <summary>Reports, and gives a stand-in that causes no further errors.</summary>
    private ConstantValue Refuse(BoundBinary node, string message)
    {
        diagnostics.Error(node.Span, message);
        return node.Type is StringType ? new StringValue("") : new IntegerValue(1);
    }
}
