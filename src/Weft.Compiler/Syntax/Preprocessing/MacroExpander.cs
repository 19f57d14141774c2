using System.Globalization;
using System.Text;
using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Syntax;

/// <summary>Replaces macros in a stream of tokens, by the rules of C.</summary>
internal sealed class MacroExpander(DiagnosticBag diagnostics)
{
    /// <summary>Text made by '#' and '##' counts against the limit on tokens at this rate.</summary>
    private const int CharactersPerToken = 8;

    private int _budget = SourceLimits.MaxTokens;
    private int _nesting;

    public Dictionary<string, Macro> Macros { get; } = [];

    /// <summary>Expands all that a source gives, up to its end token.</summary>
    public List<Token> Expand(Func<Token> source)
    {
        Input input = new(source);
        List<Token> output = [];
        for (Token token; (token = input.Next()).Kind != TokenKind.End;)
        {
            if (token.Kind != TokenKind.Word || token.IsFrozen || !Macros.TryGetValue(token.Text, out Macro? macro))
            {
                output.Add(token.Text is "__LINE__" or "__FILE__" ? Predefined(token) : token);
            }
            else if (macro.IsExpanding)
            {
                output.Add(token with { IsFrozen = true });
            }
            else if (macro.Parameters is null)
            {
                input.Push(macro, Substitute(macro, token, []));
            }
            else if (!input.Accept("("))
            {
                output.Add(token);
            }
            else
            {
                List<List<Token>> arguments = ReadArguments(macro, ref token, input);
                input.Push(macro, Substitute(macro, token, arguments));
            }

            if (output.Count > SourceLimits.MaxTokens)
            {
                throw Stop(token, $"the program is longer than the limit of {SourceLimits.MaxTokens} tokens");
            }
        }

        return output;
    }

    public List<Token> Expand(List<Token> tokens)
    {
        if (++_nesting > SourceLimits.MaxMacroNesting && tokens.Count > 0)
        {
            throw Stop(tokens[0], $"macro uses nest deeper than the limit of {SourceLimits.MaxMacroNesting}");
        }

        int next = 0;
        List<Token> output = Expand(() => next < tokens.Count ? tokens[next++] : default);
        _nesting--;
        return output;
    }

    private static Token Predefined(Token name)
    {
        (string path, int line, _) = name.Span.File.Locate(name.Span.Start);
        return name.Text == "__LINE__"
            ? name with { Kind = TokenKind.Number, Text = line.ToString(CultureInfo.InvariantCulture) }
            : name with { Kind = TokenKind.String, Text = $"\"{path}\"" };
    }

    /// <param name="use">The macro's name, whose span grows to take in the arguments.</param>
    private List<List<Token>> ReadArguments(Macro macro, ref Token use, Input input)
    {
        int count = macro.Parameters!.Count;
        List<List<Token>> arguments = [[]];
        Token token;
        for (int depth = 0; (token = input.Next()).Text != ")" || depth > 0;)
        {
            if (token.Kind == TokenKind.End)
            {
                throw Stop(use, $"the arguments of the macro '{use.Text}' have no closing ')'");
            }

            Spend(1, use);
            depth += token.Text == "(" ? 1 : token.Text == ")" ? -1 : 0;
            if (token.Text == "," && depth == 0 && !(macro.IsVariadic && arguments.Count == count))
            {
                arguments.Add([]);
            }
            else
            {
                bool isFrozen = token.IsFrozen || Macros.GetValueOrDefault(token.Text) is { IsExpanding: true };
                arguments[^1].Add(token with { StartsLine = false, IsFrozen = isFrozen });
            }
        }

        use = use with { Span = use.Span.To(token.Span) };
        if (macro.IsVariadic && arguments.Count == count - 1)
        {
            arguments.Add([]);
        }

        int given = count == 0 && arguments is [[]] ? 0 : arguments.Count;
        return given == count ? arguments : throw new CompilationStoppedException(diagnostics
            .Error(use.Span, $"the macro '{use.Text}' takes {Wording.Count(count, "argument")}, but gets {given}")
            .WithNote("it is defined here", macro.Name.Span));
    }

