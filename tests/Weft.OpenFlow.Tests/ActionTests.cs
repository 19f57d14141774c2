using CsCheck;
using Weft.Switch;
using static Weft.OpenFlow.Tests.TestSwitch;

namespace Weft.OpenFlow.Tests;

public class ActionTests
{
    private static readonly string Datagram = WithTtl(64);

    public static TheoryData<string, string, string> Rewrites => new()
    {
        { "actions=push_vlan:0x8100", Datagram, $"81000000{Datagram}" },
        { "actions=push_vlan:0x88a8", $"8100b064{Datagram}", $"88a8a0648100b064{Datagram}" },
        { "actions=mod_vlan_vid:7,mod_vlan_pcp:3", Datagram, $"81006007{Datagram}" },
        { "actions=set_field:7->vlan_vid", Datagram, Datagram },
        { "actions=pop_vlan", $"88a8000181000002{Datagram}", $"81000002{Datagram}" },
        { "actions=pop_vlan", Datagram, Datagram },
        { "actions=push_mpls:0x8847", $"81000002{Datagram}", $"81000002884700000140{Datagram[4..]}" },
        { "actions=push_mpls:0x8848", $"884700064b09{Datagram[4..]}", $"884800064a0900064b09{Datagram[4..]}" },
        { "actions=push_mpls:0x8847,set_field:5->mpls_label,set_field:7->mpls_tc,set_mpls_ttl:9,dec_mpls_ttl",
            Datagram, $"884700005f08{Datagram[4..]}" },
        { "mpls,actions=copy_ttl_in,pop_mpls:0x0800,dec_ttl", $"884700064b09{Datagram[4..]}", WithTtl(8) },
        { "actions=copy_ttl_out", $"884700064b09{Datagram[4..]}", $"884700064b40{Datagram[4..]}" },
        { "actions=copy_ttl_in", "88470000100900002120", "88470000100900002109" },
        { "actions=mod_nw_ttl:3", Datagram, WithTtl(3) },
        { "actions=push_pbb:0x88e7,set_field:9->pbb_isid",
            $"8100a064{Datagram}", $"88e7a0000009{Addresses}8100a064{Datagram}" },
        { "actions=pop_pbb", $"88a8000188e700000009{Addresses}{Datagram}", Datagram + new string('0', 36) },
        { "ip,actions=set_field:10->ip_dscp,set_field:3->ip_ecn", Datagram, WithTtl(64, tos: 0x2B) },
        { "ipv6,actions=set_field:63->ip_dscp,set_field:0xabcde->ipv6_label,dec_ttl",
            $"86dd6010000000003b40{new string('0', 64)}", $"86dd6fdabcde00003b3f{new string('0', 64)}" },
        { "arp,actions=set_field:2->arp_op,set_field:1.2.3.4->arp_tpa,set_field:0a:0b:0c:0d:0e:0f->arp_sha",
            $"08060001080006040001{new string('0', 40)}",
            $"080600010800060400020a0b0c0d0e0f{new string('0', 20)}01020304" },
        { "icmp,actions=set_field:0->icmp_type,set_field:7->icmp_code,mod_nw_src:9.9.9.9",
            TrueFrames.IPv4("1.1.1.1", "2.2.2.2", 1, "0800000012340001"),
            TrueFrames.IPv4("9.9.9.9", "2.2.2.2", 1, "0007000012340001") },
        { "icmp6,icmp_type=135,actions=set_field:fe80::9->nd_target,set_field:02:00:00:00:00:09->nd_sll",
            TrueFrames.IPv6("::1", "::2", 58, TrueFrames.Solicitation(5, "0200000000aa")),
            TrueFrames.IPv6("::1", "::2", 58, TrueFrames.Solicitation(9, "020000000009")) },
    };

    [Theory]
    [MemberData(nameof(Rewrites))]
    public void Actions_rewrite_headers_with_or_without_room_before_the_frame(string flow, string before, string after)
    {
        TestSwitch test = new($"{flow},output:2");
        Assert.Equal([(2, Addresses + after)], test.Send(1, Addresses + before));
        Assert.Equal([(2, Addresses + after)], test.Send(1, Addresses + before, headroom: 0));
    }

