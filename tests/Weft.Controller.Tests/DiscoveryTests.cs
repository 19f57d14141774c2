using Weft.Controller.Discovery;

namespace Weft.Controller.Tests;

public class DiscoveryTests
{
    [Fact]
    public void Every_link_is_found_and_no_other()
    {
        Simulation run = new("fat-tree");

        var switches = run.Network.Topology.Switches.Select(spec => spec.Name).ToHashSet();
        Assert.Equal(
            run.Network.Topology.Links.Where(link => switches.Contains(link.A.Node) && switches.Contains(link.B.Node))
                .Select(link => string.Join(' ', new[] { link.A, link.B }.OrderBy(end => end.Node, StringComparer.Ordinal))).Order(),
            run.Links);
        run.Wait(10);
        Assert.Empty(run.Journal);
        Assert.Equal(0, run.Simulated.Scheduler.Strays);
    }

    [Fact]
    public void Discovery_leaves_nothing_in_arp_paths_table()
    {
        Simulation run = new("diamond");
        run.Wait(3);

        Assert.All(run.Controller.Network.Switches, each => Assert.Empty(run.Simulated.Ask(() => ArpPathTable.ReadAsync(each)).Entries));
    }
}
