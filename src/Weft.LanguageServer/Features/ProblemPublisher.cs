using Weft.Compiler.Diagnostics;
using Weft.LanguageServer.Files;
using Weft.LanguageServer.Protocol;

namespace Weft.LanguageServer.Features;

/// <summary>Keeps the editor's errors and warnings equal to those of the open files' programs.</summary>
internal sealed class ProblemPublisher(Workspace workspace)
{
    private HashSet<string> urisWithProblems = [];

    private Documents Documents => workspace.Documents;

    /// <summary>The problems of each open file and of each file that has some, or has had.</summary>
    public List<PublishDiagnosticsParams> Update()
    {
        ILookup<SourceText, Problem> problems = Documents.Open.Select(each => workspace.ProgramOf(each.File))
            .Distinct().SelectMany(ProblemsOf).DistinctBy(each => (each.File, each.Problem.Range, each.Problem.Message))
            .ToLookup(each => each.File, each => each.Problem);
        List<PublishDiagnosticsParams> now =
        [
            .. problems.Select(each => each.Key).Union(Documents.Open.Select(each => each.File)).Select(file =>
                new PublishDiagnosticsParams(
                    Documents.UriOf(file), Documents.Find(file.Path)?.Version, [.. problems[file]])),
        ];
        List<string> cleared = [.. urisWithProblems.Except(now.Select(each => each.Uri))];
        urisWithProblems = [.. now.Where(each => each.Diagnostics.Count > 0).Select(each => each.Uri)];
        return [.. cleared.Select(uri => new PublishDiagnosticsParams(uri, null, [])), .. now];
    }

    private static string TextOf(Diagnostic diagnostic) => string.Join(
        '\n',
        diagnostic.Remarks.Select(remark => $"{remark.Kind}: {remark.Text}{PlaceOf(remark)}")
            .Prepend(diagnostic.Label is { } label ? $"{diagnostic.Message}: {label}" : diagnostic.Message));

    private static string PlaceOf(Remark remark) => remark.Place is { File: { } file } place
        ? $" ({Path.GetFileName(file.Path)}:{file.Locate(place.Start).Line})"
        : "";

    /// <summary>
    /// A problem in an included file also shows on the <c>#include</c>, for a user who has only the program open.
    /// </summary>
    private IEnumerable<(SourceText File, Problem Problem)> ProblemsOf(EditedProgram program)
    {
        HashSet<(SourceSpan, Severity)> marked = [];

        // Every program is without 'main' until its last line is written.
        foreach (Diagnostic diagnostic in program.Diagnostics.Where(each => each.Code != "missing"))
        {
            TextSpan? place = program.SpanOf(diagnostic.Span);
            if (place is null || !Documents.IsBuiltIn(place.File) || diagnostic.Span.File.IncludedFrom is null)
            {
                IEnumerable<(SourceSpan? Place, string Text)> remarks = diagnostic.Remarks
                    .Select(remark => (remark.Place, remark.Text))
                    .Append((diagnostic.Span.Macro?.Definition, $"this comes from '{diagnostic.Span.Macro?.Name}'"));
                yield return At(place, diagnostic, TextOf(diagnostic), remarks);
            }

            for (SourceFile? file = diagnostic.Span.File; file?.IncludedFrom is { } include; file = include.File)
            {
                if (!include.File.IsBuiltIn && marked.Add((include, diagnostic.Severity)))
                {
                    string message = $"in {place}: {TextOf(diagnostic)}";
                    yield return At(program.SpanOf(include), diagnostic, message, [(diagnostic.Span, "it is here")]);
                }
            }
        }

        (SourceText, Problem) At(
            TextSpan? span,
            Diagnostic diagnostic,
            string message,
            IEnumerable<(SourceSpan? Place, string Text)> remarks)
        {
            span ??= new TextSpan(new SourceText(program.Path, ""), 0, 0);
            IEnumerable<DiagnosticRelatedInformation> related =
                from remark in remarks
                let other = program.SpanOf(remark.Place ?? default)
                where other is not null && !Documents.IsBuiltIn(other.File)
                select new DiagnosticRelatedInformation(Documents.Locate(other), remark.Text);
            DiagnosticSeverity severity =
                diagnostic.Severity == Severity.Error ? DiagnosticSeverity.Error : DiagnosticSeverity.Warning;
            return (span.File, new Problem(span.Range, severity, diagnostic.Code, message, [.. related]));
        }
    }
}
