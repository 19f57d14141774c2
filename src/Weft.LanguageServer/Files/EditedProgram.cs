using Weft.Compiler;
using Weft.Compiler.Diagnostics;
using Weft.Compiler.Indexing;
using Weft.IO;

namespace Weft.LanguageServer.Files;

/// <summary>
/// A program as its files are now. It is compiled and indexed when first asked, and thrown away when a file changes.
/// </summary>
/// <param name="path">Of the file at its top.</param>
internal sealed class EditedProgram(string path, CompileOptions flags, Documents documents)
{
    private readonly HashSet<string> pathsTried = new(SourceText.Paths) { path };
    private readonly FilesRead filesRead = new();
    private readonly Dictionary<SourceFile, SourceText?> texts = [];

    public string Path => path;

    /// <summary>Just what <c>weft compile</c> reports.</summary>
    public IReadOnlyList<Diagnostic> Diagnostics => field ??=
        filesRead.Record(() => P4Compiler.CompileText(path, documents.TextOf(path), Options([])).Diagnostics);

    public ProgramIndex Index => field ??= IndexWith([]);

    public NameMap Names => field ??= new NameMap(this);

    public bool HasErrors => Diagnostics.Any(each => each.Severity == Severity.Error);

    /// <summary>Each of its files once, the built-in ones too.</summary>
    public IEnumerable<SourceText> Files => Index.Source.Files.Select(TextOf).OfType<SourceText>().Distinct();

    public bool HasChangedOnDisk => filesRead.Changed().Count > 0;

    /// <summary>Whether anything that has been worked out so far would change with this file.</summary>
    public bool DependsOn(string file) => pathsTried.Contains(file);

    /// <summary>Also true if an error stops the compiler before it gets to the file.</summary>
    public bool Includes(SourceText file)
    {
        // Compiling notes the paths that it tries.
        bool hasErrors = HasErrors;
        return DependsOn(file.Path) || (hasErrors && Files.Contains(file));
    }

    /// <summary>The index that the program would have if some files had other texts.</summary>
    public ProgramIndex IndexWith(List<SourceText> changed) => filesRead.Record(() =>
        ProgramIndex.Of(path, ChangedText(changed, path) ?? documents.TextOf(path), Options(changed).Source));

    /// <summary>Null for what the flags define.</summary>
    public SourceText? TextOf(SourceFile? file) =>
        file is null ? null
        : texts.TryGetValue(file, out SourceText? text) ? text
        : texts[file] = documents.PathOf(file) is { } found ? new SourceText(found, file.Text) : null;

    /// <inheritdoc cref="TextOf"/>
    public TextSpan? SpanOf(SourceSpan span) =>
        TextOf(span.File) is { } file ? new TextSpan(file, span.Start, span.End) : null;

    private static string? ChangedText(List<SourceText> changed, string file) =>
        changed.Find(each => SourceText.Paths.Equals(each.Path, file))?.Text;

    private CompileOptions Options(List<SourceText> changed) => flags with
    {
        EditedText = written =>
        {
            if (string.IsNullOrWhiteSpace(written) || written.Contains('\0'))
            {
                return null;
            }

            string file = System.IO.Path.GetFullPath(written);
            pathsTried.Add(file);
            return ChangedText(changed, file) ?? documents.EditedText(file);
        },
    };
}
