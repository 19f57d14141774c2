using System.Net;
using Weft.IO;
using Weft.Network.Topologies;
using Weft.Packets;

namespace Weft.Network.Tests.Topologies;

public class RoutedTopologyTests
{
    public const string Everything = """
        defaults: {link: {mtu: 9000}, host-link: {mtu: 4000}}
        switches: [s1, s2]
        hosts:
          a: {ip: [10.1.0.1/24, "fd00::1"], gateway: "fd00::fe", dns: 10.1.0.53}
          b: {ip: dhcp}
          r: {router: true, interfaces: {eth1: 10.2.0.254/24}, routes: {10.3.0.0/16: 10.2.0.9}}
          out: {nat: true, ip: 10.1.0.254/24}
          box: {namespace: 4711, ip: 10.1.0.7/24}
        interfaces: {lan: enp2s0}
        links: [a s1, b s1, r s1, r s2, out s1, box s1, s2:9 lan, {between: s1 s2, mtu: 2000, jitter: 1 ms}]
        events:
          - {at: 1 s, link: [s1, s2], delay: 2 ms, rate: unlimited}
        """;

    public const string Json = """
        {"switches": ["s1"], "hosts": {"h1": {"ip": ["10.0.0.1/24", "fd00::1/64"]}, "h2": null},
         "links": [["h1", "s1:4"], {"between": ["h2", "s1"], "rate": "1 Mb/s", "mtu": 9000}]}
        """;

    private const string Links = "\nswitches: [s1]\nlinks: [h s1]";

    [Fact]
    public void A_host_has_a_port_for_each_link_and_only_the_first_gets_an_address_unasked()
    {
        HostSpec router = Parse(Everything).Hosts[2];

        Assert.Equal(["0 10.0.0.3/8", "1 10.2.0.254/24"], router.AllAddresses.Select(own => $"{own.Port} {own}"));
        Assert.Equal("02:00:01:00:00:03", Addresses.MacText(router.MacOf(1)));
        IPAddress gateway = router.NextHop(IPAddress.Parse("10.3.4.5"))!;
        Assert.Equal(("10.2.0.9", 1), ($"{gateway}", router.PortTo(gateway)));
    }

    [Fact]
    public void Hosts_beside_a_nat_get_it_as_their_gateway_unless_their_namespace_is_not_the_lab_s()
    {
        ImmutableArray<HostSpec> hosts = Parse(Everything).Hosts;

        Assert.Equal(
            ["::/0 fd00::fe", "0.0.0.0/0 10.1.0.254"], hosts[0].Routes.Select(r => $"{r.Destination} {r.Gateway}"));
        Assert.Equal((false, 0), (hosts[1].HasAddress, Assert.Single(hosts[1].DhcpPorts)));
        Assert.Equal(("/proc/4711/ns/net", "weft0"), (hosts[4].Namespace, hosts[4].InterfaceOf(0)));
        Assert.Empty(hosts[4].Routes);
    }

    [Fact]
    public void A_link_s_mtu_comes_before_the_defaults_and_an_event_changes_only_what_it_names()
    {
        Topology topology = Parse(Everything);

        Assert.Equal([4000, 9000, 2000], topology.Links[^3..].Select(link => link.Mtu));
        Assert.Equal(
            new LinkShape { Delay = TimeSpan.FromMilliseconds(2), Jitter = TimeSpan.FromMilliseconds(1) },
            topology.Events[0].Shape!.ApplyTo(topology.Links[^1].Shape with { BitsPerSecond = 5 }));
    }

    [Fact]
    public void A_shape_without_jitter_has_the_text_that_stored_studies_hashed() => Assert.Equal(
        "LinkShape { BitsPerSecond = 5, Delay = 00:00:00, Loss = 0.5, Queue = 100 }",
        $"{new LinkShape { BitsPerSecond = 5, Loss = 0.5 }}");

