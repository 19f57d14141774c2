using System.Diagnostics;
using System.Reflection.Emit;
using Weft.Jit.Emit;
using Weft.Model;
using Weft.Runtime;
using Label = System.Reflection.Emit.Label;

namespace Weft.Jit.Values;

/// <summary>
/// Brings any expression into a form that <see cref="Arithmetic"/> can compute. It emits the code for what does not
/// fit a machine word at once, and leaves the result in scratch words.
/// </summary>
internal sealed class Evaluator
{
    private readonly MethodWriter il;

    public Evaluator(MethodWriter il)
    {
        this.il = il;
        Places = new Places(il, this);
    }

    public Places Places { get; }

    public void Push(Expression value) => il.Numbers.Push(Evaluate(value));

    public void BranchIf(bool wanted, Expression condition, Label target) =>
        il.Numbers.BranchIf(wanted, Evaluate(condition), target);

    public void Assign(Expression target, Expression value)
    {
        if (target is PacketProperty property)
        {
            Expression narrow = Evaluate(value);
            il.SetInPacket(property.Name, () => il.Numbers.PushInt(narrow));
        }
        else if (target.Width > 0)
        {
            Assign(Places.OfTarget(target), value);
        }
    }

    public void Assign(Stored target, Expression value)
    {
        Expression result = target.Words.Count > 1 ? Materialize(value) : Evaluate(value);
        il.Numbers.Store(target, target.Words.Count > 1 && MayOverlap(target, result) ? Copy(result) : result);
    }

    /// <summary>
    /// An equal value that is a constant, stored bits or a join of those; so it can be cut, and used twice.
    /// </summary>
    public Expression Materialize(Expression value)
    {
        Expression result = Evaluate(value);
        return result is Constant or Stored or Joined ? result : Copy(result);
    }

    /// <summary>A count or index of any width as 64 unsigned bits; one that does not fit is the largest.</summary>
    public Expression Count(Expression value)
    {
        if (value.Width <= 64)
        {
            return Materialize(new Cast(value, 64));
        }

        Expression whole = Materialize(value) with { Signed = false };
        Comparison fits = new(Relation.Equal, Joined.Cut(whole, 64, value.Width - 64), Joined.Zeros(value.Width - 64));
        return Materialize(new Conditional(fits, Joined.Cut(whole, 0, 64), new Constant(ulong.MaxValue, 64)));
    }

    /// <summary>An equal value in words of its own, in memory.</summary>
    public Stored InMemory(Expression value)
    {
        Expression materialized = Materialize(value);
        return materialized is Stored { IsAlone: true, InVariable: false } stored
            ? stored
            : Copy(materialized, il.Scratch(materialized.Width));
    }

    /// <summary>An equal value: materialized if it is wider than 64 bits, and otherwise ready to push.</summary>
    public Expression Evaluate(Expression value)
    {
        Expression result = value switch
        {
            { Width: 0 } => Joined.Zeros(0),
            Constant or Stored or Joined or PacketProperty => value,
            FieldRef field => Places.Of(field, toWrite: false),
            ParameterRef parameter => Places.Of(parameter.Parameter),
            IsValid { Header.Header.IsMetadata: true } => Constant.True,
            IsValid { Header: var header } => Places.ValidityOf(header.Header, Places.OriginOf(header, toWrite: false)),
            NextIndex next => Places.NextIndexOf(next.Stack),
            Slice slice => Joined.Cut(Evaluate(slice.Operand), slice.Low, slice.Width),
            Concat concat => Joined.Of(Materialize(concat.High), Materialize(concat.Low)),
            Cast cast => Resize(cast),
            Unary { Width: <= 64 } unary => unary with { Operand = Evaluate(unary.Operand) },
            Unary { Operator: UnaryOperator.Negate } unary =>
                Evaluate(new Binary(BinaryOperator.Subtract, Joined.Zeros(unary.Width), unary.Operand)),
            Unary unary =>
                Evaluate(new Binary(BinaryOperator.Xor, unary.Operand, Constant.Wrap(-1, unary.Width))),
            Binary { Operator: BinaryOperator.SaturatingAdd or BinaryOperator.SaturatingSubtract } binary =>
                Evaluate(Saturate(binary)),
            Binary binary => binary.Width <= 64 ? Narrow(binary) : Wide(binary),
            Comparison comparison => Compare(comparison),
            Conditional choice => Choose(choice),
            _ => throw new UnreachableException($"unknown expression {value.GetType().Name}"),
        };
        return result.Signed == value.Signed ? result : result with { Signed = value.Signed };
    }

