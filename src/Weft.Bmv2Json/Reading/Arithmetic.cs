using System.Numerics;
using Weft.IO;
using Weft.Model;

namespace Weft.Bmv2Json.Reading;

/// <summary>BMv2's operators on unbounded integers.</summary>
/// <param name="at">The operation in the file.</param>
/// <param name="stored">Spills a value to a temporary, and returns the expression that reads it.</param>
internal sealed class Arithmetic(Node at, Func<Expression, Expression> stored)
{
    /// <returns>Null if the operator is not one that takes two numbers and gives one.</returns>
    public Func<Term, Term, Term>? Operator(string name) => name switch
    {
        "+" => Add,
        "-" => Subtract,
        "*" => Multiply,
        "/" => (a, b) => Divide(BinaryOperator.Divide, a, b),
        "%" => (a, b) => Divide(BinaryOperator.Modulo, a, b),
        "&" => And,
        "|" => (a, b) => Bitwise(BinaryOperator.Or, a, b),
        "^" => (a, b) => Bitwise(BinaryOperator.Xor, a, b),
        "<<" => ShiftLeft,
        ">>" => ShiftRight,
        "two_comp_mod" => (a, b) => WrapSigned(a, WidthFrom(b)),
        "sat_cast" => (a, b) => Saturate(a, WidthFrom(b), signed: true),
        "usat_cast" => (a, b) => Saturate(a, WidthFrom(b), signed: false),
        _ => null,
    };

    /// <summary>The whole value, in the narrowest type that holds it.</summary>
    public Expression Exact(Term term) => Bounded(term).As(term.Width, term.Signed);

    public static Term Complement(Term a) => new(
        a.IsBounded ? (~a.Max, ~a.Min) : null, bits => new Unary(UnaryOperator.Complement, a.Low(bits)));

    public static Term Choose(Expression condition, Term a, Term b) => condition is Constant known
        ? known.Bits.IsZero ? b : a
        : new(Both(a, b), bits => (a.Low(bits), b.Low(bits)) switch
        {
            (Constant { Bits.IsOne: true }, Constant { Bits.IsZero: true }) => Term.Convert(condition, bits),
            var (ifTrue, ifFalse) => new Conditional(condition, ifTrue, ifFalse),
        });

    public Expression Compare(Relation relation, Term a, Term b)
    {
        (int width, bool signed) = Common(a, b);
        (Expression left, Expression right) = (a.As(width, signed), b.As(width, signed));
        return (relation, right) switch
        {
            (Relation.NotEqual, Constant { Width: 1, Signed: false, Bits.IsZero: true }) => left,
            (Relation.Equal, Constant { Width: 1, Signed: false, Bits.IsOne: true }) => left,
            _ => new Comparison(relation, left, right),
        };
    }

    public Term Saturate(Term a, int width, bool signed)
    {
        if (a.Fits(width, signed))
        {
            return a;
        }

        if (a.Sum is var (op, left, right) && left.Fits(width, signed) && right.Fits(width, signed))
        {
            return Term.Of(new Binary(op, left.As(width, signed), right.As(width, signed)));
        }

        (BigInteger min, BigInteger max) = Term.RangeOf(width, signed);
        Term value = Term.Of(stored(Exact(a)));
        Term clamped = a.Max > max
            ? Choose(Compare(Relation.Greater, value, Term.Of(max)), Term.Of(max), value)
            : value;
        clamped = a.Min < min ? Choose(Compare(Relation.Less, value, Term.Of(min)), Term.Of(min), clamped) : clamped;
        return new Term((BigInteger.Clamp(a.Min, min, max), BigInteger.Clamp(a.Max, min, max)), clamped.Low);
    }

    private static Term Add(Term a, Term b) =>
        new(a.IsBounded && b.IsBounded ? (a.Min + b.Min, a.Max + b.Max) : null, Wrapping(BinaryOperator.Add, a, b))
        {
            Sum = (BinaryOperator.SaturatingAdd, a, b),
        };

    private static Term Subtract(Term a, Term b) =>
        new(a.IsBounded && b.IsBounded ? (a.Min - b.Max, a.Max - b.Min) : null, Wrapping(BinaryOperator.Subtract, a, b))
        {
            Sum = (BinaryOperator.SaturatingSubtract, a, b),
        };

    private static Term Multiply(Term a, Term b) => new(
        (long)a.Width + b.Width <= Limits.MaxWidth + 1 ? Corners(a, b.Min, b.Max, BigInteger.Multiply) : null,
        Wrapping(BinaryOperator.Multiply, a, b));

