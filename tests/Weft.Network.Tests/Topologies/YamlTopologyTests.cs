using System.Net;
using CsCheck;
using Weft.IO;
using Weft.Network.Topologies;
using Weft.Packets;

namespace Weft.Network.Tests.Topologies;

public class YamlTopologyTests
{
    private const string TwoSwitches = "switches: [s1, s2]\nhosts: [h1]\nlinks:\n  - [h1, s1]\n";

    [Fact]
    public void Defaults_go_round_what_the_file_names()
    {
        Topology topology = Parse(Samples.Yaml);

        Assert.Equal(
            ["10.0.0.4/8 02:00:00:00:00:01", "10.0.0.1/24 02:00:00:00:00:03", "10.0.0.3/8 02:00:00:00:00:05"],
            topology.Hosts.Select(host => $"{host.Address}/{host.PrefixLength} {Addresses.MacText(host.Mac)}"));
        Assert.Equal(
            ["h1:0 s1:2", "h2:0 s1:1", "h3:0 s2:1", "s1:3 s2:7"], topology.Links.Select(link => $"{link.A} {link.B}"));
        Assert.Equal(new LinkShape { Delay = TimeSpan.FromMilliseconds(2) }, topology.Links[0].Shape);
        Assert.Equal(
            topology.Links[0].Shape with { BitsPerSecond = 10_000_000, Loss = 0.01, Queue = 20 },
            topology.Links[3].Shape);
        Assert.Equal([(5.0, false), (9.0, true)], topology.Events.Select(each => (each.At.TotalSeconds, each.IsUp)));
        Assert.Equal("10.0.0.254", $"{topology.Hosts[1].NextHop(IPAddress.Parse("10.9.0.1"))}");
        Assert.Null(topology.Hosts[0].NextHop(IPAddress.Parse("11.0.0.1")));
    }

    [Theory]
    [InlineData("linear, switches: 5, hosts: 2", "5 switches, 10 hosts, 14 links")]
    [InlineData("ring, switches: 5", "5 switches, 5 hosts, 10 links")]
    [InlineData("mesh, switches: 5, hosts: 0", "5 switches, 0 hosts, 10 links")]
    [InlineData("spine-leaf, spines: 2, leaves: 3, hosts: 4", "5 switches, 12 hosts, 18 links")]
    [InlineData("fat-tree, k: 6", "45 switches, 54 hosts, 162 links")]
    public void A_generator_makes_its_shape(string recipe, string summary) =>
        Assert.Equal(summary, Parse($"generate: {{shape: {recipe}}}").Summary);

    [Fact]
    public void Every_switch_of_a_fat_tree_uses_k_ports()
    {
        Topology tree = Parse("generate: {shape: fat-tree, k: 6}");

        Assert.All(tree.Switches, spec => Assert.Equal(6, tree.Links.Count(link => link.Touches(spec.Name))));
    }

    [Fact]
    public void Generated_nodes_take_settings_and_new_neighbours()
    {
        Topology topology = Parse("""
            generate: {shape: linear, switches: 2}
            switches: {s2: {program: router}, s9: }
            hosts: {h2: {ip: 10.5.0.1/16}}
            links: [[s2, s9]]
            """);

        Assert.Equal(["hybrid", "router", "hybrid"], topology.Switches.Select(spec => spec.Program!.Path));
        Assert.Equal([1UL, 2UL, 3UL], topology.Switches.Select(spec => spec.DeviceId));
        Assert.Equal("10.5.0.1", $"{topology.Hosts[1].Address}");
        Assert.All(topology.WithProgram("router").Switches, spec => Assert.Equal("router", spec.Program!.Path));
    }

