using Weft.IO;
using Weft.Network.Topologies;
using Weft.Protocols.InBand;

namespace Weft.Network.Tests.Topologies;

public class InBandPlanTests
{
    private const string Chain = """
        switches: [s1, s2, s3]
        hosts: {c0: {ip: 10.0.0.88/24}, h1: }
        links: [c0 s1, s1 s2, s2 s3, h1 s2]

        """;

    [Fact]
    public void Addresses_the_root_and_the_host_ports_follow_from_the_links()
    {
        Topology topology = Parse("in-band: {controller: c0, switches: [s1, s2], labels: 2, prefix: 3, hello: 1 s}");
        (InBandSettings root, InBandSettings other) = (topology.InBand!.Switches["s1"], topology.InBand.Switches["s2"]);

        Assert.Equal(("10.0.0.101/24", 1, 1), ($"{root.Address}", root.Amaru.Root, root.Amaru.ControllerPort));
        Assert.Equal((null, 2, 3), (other.Amaru.Root, other.Amaru.Labels, other.Amaru.Prefix));
        Assert.Equal(1000, other.Amaru.HelloMilliseconds);
        Assert.Equal([[], [2, 3]], new[] { root, other }.Select(each => each.HostPorts.Order().ToArray()));
        Assert.Equal(
            ["10.0.0.101:9559", "10.0.0.102:9559", "127.0.0.1:50053"],
            topology.Switches.Select(spec => $"{spec.GrpcAddress}"));
    }

    [Theory]
    [InlineData("{}", "'controller' is missing")]
    [InlineData("{controller: s1}", "there is no host 's1'")]
    [InlineData("{controller: c0, switches: [s1, s4]}", "there is no switch 's4'")]
    [InlineData("{controller: c0, switches: [s1, s1]}", "s1 is named twice")]
    [InlineData("{controller: c0, switches: [s2, s3]}", "no in-band switch is linked to the controller")]
    [InlineData("{controller: c0, switches: [s1, s3]}", "no path from s3 to a root")]
    [InlineData("{controller: c0, switches: {s1: 10.0.0.5}}", "'10.0.0.5' is not an IPv4 address with its prefix")]
    [InlineData("{controller: c0, switches: {s1: 10.0.0.255/24}}", "10.0.0.255/24 is not the address of one machine")]
    [InlineData("{controller: c0, switches: {s1: 10.0.1.5/24}}", "s1 has the address 10.0.1.5/24, outside")]
    [InlineData("{controller: c0, switches: {s1: 10.0.0.88/24}}", "s1 has the address 10.0.0.88/24, and so has c0")]
    [InlineData("{controller: c0, roots: [s1:9]}", "'roots' takes for each root its port")]
    [InlineData("{controller: c0, labels: 33}", "'labels' takes a whole number from 1 to 32")]
    [InlineData("{controller: c0, hello: 1 ms}", "'hello' takes a time from 10 ms to 60 s")]
    [InlineData("{controller: c0, hello: 60001 ms}", "'hello' takes a time from 10 ms to 60 s")]
    [InlineData("{controller: c0, key: gone.txt}", "gone.txt: no such file")]
    public void A_fault_is_named_with_its_line(string section, string message) => Assert.StartsWith(
        $"t.yaml:4: {message}", Assert.Throws<InputException>(() => Parse($"in-band: {section}")).Message);

    [Fact]
    public void A_key_is_the_text_of_its_file_and_must_be_long()
    {
        using ScratchFolder folder = new();

        Assert.Equal(
            "0123456789abcdef"u8, InBandSettings.ReadKey(folder.Write("a", "\uFEFF0123456789abcdef\r\n")).AsSpan());
        Assert.Contains(
            "16 to 4096 characters, not 6",
            Assert.Throws<InputException>(() => InBandSettings.ReadKey(folder.Write("b", "secret"))).Message);
    }

    private static Topology Parse(string section) => TopologyFiles.Parse("t.yaml", Chain + section);
}