    // BMv2 aborts on a negative operand or a divisor of 0, so any result will do for those.
    private Term Divide(BinaryOperator op, Term a, Term b)
    {
        (int width, bool signed) = Common(a, b);
        BigInteger max = signed ? Constant.Ones(width) : op == BinaryOperator.Divide
            ? a.Max
            : BigInteger.Min(a.Max, b.Max);
        return new Term((0, max), bits => Term.Convert(new Binary(op, a.Low(width), b.Low(width)), bits));
    }

    private static Term And(Term a, Term b) => new(
        a.IsNatural || b.IsNatural
            ? (0, BigInteger.Min(a.IsNatural ? a.Max : b.Max, b.IsNatural ? b.Max : a.Max))
            : BitwiseRange(a, b),
        bits => (a.Low(bits), b.Low(bits)) switch
        {
            (var value, Constant mask) when mask.Bits == Constant.Ones(bits) => value,
            (Constant mask, var value) when mask.Bits == Constant.Ones(bits) => value,
            var (left, right) => new Binary(BinaryOperator.And, left, right),
        });

    private static Term Bitwise(BinaryOperator op, Term a, Term b) => new(BitwiseRange(a, b), Wrapping(op, a, b));

    private Term ShiftLeft(Term a, Term by)
    {
        Term count = Count(by);
        return new Term(
            a.Width + count.Max <= Limits.MaxWidth ? Corners(a, count.Min, count.Max, (x, n) => x << (int)n) : null,
            bits => count.Min >= bits ? new Constant(0, bits)
                : count.Max.IsZero ? a.Low(bits)
                : new Binary(BinaryOperator.ShiftLeft, a.Low(bits), Exact(count)));
    }

    private Term ShiftRight(Term a, Term by)
    {
        Term count = Count(by);
        (BigInteger, BigInteger)? range = a.IsBounded
            ? Corners(a, count.Min, count.Max, (x, n) => x >> (int)BigInteger.Min(n, a.Width))
            : null;
        if (count.Known is not { } known)
        {
            return new Term(
                range, bits => Term.Convert(new Binary(BinaryOperator.ShiftRight, Exact(a), Exact(count)), bits));
        }

        // Bits above the top of a negative number all equal its sign bit.
        BigInteger low = BigInteger.Min(known, a.Width - 1);
        return new Term(range, bits => (low + bits > Limits.MaxWidth ? throw TooWide() : a.Low((int)low + bits)) switch
        {
            var all when low.IsZero => all,
            Cast cast when cast.Width <= cast.Operand.Width => new Slice(cast.Operand, (int)low, bits),
            var all => new Slice(all, (int)low, bits),
        });
    }

    private static Term WrapSigned(Term a, int width) =>
        a.Fits(width, signed: true) ? a : new(Term.RangeOf(width, signed: true), a.Low);

    /// <summary>An operator whose low bits depend on only the low bits of its operands.</summary>
    private static Func<int, Expression> Wrapping(BinaryOperator op, Term a, Term b) =>
        bits => new Binary(op, a.Low(bits), b.Low(bits));

    private static (BigInteger Min, BigInteger Max)? Both(Term a, Term b) =>
        a.IsBounded && b.IsBounded ? (BigInteger.Min(a.Min, b.Min), BigInteger.Max(a.Max, b.Max)) : null;

    private static (BigInteger, BigInteger)? BitwiseRange(Term a, Term b) =>
        Both(a, b) is var (min, max) ? Term.RangeOf(Term.WidthOf(min, max), min.Sign < 0) : null;

    /// <summary>The range of a function that is monotonic in each argument.</summary>
    private static (BigInteger, BigInteger) Corners(
        Term a, BigInteger from, BigInteger to, Func<BigInteger, BigInteger, BigInteger> function)
    {
        BigInteger[] corners = [function(a.Min, from), function(a.Min, to), function(a.Max, from), function(a.Max, to)];
        return (corners.Min(), corners.Max());
    }

    private (int Width, bool Signed) Common(Term a, Term b) =>
        Both(a, b) is var (min, max) && Term.WidthOf(min, max) is <= Limits.MaxWidth and var width
            ? (width, min.Sign < 0)
            : throw TooWide();

    // BMv2 aborts on a negative count.
    private Term Count(Term by) => Bounded(by).Signed ? new Term(Term.RangeOf(by.Width, signed: false), by.Low) : by;

    private int WidthFrom(Term width) => width.Known is { } known && known >= 1 && known <= Limits.MaxWidth
        ? (int)known
        : throw at.Error($"the width must be a constant from 1 to {Limits.MaxWidth}");

    private Term Bounded(Term term) => term.IsBounded ? term : throw TooWide();

    private InputException TooWide() => at.Error($"this needs numbers wider than the limit of {Limits.MaxWidth} bits");
}
