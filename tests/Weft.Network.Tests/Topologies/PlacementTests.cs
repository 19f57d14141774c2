using Weft.IO;
using Weft.Network.Topologies;

namespace Weft.Network.Tests.Topologies;

public class PlacementTests
{
    private const string Split = """
        generate: {shape: ring, switches: 3}
        machines:
          east: {address: 192.0.2.1, switches: [s1, s2]}
          west: {address: 192.0.2.2, switches: s3}
        events: [{at: 1 s, down: s3}]
        """;

    [Fact]
    public void Each_machine_has_its_switches_with_their_hosts_and_both_agree_on_the_tunnels()
    {
        Topology whole = TopologyFiles.Parse("t.yaml", Split);
        (Topology east, Topology west) = (Site.PartOf(whole, "east"), Site.PartOf(whole, "west"));

        Assert.Equal(
            ["3 switches, 3 hosts, 6 links", "2 switches, 2 hosts, 5 links", "1 switch, 1 host, 3 links"],
            [whole.Summary, east.Summary, west.Summary]);
        Assert.Equal(["5 s3:2 west", "6 s3:3 west"], TunnelsOf(east));
        Assert.Equal(["5 s2:3 east", "6 s1:3 east"], TunnelsOf(west));
        Assert.Equal((1, 0), (east.Events.Length, west.Events.Length));
        Assert.Contains("did you mean 'west'", Assert.Throws<InputException>(() => Site.PartOf(whole, "wset")).Message);

        static IEnumerable<string> TunnelsOf(Topology part) =>
            part.Site!.Tunnels.Select(tunnel => $"{tunnel.Id} {tunnel.Far} {tunnel.Machine.Name}");
    }

    [Theory]
    [InlineData("[s1, s2]", "[s1]", "2: switch s2 is on no machine")]
    [InlineData("[s1, s2]", "[s1, s2, s3]", "4: s3 is already on machine east")]
    [InlineData("[s1, s2]", "[s1, sw2]", "3: there is no switch 'sw2'; did you mean 's2'?")]
    [InlineData("[s1, s2]", "[s1, s2, h3]", "3: h3 is a host, and runs where its switch does")]
    [InlineData("192.0.2.2", "192.0.2.1", "4: west has the address 192.0.2.1, and so has east")]
    [InlineData("192.0.2.2", "224.0.0.1", "4: 'address' takes the machine's IPv4 address")]
    [InlineData("address: 192.0.2.2, ", "", "4: 'address' is missing")]
    [InlineData("west", "far west", "4: 'far west' cannot be a name")]
    [InlineData("events", "vxlan: {port: 0}\nevents", "5: 'port' takes a whole number from 1 to 65535")]
    [InlineData("machines", "vxlan", "2: 'vxlan' is for a lab that has 'machines'")]
    public void A_fault_is_named_with_its_line(string right, string wrong, string message) => Assert.StartsWith(
        $"t.yaml:{message}",
        Assert.Throws<InputException>(
            () => TopologyFiles.Parse("t.yaml", Split.Replace(right, wrong, StringComparison.Ordinal))).Message);
}
