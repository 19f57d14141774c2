using System.Globalization;
using System.Text.RegularExpressions;

namespace Weft.Bench.Comparing;

/// <summary>One number in a benchmark's table.</summary>
/// <param name="Column">Its heading, with the number's unit, and its place if the cell has several.</param>
internal sealed record Figure(string Row, string Column, double Value);

/// <summary>Reads the Markdown tables that the benchmarks print.</summary>
internal static partial class Figures
{
    /// <summary>A row is named by its first cell, and by any others that do not begin with a number.</summary>
    public static IEnumerable<Figure> In(string output)
    {
        Dictionary<(string, string), int> seen = [];
        string[] headings = [], above = [];
        foreach (string line in output.Split('\n', StringSplitOptions.TrimEntries))
        {
            string[] cells = line is ['|', .., '|'] ? line[1..^1].Split('|', StringSplitOptions.TrimEntries) : [];
            bool isRule = cells.All(cell => cell.Contains('-', StringComparison.Ordinal) && cell.Trim('-', ':') == "");
            (headings, above) = (cells is [] ? [] : isRule ? above : headings, cells);
            if (isRule || cells.Length != headings.Length)
            {
                continue;
            }

            string row = string.Join(
                ", ", cells.Where((cell, i) => i == 0 || (cell is [not (>= '0' and <= '9' or '-' or '+'), ..]
                    && !headings[i].Equals("goal", StringComparison.OrdinalIgnoreCase))));
            foreach ((string heading, string cell) in headings.Zip(cells).Skip(1))
            {
                foreach (Match number in Number().Match(cell).Index == 0 ? Number().Matches(cell).ToArray() : [])
                {
                    string column = $"{heading} {number.Groups["unit"]}".Trim();
                    int place = seen[(row, column)] = seen.GetValueOrDefault((row, column)) + 1;
                    yield return new Figure(
                        row,
                        place == 1 ? column : $"{column} ({place})",
                        double.Parse(number.Groups["value"].Value, CultureInfo.InvariantCulture));
                }
            }
        }
    }

    [GeneratedRegex(@"(?<value>[-+]?\d+(,\d{3})*(\.\d+)?) ?(?<unit>[%\p{L}/]*)")]
    private static partial Regex Number();
}
