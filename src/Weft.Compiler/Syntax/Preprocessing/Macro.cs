using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Syntax;

/// <summary>What a <c>#define</c> says.</summary>
internal sealed class Macro
{
    private Macro(Token name, Dictionary<string, int>? parameters, bool isVariadic, List<Token> body) =>
        (Name, Parameters, IsVariadic, Body) = (name, parameters, isVariadic, body);

    public Token Name { get; }

    /// <summary>The place of each parameter; null for a macro that is written without parentheses.</summary>
    public Dictionary<string, int>? Parameters { get; }

    /// <summary>Whether the last parameter takes all remaining arguments.</summary>
    public bool IsVariadic { get; }

    public List<Token> Body { get; }

    /// <summary>True while its expansion is being read, when its name stands for itself.</summary>
    public bool IsExpanding { get; set; }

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

        return new Macro(line[0], parameters, isVariadic, body.ConvertAll(token =>
            token with { Span = token.Span with { Macro = new MacroOrigin(line[0].Text, token.Span) } }));

        bool Accept(string text)
        {
            bool found = at < line.Count && line[at].Text == text;
            at += found ? 1 : 0;
            return found;
        }
    }

    public bool SaysTheSameAs(Macro other) =>
        Parameters?.Count == other.Parameters?.Count
        && Body.Select(token => token.Text).SequenceEqual(other.Body.Select(token => token.Text));

    /// <summary>The place of the parameter that a token of the body names, or -1.</summary>
    public int ParameterAt(int index) =>
        index < Body.Count && Parameters is not null ? Parameters.GetValueOrDefault(Body[index].Text, -1) : -1;
}
