using System.Globalization;
using System.Net;
using System.Numerics;
using Weft.Model;

namespace Weft.Switch.Tracing;

/// <summary>
/// Writes values as people in networking read them. P4 has no address types, so names and widths decide.
/// </summary>
internal static class ValueText
{
    private static readonly string[] AddressWords = ["addr", "mac", "src", "dst", "ip", "hop", "gateway"];
    private static readonly string[] CodeWords = ["type", "sum", "flag", "mask", "hash"];

    public static string Of(string name, BigInteger bits, int width, bool signed = false)
    {
        string last = name[(name.LastIndexOf('.') + 1)..];
        if (width is 32 or 48 or 128 && !signed && Mentions(last, AddressWords))
        {
            byte[] bytes = BytesOf(bits, width);
            return width == 48 ? string.Join(':', bytes.Select(b => $"{b:x2}")) : new IPAddress(bytes).ToString();
        }

        return signed || width <= 4 || (bits <= ushort.MaxValue && !(Mentions(last, CodeWords) && width <= 16))
            ? new Constant(bits, width, signed).Value.ToString(CultureInfo.InvariantCulture)
            : $"0x{Convert.ToHexStringLower(BytesOf(bits, width))}";
    }

    /// <summary>A short name for what a select or a hash looks at.</summary>
    public static string NameOf(Expression expression) => expression switch
    {
        FieldRef { Field.IsTemporary: false } field => field.Field.ToString(),
        IsValid valid => $"{valid.Header.Header}.isValid()",
        Slice slice => $"{NameOf(slice.Operand)}[{slice.Low + slice.Width - 1}:{slice.Low}]",
        Cast cast => NameOf(cast.Operand),
        _ => "value",
    };

    private static bool Mentions(string name, string[] words) =>
        words.Any(word => name.Contains(word, StringComparison.OrdinalIgnoreCase));

    private static byte[] BytesOf(BigInteger bits, int width)
    {
        byte[] significant = bits.ToByteArray(isUnsigned: true, isBigEndian: true);
        return [.. new byte[Math.Max(0, ((width + 7) / 8) - significant.Length)], .. significant];
    }
}
