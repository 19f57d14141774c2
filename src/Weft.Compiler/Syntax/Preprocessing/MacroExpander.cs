using System.Text;
using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Syntax;

/// <summary>Replaces macros in a stream of tokens, by the rules of C.</summary>
internal sealed class MacroExpander(DiagnosticBag diagnostics)
{
    /// <summary>Text made by '#' and '##' counts against the limit on tokens at this rate.</summary>
    private const int CharactersPerToken = 8;

    private int budget = SourceLimits.MaxTokens;
    private int nesting;

    public Dictionary<string, Macro> Macros { get; } = BuiltInMacros.Create().ToDictionary(macro => macro.Name.Text);

    /// <summary>Expands all that a source gives, up to its end token.</summary>
    /// <param name="watch">
    /// Called with the output after each token, which it may shorten. True disables expansion of the next token.
    /// </param>
    public List<Token> Expand(Func<Token> source, Func<List<Token>, bool>? watch)
    {
        Input input = new(source);
        List<Token> output = [];
        bool isLiteral = false;
        for (Token token; (token = input.Next()).Kind != TokenKind.End;)
        {
            if (isLiteral || token.Kind != TokenKind.Word || token.NoExpand
                || !Macros.TryGetValue(token.Text, out Macro? macro))
            {
                Add(token);
            }
            else if (macro.Compute is { } compute)
            {
                Add(compute(token));
            }
            else if (macro.IsExpanding)
            {
                Add(token with { NoExpand = true });
            }
            else if (macro.Parameters is null)
            {
                input.Push(macro, Substitute(macro, token, []));
            }
            else if (!input.Accept("("))
            {
                Add(token);
            }
            else
            {
                List<List<Token>> arguments = ReadArguments(macro, ref token, input);
                input.Push(macro, Substitute(macro, token, arguments));
            }
        }

        return output;

        void Add(Token token)
        {
            output.Add(output.Count < SourceLimits.MaxTokens
                ? token
                : throw Stop(token, $"the program is longer than the limit of {SourceLimits.MaxTokens} tokens"));
            isLiteral = watch is not null && watch(output);
        }
    }

    /// <inheritdoc cref="Expand(Func{Token}, Func{List{Token}, bool})"/>
    public List<Token> Expand(List<Token> tokens, Func<List<Token>, bool>? watch = null)
    {
        if (++nesting > SourceLimits.MaxMacroNesting && tokens.Count > 0)
        {
            throw Stop(tokens[0], $"macro uses nest deeper than the limit of {SourceLimits.MaxMacroNesting}");
        }

        int next = 0;
        List<Token> output = Expand(() => next < tokens.Count ? tokens[next++] : default, watch);
        nesting--;
        return output;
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
                bool noExpand = token.NoExpand || Macros.GetValueOrDefault(token.Text) is { IsExpanding: true };
                arguments[^1].Add(token with { StartsLine = false, NoExpand = noExpand });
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
        List<Token> output =
            Substitute(new Call(macro, use, arguments, new List<Token>?[arguments.Count]), 0, macro.Body.Count);
        Spend(1, use);
        if (output.Count > 0)
        {
            output[0] = output[0] with { StartsLine = use.StartsLine, FollowsSpace = use.FollowsSpace };
        }

        return output;
    }

    /// <summary>Substitutes the arguments in a range of a macro's body.</summary>
    private List<Token> Substitute(Call call, int start, int end)
    {
        (Macro macro, Token use, List<List<Token>> arguments, _) = call;
        List<Token> body = macro.Body;
        List<Token> output = [];
        bool lastWasEmpty = true;
        for (int i = start; i < end; i++)
        {
            bool pastes = body[i].Text == "##" && i + 1 < end;
            i += pastes ? 1 : 0;
            Token own = body[i] with { Span = use.Span with { Macro = body[i].Span.Macro } };
            int parameter = macro.ParameterAt(i);
            bool quotes = own.Text == "#" && (macro.ParameterAt(i + 1) >= 0 || macro.EndOfOptional(i + 1) is not null);
            i += quotes ? 1 : 0;
            List<Token> part;
            if (macro.EndOfOptional(i) is { } close)
            {
                // GNU cpp expands the arguments in it even if it is left out, which '__COUNTER__' shows.
                part = Substitute(call, i + 2, close);
                part = Expanded(call, arguments.Count - 1) is [] ? [] : part;
                i = close;
            }
            else
            {
                bool isRaw = pastes || quotes || (i + 1 < end && body[i + 1].Text == "##");
                int named = macro.ParameterAt(i);
                part = named < 0 ? [own] : isRaw ? arguments[named] : Expanded(call, named);
            }

            part = quotes ? [Stringize(part, own, use)] : part;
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

        return output;
    }

    /// <summary>An argument is expanded once at most, so <c>__COUNTER__</c> in it has one value.</summary>
    private List<Token> Expanded(Call call, int argument) =>
        call.Expanded[argument] ??= Expand(call.Arguments[argument]);

    private Token Stringize(List<Token> argument, Token hash, Token use)
    {
        StringBuilder text = new("\"");
        foreach (Token token in argument)
        {
            Spend(1 + (token.Text.Length / CharactersPerToken), use);
            text.Append(token.FollowsSpace && text.Length > 1 ? " " : "")
                .Append(token.Kind is TokenKind.String or TokenKind.Character ? Token.Escape(token.Text) : token.Text);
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
            tokens[at] = tokens[at] with { Kind = joined.Kind, Text = text, NoExpand = false };
            tokens.RemoveAt(at + 1);
        }
        else
        {
            tokens[at + 1] = tokens[at + 1] with { FollowsSpace = false };
        }
    }

    private void Spend(int tokens, Token use)
    {
        if ((budget -= tokens) < 0)
        {
            throw Stop(use, $"macros expand to more than the limit of {SourceLimits.MaxTokens} tokens");
        }
    }

    private CompilationStoppedException Stop(Token token, string message) =>
        new(diagnostics.Error(token.Span, message));

    private sealed record Call(Macro Macro, Token Use, List<List<Token>> Arguments, List<Token>?[] Expanded);

    /// <summary>The expansions not yet read, in front of the source.</summary>
    private sealed class Input(Func<Token> source)
    {
        private readonly Stack<(Macro Macro, Queue<Token> Tokens)> open = [];
        private Token? peeked;

        public void Push(Macro macro, List<Token> tokens)
        {
            macro.IsExpanding = true;
            open.Push((macro, new Queue<Token>(tokens)));
        }

        public bool Accept(string text)
        {
            Token next = Next();
            peeked = next.Text == text ? null : next;
            return peeked is null;
        }

        public Token Next()
        {
            if (this.peeked is { } peeked)
            {
                this.peeked = null;
                return peeked;
            }

            while (open.Count > 0)
            {
                if (open.Peek().Tokens.TryDequeue(out Token token))
                {
                    return token;
                }

                open.Pop().Macro.IsExpanding = false;
            }

            return source();
        }
    }
}
