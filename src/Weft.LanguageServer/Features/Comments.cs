using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.LanguageServer.Files;

namespace Weft.LanguageServer.Features;

/// <summary>Finds the comment that documents a declaration: just above it, or at the end of its line.</summary>
internal static class Comments
{
    private const int MaxLines = 40, MaxLineLength = 1000;

    /// <summary>An instance without a comment has that of its extern. Null if there is none.</summary>
    public static string? Of(Symbol symbol, EditedProgram program) =>
        At(symbol.Span, program)
        ?? (symbol is ValueSymbol { Type: ExternType type } ? At(type.Symbol.Span, program) : null);

    public static string? At(SourceSpan name, EditedProgram program)
    {
        if (program.SpanOf(name) is not { Range.Start: var (line, column), File: SourceText file }
            || column > MaxLineLength)
        {
            return null;
        }

        // The comments of a line are about the first thing that it declares.
        string text = file.Line(line), before = text[..column];
        if (before.AsSpan().ContainsAny(';', '{') || before.AsSpan().Count('(') > before.AsSpan().Count(')'))
        {
            return null;
        }

        int slashes = text.IndexOf("//", column, StringComparison.Ordinal);
        IEnumerable<string> lines = Above(file, line, sharesComment: name.File.IsBuiltIn)
            .Append(slashes < 0 ? "" : text[slashes..])
            .Select(each => each.Trim(' ', '\t', '/', '*', '=', '-')).Where(each => each != "");
        return string.Join('\n', lines) is [_, ..] comment ? comment : null;
    }

    /// <param name="sharesComment">Whether one comment serves all declarations up to the next empty line.</param>
    private static Stack<string> Above(SourceText file, int line, bool sharesComment)
    {
        Stack<string> lines = [];
        bool isInBlock = false;
        for (int at = line - 1; at >= Math.Max(0, line - MaxLines); at--)
        {
            string text = file.Line(at).Trim();
            int opening = text.IndexOf("/*", StringComparison.Ordinal);
            if (isInBlock || text.StartsWith("//", StringComparison.Ordinal)
                || (text.EndsWith("*/", StringComparison.Ordinal) && opening <= 0))
            {
                isInBlock = opening < 0 && (isInBlock || !text.StartsWith("//", StringComparison.Ordinal));
                lines.Push(text);
            }
            else if (lines.Count > 0 || text is "" or "}" or [.., '{']
                || !(sharesComment || (text is ['@', ..] && !text.AsSpan().ContainsAny(';', '{'))))
            {
                break;
            }
        }

        return lines;
    }
}