    private static bool MayOverlap(Stored target, Expression value) => value switch
    {
        Joined joined => joined.Pieces.Any(piece => MayOverlap(target, piece)),
        Stored { InVariable: false } source => source.Origin is not null || target.Origin is not null
            || (source.Bit < target.Bit + target.Width && target.Bit < source.Bit + source.Width),
        _ => false,
    };

    private static Expression SignOf(Expression materialized) =>
        Joined.Cut(materialized, materialized.Width - 1, 1) with { Signed = false };

    private Stored Copy(Expression evaluated) => Copy(evaluated, il.Temporary(evaluated.Width));

    private Stored Copy(Expression evaluated, Stored to)
    {
        il.Numbers.Store(to, evaluated);
        return to with { Signed = evaluated.Signed };
    }

    private Expression Resize(Cast cast)
    {
        int added = cast.Width - cast.Operand.Width;
        if (added <= 0)
        {
            return Joined.Cut(Evaluate(cast.Operand), 0, cast.Width);
        }

        if (!cast.Operand.Signed || cast.Operand.Width == 0)
        {
            return Joined.Of(Joined.Zeros(added), Materialize(cast.Operand));
        }

        if (cast.Width <= 64)
        {
            return cast with { Operand = Evaluate(cast.Operand) };
        }

        Expression operand = Materialize(cast.Operand);
        Expression fill = Materialize(new Cast(SignOf(operand) with { Signed = true }, 64));
        return Joined.Of([Joined.Cut(fill, 0, added & 63), .. Enumerable.Repeat(fill, added >> 6), operand]);
    }

    private Conditional Saturate(Binary binary)
    {
        bool adds = binary.Operator == BinaryOperator.SaturatingAdd;
        (Expression a, Expression b) = (Materialize(binary.Left), Materialize(binary.Right));
        Expression wrapped = Materialize(new Binary(adds ? BinaryOperator.Add : BinaryOperator.Subtract, a, b));
        if (!binary.Signed)
        {
            Comparison outside = adds ? new(Relation.Less, wrapped, a) : new(Relation.Less, a, b);
            return new Conditional(outside, Constant.Wrap(adds ? -1 : 0, binary.Width), wrapped);
        }

        Binary overflowed = new(
            BinaryOperator.And,
            new Comparison(adds ? Relation.Equal : Relation.NotEqual, SignOf(a), SignOf(b)),
            new Comparison(Relation.NotEqual, SignOf(a), SignOf(wrapped)));
        Constant largest = new(Constant.Ones(binary.Width - 1), binary.Width);
        return new Conditional(
            overflowed, new Conditional(SignOf(a), largest with { Bits = largest.Bits + 1 }, largest), wrapped);
    }

