using System.Numerics;
using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>Lowers slices and unary and binary operators.</summary>
internal sealed class OperatorLowering(Lowerer lowerer)
{
    public Value Lower(BoundUnary unary, Frame frame) => lowerer.Expressions.Lower(unary.Operand, frame) switch
    {
        CompileTimeValue known => lowerer.Expressions.Folded(unary, frame, _ => known.Constant),
        Value operand => operand.Map(unary.Kind == UnaryKind.Negate ? Fold.Negate : Fold.Complement),
    };

    public Value Lower(BoundSlice slice, Frame frame)
    {
        // The operand is not copied if the position has effects, because the slice may be an l-value.
        Value operand = lowerer.Expressions.Lower(slice.Operand, frame);
        Value low = lowerer.Expressions.Lower(slice.Low, frame);
        ConstantValue? start = TypeLayout.ConstantOf(low, frame.TypeOf(slice.Low));
        if (operand is not Scalar { Expression: var whole })
        {
            return lowerer.Expressions.Folded(
                slice, frame, part => ReferenceEquals(part, slice.Low) ? start : ((CompileTimeValue)operand).Constant);
        }

        if (start is IntegerValue { Value: var first })
        {
            return first >= 0 && first + slice.Width <= whole.Width
                ? new Scalar(Fold.Slice(whole, (int)first, slice.Width))
                : throw new LoweringException(
                    slice.Span, $"this slice reaches outside the {whole.Width} bits of its operand");
        }

        Expression offset = lowerer.Copier.Spill(((Scalar)low).Expression);
        Binary shifted = new(BinaryOperator.ShiftRight, Fold.Cast(whole, whole.Width), Fold.Cast(offset, offset.Width));
        return new Scalar(new Slice(shifted, 0, slice.Width));
    }

    public Value Lower(BoundBinary binary, Frame frame)
    {
        if (binary.Kind is BinaryKind.LogicalAnd or BinaryKind.LogicalOr)
        {
            return new Scalar(ShortCircuit(binary, frame));
        }

        Value[] operands = lowerer.Expressions.InOrder([binary.Left, binary.Right], frame);
        return Combine(binary, frame, operands[0], operands[1]);
    }

    /// <summary>Applies a node's operator to operands that are already lowered.</summary>
    public Value Combine(BoundBinary node, Frame frame, Value left, Value right)
    {
        if (node.Kind is BinaryKind.Equal or BinaryKind.NotEqual)
        {
            Expression equal = Equal(left, right);
            return new Scalar(node.Kind == BinaryKind.Equal ? equal : Fold.Complement(equal));
        }

        ConstantValue? first = TypeLayout.ConstantOf(left, frame.TypeOf(node.Left));
        ConstantValue? second = TypeLayout.ConstantOf(right, frame.TypeOf(node.Right));
        bool dividesByZero = node.Kind is BinaryKind.Divide or BinaryKind.Modulo
            && second is IntegerValue { Value.IsZero: true };
        if (left is not Scalar { Expression: var a } || (first is not null && second is not null && !dividesByZero))
        {
            return lowerer.Expressions.Folded(node, frame, part => ReferenceEquals(part, node.Left) ? first : second);
        }

        if (node.Kind is BinaryKind.ShiftLeft or BinaryKind.ShiftRight && second is IntegerValue { Value: var count })
        {
            right = count >= 0
                ? new Scalar(Fold.Word(BigInteger.Min(count, a.Width)))
                : throw new LoweringException(node.Span, $"cannot shift by the negative amount {count}");
        }

        Expression b = ((Scalar)right).Expression;
        return new Scalar(node.Kind switch
        {
            BinaryKind.Concat => Fold.Concat(a, b),
            BinaryKind.Less => Fold.Compare(Relation.Less, a, b),
            BinaryKind.LessOrEqual => Fold.Compare(Relation.LessOrEqual, a, b),
            BinaryKind.Greater => Fold.Compare(Relation.Greater, a, b),
            BinaryKind.GreaterOrEqual => Fold.Compare(Relation.GreaterOrEqual, a, b),
            _ => Fold.Binary(OperatorOf(node.Kind), a, b),
        });
    }

    /// <summary>Two headers are equal if both are invalid, or both valid with equal fields.</summary>
    public Expression Equal(Value left, Value right)
    {
        lowerer.WorkLimit.Spend(left is Scalar ? 1 : WorkLimit.NodeCost);
        switch (left, right)
        {
            case (Scalar a, Scalar b):
                return Fold.Compare(Relation.Equal, Comparable(a.Expression), Comparable(b.Expression));
            case (Composite a, Composite b) when a.Items.Length == b.Items.Length:
                Expression items = Fold.All(a.Items.Zip(b.Items, Equal));
                return (a, b) is (HeaderValue x, HeaderValue y)
                    ? Fold.And(Fold.Compare(Relation.Equal, x.Valid, y.Valid), Fold.Or(Fold.Complement(x.Valid), items))
                    : items;
            case (Scalar a, CompileTimeValue { Constant: IntegerValue number }):
                return Equal(a, new Scalar(Constant.Wrap(number.Value, a.Expression.Width, a.Expression.Signed)));
            case (CompileTimeValue, Scalar):
                return Equal(right, left);
            default:
                return Fold.Truth(left.IsSameAs(right));
        }

        Expression Comparable(Expression value) =>
            value is Conditional && Storage.IsVarbit(value) ? lowerer.Copier.Snapshot(value) : value;
    }

    private static BinaryOperator OperatorOf(BinaryKind kind) => kind switch
    {
        BinaryKind.Add => BinaryOperator.Add,
        BinaryKind.Subtract => BinaryOperator.Subtract,
        BinaryKind.Multiply => BinaryOperator.Multiply,
        BinaryKind.Divide => BinaryOperator.Divide,
        BinaryKind.Modulo => BinaryOperator.Modulo,
        BinaryKind.SaturatingAdd => BinaryOperator.SaturatingAdd,
        BinaryKind.SaturatingSubtract => BinaryOperator.SaturatingSubtract,
        BinaryKind.And => BinaryOperator.And,
        BinaryKind.Or => BinaryOperator.Or,
        BinaryKind.Xor => BinaryOperator.Xor,
        BinaryKind.ShiftLeft => BinaryOperator.ShiftLeft,
        _ => BinaryOperator.ShiftRight,
    };

    private Expression ShortCircuit(BoundBinary binary, Frame frame)
    {
        bool isAnd = binary.Kind == BinaryKind.LogicalAnd;
        Expression left = lowerer.Expressions.Scalar(binary.Left, frame);
        Expression right = left;
        if (left is Constant known)
        {
            return known.Bits.IsOne == isAnd ? lowerer.Expressions.Scalar(binary.Right, frame) : left;
        }

        ImmutableArray<Statement> effects = lowerer.Code.Capture(
            () => right = lowerer.Expressions.Scalar(binary.Right, frame));
        if (effects.IsEmpty)
        {
            return isAnd ? Fold.And(left, right) : Fold.Or(left, right);
        }

        FieldRef result = lowerer.Storage.Temporary(1);
        lowerer.Copier.Store(result, left);
        lowerer.Code.If(isAnd ? result : Fold.Complement(result), () =>
        {
            lowerer.Code.Emit(effects);
            lowerer.Copier.Store(result, right);
        });
        return result;
    }
}
