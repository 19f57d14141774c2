using Weft.Network.Topologies;
using Weft.Switch;

namespace Weft.Network.Tests.Topologies;

public class ShippedLabTests
{
    [Theory]
    [InlineData("single", "1 switch, 2 hosts, 2 links")]
    [InlineData("diamond", "4 switches, 2 hosts, 7 links")]
    [InlineData("ring", "4 switches, 4 hosts, 8 links")]
    [InlineData("dumbbell", "2 switches, 16 hosts, 17 links")]
    [InlineData("spine-leaf", "8 switches, 80 hosts, 96 links")]
    [InlineData("fat-tree", "20 switches, 16 hosts, 48 links")]
    [InlineData("routed", "2 switches, 3 hosts, 4 links")]
    [InlineData("abilene", "11 switches, 11 hosts, 25 links")]
    public void A_shipped_lab_loads_by_its_name(string name, string summary) =>
        Assert.Equal(summary, TopologyFiles.Load(name).Summary);

    [Fact]
    public void Abilene_has_its_cities_coordinates() =>
        Assert.Equal(new Coordinates(40.71, -74.01), TopologyFiles.Load("abilene").Switches[0].Location);

    [Theory]
    [InlineData("[91, 0]", "'latitude' takes a number from -90 to 90")]
    [InlineData("Madrid", "'location' takes degrees north and east")]
    public void A_wrong_location_is_refused(string location, string cause) => Assert.StartsWith(
        $"t.yaml:1: {cause}",
        Assert.Throws<IO.InputException>(
            () => TopologyFiles.Parse("t.yaml", $"switches: {{s1: {{location: {location}}}}}")).Message);

    [Fact]
    public void Switches_share_one_compiled_program_and_have_their_own_ports_and_seeds()
    {
        Topology topology = TopologyFiles.Load("diamond");
        SwitchFactory factory = new();

        ImmutableArray<Device> switches = factory.CreateAll(topology, 1, TestContext.Current.CancellationToken);
        (P4Device one, P4Device other) = ((P4Device)switches[0], (P4Device)switches[1]);

        Assert.Same(one.Program!.Pipeline, other.Program!.Pipeline);
        Assert.Equal(["s1-eth1", "s1-eth2", "s1-eth3"], one.Ports.All.Select(port => port.Name));
        Assert.Equal(SwitchSpec.ShippedCpuPort, one.Options.CpuPort);
        Assert.NotEqual(one.Options.Seed, other.Options.Seed);
    }
}
