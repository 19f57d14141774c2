using Weft.Controller.Apps.Kbr;

namespace Weft.Controller.Tests.Kbr;

public class BridgeTests
{
    private const string Ring = "{program: kbr, generate: {shape: ring, switches: 5}}";

    [Fact]
    public void A_broadcast_reaches_each_other_host_once_and_an_impossible_source_teaches_nothing()
    {
        Simulation run = new(Ring);
        List<string> heard = [];
        string[] hosts = ["h1", "h2", "h3", "h4", "h5"];
        Array.ForEach(hosts, name => run.Network.Host(name).Captured += (_, _) => heard.Add(name));

        for (int round = 0; round < 2; round++)
        {
            heard.Clear();
            run.Network.Host("h1").Transmit(Convert.FromHexString("ffffffffffff" + "ffffffffffff" + "88b5"));
            run.Wait(1);

            // A host also sees what it sends.
            Assert.Equal(hosts, heard.Order());
        }
    }

    [Fact]
    public void Frames_for_a_host_that_has_spoken_are_not_flooded()
    {
        Simulation run = new(Ring);
        Assert.Empty(run.Entries("s1", "l2_destination"));
        Assert.True(run.Pings("h1", "h3"));
        run.Wait(0.01);
        long elsewhere = run.Frames("s2", "h2") + run.Frames("s5", "h5");

        Assert.True(run.Pings("h1", "h3"));
        Assert.Equal(elsewhere, run.Frames("s2", "h2") + run.Frames("s5", "h5"));
        Assert.Equal(2, run.Entries("s1", "l2_destination").Count);
    }

    [Fact]
    [Trait(Limit.Size, Limit.Large)]
    public void Hosts_past_the_limit_get_no_entries()
    {
        Simulation run = new(Ring);
        for (int host = 0; host <= 2048; host++)
        {
            run.Network.Host("h1").Transmit(Convert.FromHexString($"ffffffffffff0a{host:x10}88b5"));
            run.Wait(host % 100 == 0 || host == 2048 ? 0.2 : 0);
        }

        Assert.Equal(2048, run.Entries("s1", "l2_destination").Count);
    }

    [Fact]
    public void A_port_that_the_inventory_lacks_becomes_a_host_s_after_a_while()
    {
        Simulation run = new(Ring, inventory: known => known with
        {
            Hosts = [],
            Switches = [.. known.Switches.Select(each => each with { Ports = new Dictionary<int, long?>() })],
        });
        Assert.DoesNotContain(run.Entries("s1", "l2_port"), entry => entry.Action.Contains("from_host"));

        run.Wait(3);
        Assert.True(run.Pings("h1", "h3"));
        Assert.Single(run.Entries("s1", "l2_port"), entry => entry.Action.Contains("from_host"));
    }

    [Fact]
    public void A_switch_that_is_out_of_control_starts_no_storm()
    {
        Simulation run = new(Ring);
        run.Network.Switch("s2").Crash();
        run.Wait(10);
        long before = run.Frames("s1", "s2") + run.Frames("s3", "s2");

        Assert.Equal(3, run.Links.Length);
        Assert.True(run.Pings("h1", "h3"));
        Assert.InRange(run.Frames("s1", "s2") + run.Frames("s3", "s2") - before, 0, 2);
        Assert.Empty(RingMember.All(run.Controller.App<KbrApp>().Keyed).Single(each => each.Name == "s2").Fingers);
    }
}
