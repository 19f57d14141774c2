using System.Numerics;

namespace Weft.Model;

/// <summary>
/// A set of values of one key: those that equal <see cref="Value"/> under <see cref="Mask"/>, or, for a range, those
/// from <see cref="Value"/> to <see cref="High"/>. All three are unsigned bit patterns.
/// </summary>
internal readonly record struct FieldMatch
{
    private FieldMatch(BigInteger value, BigInteger mask, BigInteger? high) =>
        (Value, Mask, High) = (value, mask, high);

    /// <summary>Every value.</summary>
    public static FieldMatch Any => default;

    public BigInteger Value { get; }

    public BigInteger Mask { get; }

    public BigInteger? High { get; }

    public int PrefixLength => (int)BigInteger.PopCount(Mask);

    public static FieldMatch Exact(BigInteger value, int width) => new(value, Constant.Ones(width), null);

    public static FieldMatch Masked(BigInteger value, BigInteger mask) => new(value & mask, mask, null);

    public static FieldMatch Prefix(BigInteger value, int length, int width) =>
        Masked(value, Constant.Ones(length) << (width - length));

    public static FieldMatch Range(BigInteger low, BigInteger high) => new(low, 0, high);

    public bool Contains(BigInteger key) => High is { } high ? Value <= key && key <= high : (key & Mask) == Value;
}
