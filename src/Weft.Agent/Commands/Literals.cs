using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Numerics;
using Weft.Model;

namespace Weft.Agent.Commands;

/// <summary>Numbers and addresses as commands spell them.</summary>
internal static class Literals
{
    public const string NotANumber = "Invalid input, could not cast to integer, try in hex with 0x prefix";
    public const string TooLarge = "Parameter is too large";

    /// <summary>Reads an integer as Python does: with a sign, a prefix 0x, 0o or 0b, and underscores.</summary>
    public static bool TryNumber(ReadOnlySpan<char> text, out BigInteger number)
    {
        if (ulong.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out ulong small))
        {
            number = small;
            return true;
        }

        bool negative = text.StartsWith('-');
        text = negative || text.StartsWith('+') ? text[1..] : text;
        char radix = text is ['0', _, ..] && char.IsAsciiLetter(text[1]) ? char.ToLowerInvariant(text[1]) : '\0';
        string digits = (radix == '\0' ? text : text[2..]).ToString().Replace("_", "", StringComparison.Ordinal);
        number = default;
        bool isNumber = digits.Length is > 0 and <= Limits.MaxWidth && !text.EndsWith('_') && radix switch
        {
            // The zero in front keeps a high first digit from being read as a sign.
            'x' => BigInteger.TryParse($"0{digits}", NumberStyles.AllowHexSpecifier, null, out number),
            'b' => BigInteger.TryParse($"0{digits}", NumberStyles.AllowBinarySpecifier, null, out number),
            'o' => TryOctal(digits, out number),
            '\0' => text[0] != '_' && BigInteger.TryParse(digits, NumberStyles.None, null, out number),
            _ => false,
        };
        number = !isNumber ? 0 : negative ? -number : number;
        return isNumber;
    }

    /// <summary>Reads the value of a field: a number, or at 32, 48 and 128 bits an address.</summary>
    /// <returns>Null, or <c>simple_switch_CLI</c>'s error message.</returns>
    public static string? ReadValue(ReadOnlySpan<char> text, int width, out BigInteger value) => width switch
    {
        32 when text.Contains('.') =>
            TryOctets(text, '.', 4, NumberStyles.None, out value) ? null : "Invalid IPv4 address",
        48 when text.Contains(':') =>
            TryOctets(text, ':', 6, NumberStyles.AllowHexSpecifier, out value) ? null : "Invalid MAC address",
        128 when text.Contains(':') => TryIpv6(text, out value) ? null : "Invalid IPv6 address",
        _ => !TryNumber(text, out value) || value.Sign < 0 ? NotANumber
            : value.GetBitLength() > (width + 7) / 8 * 8 ? TooLarge
            : null,
    };

    /// <summary>What <see cref="ReadValue"/> takes for a width, in words.</summary>
    public static string AcceptedForms(int width) => width switch
    {
        32 => "an IPv4 address or a number of 32 bits",
        48 => "a MAC address or a number of 48 bits",
        128 => "an IPv6 address or a number of 128 bits",
        < 32 => $"a number from 0 to {Constant.Ones(width)}",
        _ => $"a number of {width} bits",
    };

    /// <summary>Bytes in the manner of a MAC address.</summary>
    public static string Octets(byte[] bytes) => BitConverter.ToString(bytes).Replace('-', ':').ToLowerInvariant();

    /// <summary>A number with a fraction as Python prints it.</summary>
    public static string Format(double number)
    {
        string text = number.ToString("R", CultureInfo.InvariantCulture).ToLowerInvariant();
        return text.AsSpan().ContainsAny('.', 'e') ? text : $"{text}.0";
    }

    private static bool TryOctal(string digits, out BigInteger number)
    {
        number = digits.Aggregate(BigInteger.Zero, (sum, digit) => (sum << 3) + (digit - '0'));
        return !digits.AsSpan().ContainsAnyExceptInRange('0', '7');
    }

    private static bool TryOctets(
        ReadOnlySpan<char> text, char separator, int count, NumberStyles style, out BigInteger value)
    {
        value = default;
        ulong bits = 0;
        foreach (Range part in text.Split(separator))
        {
            if (!byte.TryParse(text[part], style, CultureInfo.InvariantCulture, out byte octet))
            {
                return false;
            }

            bits = bits << 8 | octet;
            count--;
        }

        value = bits;
        return count == 0;
    }

    private static bool TryIpv6(ReadOnlySpan<char> text, out BigInteger value)
    {
        value = default;
        if (text.ContainsAny('[', '%', '/') || !IPAddress.TryParse(text, out IPAddress? address))
        {
            return false;
        }

        value = new BigInteger(address.GetAddressBytes(), isUnsigned: true, isBigEndian: true);
        return address.AddressFamily == AddressFamily.InterNetworkV6;
    }
}
