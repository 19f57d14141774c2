using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.Compiler.Syntax;

namespace Weft.LanguageServer.Files;

/// <summary>A name in a file. It is a macro's if it has no symbol.</summary>
/// <param name="Declaration">
/// What tells it from other names, in all programs that include that file. Null for a macro that a flag defines.
/// </param>
internal sealed record Name(string Text, TextSpan Span, TextSpan? Declaration, Symbol? Symbol = null)
{
    /// <summary>False for a name that a macro puts together with <c>##</c>.</summary>
    public bool IsSpelledOut => Span.Text == Text;
}

/// <summary>The names of a program, at the places where they are written, which may be in a macro's body.</summary>
internal sealed class NameMap
{
    private readonly EditedProgram program;
    private readonly List<Name> symbols = [];

    public NameMap(EditedProgram program)
    {
        this.program = program;
        Macros = program.Index.Source.Macros.ToLookup(macro => macro.Name.Text);
        foreach ((SourceSpan span, Symbol symbol) in program.Index.Occurrences)
        {
            if (WrittenAt(span, symbol.Name) is { } written)
            {
                symbols.Add(new Name(symbol.Name, written, WrittenAt(symbol.Span, symbol.Name), symbol));
            }
        }
    }

    /// <summary>All the definitions of each macro.</summary>
    public ILookup<string, Macro> Macros { get; }

    public Name? At(Cursor cursor) =>
        symbols.FindLast(name => name.Span.Touches(cursor) && name.IsSpelledOut)
        ?? (SourceScanner.Words(cursor.File).FirstOrDefault(word => word.Touches(cursor)) is { } word
            && Macros.Contains(word.Text) ? MacroAt(word) : null);

    /// <summary>Where this program declares and uses a name, which may have been found in another program.</summary>
    public IEnumerable<Name> Uses(Name name)
    {
        if (name.Symbol is not null)
        {
            return symbols.Where(each => each.Text == name.Text && each.Declaration == name.Declaration);
        }

        HashSet<TextSpan> taken = [.. symbols.Where(each => each.Text == name.Text).Select(each => each.Span)];
        return Definitions(name).DefaultIfEmpty().Contains(name.Declaration)
            ? Spelled(name.Text).Where(word => !taken.Contains(word)).Select(MacroAt)
            : [];
    }

    public IEnumerable<TextSpan> Definitions(Name name) => (name.Symbol is null
        ? Macros[name.Text].Select(macro => program.SpanOf(macro.Name.Span))
        : [name.Declaration]).OfType<TextSpan>();

    /// <summary>Where a word is written but not compiled: under a false <c>#if</c>, or in an unused macro.</summary>
    public IEnumerable<TextSpan> Uncompiled(string word) => Spelled(word).Except(
        program.Index.Source.Tokens.Where(token => token.Text == word)
            .Select(token => WrittenAt(token.Span, word)).OfType<TextSpan>());

    private IEnumerable<TextSpan> Spelled(string text) =>
        program.Files.SelectMany(SourceScanner.Words).Where(word => word.Text == text);

    private Name MacroAt(TextSpan word) =>
        new(word.Text, word, Definitions(new Name(word.Text, word, null)).FirstOrDefault());

    /// <summary>The span of a name can start with a dot, which is left out.</summary>
    private TextSpan? WrittenAt(SourceSpan span, string name) =>
        program.SpanOf(span.Macro?.Definition ?? span) is { } written
            && written.Text.AsSpan().TrimStart(". \t").SequenceEqual(name)
            ? written with { Start = written.End - name.Length }
            : program.SpanOf(span);
}
