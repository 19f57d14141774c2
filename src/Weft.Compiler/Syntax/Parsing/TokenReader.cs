using Weft.Compiler.Diagnostics;
using Weft.Model;

namespace Weft.Compiler.Syntax;

/// <summary>The parser's token cursor, with error reporting and recovery.</summary>
internal sealed class TokenReader(List<Token> tokens, DiagnosticBag diagnostics)
{
    private int depth;
    private int lastError = -1;
    private bool isTrying;

    // The position of a recent '{' whose '}' is indented less than it.
    private int misindented = -1;

    public int Position { get; private set; }

    /// <summary>Whether recovery has dropped tokens, after which the tree is not fit to be checked.</summary>
    public bool HasSkipped { get; private set; }

    public Token Current => tokens[Position];

    public Token Previous => tokens[Math.Max(0, Position - 1)];

    public bool AtEnd => Current.Kind == TokenKind.End;

    /// <summary>Whether a token can be a name. Words such as <c>key</c> and <c>state</c> can.</summary>
    public static bool IsName(Token token) => token.Kind == TokenKind.Word && token.Text is not (
        "_" or "abstract" or "action" or "bit" or "bool" or "break" or "const" or "continue" or "control" or "default"
        or "else" or "enum" or "error" or "exit" or "extern" or "false" or "for" or "header" or "header_union" or "if"
        or "in" or "inout" or "int" or "match_kind" or "out" or "package" or "parser" or "return" or "select"
        or "string" or "struct" or "switch" or "table" or "this" or "transition" or "true" or "tuple" or "typedef"
        or "value_set" or "varbit" or "void");

    public Token Peek(int ahead) => tokens[Math.Min(Position + ahead, tokens.Count - 1)];

    public bool At(string text, int ahead = 0) => Peek(ahead).Text == text;

    public Token Take() => AtEnd ? Current : tokens[Position++];

    public bool Accept(string text)
    {
        bool found = Current.Text == text;
        Position += found ? 1 : 0;
        return found;
    }

    public Token Expect(string text) => At(text) ? Take() : throw Expected($"'{text}'");

    /// <summary>A ';' that is missing at the end of a line or block is reported, and parsing goes on.</summary>
    public void ExpectSemicolon()
    {
        if (Accept(";"))
        {
            return;
        }

        if (!At("}") && !(Current.StartsLine && (Current.Kind != TokenKind.Punctuation || At("@"))))
        {
            throw Expected("';'");
        }

        SourceSpan after = Previous.Span with { Start = Previous.Span.End, Macro = null };
        Report(after, $"expected ';', found {Current}")?.WithLabel("add ';' here");
    }

    public Identifier ExpectName(string what = "a name")
    {
        if (IsName(Current))
        {
            return new Identifier(Current.Text, Take().Span);
        }

        throw Expected(what, Current.Kind == TokenKind.Word ? $"{Current} is reserved, and cannot be a name" : null);
    }

    public SourceSpan From(Token first) => first.Span.To(Previous.Span);

    /// <summary>The offset of the token after the matching closing bracket, or -1.</summary>
    public int SkipBrackets(int ahead, string open, string close)
    {
        for (int depth = 0; Peek(ahead) is { Kind: not TokenKind.End } token;)
        {
            ahead++;
            depth += token.Text == open ? 1 : token.Text == close ? -1 : 0;
            if (depth == 0)
            {
                return ahead;
            }
        }

        return -1;
    }

    public SyntaxException Expected(string what, string? help = null) => Fail(
        Current.Span,
        $"expected {what}, found {Current}",
        help ?? (Current is { Kind: TokenKind.Invalid, Text: [> '~'] }
            ? "outside strings and comments, P4 is ASCII"
            : null));

    public SyntaxException Fail(SourceSpan span, string message, string? help = null)
    {
        AddressHint? address = isTrying ? null : AddressHint.At(tokens, Position);
        Report(address?.Span ?? span, address?.Message ?? message)?.WithHelp(address?.Help ?? help);
        return new SyntaxException();
    }

    /// <summary>Reports an error, unless it only follows from the last one.</summary>
    public Diagnostic? Report(SourceSpan span, string message)
    {
        if (isTrying)
        {
            throw new SyntaxException();
        }

        bool isNew = Position > lastError;
        lastError = Position;
        Diagnostic? error = isNew ? diagnostics.Error(span, message) : null;
        return error is not null && diagnostics.ErrorCount > DiagnosticBag.MaxReported
            ? throw new CompilationStoppedException(error)
            : error;
    }

