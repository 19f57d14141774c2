namespace Weft.Compiler.Diagnostics;

internal enum Severity { Warning, Error }

/// <summary>
/// One error or warning. Messages start in lower case, have no full stop, and quote code in 'quotes'.
/// </summary>
internal sealed class Diagnostic(Severity severity, SourceSpan span, string message)
{
    private readonly List<Remark> remarks = [];

    public Severity Severity { get; } = severity;

    public SourceSpan Span { get; } = span;

    public string Message { get; } = message;

    /// <summary>For a warning, the name by which <c>@noWarn</c> turns it off.</summary>
    public string? Code { get; init; }

    /// <summary>
    /// True for a warning that p4c has nothing like. A build that makes all warnings errors is not stopped by it.
    /// </summary>
    public bool IsAdvice { get; init; }

    /// <summary>True for a diagnostic about the whole program, which is printed as one line without source.</summary>
    public bool IsBrief { get; init; }

    /// <summary>The few words beside the carets.</summary>
    public string? Label { get; private set; }

    public IReadOnlyList<Remark> Remarks => remarks;

    public Diagnostic WithLabel(string label)
    {
        Label = label;
        return this;
    }

    /// <summary>Adds a fact, perhaps about another place.</summary>
    public Diagnostic WithNote(string text, SourceSpan? place = null)
    {
        remarks.Add(new Remark("note", text, place));
        return this;
    }

    /// <summary>Adds what to do about it; null adds nothing.</summary>
    public Diagnostic WithHelp(string? text)
    {
        if (text is not null)
        {
            remarks.Add(new Remark("help", text, null));
        }

        return this;
    }

    public override string ToString() => DiagnosticPrinter.Print(this);
}

/// <param name="Kind">"note" or "help".</param>
internal sealed record Remark(string Kind, string Text, SourceSpan? Place);
