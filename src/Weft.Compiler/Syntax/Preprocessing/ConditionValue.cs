using System.Globalization;
using System.Text.RegularExpressions;

namespace Weft.Compiler.Syntax;

/// <summary>A number in an <c>#if</c>. As in C it has 64 bits, and one unsigned operand makes both unsigned.</summary>
internal readonly partial record struct ConditionValue(long Bits, bool IsUnsigned = false)
{
    public bool IsTrue => Bits != 0;

    public static ConditionValue Of(bool truth) => new(truth ? 1 : 0);

    /// <param name="constant">With its quotes. Several characters are the bytes of one number.</param>
    public static ConditionValue OfCharacters(string constant)
    {
        int[] codes = [.. Character().Matches(constant[1..^1]).Select(match => CodeOf(match.Value) & byte.MaxValue)];
        return new(codes is [int only] ? (sbyte)only : codes.Aggregate((high, low) => (high << 8) | low));
    }

    /// <summary>A division by zero gives 0.</summary>
    public static ConditionValue Apply(string symbol, ConditionValue left, ConditionValue right)
    {
        bool isUnsigned = left.IsUnsigned || right.IsUnsigned;
        (Int128 a, Int128 b) = (left.As(isUnsigned), right.As(isUnsigned));
        return symbol switch
        {
            "," => right,
            "<<" => left.ShiftLeft(right.As(right.IsUnsigned)),
            ">>" => left.ShiftLeft(-right.As(right.IsUnsigned)),
            "*" => Wrap(a * b),
            "/" => Wrap(b == 0 ? 0 : a / b),
            "%" => Wrap(b == 0 ? 0 : a % b),
            "+" => Wrap(a + b),
            "-" => Wrap(a - b),
            "&" => Wrap(a & b),
            "^" => Wrap(a ^ b),
            "|" => Wrap(a | b),
            "<" => Of(a < b),
            "<=" => Of(a <= b),
            ">" => Of(a > b),
            ">=" => Of(a >= b),
            "==" => Of(a == b),
            "!=" => Of(a != b),
            "&&" => Of(left.IsTrue && right.IsTrue),
            _ => Of(left.IsTrue || right.IsTrue),
        };

        ConditionValue Wrap(Int128 value) => new((long)value, isUnsigned);
    }

    [GeneratedRegex(@"\\x[0-9a-fA-F]{1,7}|\\[0-7]{1,3}|\\?.")]
    private static partial Regex Character();

    private static int CodeOf(string character) => character switch
    {
        ['\\', 'x', _, ..] => int.Parse(character[2..], NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture),
        ['\\', >= '0' and <= '7', ..] => Convert.ToInt32(character[1..], 8),
        ['\\', var letter] when "abefnrtv".IndexOf(letter) is >= 0 and int known => "\a\b\e\f\n\r\t\v"[known],
        _ => character[^1],
    };

    private Int128 As(bool unsigned) => unsigned ? (Int128)(ulong)Bits : Bits;

    /// <summary>GNU cpp shifts the other way by a negative count.</summary>
    private ConditionValue ShiftLeft(Int128 count)
    {
        int places = (int)Int128.Min(Int128.Abs(count), 64);
        return this with { Bits = (long)(count < 0 ? As(IsUnsigned) >> places : As(IsUnsigned) << places) };
    }
}