    /// <summary>Parses something that can contain itself, within the limit on nesting.</summary>
    public T Nested<T>(Func<T> parse)
    {
        if (++depth > Limits.MaxNesting)
        {
            throw new CompilationStoppedException(
                diagnostics.Error(Current.Span, $"this nests deeper than the limit of {Limits.MaxNesting} levels"));
        }

        T result = parse();
        depth--;
        return result;
    }

    /// <summary>Looks ahead by parsing: gives null in place of an error, and consumes nothing.</summary>
    public T? Try<T>(Func<T?> parse)
        where T : class
    {
        (int position, int depth) = (Position, this.depth);
        isTrying = true;
        try
        {
            return parse();
        }
        catch (SyntaxException)
        {
            return null;
        }
        finally
        {
            (Position, this.depth, isTrying) = (position, depth, false);
        }
    }

    /// <summary>Items with commas between them, up to and including a closing token.</summary>
    public List<T> CommaList<T>(string close, Func<T> parse, bool allowsTrailingComma = false)
    {
        List<T> items = [];
        bool more = !At(close);
        while (more)
        {
            items.Add(parse());
            more = Accept(",") && !(allowsTrailingComma && At(close));
        }

        return Accept(close) ? items : throw Expected($"',' or '{close}'");
    }

    /// <summary>Items between braces. One that is wrong is reported and skipped, and null ones are dropped.</summary>
    /// <param name="holdsMembers">
    /// True for the body of a parser or control, where states, actions and tables belong.
    /// </param>
    public List<T> Braces<T>(Func<T?> parse, bool holdsMembers = false)
        where T : class
    {
        int start = Position;
        Token open = Expect("{");
        List<T> items = Items(parse, () => At("}") || AtNewDeclaration() || (!holdsMembers && AtNewMember(open)));
        if (At("}"))
        {
            misindented = Current.StartsLine && misindented < start && Indentation(Current) < Indentation(open)
                ? start
                : misindented;
            Take();
        }
        else
        {
            HasSkipped = true;
            Report(Current.Span, $"expected '}}', found {Current}")?.WithNote(
                misindented > start ? "going by the indentation, this '{' is not closed" : "this '{' is not closed",
                tokens[Math.Max(start, misindented)].Span);
        }

        return items;
    }

    public List<T> Items<T>(Func<T?> parse, Func<bool> isDone)
        where T : class
    {
        List<T> items = [];
        while (!AtEnd && !isDone())
        {
            (int start, int depth) = (Position, this.depth);
            try
            {
                if (parse() is { } item)
                {
                    items.Add(item);
                }
            }
            catch (SyntaxException)
            {
                (this.depth, HasSkipped) = (depth, true);
                SkipItem(start);
            }
        }

        return items;
    }

    private static int Indentation(Token token) => token.Span.File.LineAt(token.Span.Start).IndexOfAnyExcept(' ', '\t');

    /// <summary>
    /// Whether a line starts with what only the top level has, so that a '}' must be missing before it.
    /// </summary>
    private bool AtNewDeclaration() =>
        Current
            is { StartsLine: true, FollowsSpace: true, Text: "control" or "parser" or "header" or "struct" or "extern" }
        && IsName(Peek(1)) && Current.Span.File.Locate(Current.Span.Start).Column == 1;

    /// <summary>
    /// The same for a member of a parser or control that is not indented as a part of the open block.
    /// </summary>
    private bool AtNewMember(Token open) =>
        Current.StartsLine && (Current.Text, Peek(1).Text, Peek(2).Text) is ("apply", "{", _)
            or ("state" or "table", _, "{") or ("action", _, "(")
        && Indentation(Current) <= Indentation(open);

    /// <summary>Moves past the ';' or '}' that ends the item which began at a position.</summary>
    private void SkipItem(int start)
    {
        int failure = Position;
        (int braces, int parentheses) = (0, 0);
        for (Position = start; !AtEnd && (Position == start || Position < failure || !AtNewDeclaration());)
        {
            if (At("}") && braces == 0 && Position > start)
            {
                break;
            }

            string text = Take().Text;
            braces += text == "{" ? 1 : text == "}" ? -1 : 0;
            parentheses += text == "(" ? 1 : text == ")" ? -1 : 0;
            bool ends = text == ";"
                ? parentheses <= 0 || Current.StartsLine
                : text == "}" && Current.Text is not (";" or "," or ")");
            if (ends && braces <= 0 && Position > failure && !At("else"))
            {
                break;
            }
        }

        lastError = AtEnd || AtNewDeclaration() ? Position : lastError;
    }
}

/// <summary>Unwinds to the nearest list of items, once a syntax error has been reported.</summary>
internal sealed class SyntaxException : Exception;
