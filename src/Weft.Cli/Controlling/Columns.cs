using Weft.Network.Documents;

namespace Weft.Cli.Controlling;

/// <summary>Prints the controller's answers as tables.</summary>
internal static class Columns
{
    public static void Print(string[] titles, IEnumerable<object?[]> rows) => Console.Write(
        TextTable.Format([titles, .. rows.Select(row => Array.ConvertAll(row, cell => $"{cell ?? "-"}"))]));

    public static string Rate(double bitsPerSecond) => bitsPerSecond switch
    {
        >= 1e9 => $"{bitsPerSecond / 1e9:0.##} Gb/s",
        >= 1e6 => $"{bitsPerSecond / 1e6:0.##} Mb/s",
        >= 1e3 => $"{bitsPerSecond / 1e3:0.##} kb/s",
        _ => $"{bitsPerSecond:0} b/s",
    };
}
