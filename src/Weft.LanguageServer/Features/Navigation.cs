using Weft.LanguageServer.Files;
using Weft.LanguageServer.Protocol;

namespace Weft.LanguageServer.Features;

/// <summary>Goes from a name to its declaration and to its uses.</summary>
internal sealed class Navigation(Workspace workspace)
{
    /// <summary>On an <c>#include</c>, the start of that file.</summary>
    public List<Location> Definitions(Cursor cursor)
    {
        EditedProgram program = workspace.ProgramOf(cursor.File);
        IEnumerable<TextSpan> places = program.Names.At(cursor) is { } name
            ? program.Names.Definitions(name)
            : program.Index.Source.Files
                .Where(file => program.SpanOf(file.IncludedFrom ?? default)?.Touches(cursor) == true)
                .Select(file => new TextSpan(program.TextOf(file)!, 0, 0));
        return Locate(places);
    }

    /// <summary>In all programs that include the file of the declaration.</summary>
    public List<Location> References(Cursor cursor, bool withDeclaration)
    {
        EditedProgram program = workspace.ProgramOf(cursor.File);
        return program.Names.At(cursor) is not { } name ? [] : Locate(
            workspace.ProgramsWith([name.Declaration?.File], program).SelectMany(each => each.Names.Uses(name))
                .Select(use => use.Span).Except(withDeclaration ? [] : program.Names.Definitions(name)));
    }

    private List<Location> Locate(IEnumerable<TextSpan> places) =>
    [
        .. places.Distinct().OrderBy(span => span.File.Path, StringComparer.Ordinal).ThenBy(span => span.Start)
            .Select(workspace.Documents.Locate),
    ];
}
