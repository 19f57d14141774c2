using System.Text;
using Weft.IO;

namespace Weft.Protos;

/// <summary>Reads the words, strings and punctuation of the text format.</summary>
internal sealed class TextScanner(string text, string fileName)
{
    /// <summary>The escapes that are one letter, and below them what they stand for.</summary>
    private const string EscapeLetters = "abfnrtv?\\'\"";
    private const string EscapeValues = "\a\b\f\n\r\t\v?\\'\"";

    private int position;

    /// <summary>Where the next token begins.</summary>
    public int Position
    {
        get
        {
            while (position < text.Length && (char.IsWhiteSpace(text[position]) || text[position] == '#'))
            {
                int next = text[position] == '#' ? text.IndexOf('\n', position) : position + 1;
                position = next < 0 ? text.Length : next;
            }

            return position;
        }
    }

    public bool AtEnd => Position == text.Length;

    public bool Accept(char symbol)
    {
        bool found = !AtEnd && text[position] == symbol;
        position += found ? 1 : 0;
        return found;
    }

    public void Expect(char symbol)
    {
        if (!Accept(symbol))
        {
            throw Unexpected($"'{symbol}'");
        }
    }

    /// <summary>A name, or a number with its sign.</summary>
    public string Word(string what)
    {
        string sign = Accept('-') ? "-" : "";
        int start = Position;
        while (position < text.Length && ContinuesWord(start))
        {
            position++;
        }

        return position > start ? sign + text[start..position] : throw Unexpected(what);
    }

    /// <summary>One or more quoted strings, joined.</summary>
    public byte[] Bytes()
    {
        if (!AtQuote)
        {
            throw Unexpected("a string in quotes");
        }

        List<byte> bytes = [];
        while (AtQuote)
        {
            ReadQuoted(bytes);
        }

        return [.. bytes];
    }

    public InputException Error(int position, string cause)
    {
        ReadOnlySpan<char> before = text.AsSpan(0, position);
        return new InputException(
            $"{fileName}:{before.Count('\n') + 1}:{position - before.LastIndexOf('\n')}: {cause}");
    }

    public InputException Unexpected(string expected)
    {
        string found = AtEnd ? "the end of the file"
            : char.IsControl(text[position]) ? $"the byte 0x{(int)text[position]:x2}"
            : $"'{text[position]}'";
        return Error(position, $"expected {expected}, found {found}");
    }

    private bool AtQuote => !AtEnd && text[position] is '"' or '\'';

    private bool ContinuesWord(int start) => text[position] switch
    {
        '_' or '.' => true,
        '+' or '-' => position > start && !char.IsAsciiLetter(text[start]) && text[position - 1] is 'e' or 'E',
        char other => char.IsAsciiLetterOrDigit(other),
    };

    private void ReadQuoted(List<byte> bytes)
    {
        int start = position;
        char quote = text[position++];
        while (true)
        {
            int plain = text.AsSpan(position).IndexOfAny(quote, '\\', '\n');
            if (plain < 0 || text[position + plain] == '\n')
            {
                throw Error(start, "the string does not end on this line");
            }

            bytes.AddRange(Encoding.UTF8.GetBytes(text, position, plain));
            position += plain;
            if (text[position++] == quote)
            {
                return;
            }

            bytes.AddRange(Escape() ?? throw Error(start, "the string has an escape that is not valid"));
        }
    }

    private byte[]? Escape()
    {
        if (Digits(8, 1, 3) is { } octal)
        {
            return octal <= byte.MaxValue ? [(byte)octal] : null;
        }

        char letter = position < text.Length ? text[position++] : '\0';
        if (letter is 'u' or 'U')
        {
            int count = letter == 'u' ? 4 : 8;
            return Digits(16, count, count) is { } code && Rune.IsValid(code)
                ? Encoding.UTF8.GetBytes(new Rune(code).ToString())
                : null;
        }

        if (letter is 'x' or 'X')
        {
            return Digits(16, 1, 2) is { } hex ? [(byte)hex] : null;
        }

        return EscapeLetters.IndexOf(letter) is >= 0 and int index ? [(byte)EscapeValues[index]] : null;
    }

    private uint? Digits(uint radix, int least, int most)
    {
        (uint value, int count) = (0, 0);
        for (; count < most && position < text.Length; count++, position++)
        {
            uint digit = (uint)"0123456789abcdef".IndexOf(char.ToLowerInvariant(text[position]));
            if (digit >= radix)
            {
                break;
            }

            value = (value * radix) + digit;
        }

        return count >= least ? value : null;
    }
}