    [Fact]
    public void Checksums_stay_true_whatever_addresses_and_ports_are_set()
    {
        Gen.Select(Gen.OneOf("tcp", "udp", "sctp"), Gen.Bool, Gen.UShort.Array[8]).Check(300, sample =>
        {
            (string protocol, bool isIPv6, ushort[] numbers) = sample;
            string Address(int index) =>
                isIPv6 ? $"{numbers[index]:x}::{index}:1" : $"{numbers[index] >> 8}.9.9.{numbers[index] & 255}";
            string Frame(int at)
            {
                (int number, string payload) = protocol switch
                {
                    "tcp" => (6, HexText.Tcp(numbers[at + 2], numbers[at + 3], HexText.Ack)),
                    "udp" => (17, HexText.Udp(numbers[at + 2], numbers[at + 3])),
                    _ => (132, TrueFrames.Sctp(numbers[at + 2], numbers[at + 3])),
                };
                return Addresses + (isIPv6
                    ? TrueFrames.IPv6(Address(at), Address(at + 1), number, payload)
                    : TrueFrames.IPv4(Address(at), Address(at + 1), number, payload));
            }

            string ip = isIPv6 ? "ipv6" : "ipv4";
            TestSwitch test = new($"{protocol}{(isIPv6 ? "6" : "")},actions=set_field:{Address(4)}->{ip}_src,"
                + $"set_field:{Address(5)}->{ip}_dst,mod_tp_src:{numbers[6]},mod_tp_dst:{numbers[7]},2");
            Assert.Equal([(2, Frame(4))], test.Send(1, Frame(0)));
        });
    }

    [Fact]
    public void A_datagram_without_a_checksum_gets_none() =>
        Assert.EndsWith("03e8000900080000", new TestSwitch("udp,actions=mod_tp_dst:9,2").Send(1, Udp).Single().Frame);

    [Fact]
    public void A_frame_that_was_long_enough_for_ethernet_leaves_so()
    {
        string padding = new('f', 28), tagged = $"{Addresses}81000000{Udp[24..]}{padding}";
        Assert.Equal(
            [(2, $"{Udp}{padding}00000000"), (3, tagged)],
            new TestSwitch("actions=pop_vlan,2,push_vlan:0x8100,3").Send(1, tagged));
    }

    [Fact]
    public void Each_output_sees_the_frame_as_it_is_by_then() => Assert.Equal(
        [(2, Udp), (3, $"{Addresses}81000000{Udp[24..]}"), (4, Udp)],
        new TestSwitch("actions=2,push_vlan:0x8100,3,pop_vlan,4").Send(1, Udp));

    [Theory]
    [InlineData("output:1", new int[0])]
    [InlineData("in_port", new[] { 1 })]
    [InlineData("flood", new[] { 2, 4 })]
    [InlineData("all", new[] { 2, 4 })]
    [InlineData("3,9,2", new[] { 2 })]
    public void A_frame_goes_back_only_if_asked_to_and_never_to_a_dead_port(string actions, int[] ports)
    {
        TestSwitch test = new($"actions={actions}");
        test.SetCarrier(3, false);
        Assert.Equal(ports, test.PortsFor());
    }

    [Fact]
    public void The_action_set_runs_last_in_its_own_order_with_the_last_action_of_each_kind()
    {
        TestSwitch test = new("""
            table=0,actions=write_actions(output:4,set_field:1->vlan_vid,push_pbb:0x88e7),goto_table:1
            table=1,actions=3,clear_actions,write_actions(3,set_field:5->vlan_vid),write_metadata:255,goto_table:7
            table=7,actions=write_actions(output:2,push_vlan:0x8100),write_metadata:0x100/0x10f,goto_table:253
            table=253,metadata=0x1f0,dl_vlan=0xffff,actions=
            """);
        Assert.Equal([(3, Udp), (2, $"{Addresses}81000005{Udp[24..]}")], test.Send(1, Udp));
    }

    [Fact]
    public void A_later_table_sees_what_actions_have_uncovered_and_changed()
    {
        TestSwitch test = new("""
            table=0,mpls,actions=pop_mpls:0x0800,mod_nw_dst:10.9.9.9,goto_table:1
            table=1,udp,nw_dst=10.9.9.9,tp_dst=53,actions=2
            """);
        Assert.Equal([2], test.PortsFor($"{Addresses}884700001140{Udp[28..]}"));
    }

