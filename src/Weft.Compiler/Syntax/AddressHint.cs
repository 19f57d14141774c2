using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;
using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Syntax;

/// <summary>An address in its usual notation, which P4 does not have, and the number to write in its place.</summary>
internal sealed partial record AddressHint(SourceSpan Span, string Message, string Help)
{
    /// <summary>More than the tokens of an IPv6 address with a prefix length.</summary>
    private const int MaxTokens = 24;

    /// <summary>
    /// The address that a token is a part of, or null. Ask only after a syntax error: <c>a:b</c> is also valid P4.
    /// </summary>
    public static AddressHint? At(List<Token> tokens, int position)
    {
        (int low, int high) = (position, position);
        while (low > 0 && position - low < MaxTokens && AreJoined(tokens[low - 1], tokens[low]))
        {
            low--;
        }

        while (high + 1 < tokens.Count && high - position < MaxTokens && AreJoined(tokens[high], tokens[high + 1]))
        {
            high++;
        }

        for (int count = Math.Min(MaxTokens, high - low + 1); count >= 3; count--)
        {
            int lastStart = Math.Min(position, high - count + 1);
            for (int first = Math.Max(low, position - count + 1); first <= lastStart; first++)
            {
                List<Token> run = tokens.GetRange(first, count);
                if (Of(string.Concat(run.Select(token => token.Text)), run[0].Span.To(run[^1].Span)) is { } hint)
                {
                    return hint;
                }
            }
        }

        return null;
    }

    /// <summary>Null if the text is no IPv4, IPv6 or MAC address. An IP address may have a prefix length.</summary>
    public static AddressHint? Of(string text, SourceSpan span)
    {
        if (Notation().Match(text) is not { Success: true } match || BytesOf(match) is not { } bytes)
        {
            return null;
        }

        string kind = bytes.Length switch { 4 => "an IPv4", 6 => "a MAC", _ => "an IPv6" };
        string help = $"write it as the number '0x{Convert.ToHexString(bytes)}'";
        if (match.Groups["prefix"] is { Success: true } prefix)
        {
            int length = int.Parse(prefix.ValueSpan, CultureInfo.InvariantCulture);
            byte[] mask = [.. bytes.Select((_, i) => (byte)(0xFF00 >> Math.Clamp(length - (8 * i), 0, 8)))];
            byte[] network = [.. bytes.Zip(mask, (value, bits) => (byte)(value & bits))];
            help = length > 8 * bytes.Length
                ? help
                : $"write it as a number and a mask, '0x{Convert.ToHexString(network)} &&& "
                    + $"0x{Convert.ToHexString(mask)}'";
        }

        return new AddressHint(span, $"'{text}' is {kind} address, for which P4 has no notation", help);
    }

    private static bool AreJoined(Token one, Token next) => !next.FollowsSpace && IsPart(one) && IsPart(next);

    private static bool IsPart(Token token) =>
        token.Kind is TokenKind.Word or TokenKind.Number || token.Text is "." or ":" or "-" or "/";

    private static byte[]? BytesOf(Match match)
    {
        if (match.Groups["mac"] is { Success: true } mac)
        {
            return Convert.FromHexString(string.Concat(mac.Value.Where(char.IsAsciiHexDigit)));
        }

        if (match.Groups["byte"] is { Success: true } group)
        {
            int[] parts = [.. group.Captures.Select(part => int.Parse(part.ValueSpan, CultureInfo.InvariantCulture))];
            return parts.Max() > byte.MaxValue ? null : [.. parts.Select(part => (byte)part)];
        }

        // Without a digit, 'a::b' is more likely a name as C++ writes it.
        string text = match.Groups["ipv6"].Value;
        return text.Any(char.IsAsciiDigit) && IPAddress.TryParse(text, out IPAddress? address)
            ? address.GetAddressBytes()
            : null;
    }

    [GeneratedRegex("""
        ^(?: (?<mac> [0-9a-f]{2} (?: [:-] [0-9a-f]{2} ){5} | [0-9a-f]{4} (?: \. [0-9a-f]{4} ){2} )
           | (?: (?<byte> [0-9]{1,3} ) (?: \. (?<byte> [0-9]{1,3} ) ){3}
               | (?<ipv6> [0-9a-f]{0,4} : [0-9a-f]{0,4} : [0-9a-f:.]{0,40} ) )
             (?: / (?<prefix> [0-9]{1,3} ) )? )\z
        """, RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Notation();
}
