using CsCheck;
using static Weft.OpenFlow.Tests.TestSwitch;

namespace Weft.OpenFlow.Tests;

public class MatchTests
{
    private const string Arp = "0806" + "0001080006040002" + "0200000000aa0a000001" + "0200000000bb0a000002";

    private static readonly Dictionary<string, string> Frames = new()
    {
        ["udp"] = Udp[24..],
        ["tcp"] = TrueFrames.IPv4("10.0.0.1", "10.0.0.2", 6, HexText.Tcp(1000, 80, HexText.Syn), tos: 0x29),
        ["sctp"] = TrueFrames.IPv4("10.0.0.1", "10.0.0.2", 132, TrueFrames.Sctp(7, 9)),
        ["icmp"] = HexText.IPv4("10.0.0.1", "10.0.0.2", 1, "0301000000000000"),
        ["options"] = HexText.IPv4("10.0.0.1", "10.0.0.2", 17, HexText.Udp(1, 53), options: "01010101"),
        ["tagged"] = "88a8a064" + "81000005" + Udp[24..],
        ["arp"] = Arp,
        ["mpls"] = "8847" + "00064b40" + Udp[28..],
        ["pbb"] = "88e7" + "00123456" + Udp,
        ["udp6"] = "86dd62912345" + HexText.IPv6("2001:db8::1", "2001:db8::2", 17, HexText.Udp(1000, 53))[12..],
        ["extended"] = HexText.IPv6("::1", "::2", 0, "2c00000000000000" + "1100000100000000" + HexText.Udp(1, 53)),
        ["disordered"] = HexText.IPv6("::1", "::2", 43, "0000000000000000" + "3b00000000000000"),
        ["solicitation"] = HexText.IPv6("::1", "::2", 58, TrueFrames.Solicitation(5, "0200000000aa")),
    };

    [Theory]
    [InlineData("udp", "in_port=1", "in_port=2")]
    [InlineData("udp", "in_port=1,in_phy_port=1", "in_port=1,in_phy_port=2")]
    [InlineData("udp", "dl_dst=02:00:00:00:00:02", "dl_dst=02:00:00:00:00:01")]
    [InlineData("udp", "dl_src=02:00:00:00:00:00/ff:00:00:00:00:02", "dl_src=00:00:00:00:00:00/00:00:00:00:00:01")]
    [InlineData("udp", "dl_vlan=0xffff", "vlan_vid=0x1000/0x1000")]
    [InlineData("udp", "ip,nw_src=10.0.0.0/31", "ip,nw_dst=10.0.0.0/31")]
    [InlineData("udp", "udp,tp_src=1000,tp_dst=53", "tcp,tp_dst=53")]
    [InlineData("udp", "udp,tp_dst=0x30/0xfff0", "udp,tp_dst=0x40/0xfff0")]
    [InlineData("tcp", "tcp,tp_dst=80,ip_dscp=10,nw_ecn=1", "tcp,nw_ecn=2")]
    [InlineData("sctp", "sctp,tp_src=7,tp_dst=9", "sctp,tp_src=9")]
    [InlineData("icmp", "icmp,icmp_type=3,icmp_code=1", "icmp,icmp_code=3")]
    [InlineData("options", "udp,tp_dst=53", "udp,tp_dst=0x0101")]
    [InlineData("tagged", "dl_vlan=100,dl_vlan_pcp=5,udp,tp_dst=53", "dl_vlan=5")]
    [InlineData("tagged", "vlan_vid=0x1000/0x1000", "dl_vlan=0xffff")]
    [InlineData("arp", "arp,arp_op=2,arp_spa=10.0.0.1,arp_tpa=10.0.0.2", "ip,nw_src=10.0.0.1")]
    [InlineData("arp", "arp,arp_sha=02:00:00:00:00:aa,arp_tha=02:00:00:00:00:bb", "arp,arp_sha=02:00:00:00:00:bb")]
    [InlineData("mpls", "mpls,mpls_label=100,mpls_tc=5,mpls_bos=1", "mpls,mpls_bos=0")]
    [InlineData("pbb", "dl_type=0x88e7,pbb_isid=0x123400/0xffff00", "dl_type=0x88e7,pbb_isid=0x123457")]
    [InlineData("udp6", "udp6,ipv6_src=2001:db8::1,ipv6_dst=2001:db8::/64", "ipv6,ipv6_dst=2001:db8::1")]
    [InlineData("udp6", "ipv6,ipv6_label=0x12345,ip_dscp=10,nw_ecn=1,ipv6_exthdr=0", "ipv6,ipv6_label=0x2345")]
    [InlineData("extended", "udp6,tp_dst=53,ipv6_exthdr=0x50", "ipv6,ipv6_exthdr=0x100/0x100")]
    [InlineData("disordered", "ipv6,ipv6_exthdr=0x161", "ipv6,ipv6_exthdr=0x61")]
    [InlineData("solicitation", "icmp6,icmp_type=135,nd_target=fe80::5", "icmp6,icmp_type=136,nd_target=fe80::5")]
    [InlineData(
        "solicitation", "icmp6,icmp_type=135,nd_sll=02:00:00:00:00:aa", "icmp6,icmp_type=135,nd_sll=aa:bb:cc:dd:ee:ff")]
    public void A_field_tells_frames_apart(string frame, string takes, string leaves)
    {
        TestSwitch test = new($"priority=1,{takes},actions=2\npriority=2,{leaves},actions=3");
        Assert.Equal([2], test.PortsFor(Addresses + Frames[frame]));
    }

