using System.Text;
using Weft.IO;
using Weft.Network.Topologies;
using Weft.Simulation.Kbr;

namespace Weft.Controller.Tests.Kbr;

public class OccupancyTests
{
    [Fact]
    public void Abilene_needs_what_the_paper_found()
    {
        Occupancy study = new(TopologyFiles.Load("abilene"), assignments: 200, seed: 1);
        double Entries(Matching matching, bool isMerged) => study.All.KeyRouting[(matching, isMerged)].Mean;

        Assert.InRange(Entries(Matching.Ranges, false), 32, 33);
        Assert.InRange(Entries(Matching.Ranges, true), 4.78 - 0.15, 4.78 + 0.15);
        Assert.InRange(Entries(Matching.TranslatedRanges, true), Entries(Matching.Ranges, true), 12.17);
        Assert.InRange(Entries(Matching.Ranges, true) / Entries(Matching.PrefixExpansion, true), 0, 1 - 0.8815);
        Assert.InRange(study.ByKey.Stretch.Mean, 1, study.ByName.Stretch.Mean);
    }

    [Fact]
    public void Two_switches_need_no_tunnel_and_take_no_detour_by_key()
    {
        Occupancy study = Of("{switches: [a, b, alone], links: [[a, b], [b, a]]}");

        Assert.Equal((0, 1), (study.All.MplsForward.Most, study.ByKey.Stretch.Most));
        Assert.Contains("in 2 pieces", OccupancyReport.Summary(study));
        Assert.Contains("\nalone,alone,1,1,1,1,", Encoding.UTF8.GetString(OccupancyReport.BySwitch(study).ToBytes()));
    }

    [Fact]
    public void One_switch_has_no_paths_and_none_is_an_error()
    {
        Assert.DoesNotContain("stretch", OccupancyReport.Summary(Of("switches: [a]")));
        Assert.Throws<InputException>(() => Of("{hosts: [h1, h2], links: [[h1, h2]]}"));
    }

    [Fact]
    public void A_network_that_is_too_wide_for_its_tunnels_is_said_to_be() => Assert.Contains(
        "would carry nothing", OccupancyReport.Summary(Of("generate: {shape: linear, switches: 300}", assignments: 1)));

    private static Occupancy Of(string yaml, int assignments = 20) =>
        new(TopologyFiles.Parse("test.yaml", yaml), assignments, seed: 1);
}
