using Weft.Controller.Apps.Multipath;
using static Weft.Controller.Tests.Multipath.FlowNetwork;

namespace Weft.Controller.Tests.Multipath;

public class GivenPathTests
{
    private readonly FlowNetwork net = new();

    [Theory]
    [InlineData("weighted", 300, 300, 400)]
    [InlineData("round-robin", 334, 333, 333)]
    public void The_papers_weights_split_the_packets_of_both_ways_exactly(string policy, params int[] packets)
    {
        FlowNetwork lab = new("multipath-weights");
        FlowRequest request = new(
            "h1", "h2", Mb(100), Policy: Enum.GetValues<Policy>().Single(each => each.Word() == policy),
            Weights: WeightList.Parse("(0, 30, 30, 40)"));
        long id = lab.Ask(() => lab.App.AddAsync(request)).Id;

        Assert.All(Enumerable.Range(0, 1000), _ => Assert.True(lab.Simulation.Pings("h1", "h2")));

        lab.Simulation.Simulated.Run(() => lab.App.ReadTrafficAsync(lab.App.Flows));
        Assert.Equal("s1 s2 s5=30; s1 s3 s5=30; s1 s4 s5=40", PathList.Text(lab.Report(id).Given));
        Assert.All(lab.Report(id).Legs(), leg =>
            Assert.Equal(packets, leg.Branches.Take(3).Select(branch => (int)branch.Carried.Packets)));
    }

    [Fact]
    public void A_flow_keeps_to_its_paths_through_failures_and_restarts_until_it_is_set_free()
    {
        long id = Add("s3=1; s1,s4,s5=2", 6);
        Assert.Equal("4 Mb/s by s1 s4 s5, 2 Mb/s by s1 s3 s5", net.Paths(id));

        net.Set("s4", "s5", isUp: false);
        Assert.Equal(("6 Mb/s by s1 s3 s5", 6), (net.Paths(id), net.Throughput("h1", "h3")));
        net.Set("s3", "s5", isUp: false);
        Assert.Equal(FlowState.Down, net.Report(id).State);
        net.Simulation.RestartController();
        net.Set("s3", "s5", isUp: true);
        net.Set("s4", "s5", isUp: true);
        Assert.Equal("4 Mb/s by s1 s4 s5, 2 Mb/s by s1 s3 s5", net.Paths(id));

        net.Change(id, new(Mb(3)));
        Assert.Equal("2 Mb/s by s1 s4 s5, 1 Mb/s by s1 s3 s5", net.Paths(id));
        net.Change(id, new(Paths: PathList.Parse("auto")));
        Assert.Equal(("3 Mb/s by s1 s2 s5", null), (net.Paths(id), net.Report(id).Given));
    }

    [Fact]
    public void What_the_narrowest_share_cannot_carry_is_refused_with_the_rate_that_would_fit()
    {
        NoRoomException refusal = Assert.Throws<NoRoomException>(() => Add("s2=30; s3=30; s4=40", 26));

        Assert.EndsWith("25 Mb/s would", refusal.Message);
        Add("s2=30; s3=30; s4=40", 25);
        Assert.Equal(25, net.Throughput("h1", "h3"));
    }

    [Fact]
    public void A_port_chooses_among_parallel_links()
    {
        FlowNetwork pair = new("""
            program: multipath
            switches: [s1, s2]
            hosts: [h1, h2]
            links: [[h1, s1:1], [h2, s2:1], [s1:2, s2:2], [s1:3, s2:3]]
            """);

        long id = pair.Ask(() => pair.App.AddAsync(new("h1", "h2", Mb(1), Paths: PathList.Parse("s1:3")))).Id;

        Assert.Equal(("s1:3 s2=1", 3), (PathList.Text(pair.Report(id).Given), pair.Report(id).Back!.Branches[0].Port));
    }

    [Theory]
    [InlineData("s9", null, "paths: there is no switch 's9'")]
    [InlineData("s2 s3", null, "paths: no working link leads from s2 to s3")]
    [InlineData("s1:4 s2", null, "paths: no working link leads from s1:4 to s2")]
    [InlineData("s2 s1 s3", null, "paths: the paths form a loop through s1, s2")]
    [InlineData("s2=0", null, "paths: no weight may be negative, and they must add up to between 1 and 1000")]
    [InlineData("s2", "0,0,1", "weights: give paths or weights, not both")]
    [InlineData(null, "0,30,30,40", "weights: port 2 of s1 has no working link to a switch, so its weight must be 0")]
    [InlineData(null, "0,0,999,2", "weights: no weight may be negative, and they must add up to between 1 and 1000")]
    public void Paths_that_cannot_be_taken_are_refused(string? paths, string? weights, string message)
    {
        FlowRequest request = new(
            "h1", "h3", Mb(1), Paths: paths is null ? null : PathList.Parse(paths),
            Weights: weights is null ? null : WeightList.Parse(weights));

        Assert.Equal(message, Assert.Throws<Refusal>(() => net.Ask(() => net.App.AddAsync(request))).Message);
        Assert.Empty(net.Simulation.Intents);
    }

    private long Add(string paths, double rate) =>
        net.Ask(() => net.App.AddAsync(new("h1", "h3", Mb(rate), Paths: PathList.Parse(paths)))).Id;
}
