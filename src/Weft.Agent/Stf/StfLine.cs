using System.Globalization;
using System.Numerics;
using Weft.Agent.Commands;
using Weft.IO;
using Weft.Model;

namespace Weft.Agent.Stf;

/// <summary>Reads the words of one line of a packet test, and says where it is wrong.</summary>
internal sealed class StfLine(string text, string file, int number)
{
    /// <summary>Enough for the widest field in hexadecimal, and few enough to convert at once.</summary>
    private const int MaxDigits = Limits.MaxWidth / 4;

    private int position;

    public bool AtEnd => Next == '\n';

    /// <summary>The next character that is not a space, or a line feed at the end.</summary>
    public char Next
    {
        get
        {
            Take(char.IsWhiteSpace);
            return position < text.Length ? text[position] : '\n';
        }
    }

    public InputException ErrorOfLine(string message) => new($"{file}:{number}: {message}");

    public InputException Expected(string what)
    {
        string found = AtEnd ? "the end of the line" : CommandException.Quote(text[position..].Split(' ', '\t')[0]);
        return new InputException($"{file}:{number}:{position + 1}: expected {what}, found {found}");
    }

    public string Rest() => Take(_ => true);

    public bool Skip(string symbol)
    {
        bool found = !AtEnd && text.AsSpan(position).StartsWith(symbol, StringComparison.OrdinalIgnoreCase);
        position += found ? symbol.Length : 0;
        return found;
    }

    /// <summary>Skips the first of some symbols that comes next, and gives it.</summary>
    public string? SkipAny(params string[] symbols) => Array.Find(symbols, Skip);

    public void Require(string symbol, string purpose)
    {
        if (!Skip(symbol))
        {
            throw Expected($"'{symbol}' {purpose}");
        }
    }

    /// <summary>A name with any dots and indexes. Any other characters must be in quotes.</summary>
    public string Name(string what)
    {
        if (Skip("\""))
        {
            string quoted = Take(letter => letter != '"');
            Require("\"", "to end the name");
            return quoted;
        }

        return char.IsAsciiLetter(Next) || Next is '_' or '$' or '.'
            ? Take(letter => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '$' or '.' or '[' or ']')
            : throw Expected(what);
    }

    /// <summary>A decimal number up to a limit. It ends at its last digit, so that packet data may follow.</summary>
    public int Decimal(string what, int most)
    {
        int start = SkipSpaces();
        return int.TryParse(Take(char.IsAsciiDigit), CultureInfo.InvariantCulture, out int value) && value <= most
            ? value
            : throw ExpectedAt(start, $"{what} from 0 to {most}");
    }

    public BigInteger Value(string what)
    {
        int start = SkipSpaces();
        return Number(what) is { WildcardBits: 0 } whole ? whole.Value : throw ExpectedAt(start, $"{what} without '*'");
    }

    /// <summary>
    /// A decimal number, or one after <c>0x</c>, <c>0o</c> or <c>0b</c> whose digits may be <c>*</c>.
    /// </summary>
    public StfNumber Number(string what)
    {
        int start = SkipSpaces();
        int bits = SkipAny("0x", "0o", "0b") switch { "0x" => 4, "0o" => 3, "0b" => 1, _ => 0 };
        string digits = Take(letter => char.IsAsciiLetterOrDigit(letter) || letter == '*');
        if (digits.Length > MaxDigits)
        {
            throw ExpectedAt(start, $"{what} of at most {MaxDigits} digits");
        }

        int radix = bits == 0 ? 10 : 1 << bits;
        if (digits.Length == 0 || digits.Any(digit => digit == '*' ? bits == 0 : ValueOf(digit) >= radix))
        {
            throw ExpectedAt(start, what);
        }

        if (bits == 0)
        {
            return new StfNumber(BigInteger.Parse(digits, CultureInfo.InvariantCulture), null, 0);
        }

        (BigInteger value, BigInteger mask) = (0, 0);
        foreach (char digit in digits)
        {
            value = (value << bits) | (digit == '*' ? 0 : ValueOf(digit));
            mask = (mask << bits) | (digit == '*' ? 0 : (1 << bits) - 1);
        }

        return new StfNumber(value, mask, digits.Count('*') * bits);
    }

    /// <summary>Packet data: hexadecimal digits, and perhaps <c>*</c>, with spaces anywhere.</summary>
    public string HexDigits(bool allowsWildcards)
    {
        string data =
            Take(digit => char.IsAsciiHexDigit(digit) || char.IsWhiteSpace(digit) || (allowsWildcards && digit == '*'));
        return string.Concat(data.Split()).ToLowerInvariant();
    }

    private static int ValueOf(char digit) => char.IsAsciiDigit(digit) ? digit - '0' : (digit | ' ') - 'a' + 10;

    private int SkipSpaces() => AtEnd ? text.Length : position;

    private InputException ExpectedAt(int start, string what)
    {
        position = start;
        return Expected(what);
    }

    private string Take(Func<char, bool> belongs)
    {
        int start = position;
        while (position < text.Length && belongs(text[position]))
        {
            position++;
        }

        return text[start..position];
    }
}
