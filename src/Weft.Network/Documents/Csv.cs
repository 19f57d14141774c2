using System.Globalization;
using System.Text;

namespace Weft.Network.Documents;

/// <summary>A table as RFC 4180 has it, in UTF-8. Text stays text, also in a spreadsheet.</summary>
internal sealed class Csv
{
    private readonly StringBuilder text = new();

    public Csv(params IEnumerable<string> columns) => Add([.. columns]);

    /// <param name="cells">Numbers, text, or null for an empty cell.</param>
    public void Add(params object?[] cells) => text.AppendJoin(',', cells.Select(Cell)).Append('\n');

    public byte[] ToBytes() => Encoding.UTF8.GetBytes(text.ToString());

    private static string? Cell(object? value)
    {
        if (value is not string words)
        {
            return Convert.ToString(value, CultureInfo.InvariantCulture);
        }

        // A spreadsheet would run what begins like a formula.
        words = words.TrimStart() is ['=' or '+' or '-' or '@', ..] ? $"'{words}" : words;
        return words.AsSpan().ContainsAny(",\"\r\n")
            ? $"\"{words.Replace("\"", "\"\"", StringComparison.Ordinal)}\""
            : words;
    }
}
