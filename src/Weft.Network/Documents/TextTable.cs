namespace Weft.Network.Documents;

/// <summary>Lays out rows in columns that people can read and scripts can cut.</summary>
internal static class TextTable
{
    /// <summary>A name from a file or the network must not be able to steer the terminal.</summary>
    public static string Printable(string text) =>
        string.Concat(text.Select(letter => char.IsControl(letter) ? ' ' : letter));

    public static string Format(IEnumerable<string[]> rows)
    {
        string[][] lines = [.. rows];
        int[] widths = [.. lines[0].Select((_, column) => lines.Max(line => line[column].Length))];
        return string.Concat(lines.Select(line =>
            $"{string.Join("  ", line.Zip(widths, (cell, width) => Printable(cell).PadRight(width))).TrimEnd()}\n"));
    }

    /// <summary>After a blank line, and without the columns that have nothing in them.</summary>
    public static string Section(string[] titles, List<string[]> rows)
    {
        int[] used = [.. Enumerable.Range(0, titles.Length).Where(column => rows.Exists(row => row[column] != ""))];
        IEnumerable<string[]> lines = rows.Prepend(titles).Select(row => Array.ConvertAll(used, column => row[column]));
        return rows.Count == 0 ? "" : $"\n{Format(lines)}";
    }
}
