using System.Globalization;
using System.Numerics;
using Weft.Model;

namespace Weft.Compiler.Syntax;

/// <summary>A number as P4 writes it: <c>10</c>, <c>0xFF_FF</c>, <c>8w0b101</c>, <c>16s5</c>.</summary>
/// <param name="Width">Null for an <c>int</c>.</param>
internal sealed record NumberLiteral(BigInteger Value, int? Width, bool Signed)
{
    /// <summary>Null if the text is no number; then the fault says why.</summary>
    public static NumberLiteral? Parse(string text, out string fault)
    {
        ReadOnlySpan<char> digits = text;
        int? width = null;
        int mark = digits.IndexOfAnyExceptInRange('0', '9');
        bool signed = mark > 0 && digits[mark] == 's';
        if (signed || (mark > 0 && digits[mark] == 'w'))
        {
            if (!int.TryParse(digits[..mark], CultureInfo.InvariantCulture, out int bits) || bits > Limits.MaxWidth)
            {
                fault = $"this width is larger than the limit of {Limits.MaxWidth} bits";
                return null;
            }

            width = bits;
            digits = digits[(mark + 1)..];
        }

        int radix = digits is not ['0', char prefix, ..] ? 0 : char.ToLowerInvariant(prefix) switch
        {
            'x' => 16,
            'o' => 8,
            'b' => 2,
            'd' => 10,
            _ => 0,
        };
        string clean = digits[(radix == 0 ? 0 : 2)..].ToString().Replace("_", "", StringComparison.Ordinal);
        BigInteger? value = ParseDigits(clean, radix == 0 ? 10 : radix, out fault);
        return value is null ? null : new NumberLiteral(value.Value, width, signed);
    }

    public static BigInteger? ParseDigits(string digits, int radix, out string fault)
    {
        if (digits.Length * Math.Log2(radix) > Limits.MaxWidth + 4)
        {
            fault = $"this number is larger than the limit of {Limits.MaxWidth} bits";
            return null;
        }

        // Gathers digits in a machine word, so that short numbers need no big arithmetic and long ones little.
        BigInteger value = 0;
        (long chunk, long scale) = (0, 1);
        foreach (char letter in digits)
        {
            int digit = char.IsAsciiDigit(letter) ? letter - '0' : char.ToLowerInvariant(letter) - 'a' + 10;
            if (digit < 0 || digit >= radix)
            {
                fault = $"'{letter}' is not a digit in base {radix}";
                return null;
            }

            (chunk, scale) = ((chunk * radix) + digit, scale * radix);
            if (scale >= 1L << 56)
            {
                (value, chunk, scale) = ((value * scale) + chunk, 0, 1);
            }
        }

        fault = digits.Length == 0 ? "this number has no digits" : "";
        return digits.Length == 0 ? null : (value * scale) + chunk;
    }
}
