namespace Weft.Compiler.Diagnostics;

/// <summary>One inclusion of a source file. A file that is included twice is two of these.</summary>
/// <param name="includedFrom">The <c>#include</c> that brought it in; null for the program's own file.</param>
/// <param name="isBuiltIn">True for a file that ships inside Weft, such as core.p4.</param>
internal sealed class SourceFile(string path, string text, SourceSpan? includedFrom = null, bool isBuiltIn = false)
{
    private readonly List<(int FromLine, int Shift, string Path)> renumberings = [];
    private List<int>? lineStarts;

    public string Path { get; } = path;

    public string Text { get; } = text;

    public SourceSpan? IncludedFrom { get; } = includedFrom;

    public bool IsBuiltIn { get; } = isBuiltIn;

    /// <summary>The same for every inclusion of one file, whatever relative path named it.</summary>
    public string Identity => IsBuiltIn ? Path : System.IO.Path.GetFullPath(Path);

    /// <summary>The file, line and column that users are told, which <c>#line</c> can change.</summary>
    public (string Path, int Line, int Column) Locate(int offset)
    {
        int line = LineIndex(offset);
        int column = offset - lineStarts![line] + 1;
        int low = 0;
        for (int high = renumberings.Count; low < high;)
        {
            int middle = (low + high) / 2;
            (low, high) = renumberings[middle].FromLine <= line ? (middle + 1, high) : (low, middle);
        }

        return low == 0
            ? (Path, line + 1, column)
            : (renumberings[low - 1].Path, line + renumberings[low - 1].Shift, column);
    }

    /// <summary>The whole line that holds an offset, without its end.</summary>
    public ReadOnlySpan<char> LineAt(int offset)
    {
        int line = LineIndex(offset);
        int end = line + 1 < lineStarts!.Count ? lineStarts[line + 1] - 1 : Text.Length;
        return Text.AsSpan(lineStarts[line], end - lineStarts[line]);
    }

    /// <summary>Gives a number, and perhaps a file name, to the line after the one that holds an offset.</summary>
    public void Renumber(int offset, int nextLine, string? path)
    {
        int from = LineIndex(offset) + 1;
        renumberings.Add((from, nextLine - from, path ?? Locate(offset).Path));
    }

    private int LineIndex(int offset)
    {
        if (lineStarts is null)
        {
            List<int> starts = [0];
            for (int at = 0; (at = Text.IndexOf('\n', at) + 1) > 0;)
            {
                starts.Add(at);
            }

            lineStarts = starts;
        }

        int found = lineStarts.BinarySearch(offset);
        return found >= 0 ? found : ~found - 1;
    }
}
