using System.Numerics;
using Weft.Model;

namespace Weft.Bmv2Json.Reading;

/// <summary>
/// One of BMv2's unbounded integers: the range that it lies in, and a way to compute as many of its low bits as are
/// wanted. Together they keep arithmetic exact, and no wider than its result needs.
/// </summary>
internal sealed class Term
{
    private readonly Func<int, Expression> lowBits;

    /// <param name="range">Null if it is not known to fit any width that the model allows.</param>
    /// <param name="lowBits">As <see cref="Low"/>, asked for at least 1 bit and at most <see cref="Width"/>.</param>
    public Term((BigInteger Min, BigInteger Max)? range, Func<int, Expression> lowBits)
    {
        this.lowBits = lowBits;
        (Min, Max) = range ?? default;
        Width = range is null ? int.MaxValue : WidthOf(Min, Max);
        IsBounded = Width <= Limits.MaxWidth;
    }

    public bool IsBounded { get; }

    public BigInteger Min { get; }

    public BigInteger Max { get; }

    /// <summary>The fewest bits that hold every value of the range, with a sign if it has negative ones.</summary>
    public int Width { get; }

    public bool Signed => Min.Sign < 0;

    public bool IsNatural => IsBounded && !Signed;

    public BigInteger? Known => Width < int.MaxValue && Min == Max ? Min : null;

    /// <summary>Set for a sum or difference, which a saturating cast turns into one operation.</summary>
    public (BinaryOperator Saturating, Term Left, Term Right)? Sum { get; init; }

    public static Term Of(BigInteger number) => new((number, number), bits => Constant.Wrap(number, bits));

    public static Term Of(Expression value) => value is Constant constant
        ? Of(constant.Value)
        : new(RangeOf(value.Width, value.Signed), bits => Convert(value, bits));

    public static (BigInteger Min, BigInteger Max) RangeOf(int width, bool signed) => signed && width > 0
        ? (-(BigInteger.One << (width - 1)), Constant.Ones(width - 1))
        : (0, Constant.Ones(width));

    public static int WidthOf(BigInteger min, BigInteger max) =>
        (int)Math.Max(Math.Max(min.GetBitLength(), max.GetBitLength()) + (min.Sign < 0 ? 1 : 0), 1);

    /// <summary>A cast, left out or joined with another where that gives the same bits.</summary>
    public static Expression Convert(Expression value, int width, bool signed = false) => value switch
    {
        _ when value.Width == width && value.Signed == signed => value,
        Constant constant => Constant.Wrap(constant.Value, width, signed),
        Cast cast when width <= cast.Width => Convert(cast.Operand, width, signed),
        Slice slice when width < slice.Width && !signed => new Slice(slice.Operand, slice.Low, width),
        _ => new Cast(value, width, signed),
    };

    public bool Fits(int width, bool signed) =>
        IsBounded && RangeOf(width, signed) is var (min, max) && min <= Min && Max <= max;

    /// <summary>
    /// The value modulo 2 to the power of <paramref name="bits"/>, as an unsigned expression that wide.
    /// </summary>
    public Expression Low(int bits) =>
        bits == 0 || Known is not null ? Constant.Wrap(Min, bits)
        : bits <= Width ? lowBits(bits)
        : Convert(Convert(lowBits(Width), Width, Signed), bits);

    /// <summary>The value wrapped to a type.</summary>
    public Expression As(int width, bool signed) => Convert(Low(width), width, signed);
}
