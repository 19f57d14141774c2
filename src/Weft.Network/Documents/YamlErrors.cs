using YamlDotNet.Core;

namespace Weft.Network.Documents;

/// <summary>Finds the line that a user must change. The parser often names only the one at which it gave up.</summary>
internal static class YamlErrors
{
    /// <param name="scanned">The line that the scanner has reached.</param>
    /// <param name="bracket">The line of the innermost bracket that is open.</param>
    /// <param name="parsed">The line of the last value that was read.</param>
    public static (int Line, string Cause) Locate(Exception error, string text, int scanned, int? bracket, int parsed)
    {
        const string Unclosed = "a bracket that opens here is not closed";
        if (error is not YamlException { Start.Line: long start, End.Line: long end })
        {
            return bracket is { } open ? (open, Unclosed) : (parsed, "a bracket or a quote from here on is not closed");
        }

        string[] lines = text.Split('\n');
        string cause = $"{char.ToLowerInvariant(error.Message[0])}{error.Message[1..].TrimEnd('.')}";
        bool Says(string words) => cause.Contains(words, StringComparison.Ordinal);
        int LastContentBefore(long line) => 1 + Array.FindLastIndex(
            lines[..(int)Math.Min(line - 1, lines.Length)], each => each.TrimStart() is not ([] or ['#', ..]));

        return Says(" tab ") ? (scanned, "indent with spaces, not tabs")
            : Says("quoted scalar") && Says("escape") ? ((int)end, cause)
            : Says("quoted scalar")
                ? ((int)start, "a quote that opens here is not closed, or its lines are not indented")
            : Says("multiline plain scalar") && LastContentBefore(start) is > 0 and int before
                ? (before, "expected 'key: value', with a space after the colon")
            : bracket is not { } opened ? ((int)start, cause)
            : start > LastContentBefore(long.MaxValue) ? (opened, Unclosed)
            : ((int)start, opened == start ? cause : $"{cause}, in the bracket that opens on line {opened}");
    }
}
