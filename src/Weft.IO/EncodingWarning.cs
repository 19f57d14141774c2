using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;

namespace Weft.IO;

/// <summary>Finds text that is not UTF-8 outside a file's comments, that is, in a name or a value.</summary>
internal static partial class EncodingWarning
{
    /// <summary>Matched as a whole, so that a comment marker within quotes does not start a comment.</summary>
    private const string Quoted = """(?<![A-Za-z0-9])(?:"(?:[^"\\\n]|\\.)*"?|'[^'\n]*'?)""";

    /// <returns>The warning, with the file and the first such line; null if there is none.</returns>
    public static string? For(string path, ReadOnlySpan<byte> bytes)
    {
        // A file with zero bytes is UTF-16, or no text at all.
        if (Utf8.IsValid(bytes) || bytes.Contains((byte)0) || bytes is [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..])
        {
            return null;
        }

        // In Latin-1 each byte is one character, so the text can be turned back into the same bytes.
        string text = Encoding.Latin1.GetString(bytes.StartsWith(Encoding.UTF8.Preamble) ? bytes[3..] : bytes)
            .Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');
        if (NeedsNoWarning().IsMatch(text))
        {
            return null;
        }

        string code = CommentsOf(path, text).Replace(text, match =>
            match.Groups["comment"].Success ? new string('\n', match.ValueSpan.Count('\n')) : match.Value);
        int[] lines = [.. code.Split('\n').Index().Where(line => !Utf8.IsValid(Encoding.Latin1.GetBytes(line.Item)))
            .Select(line => line.Index + 1)];
        string others = lines.Length switch
        {
            <= 1 => "",
            2 => $" and on line {lines[1]}",
            _ => $" and on {lines.Length - 1} later lines",
        };
        return lines.Length == 0
            ? null
            : $"{path}:{lines[0]}: text here{others} is not UTF-8, and was read as Latin-1; save the file as UTF-8";
    }

    private static Regex CommentsOf(string path, string text) =>
        Path.GetExtension(path).ToLowerInvariant() is ".yaml" or ".yml" ? YamlComments()
        : text.AsSpan().TrimStart() is ['<', ..] ? XmlComments()
        : OtherComments();

    /// <summary>XML that declares Latin-1 is read correctly, and only the Base64 of a PEM file is used.</summary>
    [GeneratedRegex("""\A<\?xml[^>]*encoding=["'](?i:iso-8859-1|latin1)["']|(?m:^-----BEGIN )""")]
    private static partial Regex NeedsNoWarning();

    [GeneratedRegex($@"{Quoted}|(?<comment>(?<![^ \t\n])#.*)")]
    private static partial Regex YamlComments();

    [GeneratedRegex(@"(?<comment><!--(?s:.*?)(?:-->|\z))")]
    private static partial Regex XmlComments();

    /// <summary>C's comments, for P4 and JSON; and the shell's, for commands, STF, flows, GML and P4Info.</summary>
    [GeneratedRegex($@"{Quoted}|(?<comment>//.*|/\*(?s:.*?)(?:\*/|\z)|#(?![ \t]*(?:define|include)\b).*)")]
    private static partial Regex OtherComments();
}
