using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Syntax;

/// <summary>What a <c>#define</c> says.</summary>
internal sealed class Macro
{
    private const string Optional = "__VA_OPT__";

    private Dictionary<int, int>? optionalEnds;

    private Macro(Token name, Dictionary<string, int>? parameters, bool isVariadic, List<Token> body) =>
        (Name, Parameters, IsVariadic, Body) = (name, parameters, isVariadic, body);

    public Token Name { get; }

    /// <summary>The index of each parameter; null for a macro that is written without parentheses.</summary>
    public Dictionary<string, int>? Parameters { get; }

    /// <summary>Whether the last parameter takes all remaining arguments.</summary>
    public bool IsVariadic { get; }

    public List<Token> Body { get; }

    /// <summary>For a macro such as <c>__LINE__</c>, what takes the place of its name.</summary>
    public Func<Token, Token>? Compute { get; private init; }

    /// <summary>True while its expansion is being read, when its name stands for itself.</summary>
    public bool IsExpanding { get; set; }

    public static Macro BuiltIn(string name, Func<Token, Token> compute) =>
        new(new Token(TokenKind.Word, name, default), null, isVariadic: false, []) { Compute = compute };

    /// <summary>Reads what follows <c>#define</c>, which starts with a word. Null after an error.</summary>
    public static Macro? Parse(List<Token> line, DiagnosticBag diagnostics)
    {
        Dictionary<string, int>? parameters = line is [_, { Text: "(", FollowsSpace: false }, ..] ? [] : null;
        bool isVariadic = false;
        int at = parameters is null ? 1 : 2;
        bool closed = parameters is null || Accept(")");
        while (!closed)
        {
            string? name = at < line.Count && line[at].Kind == TokenKind.Word ? line[at++].Text : null;
            isVariadic = Accept("...");
            bool isNew = (name is not null || isVariadic)
                && parameters!.TryAdd(name ?? "__VA_ARGS__", parameters.Count);
            closed = Accept(")");
            if (!isNew || !(closed || (!isVariadic && Accept(","))))
            {
                diagnostics.Error(
                    line[Math.Min(at, line.Count - 1)].Span, "expected a list of distinct parameter names")
                    .WithHelp("write it as in '#define MAX(a, b) ...'");
                return null;
            }
        }

        List<Token> body = line[at..];
        if (body is [{ Text: "##" }, ..] or [.., { Text: "##" }])
        {
            diagnostics.Error(body.Find(token => token.Text == "##").Span, "'##' needs a token on each side");
            return null;
        }

        Macro macro = new(line[0], parameters, isVariadic, body.ConvertAll(token =>
            token with { Span = token.Span with { Macro = new MacroOrigin(line[0].Text, token.Span) } }));
        return macro.FindOptionalParts(diagnostics) ? macro : null;

        bool Accept(string text)
        {
            bool found = at < line.Count && line[at].Text == text;
            at += found ? 1 : 0;
            return found;
        }
    }

    public bool HasSameDefinition(Macro other) =>
        other.Compute == Compute && Parameters?.Count == other.Parameters?.Count
        && Body.Select(token => token.Text).SequenceEqual(other.Body.Select(token => token.Text));

    /// <summary>The index of the parameter that a token of the body names, or -1.</summary>
    public int ParameterAt(int index) =>
        index < Body.Count && Parameters is not null ? Parameters.GetValueOrDefault(Body[index].Text, -1) : -1;

    /// <summary>The index of the ')' that ends a <c>__VA_OPT__</c> at this index of the body, or null.</summary>
    public int? EndOfOptional(int index) =>
        optionalEnds is not null && optionalEnds.TryGetValue(index, out int end) ? end : null;

    private bool FindOptionalParts(DiagnosticBag diagnostics)
    {
        for (int at = 0; IsVariadic && (at = Body.FindIndex(at, token => token.Text == Optional)) >= 0;)
        {
            int start = at++;
            int depth = 0;
            do
            {
                string text = at < Body.Count ? Body[at++].Text : Optional;
                if (text == Optional || (depth == 0 && text != "("))
                {
                    diagnostics.Error(
                        Body[start].Span with { Macro = null },
                        $"'{Optional}' needs text in parentheses, without another '{Optional}' in it");
                    return false;
                }

                depth += text == "(" ? 1 : text == ")" ? -1 : 0;
            }
            while (depth > 0);
            (optionalEnds ??= [])[start] = at - 1;
        }

        return true;
    }
}
