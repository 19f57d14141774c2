using System.Text.RegularExpressions;

namespace Weft.LanguageServer.Files;

/// <summary>Finds things in a file as it is written, with its directives and the text that they leave out.</summary>
internal static partial class SourceScanner
{
    /// <summary>Each name and keyword outside comments and strings.</summary>
    public static IEnumerable<TextSpan> Words(SourceText file) => Piece().Matches(file.Text)
        .Where(piece => piece.Groups["word"].Success)
        .Select(word => new TextSpan(file, word.Index, word.Index + word.Length));

    /// <summary>Each file name that is included, as it is written between quotes or angle brackets.</summary>
    public static IEnumerable<string> Includes(string text) =>
        Include().Matches(text).Select(include => include.Groups["file"].Value);

    public static bool DeclaresMain(string text) => MainInstance().IsMatch(text);

    /// <summary>Whether a word typed here is code, and not in a comment, a string or a directive's name.</summary>
    public static bool IsInCode(Cursor cursor) =>
        Piece().Matches(cursor.File.Text[..cursor.Offset] + "x")[^1].Groups["word"].Success;

    [GeneratedRegex("""
        //.* | /\*(?s:.*?)(?:\*/|\z) | "(?>\\.|[^"\n])*"? | (?m:^)(?>[\ \t]*)\#[\ \t]*(?:include\w*[\ \t]*<[^>\n]*|\w+)
        | [0-9]\w* | (?<word>[A-Za-z_][A-Za-z_0-9]*)
        """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Piece();

    [GeneratedRegex("""#[ \t]*(?:include|include_next|import)[ \t]*["<](?<file>[^">\n]{1,4096})[">]""")]
    private static partial Regex Include();

    [GeneratedRegex(@"\)\s*main\s*;")]
    private static partial Regex MainInstance();
}
