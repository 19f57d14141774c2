using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.Compiler.Syntax;
using Weft.LanguageServer.Files;

namespace Weft.LanguageServer.Features;

/// <summary>
/// The tokens before a place, and the symbols that are visible there. It goes by braces and not by the syntax tree,
/// which lacks the very statement that is being typed.
/// </summary>
internal sealed class Surroundings
{
    private readonly Stack<(int Brace, List<Symbol> Symbols)> scopes = new([(-1, [])]);

    public Surroundings(EditedProgram program, Cursor cursor)
    {
        Tokens = program.Index.Source.Tokens[..CountBefore(program, cursor)];
        Dictionary<SourceSpan, Symbol> declared = [];
        program.Index.Occurrences.FindAll(each => each.IsDeclaration)
            .ForEach(each => declared[each.Span] = each.Symbol);

        // Parameters are written before the braces in which they are visible.
        List<Symbol> parameters = [];
        foreach ((int index, Token token) in Tokens.Index())
        {
            switch (token.Text)
            {
                case "{":
                    scopes.Push((index, parameters));
                    parameters = [];
                    break;
                case "}" when scopes.Count > 1:
                    scopes.Pop();
                    break;
                case ";":
                    parameters.Clear();
                    break;
                case { } when declared.TryGetValue(token.Span, out Symbol? symbol):
                    (symbol is ParameterSymbol or TypeParameterSymbol ? parameters : scopes.Peek().Symbols).Add(symbol);
                    break;
            }
        }
    }

    public List<Token> Tokens { get; }

    /// <summary>The nearest first, without those that they hide.</summary>
    public IEnumerable<Symbol> Visible => scopes.SelectMany(scope => Enumerable.Reverse(scope.Symbols))
        .Where(symbol => symbol is not (FieldSymbol or MemberSymbol or StateSymbol)).DistinctBy(symbol => symbol.Name);

    /// <summary>The two tokens before the innermost open brace, as in <c>key =</c> or <c>table routes</c>.</summary>
    public (string, string) BeforeBrace => (TextAt(scopes.Peek().Brace - 2), TextAt(scopes.Peek().Brace - 1));

    /// <summary>The parser, control or table whose braces are open.</summary>
    public T? Enclosing<T>()
        where T : Symbol => scopes.Skip(1).Select(scope => scope.Symbols.LastOrDefault()).OfType<T>().FirstOrDefault();

    /// <summary>The text of a token before the place, with 1 for the last; empty before the start.</summary>
    public string Back(int count) => TextAt(Tokens.Count - count);

    public string TextAt(int index) => index >= 0 && index < Tokens.Count ? Tokens[index].Text : "";

    /// <summary>How many tokens of the program come before a place, with those of the files included so far.</summary>
    private static int CountBefore(EditedProgram program, Cursor cursor)
    {
        SourceFile? file = program.Index.Source.Files.Find(each => cursor.File.Equals(program.TextOf(each)));
        for (int offset = cursor.Offset; file is not null;)
        {
            int last = program.Index.Source.Tokens.FindLastIndex(token =>
                token.Kind != TokenKind.End && EndIn(file, token.Span) <= offset);
            if (last >= 0 || file.IncludedFrom is not { } include)
            {
                return last + 1;
            }

            (file, offset) = (include.File, include.Start);
        }

        return 0;
    }

    /// <summary>Where a span ends in a file, or the <c>#include</c> that brought it there; else null.</summary>
    private static int? EndIn(SourceFile file, SourceSpan? span)
    {
        while (span is { } inner && inner.File != file)
        {
            span = inner.File.IncludedFrom;
        }

        return span?.End;
    }
}
