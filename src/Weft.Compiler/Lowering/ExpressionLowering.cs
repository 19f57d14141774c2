using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>
/// Turns an expression into a <see cref="Value"/>, and its effects into statements, from left to right.
/// </summary>
internal sealed class ExpressionLowering(Lowerer lowerer)
{
    private CodeBuilder Code => lowerer.Code;

    public Value Lower(BoundExpression expression, Frame frame)
    {
        using WorkLimit.Level level = lowerer.WorkLimit.Descend();
        P4Type type = frame.TypeOf(expression);
        lowerer.WorkLimit.Spend(type is BitsType wide ? wide.Width / 64 : 0);
        return expression switch
        {
            { Value: { } constant } => FromConstant(constant, type),
            BoundName name => Find(name, frame),
            BoundField field => ((Composite)Lower(field.Target, frame)).Items[field.Field.Index],
            BoundIndex element => lowerer.Indexing.Lower(element, frame),
            BoundStackMember member => lowerer.Indexing.Lower(member, frame),
            BoundSlice slice => lowerer.Operators.Lower(slice, frame),
            BoundUnary unary => lowerer.Operators.Lower(unary, frame),
            BoundBinary binary => lowerer.Operators.Lower(binary, frame),
            BoundConditional choice => Choose(choice, type, frame),
            BoundCast cast => lowerer.Layout.Convert(Lower(cast.Operand, frame), type),
            BoundAggregate aggregate => Aggregate(aggregate, type, frame),
            BoundDefault => lowerer.Storage.Default(type),
            BoundDontCare =>
                type is DontCareType ? new Scalar(lowerer.Storage.Temporary(0)) : lowerer.Storage.Temporary(type),
            BoundCall call => lowerer.Calls.Call(call, frame),
            BoundBlockApply apply => lowerer.Calls.Apply(apply, frame),
            BoundTableApply apply => Hit(apply, frame, isUsed: false),
            BoundApplyMember { Member: ApplyMember.Miss } miss => Hit(miss.Apply, frame).Map(Fold.Complement),
            BoundApplyMember hit => Hit(hit.Apply, frame),
            BoundBuiltinCall call => Builtin(call, frame),
            BoundConstruction construction => lowerer.Instances.Anonymous(construction, frame),
            _ => Folded(expression, frame, _ => null),
        };
    }

    public Expression Scalar(BoundExpression expression, Frame frame) => Lower(expression, frame) is Scalar scalar
        ? scalar.Expression
        : throw new LoweringException(
            expression.Span, $"a value of type '{frame.TypeOf(expression)}' cannot be used here");

    /// <summary>Evaluates from left to right. Side effects of later operands do not change earlier values.</summary>
    public Value[] InOrder(IReadOnlyList<BoundExpression> expressions, Frame frame) =>
        InOrder(expressions.Count, i => Lower(expressions[i], frame), _ => true);

    /// <param name="isRead">Whether an operand's value matters, and not just its location.</param>
    public Value[] InOrder(int count, Func<int, Value> lower, Func<int, bool> isRead)
    {
        Value[] values = new Value[count];
        int[] ends = new int[count];
        for (int i = 0; i < count; i++)
        {
            values[i] = lower(i);
            ends[i] = Code.Statements.Count;
        }

        if (count < 2 || ends[0] == ends[^1])
        {
            return values;
        }

        ReadWriteSet later = new(lowerer.WorkLimit);
        for (int i = count - 2; i >= 0; i--)
        {
            later.Add(Code.Statements.Skip(ends[i]).Take(ends[i + 1] - ends[i]));
            if (isRead(i))
            {
                Code.Insert(ends[i], () => values[i] = lowerer.Copier.Protect(values[i], later.Writes));
            }
        }

        return values;
    }

    /// <summary>
    /// Evaluates a node with the front end's constant folder, since the Model has no <c>int</c> or string.
    /// </summary>
    public Value Folded(BoundExpression node, Frame frame, Func<BoundExpression, ConstantValue?> operand) =>
        lowerer.Folder.Fold(node, frame.Types, operand) is { } constant
            ? FromConstant(constant, frame.TypeOf(node))
            : throw new LoweringException(node.Span, "this must be known at compile time");

    /// <summary>Whether a condition is decided by constants and constructor arguments alone.</summary>
    public bool IsStatic(BoundExpression condition, Frame frame) =>
        lowerer.Folder.Evaluate(condition, frame.Types, symbol =>
            symbol is ParameterSymbol { Direction: Direction.None } parameter && frame.Find(symbol) is { } value
                ? TypeLayout.ConstantOf(value, frame.Types.Apply(parameter.Type))
                : null) is not null;

