using System.Globalization;
using System.Text;

namespace Weft.Compiler.Diagnostics;

/// <summary>Lays a diagnostic out as text: message, place, the source line with carets, then notes and help.</summary>
internal static class DiagnosticPrinter
{
    /// <summary>Longer lines are shown only around the carets.</summary>
    private const int MaxLineShown = 160;

    /// <summary>Enough to show an include cycle.</summary>
    private const int MaxIncludesShown = 6;

    public static string Print(Diagnostic diagnostic)
    {
        string code = diagnostic.Code is null ? "" : $"[{diagnostic.Code}]";
        string severity = diagnostic.Severity == Severity.Error ? "error" : "warning";
        if (diagnostic.IsBrief)
        {
            return $"{severity}{code}: {diagnostic.Span}: {diagnostic.Message}\n";
        }

        StringBuilder text = new($"{severity}{code}: {diagnostic.Message}\n");
        if (diagnostic.Span.File is null)
        {
            return text.ToString();
        }

        List<Remark> remarks = [.. diagnostic.Remarks];
        if (diagnostic.Span.Macro is { } macro)
        {
            remarks.Add(new Remark("note", $"this comes from the macro '{macro.Name}'", macro.Definition));
        }

        int gutter = remarks.Select(remark => remark.Place).Append(diagnostic.Span)
            .Max(place => place is { File: not null } span ? LineNumber(span).Length : 0);
        string margin = new(' ', gutter);
        AppendSnippet(text, diagnostic.Span, margin, '^', diagnostic.Label);
        SourceSpan? include = diagnostic.Span.File.IncludedFrom;
        for (int shown = 0; include is { } from && shown < MaxIncludesShown; include = from.File.IncludedFrom, shown++)
        {
            text.Append(CultureInfo.InvariantCulture, $"{margin} = note: in the file included from {from}\n");
        }

        foreach (Remark remark in remarks.OrderBy(remark => remark.Place is { File: not null }))
        {
            if (remark.Place is { File: not null } place)
            {
                text.Append(CultureInfo.InvariantCulture, $"{remark.Kind}: {remark.Text}\n");
                AppendSnippet(text, place, margin, '-', null);
            }
            else
            {
                text.Append(CultureInfo.InvariantCulture, $"{margin} = {remark.Kind}: {remark.Text}\n");
            }
        }

        return text.ToString();
    }

    private static void AppendSnippet(StringBuilder text, SourceSpan span, string margin, char mark, string? label)
    {
        ReadOnlySpan<char> line = span.File.LineAt(span.Start);
        int start = span.File.Locate(span.Start).Column - 1;
        int from = line.Length > MaxLineShown ? Math.Max(0, start - (MaxLineShown / 2)) : 0;
        int to = Math.Min(line.Length, from + MaxLineShown);
        int end = Math.Min(to, start + span.End - span.Start);
        string before = (from > 0 ? "..." : "") + Printable(line[from..start]);
        string marked = Printable(line[start..end]).TrimEnd();
        string whole = before + Printable(line[start..to]) + (to < line.Length ? "..." : "");
        string marks = new string(' ', before.Length) + new string(mark, Math.Max(1, marked.Length));
        text.Append(CultureInfo.InvariantCulture, $"{margin}--> {span}\n{margin} |\n")
            .Append($"{LineNumber(span).PadLeft(margin.Length)} | {whole}".TrimEnd()).Append('\n')
            .Append($"{margin} | {marks} {label}".TrimEnd()).Append('\n');
    }

    private static string LineNumber(SourceSpan span) =>
        span.File.Locate(span.Start).Line.ToString(CultureInfo.InvariantCulture);

    /// <summary>Keeps carets in line under tabs, and control characters away from the terminal.</summary>
    private static string Printable(ReadOnlySpan<char> source)
    {
        StringBuilder text = new();
        foreach (char letter in source)
        {
            text.Append(letter == '\t' ? ' ' : char.IsControl(letter) ? '?' : letter, letter == '\t' ? 4 : 1);
        }

        return text.ToString();
    }
}
