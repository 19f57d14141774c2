using Weft.Compiler.Diagnostics;
using Weft.Controller.Apps.Kbr;
using Weft.Network.Documents;
using Weft.Network.Topologies;

namespace Weft.Simulation.Kbr;

/// <summary>What <c>weft kbr occupancy</c> prints.</summary>
internal static class OccupancyReport
{
    public static string Summary(Occupancy study)
    {
        TableSizes all = study.All;
        string entries = TextTable.Section(
            ["entries a switch", "merged", "key_routing", "most", "saving", "with mpls_forward", "saving"],
            [.. TableSizes.Schemes.Select(scheme => Row(all, scheme.Matching, scheme.IsMerged))]);
        string paths = study.Shortest.Count == 0 ? "" : TextTable.Section(
            ["path", "links", "most", "stretch", "most"],
            [Row("shortest", (study.Shortest, null)), Row("by key", study.ByKey), Row("by name", study.ByName)]);
        return $"{TextTable.Printable(study.Topology.Name)}: {study.Topology.Summary}; means over "
            + $"{Wording.Count(study.Assignments, "key assignment")}\n"
            + (study.Rings > 1 ? $"The network is in {study.Rings} pieces, and each is a ring of its own.\n" : "")
            + (study.HasOverlongTunnel ? $"Its tunnels of over {Overlay.MaxTunnel} links would carry nothing.\n" : "")
            + $"{entries}\nmpls_forward has {all.MplsForward.Mean:F2} entries, and {all.MplsForward.Most} at most. "
            + $"Savings are against prefix expansion.\n{paths}";
    }

    /// <summary>The means of each switch.</summary>
    public static Csv BySwitch(Occupancy study)
    {
        Csv table = new(
        [
            "switch", "label",
            .. TableSizes.Schemes.Select(scheme =>
                NameOf(scheme.Matching).Replace(' ', '_') + (scheme.IsMerged ? "_merged" : "")),
            "mpls_forward",
        ]);
        foreach ((SwitchSpec spec, TableSizes sizes) in study.Topology.Switches.Zip(study.BySwitch))
        {
            IEnumerable<Tally> tallies =
                TableSizes.Schemes.Select(scheme => sizes.KeyRouting[scheme]).Append(sizes.MplsForward);
            table.Add([spec.Name, spec.Label, .. tallies.Select(tally => (object)Math.Round(tally.Mean, 2))]);
        }

        return table;
    }

    private static string NameOf(Matching matching) => matching switch
    {
        Matching.Ranges => "range matching",
        Matching.TranslatedRanges => "translated ranges",
        _ => "prefix expansion",
    };

    private static string[] Row(TableSizes sizes, Matching matching, bool isMerged)
    {
        Tally entries = sizes.KeyRouting[(matching, isMerged)];
        double baseline = sizes.KeyRouting[(Matching.PrefixExpansion, isMerged)].Mean, tunnels = sizes.MplsForward.Mean;
        return
        [
            NameOf(matching), isMerged ? "yes" : "no", $"{entries.Mean:F2}", $"{entries.Most}", Saving(0),
            $"{entries.Mean + tunnels:F2}", Saving(tunnels),
        ];

        string Saving(double more) =>
            matching == Matching.PrefixExpansion ? "" : $"{1 - ((entries.Mean + more) / (baseline + more)):0.0%}";
    }

    private static string[] Row(string title, (Tally Links, Tally? Stretch) path) =>
        [title, $"{path.Links.Mean:F2}", $"{path.Links.Most}", $"{path.Stretch?.Mean:F2}", $"{path.Stretch?.Most:F1}"];
}
