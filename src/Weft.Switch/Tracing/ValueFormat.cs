using System.Globalization;
using System.Net;
using System.Numerics;
using Weft.Model;

namespace Weft.Switch.Tracing;

/// <summary>
/// How the values of one field, key or parameter are written, as people in networking read them. P4 has no address
/// types, so its name and width decide.
/// </summary>
internal sealed class ValueFormat
{
    /// <summary>The longest text of a value of up to 64 bits.</summary>
    public const int MaxChars = 20;

    private const string HexDigits = "0123456789abcdef";

    private static readonly string[] AddressWords = ["addr", "mac", "src", "dst", "ip", "hop", "gateway"];
    private static readonly string[] CodeWords = ["type", "sum", "flag", "mask", "hash"];

    private readonly bool isSigned, isAddress, isCode;
    private TraceValue? latest;

    public ValueFormat(string name, int width, bool signed = false)
    {
        (Name, Width, isSigned) = (name, width, signed);
        string last = name[(name.LastIndexOf('.') + 1)..];
        isAddress = width is 32 or 48 or 128 && !signed && Mentions(last, AddressWords);
        isCode = width is > 4 and <= 16 && Mentions(last, CodeWords);
    }

    public string Name { get; }

    public int Width { get; }

    public TraceValue ValueOf(BigInteger bits) => Width <= 64 ? ValueOf((ulong)bits, null) : new(Name, TextOf(bits));

    /// <summary>Most fields are the same from one packet of a flow to the next, and then so is the object.</summary>
    public TraceValue ValueOf(ulong bits, ulong? before) =>
        latest?.Holds(bits, before) == true ? latest : latest = new(this, bits, before);

    public string TextOf(BigInteger bits)
    {
        if (Width <= 64)
        {
            return new string(Write((ulong)bits, stackalloc char[MaxChars]));
        }

        if (isSigned || (!isAddress && bits <= ushort.MaxValue))
        {
            return new Constant(bits, Width, isSigned).Value.ToString(CultureInfo.InvariantCulture);
        }

        byte[] bytes = new byte[(Width + 7) / 8];
        bits.TryWriteBytes(bytes.AsSpan(^bits.GetByteCount(isUnsigned: true)), out _, true, isBigEndian: true);
        return isAddress ? new IPAddress(bytes).ToString() : $"0x{Convert.ToHexStringLower(bytes)}";
    }

    /// <summary>Writes a value of up to 64 bits, and returns the part of the text that it took.</summary>
    public ReadOnlySpan<char> Write(ulong bits, Span<char> text)
    {
        int length;
        if (isAddress)
        {
            length = Width == 48 ? WriteMac(bits, text) : WriteIPv4(bits, text);
        }
        else if (isSigned)
        {
            ((long)(bits << -Width) >> -Width).TryFormat(text, out length, default, CultureInfo.InvariantCulture);
        }
        else if (bits <= ushort.MaxValue && !isCode)
        {
            bits.TryFormat(text, out length, default, CultureInfo.InvariantCulture);
        }
        else
        {
            (text[0], text[1], length) = ('0', 'x', 2 + (2 * ((Width + 7) / 8)));
            WriteHex(bits, text[2..length]);
        }

        return text[..length];
    }

    private static int WriteMac(ulong bits, Span<char> text)
    {
        for (int i = 0; i < 6; i++)
        {
            WriteHex(bits >> (40 - (8 * i)), text.Slice(3 * i, 2));
            text[(3 * i) + 2] = ':';
        }

        return 17;
    }

    private static int WriteIPv4(ulong bits, Span<char> text)
    {
        int length = 0;
        for (int shift = 24; shift >= 0; shift -= 8)
        {
            ((byte)(bits >> shift)).TryFormat(text[length..], out int digits, default, CultureInfo.InvariantCulture);
            length += digits;
            text[length++] = '.';
        }

        return length - 1;
    }

    private static void WriteHex(ulong bits, Span<char> digits)
    {
        for (int i = digits.Length - 1; i >= 0; i--, bits >>= 4)
        {
            digits[i] = HexDigits[(int)bits & 15];
        }
    }

    private static bool Mentions(string name, string[] words) =>
        words.Any(word => name.Contains(word, StringComparison.OrdinalIgnoreCase));
}