    [Fact]
    public void A_header_that_is_not_there_matches_no_value_of_its_fields()
    {
        TestSwitch test = new("""
            priority=3,udp,tp_dst=0,actions=4
            priority=2,ip,nw_src=0.0.0.0/1,actions=3
            priority=1,ip,actions=2
            """);

        Assert.Equal([2], test.PortsFor(Udp[..60]));
        Assert.Equal([3], test.PortsFor(Udp[..72]));
        Assert.Equal([3], test.PortsFor(Addresses + HexText.IPv4("10.0.0.1", "10.0.0.2", 17, HexText.Udp(0, 0), 185)));
        Assert.Equal(
            [4], test.PortsFor(Addresses + HexText.IPv4("10.0.0.1", "10.0.0.2", 17, HexText.Udp(0, 0), 0x2000)));
    }

    [Fact]
    public void The_highest_priority_wins_among_flows_of_all_shapes()
    {
        // A rule or a packet is a source, a destination port and a tunnel id, of two bits each.
        Gen.Select(Gen.Int[0, 63], Gen.Int[0, 63]).Array[1, 120].Check(30, rules =>
        {
            TestSwitch test = new(string.Join('\n', rules.Select((rule, index) =>
                $"table=1,priority={index},udp,nw_src=0.0.0.{rule.Item1 & 3}/0.0.0.{rule.Item2 & 3},"
                + $"tp_dst={(rule.Item1 >> 2) & 3}/{(rule.Item2 >> 2) & 3},tun_id={rule.Item1 >> 4}/{rule.Item2 >> 4},"
                + $"actions=set_field:{index}->udp_src,2")
                .Concat(Enumerable.Range(0, 4)
                    .Select(id => $"udp,tp_src={id},actions=set_field:{id}->tun_id,goto_table:1"))));
            foreach (int key in Enumerable.Range(0, 64))
            {
                int expected = Array.FindLastIndex(rules, rule => ((rule.Item1 ^ key) & rule.Item2) == 0);
                string frame = HexText.IPv4($"10.0.0.{key & 3}", "10.0.0.9", 17, HexText.Udp(key >> 4, (key >> 2) & 3));
                Assert.Equal(
                    expected < 0 ? [] : [$"{expected:x4}"],
                    test.Send(1, Addresses + frame).Select(each => each.Frame[68..72]));
            }
        });
    }
}
