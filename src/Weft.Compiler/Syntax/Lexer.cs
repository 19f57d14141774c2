using System.Text.RegularExpressions;
using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Syntax;

/// <summary>Cuts a file into tokens, on demand, since the preprocessor decides how the next one is read.</summary>
internal sealed partial class Lexer(SourceFile file, DiagnosticBag diagnostics)
{
    // Longest first. '>>' is two tokens, so that it can close two lists of type arguments.
    private static readonly string[] LongOperators =
    [
        "|+|=", "|-|=", "|+|", "|-|", "&&&", "<<=", ">>=", "...", "{#}", "..", "<<", "<=", ">=", "==", "!=", "&&", "||",
        "++", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "##",
    ];

    private const string ShortOperators = "+-*/%&|^~!<>=?:;,.@#()[]{}";

    private readonly string text = file.Text;
    private int at;
    private bool startsLine = true;
    private bool followsSpace;

    public SourceFile File => file;

    /// <summary>Whether only space and comments are left on the current line.</summary>
    public bool AtEndOfLine
    {
        get
        {
            SkipSpace(acrossLines: false);
            return Peek() == '\n' || at == text.Length;
        }
    }

    public static List<Token> ReadAll(SourceFile file, DiagnosticBag diagnostics)
    {
        Lexer lexer = new(file, diagnostics);
        List<Token> tokens = [];
        for (Token token; (token = lexer.Next()).Kind != TokenKind.End;)
        {
            tokens.Add(token);
        }

        return tokens;
    }

    /// <param name="strict">
    /// False in directives and skipped text, where a quote without its match is just a character. Elsewhere a string
    /// may run over several lines.
    /// </param>
    public Token Next(bool strict = true)
    {
        SkipSpace(acrossLines: true);
        int start = at;
        (TokenKind kind, string text) = Scan(strict);
        Token token = new(kind, text, new SourceSpan(file, start, at))
        {
            StartsLine = startsLine,
            FollowsSpace = followsSpace,
        };
        startsLine = followsSpace = false;
        return token;
    }

    /// <summary>
    /// Reads a header name in angle brackets, in which <c>//</c> is no comment; null if none follows.
    /// </summary>
    public Token? NextHeaderName()
    {
        int length = AtEndOfLine || Peek() != '<' ? -1 : text.AsSpan(at).IndexOfAny('>', '\n');
        if (length < 0 || Peek(length) != '>')
        {
            return null;
        }

        SourceSpan span = new(file, at, at += length + 1);
        return new Token(TokenKind.String, text[span.Start..span.End], span);
    }

    public static bool IsWordPart(char letter) => char.IsAsciiLetterOrDigit(letter) || letter == '_';

    /// <summary>A character constant as in C, which only the preprocessor's conditions can use.</summary>
    [GeneratedRegex(@"\G'([^'\\\n]|\\[^\n]){1,8}'")]
    private static partial Regex CharacterConstant();

    private (TokenKind Kind, string Text) Scan(bool strict)
    {
        if (at == this.text.Length)
        {
            return (TokenKind.End, "");
        }

        char first = this.text[at];
        if (IsWordPart(first))
        {
            return (char.IsAsciiDigit(first) ? TokenKind.Number : TokenKind.Word, ScanWord());
        }

        if (first == '"' && ScanString(strict) is { } text)
        {
            return (TokenKind.String, text);
        }

        if (first == '\'' && CharacterConstant().Match(this.text, at) is { Success: true } constant)
        {
            at += constant.Length;
            return (TokenKind.Character, constant.Value);
        }

        if (Peek(1) is '+' or '-' or '&' or '<' or '>' or '.' or '#' or '=' or '|')
        {
            foreach (string symbol in LongOperators)
            {
                if (this.text.AsSpan(at).StartsWith(symbol, StringComparison.Ordinal))
                {
                    at += symbol.Length;
                    return (TokenKind.Punctuation, symbol);
                }
            }
        }

        at++;
        return (ShortOperators.Contains(first) ? TokenKind.Punctuation : TokenKind.Invalid, first.ToString());
    }

    private string ScanWord()
    {
        int start = at;
        bool isSplit = false;
        while (true)
        {
            if (IsWordPart(Peek()))
            {
                at++;
            }
            else if (Peek() == '\\' && Peek(1) == '\n' && IsWordPart(Peek(2)))
            {
                (at, isSplit) = (at + 2, true);
            }
            else
            {
                return isSplit ? Joined(start) : text[start..at];
            }
        }
    }

    private string? ScanString(bool strict)
    {
        int start = at;
        for (int end = start + 1; end < text.Length && (strict || text[end] != '\n'); end++)
        {
            if (text[end] == '"')
            {
                at = end + 1;
                return Joined(start);
            }

            end += text[end] == '\\' ? 1 : 0;
        }

        return strict ? throw Unclosed(start, 1, "string", "\"") : null;
    }

    private string Joined(int start) => text[start..at].Replace("\\\n", "", StringComparison.Ordinal);

    private void SkipSpace(bool acrossLines)
    {
        while (true)
        {
            char letter = Peek();
            if (letter is ' ' or '\t' or '\f' or '\v' || (letter == '\n' && acrossLines))
            {
                startsLine |= letter == '\n';
                at++;
            }
            else if (SkipContinuation())
            {
                continue;
            }
            else if (letter == '/' && Peek(1) == '/')
            {
                while (at < text.Length && Peek() != '\n')
                {
                    if (!SkipContinuation())
                    {
                        at++;
                    }
                }
            }
            else if (letter == '/' && Peek(1) == '*')
            {
                int end = text.IndexOf("*/", at + 2, StringComparison.Ordinal);
                at = end >= 0 ? end + 2 : throw Unclosed(at, 2, "comment", "*/");
            }
            else
            {
                return;
            }

            followsSpace = true;
        }
    }

    /// <summary>Skips a backslash at the end of a line, where editors often leave spaces.</summary>
    private bool SkipContinuation()
    {
        if (Peek() != '\\')
        {
            return false;
        }

        int length = 1;
        while (Peek(length) is ' ' or '\t')
        {
            length++;
        }

        bool endsLine = Peek(length) == '\n';
        at += endsLine ? length + 1 : 0;
        return endsLine;
    }

    private char Peek(int ahead = 0) => at + ahead < text.Length ? text[at + ahead] : '\0';

    private CompilationStoppedException Unclosed(int start, int length, string what, string closer) => new(diagnostics
        .Error(new SourceSpan(file, start, start + length), $"this {what} is never closed")
        .WithHelp($"end it with {closer}"));
}