    [Theory]
    [InlineData("", "1: the topology has no switches and no hosts")]
    [InlineData("version: 2\nnovel: 1", "1: version 2 needs a newer Weft")]
    [InlineData("version: 1\nswiches: [s1]", "2: unknown key 'swiches'; did you mean 'switches'?")]
    [InlineData("generate:\n  shape: rign", "2: unknown shape 'rign'; did you mean 'ring'?")]
    [InlineData("generate: {shape: fat-tree, k: 3}", "1: 'k' takes an even number")]
    [InlineData("generate: {shape: mesh, switches: 10000}", "1: a topology has at most")]
    [InlineData("generate: {shape: linear, switches: 1, hosts: 511}", "1: s1 has no port left")]
    [InlineData("switches: [s1]\nhosts: [s1]", "2: the name 's1' is already used on line 1")]
    [InlineData("switches: ['a b']", "1: 'a b' cannot be a name")]
    [InlineData("hosts:\n  h1: {ip: 10.1}", "2: 'ip' takes an IPv4 address")]
    [InlineData("hosts:\n  h1: {mac: '01:00:00:00:00:01'}", "2: 01:00:00:00:00:01 cannot be a host's address")]
    [InlineData("hosts:\n  a: {ip: 10.0.0.1}\n  b: {ip: 10.0.0.1}\nlinks: [a b]", "3: b has the address 10.0.0.1, and")]
    [InlineData("switches: [s1]\nhosts: [h1]", "2: host h1 has no link")]
    [InlineData(TwoSwitches + "  - [s1, sw2]", "5: there is no switch or host 'sw2'; did you mean 's2'?")]
    [InlineData(TwoSwitches + "  - s1:3 s2\n  - s2 s1:3", "6: port 3 of s1 is already used on line 5")]
    [InlineData(TwoSwitches + "  - h1:1 s2\n  - h1:eth1 s2", "6: port 1 of h1 is already used on line 5")]
    [InlineData(TwoSwitches + "  - s1:511 s2", "5: port 511 of s1 is its drop port")]
    [InlineData(TwoSwitches + "  - s1:255 s2", "5: port 255 of s1 is its CPU port")]
    [InlineData(TwoSwitches + "  - [s1]", "5: a link has two ends")]
    [InlineData(TwoSwitches + "  - between: s1 s2\n    delay: 5 Mb/s", "6: 'delay' takes a time")]
    [InlineData(TwoSwitches + "events:\n  - {at: 1 s, down: s1 s2}", "6: there is no link between s1 and s2")]
    [InlineData(TwoSwitches + "events:\n  - {at: 1 s, up: s1, restart: true}", "6: 'restart' is for a switch that")]
    [InlineData("switches:\n  s1:\n    program: hybird", "3: hybird: no such file")]
    [InlineData("switches:\n  s1:\n    commands: gone.txt", "3: gone.txt: no such file")]
    [InlineData("switches:\n  s1:\n    commands: |\n      show_tables\n      table_clear x", "5: the program has no")]
    [InlineData("switches:\n  s1:\n  s2:\n    commands:\n      - table_clear x", "5: the program has no")]
    public void A_fault_is_named_with_its_line(string text, string message) => Assert.StartsWith(
        $"t.yaml:{message}", Assert.Throws<InputException>(() => Factory.Check(Parse(text))).Message);

    [Theory]
    [InlineData("t.yaml", Samples.Yaml)]
    [InlineData("t.json",
        """{"hosts": {"h1": {"ip": "10.0.0.1/8"}}, "switches": {"s1": {}}, "links": [["h1", "s1-p1", 2, 1]]}""")]
    [InlineData("t.yaml", RoutedTopologyTests.Everything)]
    [InlineData("t.json", RoutedTopologyTests.Json)]
    [InlineData("t.gml", Samples.Gml)]
    [InlineData("t.graphml", Samples.GraphMl)]
    public void A_damaged_file_loads_or_is_refused_with_a_line(string file, string text) =>
        Gen.Select(Gen.Int[0, text.Length - 9], Gen.Int[0, 8], Gen.String[Gen.Char["[]{}<>:,-&*!|#\"' \n09x"], 0, 3])
            .Check(1500, damage =>
            {
                (int at, int cut, string put) = damage;
                string damaged = text.Remove(at, cut).Insert(at, put);
                if (Record.Exception(() => TopologyFiles.Parse(file, damaged)) is { } error)
                {
                    Assert.Matches($@"^{file}:\d+: ", Assert.IsType<InputException>(error).Message);
                }
            });

    private static SwitchFactory Factory { get; } = new();

    private static Topology Parse(string text) => TopologyFiles.Parse("t.yaml", text);
}
