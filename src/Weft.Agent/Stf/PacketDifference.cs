using System.Text;
using Weft.Model;

namespace Weft.Agent.Stf;

/// <summary>Shows where a packet is not as expected, reading both by the headers that the switch emitted.</summary>
internal static class PacketDifference
{
    /// <summary>Bytes after the last header are compared in rows of this many.</summary>
    private const int RowBytes = 8;

    /// <summary>
    /// A packet with more differences is shifted or another one altogether, and the first ones show that.
    /// </summary>
    private const int MaxRows = 24;

    /// <summary>A table of the fields that differ, each line indented and after a line feed.</summary>
    public static string Describe(PacketPattern expected, StfOutput actual)
    {
        string wanted = BitsOf(expected.Digits);
        string got = BitsOf(Convert.ToHexStringLower(actual.Bytes.AsSpan()));
        int common = Math.Min(wanted.Length, got.Length);
        List<(string Name, string Expected, string Actual)> rows = [];
        foreach ((string name, int start, int end) in PartsOf(actual).TakeWhile(part => part.Start < common))
        {
            // What the pattern does not reach is as good as '*'.
            string part = got[start..Math.Min(end, got.Length)];
            string pattern = wanted[start..Math.Min(end, common)].PadRight(part.Length, PacketPattern.AnyDigit);
            if (!new PacketPattern(pattern, IsWhole: true).Matches(part))
            {
                rows.Add((name, Show(pattern), Show(part)));
            }
        }

        int hidden = Math.Max(0, rows.Count - MaxRows);
        rows.RemoveRange(rows.Count - hidden, hidden);
        if (got.Length < wanted.Length || (expected.IsWhole && got.Length > wanted.Length))
        {
            string bound = expected.IsWhole ? "" : "at least ";
            rows.Add(("(length)", $"{bound}{wanted.Length / 8.0} bytes", $"{actual.Bytes.Length} bytes"));
        }

        rows.Insert(0, ("field", "expected", "actual"));
        (int names, int values) = (rows.Max(row => row.Name.Length), rows.Max(row => row.Expected.Length));
        return string.Concat(rows.Select(
                row => $"\n    {row.Name.PadRight(names)}  {row.Expected.PadRight(values)}  {row.Actual}"))
            + (hidden > 0 ? $"\n    and {hidden} more" : "");
    }

    /// <summary>The packet as a test would expect it, with a space after each header.</summary>
    public static string ToHex(StfOutput packet)
    {
        StringBuilder digits = new(Convert.ToHexStringLower(packet.Bytes.AsSpan()));
        int at = 0;
        foreach ((_, int width) in packet.Headers)
        {
            at += width / 4;
            if (width > 0 && at < digits.Length)
            {
                digits.Insert(at++, ' ');
            }
        }

        return digits.ToString();
    }

    /// <summary>The packet's fields and then the rows of its payload, as ranges of bits.</summary>
    private static IEnumerable<(string Name, int Start, int End)> PartsOf(StfOutput packet)
    {
        int at = 0;
        foreach ((Header header, int width) in packet.Headers)
        {
            foreach (Field field in header.Fields)
            {
                yield return (field.ToString(), at, at += field.IsVarbit ? width - header.FixedWidth : field.Width);
            }
        }

        (string rest, int first) = (at == 0 ? "bytes" : "payload", at / 8);
        for (int start = first; start < packet.Bytes.Length; start += RowBytes)
        {
            int end = Math.Min(start + RowBytes, packet.Bytes.Length);
            yield return ($"{rest}[{start - first}..{end - first - 1}]", start * 8, end * 8);
        }
    }

    private static string BitsOf(string digits) => string.Concat(digits.Select(digit => digit == PacketPattern.AnyDigit
        ? new string(digit, 4)
        : Convert.ToString(Convert.ToInt32($"{digit}", 16), 2).PadLeft(4, '0')));

    /// <summary>In hexadecimal, unless that would hide which bits are wildcards.</summary>
    private static string Show(string bits)
    {
        char fill = bits[0] == PacketPattern.AnyDigit ? PacketPattern.AnyDigit : '0';
        string[] digits = [.. bits.PadLeft((bits.Length + 3) / 4 * 4, fill).Chunk(4).Select(four => new string(four))];
        return digits.Any(four => four.Count(PacketPattern.AnyDigit) is not (0 or 4))
            ? $"0b{bits}"
            : $"0x{string.Concat(digits.Select(DigitOf))}";

        static string DigitOf(string four) =>
            four[0] == PacketPattern.AnyDigit ? four[..1] : $"{Convert.ToInt32(four, 2):x}";
    }
}
