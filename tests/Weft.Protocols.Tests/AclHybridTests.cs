using Weft.Model;
using Weft.Switch;
using Weft.Switch.Tables;
using static Weft.Protocols.Tests.HybridNetwork;

namespace Weft.Protocols.Tests;

public class AclHybridTests
{
    private const string Any = "0&&&0";
    private const string Padding = "010400000000";

    /// <summary>
    /// Ways to reach a TCP port, each as a function of the segment; and whether a harmless one gets through.
    /// </summary>
    private static readonly Dictionary<string, (Func<string, string> Wrap, bool IsLegal)> Disguises = new()
    {
        ["plain"] = (tcp => V4(tcp), true),
        ["options"] = (tcp => V4(tcp, options: "0101010101010100"), true),
        ["first fragment"] = (tcp => V4(tcp, fragment: 0x2000), true),
        ["tiny fragment"] = (tcp => V4(tcp[..16], fragment: 0x2000) + HexText.Tcp(1, 80, 0)[16..], false),
        ["overlapping fragment"] = (tcp => V4(tcp[16..], fragment: 1), false),
        ["one tag"] = (tcp => "81000005" + V4(tcp), true),
        ["two tags"] = (tcp => "88a8000081000000" + V4(tcp), true),
        ["three tags"] = (tcp => "810000008100000081000000" + V4(tcp), false),
        ["outer tag inside"] = (tcp => "8100000088a80000" + V4(tcp), false),
        ["labels"] = (tcp => $"dead080001{new string('0', 28)}{V4(tcp)[4..]}", true),
        ["labels in labels"] = (tcp => $"deaddead00080000{V4(tcp)[4..]}", false),
        ["labels behind a tag"] = (tcp => $"81000000dead080000{V4(tcp)[4..]}", false),
        ["eleven labels"] = (tcp => $"dead08000b{new string('0', 11 * 28)}{V4(tcp)[4..]}", false),
        ["ipv6"] = (tcp => V6(6, tcp), true),
        ["extension headers"] = (tcp => V6(0, $"3c00{Padding}2c00{Padding}06ff000100000001{tcp}"), true),
        ["authentication header"] = (tcp => V6(51, $"0601{new string('0', 20)}{tcp}"), true),
        ["four extension headers"] =
            (tcp => V6(60, $"3c00{Padding}3c00{Padding}3c00{Padding}0600{Padding}{tcp}"), false),
        ["ports in a later fragment"] = (tcp => V6(44, $"3c000001000000010600{Padding}") + tcp, false),
    };

    public static TheoryData<string> DisguiseNames => [.. Disguises.Keys];

    [Theory]
    [MemberData(nameof(DisguiseNames))]
    public void Nothing_gets_round_a_rule(string disguise)
    {
        HybridNetwork network = Pair();
        network.Run(0, $"table_add acl _drop {Any} {Any} 6&&&0xff 22&&&0xffff {Any} 2&&&0x12 {Any} => 1");
        (Func<string, string> wrap, bool isLegal) = Disguises[disguise];
        string harmless = wrap(HexText.Tcp(1000, 80, HexText.Syn));

        Assert.Empty(network.Send(0, Mac(1), wrap(HexText.Tcp(1000, 22, HexText.Syn))));
        network.Send(0, Mac(1), harmless);
        Assert.Equal(isLegal ? 2 : 0, network.Frames.Count);
        Assert.All(network.Frames, frame => Assert.EndsWith(
            disguise == "labels" ? harmless[10..] : harmless, Convert.ToHexStringLower(frame)));
    }

    [Fact]
    public void Ipv6_addresses_have_a_table_of_their_own()
    {
        HybridNetwork network = Pair();
        network.Run(0, $"table_add acl6 _drop fd00::1&&&ffff:: {Any} {Any} {Any} {Any} {Any} {Any} => 1");

        Assert.Empty(network.Send(0, Mac(1), V6(17, HexText.Udp(1, 2))));
        Assert.Single(network.Send(0, Mac(1), HexText.IPv6("fe80::1", "fd00::2", 17, HexText.Udp(1, 2))));
    }

