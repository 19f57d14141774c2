using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>Lowers indexing and the other operations on arrays and header stacks.</summary>
internal sealed class IndexLowering(Lowerer lowerer)
{
    public Value Lower(BoundIndex element, Frame frame)
    {
        Value whole = lowerer.Expressions.Lower(element.Target, frame);
        int mark = lowerer.Code.Statements.Count;
        Value index = lowerer.Expressions.Lower(element.Index, frame);
        if (lowerer.Code.Statements.Count > mark && IsPlace(element.Target))
        {
            lowerer.Code.Insert(mark, () => whole = lowerer.Copier.Pin(whole));
        }

        Composite array = (Composite)whole;
        if (TypeLayout.ConstantOf(index, frame.TypeOf(element.Index)) is IntegerValue { Value: var number })
        {
            return number >= 0 && number < array.Items.Length
                ? array.Items[(int)number]
                : lowerer.Storage.Default(frame.TypeOf(element));
        }

        Expression position = lowerer.Copier.Spill(AsWord(((Scalar)index).Expression, array.Items.Length));
        if (array.Stack is not null)
        {
            return At(array, position);
        }

        if (array.Items is [ExternObject, ..])
        {
            return new ExternChoice(lowerer.Copier.Snapshot(position), [.. array.Items.Cast<ExternObject>()]);
        }

        Value outside = lowerer.Storage.Default(frame.TypeOf(element));
        return array.Items.IsEmpty
            ? outside
            : Either(Below(position, array.Items.Length), Among(array.Items.AsSpan(), 0, position), outside);
    }

    public Value Lower(BoundStackMember member, Frame frame)
    {
        Composite array = (Composite)lowerer.Expressions.Lower(member.Stack, frame);
        HeaderStack stack = array.Stack
            ?? throw new LoweringException(
                member.Span, "this stack has no next index: it is empty, computed, or chosen at run time");
        NextIndex next = new(stack);
        Binary last = new(BinaryOperator.Subtract, next, Fold.Word(1));
        switch (member.Member)
        {
            case StackMember.NextIndex:
                return new Scalar(next);
            case StackMember.LastIndex:
                return new Scalar(last);
            case StackMember.Next:
                lowerer.Code.Emit(NextBoundsCheck(stack));
                return At(array, next);
            default:
                Statement? latest = lowerer.Code.Statements.LastOrDefault(each => each is not (Assign or Verify));
                if (latest is not ExtractNext filled || filled.Header.Stack != stack)
                {
                    lowerer.Code.Emit(InBounds(Fold.Compare(Relation.NotEqual, next, Fold.Word(0))));
                }

                return At(array, last);
        }
    }

    /// <summary>The bounds check of a stack's <c>next</c>.</summary>
    public Verify NextBoundsCheck(HeaderStack stack) => InBounds(Below(new NextIndex(stack), stack.Size));

    /// <summary><c>push_front</c> for a positive count, and <c>pop_front</c> for a negative one.</summary>
    public void Shift(Composite array, int count)
    {
        if (count != 0 && array.Stack is { } stack)
        {
            lowerer.Code.Emit(new ShiftStack(stack, count));
        }
        else if (count != 0)
        {
            Value vacant = lowerer.Storage.Default(TypeLayout.ItemType(array.Type, 0));
            IEnumerable<Value> moved = array.Items.Select(
                (_, i) => array.Items.ElementAtOrDefault(i - count) ?? vacant);
            lowerer.Copier.Store(array, new Composite(array.Type, [.. moved]));
        }
    }

    private static bool IsPlace(BoundExpression expression) => expression switch
    {
        BoundField field => IsPlace(field.Target),
        BoundIndex element => IsPlace(element.Target),
        _ => expression is BoundName
        {
            Symbol: VariableSymbol or ParameterSymbol { Direction: Direction.Out or Direction.InOut },
        },
    };

    private static Expression Below(Expression index, int size) =>
        Fold.Compare(Relation.Less, index, new Constant(size, index.Width));

    private Verify InBounds(Expression condition) => new(condition, lowerer.ErrorCode("StackOutOfBounds"));

    /// <summary>An index as 32 unsigned bits that are out of range if the index is.</summary>
    private Expression AsWord(Expression index, int size)
    {
        if (index.Width <= 32)
        {
            return Fold.Cast(index, 32);
        }

        Expression wide = lowerer.Copier.Spill(Fold.Cast(index, index.Width));
        return Fold.Conditional(Below(wide, size), Fold.Cast(wide, 32), Fold.Word(size));
    }

    private Value At(Composite stack, Expression index) => stack.Items[0].Map(leaf =>
    {
        lowerer.WorkLimit.Spend(1);
        return leaf is IsValid valid
            ? new IsValid(valid.Header with { Index = index })
            : (FieldRef)leaf with { Index = index };
    });

    /// <summary>A binary search for the item at an index that is known to be among them.</summary>
    private Value Among(ReadOnlySpan<Value> items, int first, Expression index)
    {
        int half = items.Length / 2;
        return half == 0
            ? items[0]
            : Either(
                Below(index, first + half),
                Among(items[..half], first, index),
                Among(items[half..], first + half, index));
    }

    /// <summary>Nothing is folded here, so that a choice between l-values is still an l-value.</summary>
    private Value Either(Expression condition, Value ifTrue, Value ifFalse)
    {
        lowerer.WorkLimit.Spend(WorkLimit.NodeCost);
        switch (ifTrue, ifFalse)
        {
            case (Scalar a, Scalar b):
                return new Scalar(new Conditional(condition, a.Expression, b.Expression));
            case (Composite a, Composite b):
                ImmutableArray<Value> items = [.. a.Items.Zip(b.Items, (x, y) => Either(condition, x, y))];
                return (a, b) is (HeaderValue first, HeaderValue second)
                    ? new HeaderValue(a.Type, new Conditional(condition, first.Valid, second.Valid), items)
                    : new Composite(a.Type, items);
            default:
                throw lowerer.Error("the index into this array must be known at compile time");
        }
    }
}