    private List<Token> Substitute(Macro macro, Token use, List<List<Token>> arguments)
    {
        List<Token> body = macro.Body;
        List<Token>?[] expanded = new List<Token>?[arguments.Count];
        List<Token> output = [];
        bool lastWasEmpty = true;
        for (int i = 0; i < body.Count; i++)
        {
            bool pastes = body[i].Text == "##" && i + 1 < body.Count;
            i += pastes ? 1 : 0;
            Token own = body[i] with { Span = use.Span with { Macro = body[i].Span.Macro } };
            int parameter = macro.ParameterAt(i);
            List<Token> part;
            if (own.Text == "#" && macro.ParameterAt(i + 1) is >= 0 and int quoted)
            {
                part = [Stringize(arguments[quoted], own, use)];
                i++;
            }
            else
            {
                bool isRaw = pastes || (i + 1 < body.Count && body[i + 1].Text == "##");
                part = parameter < 0 ? [own]
                    : isRaw ? arguments[parameter]
                    : expanded[parameter] ??= Expand(arguments[parameter]);
            }

            Spend(Math.Max(1, part.Count), use);
            int first = output.Count;
            bool joins = pastes && !lastWasEmpty;
            output.AddRange(part);
            if (joins && macro.IsVariadic && parameter == arguments.Count - 1 && output[first - 1].Text == ",")
            {
                // GCC's ', ## __VA_ARGS__' drops the comma when there are no arguments.
                output.RemoveRange(first - 1, part.Count == 0 ? 1 : 0);
                joins = false;
            }
            else if (joins && part.Count > 0)
            {
                Paste(output, first - 1, use);
            }
            else if (part.Count > 0)
            {
                output[first] = output[first] with { FollowsSpace = own.FollowsSpace };
            }

            lastWasEmpty = part.Count == 0 && !joins;
        }

        Spend(1, use);
        if (output.Count > 0)
        {
            output[0] = output[0] with { StartsLine = use.StartsLine, FollowsSpace = use.FollowsSpace };
        }

        return output;
    }

    private Token Stringize(List<Token> argument, Token hash, Token use)
    {
        StringBuilder text = new("\"");
        foreach (Token token in argument)
        {
            Spend(1 + (token.Text.Length / CharactersPerToken), use);
            text.Append(token.FollowsSpace && text.Length > 1 ? " " : "").Append(token.Text
                .Replace("\\", "\\\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal));
        }

        return hash with { Kind = TokenKind.String, Text = text.Append('"').ToString() };
    }

    /// <summary>Joins two tokens. Two that make no single token stay as they are, which p4c's users rely on.</summary>
    private void Paste(List<Token> tokens, int at, Token use)
    {
        string text = tokens[at].Text + tokens[at + 1].Text;
        Spend(text.Length / CharactersPerToken, use);
        if (!text.Contains('"') && !text.Contains("/*", StringComparison.Ordinal)
            && Lexer.ReadAll(new SourceFile("", text), diagnostics) is [Token joined] && joined.Text == text)
        {
            tokens[at] = tokens[at] with { Kind = joined.Kind, Text = text, IsFrozen = false };
            tokens.RemoveAt(at + 1);
        }
        else
        {
            tokens[at + 1] = tokens[at + 1] with { FollowsSpace = false };
        }
    }

    private void Spend(int tokens, Token use)
    {
        if ((_budget -= tokens) < 0)
        {
            throw Stop(use, $"macros expand to more than the limit of {SourceLimits.MaxTokens} tokens");
        }
    }

    private CompilationStoppedException Stop(Token token, string message) =>
        new(diagnostics.Error(token.Span, message));

    /// <summary>The expansions not yet read, in front of the source.</summary>
    private sealed class Input(Func<Token> source)
    {
        private readonly Stack<(Macro Macro, Queue<Token> Tokens)> _open = [];
        private Token? _peeked;

        public void Push(Macro macro, List<Token> tokens)
        {
            macro.IsExpanding = true;
            _open.Push((macro, new Queue<Token>(tokens)));
        }

        public bool Accept(string text)
        {
            Token next = Next();
            _peeked = next.Text == text ? null : next;
            return _peeked is null;
        }

        public Token Next()
        {
            if (_peeked is { } peeked)
            {
                _peeked = null;
                return peeked;
            }

            while (_open.Count > 0)
            {
                if (_open.Peek().Tokens.TryDequeue(out Token token))
                {
                    return token;
                }

                _open.Pop().Macro.IsExpanding = false;
            }

            return source();
        }
    }
}
