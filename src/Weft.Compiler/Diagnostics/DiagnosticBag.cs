namespace Weft.Compiler.Diagnostics;

/// <summary>Collects the errors and warnings of one compilation, each once.</summary>
internal sealed class DiagnosticBag
{
    /// <summary>The limit for each severity. A file that is not P4 at all would give thousands.</summary>
    public const int MaxReported = 100;

    private readonly List<Diagnostic> all = [];
    private readonly HashSet<(SourceFile, int, string)> seen = [];
    private readonly List<(SourceSpan Region, string Code)> silenced = [];
    private int warningCount;

    /// <summary>In the order found, without the warnings that the program turned off.</summary>
    public IReadOnlyList<Diagnostic> All => all;

    /// <summary>How often an error was reported, including repeats and those past the limit.</summary>
    public int ErrorCount { get; private set; }

    public bool HasErrors => ErrorCount > 0;

    public Diagnostic Error(SourceSpan span, string message) => Add(new Diagnostic(Severity.Error, span, message));

    /// <param name="code">The name by which <c>@noWarn</c> turns the warning off.</param>
    public Diagnostic Warning(SourceSpan span, string code, string message) =>
        Add(new Diagnostic(Severity.Warning, span, message) { Code = code });

    /// <summary>Adds a warning that <see cref="Diagnostic.IsAdvice"/>.</summary>
    public Diagnostic Advise(SourceSpan span, string code, string message) =>
        Add(new Diagnostic(Severity.Warning, span, message) { Code = code, IsAdvice = true });

    public Diagnostic Add(Diagnostic diagnostic)
    {
        bool isError = diagnostic.Severity == Severity.Error;
        bool isWithinLimit =
            isError ? ErrorCount++ < MaxReported : warningCount < MaxReported && !IsSilenced(diagnostic);
        if (isWithinLimit && seen.Add((diagnostic.Span.File, diagnostic.Span.Start, diagnostic.Message)))
        {
            all.Add(diagnostic);
            warningCount += isError ? 0 : 1;
        }

        return diagnostic;
    }

    /// <summary>Drops the warnings of one kind that are later reported within a region.</summary>
    public void Silence(SourceSpan region, string code) => silenced.Add((region, code));

    /// <summary>Everything as it is shown to users; empty if there is nothing to say.</summary>
    public override string ToString()
    {
        string text = string.Join('\n', all.Select(DiagnosticPrinter.Print));
        return ErrorCount > MaxReported ? $"{text}\nerror: too many errors; the rest are not shown\n" : text;
    }

    private bool IsSilenced(Diagnostic warning) => silenced.Exists(entry =>
        entry.Code == warning.Code && entry.Region.File == warning.Span.File
        && entry.Region.Start <= warning.Span.Start && warning.Span.Start < entry.Region.End);
}
