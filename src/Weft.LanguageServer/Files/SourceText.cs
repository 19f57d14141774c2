using Weft.LanguageServer.Protocol;

namespace Weft.LanguageServer.Files;

/// <summary>A file's text, with the protocol's positions in it. Two are equal if they are of one file.</summary>
/// <param name="path">A full path.</param>
/// <param name="text">With lines that end in '\n'. Its offsets are UTF-16 code units, as the protocol's are.</param>
internal sealed class SourceText(string path, string text)
{
    /// <summary>As the usual file system of the machine compares them.</summary>
    public static readonly StringComparer Paths = OperatingSystem.IsWindows() || OperatingSystem.IsMacOS()
        ? StringComparer.OrdinalIgnoreCase
        : StringComparer.Ordinal;

    public string Path { get; } = path;

    public string Text { get; } = text;

    public int LineCount => LineStarts.Count;

    private List<int> LineStarts => field ??= FindLineStarts();

    /// <summary>An editor's text as the compiler takes it, with each character in the same line and column.</summary>
    public static string Normalize(string text) => (text.StartsWith('\uFEFF') ? $" {text[1..]}" : text)
        .Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');

    /// <summary>Without its end.</summary>
    public string Line(int index) => Text[LineStarts[index]..LineEnd(index)];

    public Position PositionOf(int offset)
    {
        int found = LineStarts.BinarySearch(offset);
        int line = found >= 0 ? found : ~found - 1;
        return new Position(line, offset - LineStarts[line]);
    }

    /// <summary>A position past the end of its line or of the text means that end.</summary>
    public int OffsetOf(Position position) =>
        position.Line < 0 ? 0
        : position.Line >= LineCount ? Text.Length
        : LineStarts[position.Line]
            + Math.Clamp(position.Character, 0, LineEnd(position.Line) - LineStarts[position.Line]);

    public override bool Equals(object? obj) => obj is SourceText other && Paths.Equals(Path, other.Path);

    public override int GetHashCode() => Paths.GetHashCode(Path);

    private int LineEnd(int line) => line + 1 < LineCount ? LineStarts[line + 1] - 1 : Text.Length;

    private List<int> FindLineStarts()
    {
        List<int> starts = [0];
        for (int at = 0; (at = Text.IndexOf('\n', at) + 1) > 0;)
        {
            starts.Add(at);
        }

        return starts;
    }
}

/// <summary>A range of a file, the same however often and by whichever program the file is included.</summary>
internal sealed record TextSpan(SourceText File, int Start, int End)
{
    public string Text => File.Text[Start..End];

    public Range Range => new(File.PositionOf(Start), File.PositionOf(End));

    /// <summary>A cursor just after a word is on that word.</summary>
    public bool Touches(Cursor cursor) => Start <= cursor.Offset && cursor.Offset <= End && File.Equals(cursor.File);

    public override string ToString() => $"{System.IO.Path.GetFileName(File.Path)}:{Range.Start.Line + 1}";
}

internal sealed record Cursor(SourceText File, int Offset);