    private Value FromConstant(ConstantValue constant, P4Type type)
    {
        using WorkLimit.Level level = lowerer.WorkLimit.Descend();
        lowerer.WorkLimit.Spend(constant is IntegerValue large ? large.Value.GetBitLength() / 64 : 0);
        return constant switch
        {
            BoolValue truth => new Scalar(Fold.Truth(truth.Value)),
            IntegerValue number when TypeLayout.BitsOf(type) is { } bits =>
                new Scalar(Constant.Wrap(number.Value, bits.Width, bits.Signed)),
            MemberValue member when type is not MatchKindType => new Scalar(Fold.Word(member.Member.Index)),
            AggregateValue aggregate =>
                TypeLayout.Compose(
                    type, aggregate.Items.Select((item, i) => FromConstant(item, TypeLayout.ItemType(type, i)))),
            InvalidValue => lowerer.Storage.Default(type),
            _ => new CompileTimeValue(constant),
        };
    }

    private Value Find(BoundName name, Frame frame) => name.Symbol switch
    {
        ConstantSymbol constant => Lower(constant.Initializer, frame),
        _ when frame.Find(name.Symbol) is { } value => value,
        ParameterSymbol { IsOptional: true } =>
            throw new LoweringException(name.Span, $"'{name.Symbol}' is used, but was given no argument"),
        _ => throw new LoweringException(name.Span, $"'{name.Symbol}' is not known at compile time"),
    };

    private Composite Aggregate(BoundAggregate aggregate, P4Type type, Frame frame)
    {
        Value[] values = InOrder([.. aggregate.Items.Select(item => item.Value)], frame);
        return TypeLayout.Compose(
            type, aggregate.Items.Zip(values).OrderBy(pair => pair.First.Index).Select(pair => pair.Second));
    }

    private Value Choose(BoundConditional choice, P4Type type, Frame frame)
    {
        Expression condition = Scalar(choice.Condition, frame);
        if (condition is Constant known)
        {
            return Lower(known.Bits.IsZero ? choice.IfFalse : choice.IfTrue, frame);
        }

        (Value ifTrue, Value ifFalse) = (Composite.Nothing, Composite.Nothing);
        ImmutableArray<Statement> first = Code.Capture(() => ifTrue = Lower(choice.IfTrue, frame));
        ImmutableArray<Statement> second = Code.Capture(() => ifFalse = Lower(choice.IfFalse, frame));
        if (first.IsEmpty && second.IsEmpty && type is not VarbitType && (ifTrue, ifFalse) is (Scalar a, Scalar b))
        {
            return new Scalar(Fold.Conditional(condition, a.Expression, b.Expression));
        }

        Value result = lowerer.Storage.Temporary(type);
        Code.If(condition, () => Finish(first, ifTrue), () => Finish(second, ifFalse));
        return result;

        void Finish(ImmutableArray<Statement> effects, Value value)
        {
            Code.Emit(effects);
            lowerer.Copier.Store(result, value);
        }
    }

    private Value Hit(BoundTableApply apply, Frame frame, bool isUsed = true)
    {
        if (!isUsed)
        {
            lowerer.Tables.Apply(apply, frame, null, null);
            return Composite.Nothing;
        }

        FieldRef hit = lowerer.Storage.Temporary(1);
        lowerer.Tables.Apply(apply, frame, Set(true), Set(false));
        return new Scalar(hit);

        Action Set(bool value) => () => lowerer.Copier.Store(hit, Fold.Truth(value));
    }

    private Value Builtin(BoundBuiltinCall call, Frame frame)
    {
        Composite target = (Composite)Lower(call.Target, frame);
        ImmutableArray<HeaderValue> headers = target is HeaderValue one
            ? [one]
            : [.. target.Items.OfType<HeaderValue>()];
        switch (call.Method)
        {
            case Semantics.Builtin.IsValid:
                return new Scalar(Fold.Any(headers.Select(header => header.Valid)));
            case Semantics.Builtin.SetValid:
                lowerer.Copier.ForHeader(headers[0].Valid, header => Code.Emit(new AddHeader(header)));
                break;
            case Semantics.Builtin.SetInvalid:
                lowerer.Copier.Invalidate(target);
                break;
            default:
                long count = Math.Min(
                    lowerer.Instances.Number(call.Count!, frame, long.MaxValue, "the count"), target.Items.Length);
                lowerer.Indexing.Shift(target, (int)(call.Method == Semantics.Builtin.PushFront ? count : -count));
                break;
        }

        return Composite.Nothing;
    }
}
