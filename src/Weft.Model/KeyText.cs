using System.Globalization;
using System.Net;
using System.Numerics;

namespace Weft.Model;

/// <summary>Formats the match of an entry in a program for a message, in the syntax of <c>table_add</c>.</summary>
internal static class KeyText
{
    public static string Of(IEnumerable<TableKey> keys, IEnumerable<FieldMatch> match) =>
        string.Join(' ', match.Zip(keys, (part, key) => key.Kind switch
        {
            MatchKind.Exact => Number(part.Value & (key.Mask ?? BigInteger.MinusOne)),
            MatchKind.Lpm => $"{Address(part.Value, key.Width)}/{part.PrefixLength}",
            MatchKind.Range => $"{Number(part.Value)}->{Number(part.High ?? part.Value)}",
            _ => $"{Number(part.Value)}&&&{Number(part.Mask)}",
        }));

    /// <summary>Decimal up to 16 bits, and hexadecimal above.</summary>
    public static string Number(BigInteger value) =>
        value.Sign < 0 ? $"-{Number(-value)}"
        : value <= ushort.MaxValue ? value.ToString(CultureInfo.InvariantCulture)
        : $"0x{value.ToString("x", CultureInfo.InvariantCulture).TrimStart('0')}";

    private static string Address(BigInteger value, int width)
    {
        if (width is not (32 or 128))
        {
            return Number(value);
        }

        byte[] bytes = new byte[width / 8];
        value.ToByteArray(isUnsigned: true, isBigEndian: true).CopyTo(bytes, bytes.Length - value.GetByteCount(true));
        return new IPAddress(bytes).ToString();
    }
}
