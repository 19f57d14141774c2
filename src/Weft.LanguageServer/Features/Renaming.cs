using System.Text;
using Weft.Compiler.Diagnostics;
using Weft.Compiler.Indexing;
using Weft.Compiler.Semantics;
using Weft.Compiler.Syntax;
using Weft.LanguageServer.Files;
using Weft.LanguageServer.Protocol;

namespace Weft.LanguageServer.Features;

/// <summary>
/// Renames a name in all programs that see its declaration. It tries the result first, and refuses if any name would
/// then mean something else.
/// </summary>
internal sealed class Renaming
{
    private readonly Workspace workspace;
    private readonly EditedProgram program;
    private readonly Name name;

    /// <exception cref="RequestException">There is nothing to rename at the cursor.</exception>
    public Renaming(Workspace workspace, Cursor cursor)
    {
        (this.workspace, program) = (workspace, workspace.ProgramOf(cursor.File));
        name = program.Names.At(cursor) ?? throw Refuse("there is no declared name here");
        if (name.Declaration is null || workspace.Documents.IsBuiltIn(name.Declaration.File))
        {
            throw Refuse($"'{name.Text}' is not declared in your files, so it cannot be renamed");
        }

        if (name.Symbol is InstanceSymbol { Name: "main" } or StateSymbol { Name: "start" })
        {
            throw Refuse($"P4 needs the name '{name.Text}' here");
        }

        if (program.Index.ErrorCount > 0)
        {
            throw Refuse($"fix the program's errors first; they may hide uses of '{name.Text}'");
        }
    }

    public Range Range => name.Span.Range;

    /// <param name="caution">What the user must check by hand, or null.</param>
    /// <exception cref="RequestException">The new name cannot be used.</exception>
    public WorkspaceEdit To(string newName, out string? caution)
    {
        if (newName is "" or [>= '0' and <= '9', ..] || !newName.All(Lexer.IsWordPart)
            || !TokenReader.IsName(new Token(TokenKind.Word, newName, default)))
        {
            throw Refuse($"'{newName}' cannot be a name in P4");
        }

        List<EditedProgram> programs = workspace.ProgramsWith([name.Declaration?.File], program);
        List<Name> uses = [.. programs.SelectMany(each => each.Names.Uses(name)).DistinctBy(use => use.Span)];
        if (uses.Find(use => !use.IsSpelledOut || workspace.Documents.IsBuiltIn(use.Span.File)) is { } fixedUse)
        {
            throw Refuse($"'{name.Text}' is made by a macro or used by a built-in file, at {fixedUse.Span}");
        }

        ILookup<SourceText, TextSpan> byFile =
            uses.Select(use => use.Span).OrderBy(span => span.Start).ToLookup(span => span.File);
        List<SourceText> changed = [.. byFile.Select(spans => Replace(spans.Key, spans, newName))];

        // A shared file may use a name that each of its programs declares for itself.
        if (workspace.ProgramsWith(changed, program).Find(each =>
            (newName != name.Text && each.Names.Macros.Contains(newName))
            || !MeanTheSame(each.Index, each.IndexWith(changed))) is { } broken)
        {
            throw Refuse($"with '{newName}', names would clash or be missing in {Path.GetFileName(broken.Path)}");
        }

        caution = Caution(programs, uses);
        return new WorkspaceEdit(byFile.ToDictionary(
            spans => workspace.Documents.UriOf(spans.Key),
            spans => spans.Select(span => new TextEdit(span.Range, newName)).ToList()));
    }

    private static RequestException Refuse(string reason) => new(ErrorCode.RequestFailed, reason);

    private static SourceText Replace(SourceText file, IEnumerable<TextSpan> spans, string word)
    {
        (StringBuilder text, int done) = (new(), 0);
        foreach (TextSpan span in spans)
        {
            text.Append(file.Text, done, span.Start - done).Append(word);
            done = span.End;
        }

        return new SourceText(file.Path, text.Append(file.Text.AsSpan(done)).ToString());
    }

    private static bool MeanTheSame(ProgramIndex before, ProgramIndex after) =>
        after.ErrorCount <= before.ErrorCount && after.Source.Tokens.Count == before.Source.Tokens.Count
        && Meanings(before).SequenceEqual(Meanings(after));

    /// <summary>For each name in turn, a number that stands for its symbol.</summary>
    private static List<int> Meanings(ProgramIndex index)
    {
        Dictionary<Symbol, int> numbers = [];
        index.Occurrences.ForEach(each => numbers.TryAdd(each.Symbol, numbers.Count));
        return index.Occurrences.ConvertAll(each => numbers[each.Symbol]);
    }

    private string? Caution(List<EditedProgram> programs, List<Name> uses)
    {
        // The same word in another file is hardly a parameter or variable of this one.
        bool isLocal = name.Symbol is ParameterSymbol or VariableSymbol;
        List<string> places =
        [
            .. programs.SelectMany(each => each.Names.Uncompiled(name.Text)).Except(uses.Select(use => use.Span))
                .Where(span => isLocal ? span.File.Equals(name.Span.File) : !workspace.Documents.IsBuiltIn(span.File))
                .Select(span => span.ToString())
                .Concat(programs.Where(each => each.Index.ErrorCount > 0).Select(each => Path.GetFileName(each.Path)))
                .Distinct(),
        ];
        return places.Count == 0
            ? null
            : $"'{name.Text}' may remain in text that is not compiled or has errors: {Wording.List(places)}";
    }
}
