namespace Weft.Cli.Controlling;

/// <summary>Prints rows in columns that people can read and scripts can cut.</summary>
internal static class Columns
{
    /// <summary>Control characters are replaced, since names and messages come from the network.</summary>
    public static void Print(string[] titles, IEnumerable<object?[]> rows)
    {
        List<string[]> lines =
        [
            titles,
            .. rows.Select(row => row.Select(cell =>
                string.Concat($"{cell ?? "-"}".Select(letter => char.IsControl(letter) ? '?' : letter))).ToArray()),
        ];
        int[] widths = [.. titles.Select((_, column) => lines.Max(line => line[column].Length))];
        lines.ForEach(line =>
            Console.WriteLine(string.Join("  ", line.Zip(widths, (cell, width) => cell.PadRight(width))).TrimEnd()));
    }

    public static string Rate(double bitsPerSecond) => bitsPerSecond switch
    {
        >= 1e9 => $"{bitsPerSecond / 1e9:0.##} Gb/s",
        >= 1e6 => $"{bitsPerSecond / 1e6:0.##} Mb/s",
        >= 1e3 => $"{bitsPerSecond / 1e3:0.##} kb/s",
        _ => $"{bitsPerSecond:0} b/s",
    };
}