    [Theory]
    [InlineData("actions=write_actions(2),goto_table:1", "table-miss")]
    [InlineData("actions=drop", "ingress")]
    [InlineData("actions=mod_nw_ttl:1,dec_ttl,2", "invalid-ttl")]
    [InlineData("actions=9", "no-such-port")]
    [InlineData("actions=controller", "no-controller")]
    [InlineData("add-group group_id=1,type=all\nactions=group:1", "empty-group")]
    [InlineData("add-meter meter=1,pktps,band=type=drop,rate=1\nactions=meter:1,in_port", "meter")]
    public void A_drop_is_counted_with_its_reason(string flows, string reason)
    {
        TestSwitch test = new(flows);
        int forwarded = test.PortsFor().Length + test.PortsFor().Length;

        Assert.Equal(2 - forwarded, test.Device.Drops.Total);
        Assert.Equal(
            reason, DropCounters.NameOf(Enum.GetValues<DropReason>().Single(each => test.Dropped(each) > 0)));
    }

    [Fact]
    public void Frames_wait_for_a_busy_port_and_the_highest_queue_leaves_first()
    {
        TestSwitch test = new("in_port=1,actions=2\nin_port=3,actions=set_queue:7,2");
        test.Device.Datapath.Ports[2]!.QueueDepth = 2;
        test.Device.Ports[2]!.IsBusy = true;
        Assert.All(Enumerable.Range(1, 3), number => Assert.Empty(test.Send(1, $"{Udp}0{number}")));
        Assert.Empty(test.Send(3, $"{Udp}07"));
        test.Device.Ports[2]!.IsBusy = false;

        Assert.Equal(["07", "01", "02"], test.TakeSent().Select(each => each.Frame[^2..]));
        Assert.Equal(1, test.Dropped(DropReason.QueueFull));
    }

    [Fact]
    public void The_normal_port_learns_for_each_vlan_and_forgets()
    {
        const string Back = "020000000001020000000002";
        TestSwitch test = new("actions=normal");
        Assert.Equal([2, 3, 4], test.PortsFor());
        Assert.Equal([1], test.Send(3, Back + Udp[24..]).Select(each => each.Port));
        Assert.Equal([3], test.PortsFor());
        Assert.Equal([2, 3, 4], test.PortsFor($"{Addresses}81000005{Udp[24..]}"));
        Assert.Empty(test.PortsFor($"0180c200000e{Udp[12..]}"));

        test.Wait(301);
        Assert.Equal([2, 3, 4], test.PortsFor());
    }

    [Fact]
    public void No_frame_allocates_once_the_switch_is_warm()
    {
        TestSwitch test = new("""
            add-meter meter=1,kbps,band=type=dscp_remark,rate=1,prec_level=1
            add-group group_id=1,type=ff,bucket=watch_port:9,4,bucket=watch_port:3,push_pbb:0x88e7,3
            add-group group_id=2,type=select,bucket=group:1,bucket=push_mpls:0x8847,group:1
            add-group group_id=3,type=all,bucket=group:2,bucket=normal,bucket=controller
            udp,idle_timeout=9,actions=meter:1,mod_nw_src:1.2.3.4,dec_ttl,write_actions(group:3),goto_table:1
            table=1,tun_id=0,actions=mod_vlan_vid:3,flood
            """);
        TestController controller = new(test);
        test.Device.Output = static (_, _) => { };
        byte[] frame = Convert.FromHexString(Udp), buffer = new byte[Device.Headroom + frame.Length];
        byte[] read = new byte[999];
        long Allocated()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            for (int count = 0; count < 300; count++)
            {
                frame[35] = (byte)count;
                frame.CopyTo(buffer, Device.Headroom);
                test.Device.Ports[2]!.IsBusy = count % 30 < 29;
                test.Device.Receive(1, buffer, Device.Headroom, 0);
                test.Device.Advance(0);
                controller.Channel.Read(read);
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Allocated();
        Assert.Equal(0, Allocated());
        Assert.Equal(600 * 2, test.Device.Ports[2]!.FramesOut);
    }

    private static string WithTtl(int ttl, int tos = 0) =>
        TrueFrames.IPv4("10.0.0.1", "10.0.0.2", 17, HexText.Udp(1000, 53), ttl, tos);
}
