using Weft.Network.Documents;
using Weft.Protos;

namespace Weft.Lab.InBand;

/// <summary>Label tables as the command line shows them.</summary>
internal static class LabelListing
{
    /// <param name="names">Of switches, by their control addresses. Others are shown by address.</param>
    public static string Of(
        IEnumerable<(string Switch, AmaruTable Table)> tables, IReadOnlyDictionary<string, string> names) =>
        TextTable.Section(
            ["switch", "position", "label", "port", "state", "level", "amac", "via"],
            [.. tables.SelectMany(each => Rows(each.Switch, each.Table, names))]).TrimStart('\n');

    private static IEnumerable<string[]> Rows(
        string name, AmaruTable table, IReadOnlyDictionary<string, string> names) =>
        table.Labels
            .Select(label => (string[])
            [
                name, $"{label.Position}", label.Label, label.Port is { } port ? $"{port}" : "local",
                table.StateOf(label), $"{label.Level}", label.Amac ?? "-",
                string.Join(' ', label.Via.Select(hop => names.GetValueOrDefault(hop, hop))),
            ])
            .DefaultIfEmpty([name, "-", "none", "-", "-", "-", "-", ""]);
}