    [Theory]
    [InlineData(Json, false)]
    [InlineData("""{"switches": {"s1": {}}}""", false)]
    [InlineData("""{"version": 1, "hosts": {}, "switches": {"s1": {}}, "links": []}""", false)]
    [InlineData("""{"hosts": {}, "switches": {"s1": {"program": "router"}}, "links": []}""", false)]
    [InlineData("""{"hosts": {"h1": {}}, "switches": {"s1": {}}, "links": [["h1", "s1:2"]]}""", false)]
    [InlineData("""{"hosts": {"h1": {}}, "switches": {"s1": {}}, "links": [["h1", "s1"]]}""", true)]
    [InlineData("""{"hosts": {"h1": {}}, "switches": {"s1": {"cpu_port": 9}}, "links": [["h1", "s1-p2", 5]]}""", true)]
    public void Json_is_the_tutorials_unless_it_has_something_of_ours(string text, bool isExercise) =>
        Assert.Equal(isExercise, TopologyFiles.Parse("t.json", text).IsExercise);

    [Fact]
    public void A_host_behind_a_router_runs_on_the_router_s_machine()
    {
        Topology topology = Parse("""
            switches: [s1, s2]
            hosts: [h, r]
            links: [h r, r s2, r s1]
            machines: {east: {address: 192.0.2.1, switches: s1}, west: {address: 192.0.2.2, switches: s2}}
            """);

        Assert.Equal(["h", "r"], Site.PartOf(topology, "west").Hosts.Select(host => host.Name));
    }

    [Theory]
    [InlineData("hosts: {h: {ip: 'fd00::1/129'}}" + Links, "1: 'ip' takes an IPv4 address such as")]
    [InlineData("hosts: {h: {ip: 'ff02::1'}}" + Links, "1: ff02::1 cannot be a host's address")]
    [InlineData("hosts: {h: {ip: ['fd00::1', 'fd00:0::1']}}" + Links, "1: h has the address fd00::1 twice")]
    [InlineData("hosts: {h: {interfaces: {wlan: dhcp}}}" + Links, "1: a host's interfaces are eth0 to eth255")]
    [InlineData("hosts: {h: {ip: dhcp, interfaces: {eth0: none}}}" + Links, "1: eth0 is described twice")]
    [InlineData("hosts: {h: {interfaces: {eth1: dhcp}}}" + Links, "1: host h has no link on eth1")]
    [InlineData("hosts: {h: {gateway: [10.0.0.8, 10.0.0.9]}}" + Links, "1: a host has one gateway for IPv4")]
    [InlineData("hosts: {h: {routes: {10.1.0.0/16: 'fd00::1'}}}" + Links, "1: 10.1.0.0/16 and its gateway fd00::1")]
    [InlineData("hosts: {h: {nat: true, ip: dhcp}}" + Links, "1: h has 'nat', and so needs fixed IPv4")]
    [InlineData("hosts: {h: {router: true, namespace: x}}" + Links, "1: h is an existing namespace, whose")]
    [InlineData("hosts: {a: {nat: true}, b: {nat: true}}\nlinks: [a b]", "1: b has 'nat', and so has a")]
    [InlineData("hosts: {a: {ip: 'fd00::1'}, b: }\nlinks: [{between: a b, mtu: 1000}]", "2: a has IPv6 on this link")]
    [InlineData("hosts: [a, b]\nlinks: [{between: a b, mtu: 65001}]", "2: 'mtu' takes a whole number from 68 to")]
    [InlineData("switches: [s1]\ninterfaces: [eth1]", "2: interface eth1 has no link")]
    [InlineData("switches: [s1]\ninterfaces: [e]\nlinks: [s1 e, s1 e]", "3: interface e already has the link")]
    [InlineData("switches: [s1]\ninterfaces: {a: e, b: e}\nlinks: [s1 a, s1 b]", "2: b has the interface e, and")]
    [InlineData("hosts: [h]" + Links + "\nevents: [{at: 1 s, link: h s1}]", "4: an event that changes a link has")]
    [InlineData("hosts: [h]" + Links + "\nevents: [{at: 1 s, up: h s1, loss: 1%}]", "4: an event that changes a")]
    [InlineData("hosts: [h]" + Links + "\nevents: [{at: 1 s, link: s1, loss: 1%}]", "4: 'link' takes the two ends")]
    [InlineData("hosts: [h]" + Links + "\nevents: [{at: 1 s, link: h s1, loss: 5}]", "4: 'loss' takes a percentage")]
    public void A_fault_is_named_with_its_line(string text, string message) =>
        Assert.StartsWith($"t.yaml:{message}", Assert.Throws<InputException>(() => Parse(text)).Message);

    private static Topology Parse(string text) => TopologyFiles.Parse("t.yaml", text);
}