    [Fact]
    public void A_metered_rule_passes_its_burst_and_counts_everything()
    {
        HybridNetwork network = Pair();
        network.Run(0, $"""
            table_add acl apply_meter 10.0.0.0&&&255.0.0.0 {Any} {Any} {Any} {Any} {Any} {Any} => 1
            meter_set_rates acl_meter 0 0.000001:200 0.000001:200
            """);

        // Frames of 54 bytes.
        Assert.Equal(3, Enumerable.Range(0, 10).Sum(_ => network.Send(0, Mac(1), V4(HexText.Tcp(1, 2, 0))).Length));
        Assert.Equal(new(10, 540), Table(network.Switches[0], "acl").CounterOf(1));
    }

    [Fact]
    public void Ecmp_keeps_a_flow_and_its_fragments_on_one_port_and_spreads_flows_by_weight()
    {
        HybridNetwork network = new(3, program: AclHybrid);
        network.Link(0, 1, delay: 1);
        network.Link(0, 2, delay: 2);
        network.Run(0, $"table_add l2_fwd set_ecmp_group {Any} {Any} {Any} 0&&&0x1ff => 7 1");
        Array.ForEach(
            [1, 2], index => network.Run(index, $"table_add l2_fwd l2.forward {Any} {Any} {Any} {Any} => 0 1"));
        TableState ecmp = Table(network.Switches[0], "ecmp");
        WeightedAction To(int port, int weight) => new(new ActionCall(ecmp.Table.Actions[0], [port]), weight);
        int HostOf(string packet) => Assert.Single(network.Send(0, Mac(9), packet)).Host;
        Assert.Empty(network.Send(0, Mac(9), V4(HexText.Tcp(1, 80, 0))));

        ecmp.Add([FieldMatch.Exact(7, 16)], 0, new EntryAction.OneShot([To(1, 1), To(2, 3)]));

        int[] hosts = [.. Enumerable.Range(0, 1000).Select(port => HostOf(V4(HexText.Tcp(port, 80, HexText.Syn))))];
        Assert.InRange(hosts.Count(host => host == 2), 700, 800);
        Assert.Equal(hosts, Enumerable.Range(0, 1000).Select(port => HostOf(V4(HexText.Tcp(port, 80, HexText.Ack)))));
        Assert.All(Enumerable.Range(0, 20), port => Assert.Equal(
            HostOf(V4("00", fragment: 185)), HostOf(V4(HexText.Tcp(port, 80, 0), fragment: 0x2000))));
    }

    [Fact]
    public void A_swap_between_the_programs_under_traffic_loses_no_packet_path_or_rule()
    {
        HybridNetwork network = Pair(Hybrid);
        network.Run(0, $"table_add l2_fwd _drop {Any} {Any} 0x9000&&&0xffff {Any} => 1");
        for (int round = 0; round < 6; round++)
        {
            network.Start(0, Mac(1), V4(HexText.Tcp(1, 2, 0)));
            network.Start(1, Mac(0), V4(HexText.Tcp(2, 1, 0)));
            network.Start(0, Mac(1), "9000");
            network.Wait(500);
            Array.ForEach(
                network.Switches, s => s.Commit(s.Prepare(round % 2 == 0 ? AclHybrid : Hybrid), keepState: true));

            Assert.Equal([0, 1], network.Settle().Select(arrival => arrival.Host));
            network.Wait(Second);
        }

        Assert.Equal(0, network.RepairFrames);
    }

    private static string V4(string payload, int fragment = 0, string options = "") =>
        HexText.IPv4("10.0.0.1", "10.0.0.2", 6, payload, fragment, options);

    private static string V6(int next, string payload) => HexText.IPv6("fd00::1", "fd00::2", next, payload);

    private static TableState Table(P4Device device, string name) =>
        device.State.Tables.Single(table => table.Table.Name.EndsWith($".{name}", StringComparison.Ordinal));

    private static HybridNetwork Pair(Pipeline? program = null)
    {
        HybridNetwork network = new(2, program: program ?? AclHybrid);
        network.Link(0, 1, delay: 1000);
        network.Wait(Second);
        network.Send(0, Broadcast, Arp);
        network.Send(1, Mac(0), Arp);
        return network;
    }
}