    private Expression Narrow(Binary binary)
    {
        Constant zero = Joined.Zeros(binary.Width);
        binary = binary with { Left = Evaluate(binary.Left) };
        switch (binary.Operator)
        {
            case BinaryOperator.Divide or BinaryOperator.Modulo:
                Expression divisor = Materialize(binary.Right);
                return new Conditional(
                    new Comparison(Relation.Equal, divisor, zero), zero, binary with { Right = divisor });
            case BinaryOperator.ShiftLeft or BinaryOperator.ShiftRight:
                Expression count = Count(binary.Right);
                Constant most = new(binary.Width - 1, 64);
                Comparison tooFar = new(Relation.Greater, count, most);
                if (binary is { Operator: BinaryOperator.ShiftRight, Signed: true })
                {
                    return binary with { Right = new Conditional(tooFar, most, count) };
                }

                return new Conditional(tooFar, zero, binary with { Right = count });
            default:
                return binary with { Right = Evaluate(binary.Right) };
        }
    }

    private Stored Wide(Binary binary)
    {
        Stored result = il.Scratch(binary.Width);
        if (binary.Operator is BinaryOperator.And or BinaryOperator.Or or BinaryOperator.Xor)
        {
            (Expression a, Expression b) = (Materialize(binary.Left), Materialize(binary.Right));
            foreach ((int low, int count) in WordsOf(binary.Width))
            {
                Stored word = (Stored)Joined.Cut(result, low, count) with { IsAlone = true };
                il.Numbers.Store(
                    word, new Binary(binary.Operator, Joined.Cut(a, low, count), Joined.Cut(b, low, count)));
            }

            return result;
        }

        bool shifts = binary.Operator is BinaryOperator.ShiftLeft or BinaryOperator.ShiftRight;
        Stored left = InMemory(binary.Left);
        Expression right = shifts ? Count(binary.Right) : InMemory(binary.Right);
        il.PushSpan(result, writable: true);
        il.PushSpan(left);
        if (shifts)
        {
            il.Numbers.Push(right);
        }
        else
        {
            il.PushSpan((Stored)right);
        }

        il.PushInt(binary.Width);
        if (binary.Operator == BinaryOperator.ShiftRight)
        {
            il.PushInt(binary.Signed ? 1 : 0);
        }

        il.Call(typeof(WideMath), binary.Operator.ToString());
        return result;
    }

    private Comparison Compare(Comparison comparison)
    {
        (Expression a, Expression b) = (Evaluate(comparison.Left), Evaluate(comparison.Right));
        if (a.Width <= 64)
        {
            return new Comparison(comparison.Relation, a, b);
        }

        Stored outcome = il.Temporary(64);
        if (comparison.Relation is Relation.Equal or Relation.NotEqual)
        {
            Expression differences = Joined.Zeros(64);
            foreach ((int low, int count) in WordsOf(a.Width))
            {
                Binary difference = new(BinaryOperator.Xor, Joined.Cut(a, low, count), Joined.Cut(b, low, count));
                il.Numbers.Store(outcome, new Binary(BinaryOperator.Or, differences, difference));
                differences = outcome;
            }
        }
        else
        {
            (Stored left, Stored right) = (InMemory(a), InMemory(b));
            il.PushSpan(left);
            il.PushSpan(right);
            il.PushInt(a.Width);
            il.PushInt(a.Signed ? 1 : 0);
            il.Call(typeof(WideMath), nameof(WideMath.Compare));
            il.Emit(OpCodes.Conv_I8);
            outcome = il.Pop(64);
        }

        return new Comparison(comparison.Relation, outcome with { Signed = true }, Joined.Zeros(64));
    }

    private Expression Choose(Conditional choice)
    {
        (Expression condition, Expression a, Expression b) =
            (Evaluate(choice.Condition), Evaluate(choice.IfTrue), Evaluate(choice.IfFalse));
        if (a.Width <= 64)
        {
            return new Conditional(condition, a, b);
        }

        Stored result = il.Scratch(a.Width);
        il.If(condition, () => il.Numbers.Store(result, a), () => il.Numbers.Store(result, b));
        return result;
    }

    private static IEnumerable<(int Low, int Count)> WordsOf(int width) =>
        Enumerable.Range(0, BitWords.CountFor(width)).Select(word => (word * 64, Math.Min(64, width - (word * 64))));
}
