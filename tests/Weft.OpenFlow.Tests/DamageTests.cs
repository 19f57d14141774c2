using System.Buffers.Binary;
using CsCheck;
using Weft.IO;
using Weft.OpenFlow.Wire;
using static Weft.OpenFlow.Tests.TestController;
using static Weft.OpenFlow.Tests.TestSwitch;

namespace Weft.OpenFlow.Tests;

/// <summary>Good messages, frames and lines with a few bytes changed, which reach deeper than random ones.</summary>
public class DamageTests
{
    private static readonly string[] Lines =
    [
        "add-meter meter=1,kbps,burst,bands=type=drop,rate=900,burst_size=9,type=dscp_remark,rate=5,prec_level=1",
        "add-group group_id=1,type=ff,bucket=watch_port:2,actions=pop_vlan,output:2,bucket=watch_group:2,3",
        "add-group group_id=2,type=select,bucket=weight:2,push_pbb:0x88e7,group:1,bucket=set_queue:1,normal",
        "cookie=5,idle_timeout=1,send_flow_rem,udp,nw_src=10.0.0.0/8,actions=meter:1,mod_tp_dst:9,group:2,goto_table:1",
        "table=1,icmp6,icmp_type=135,nd_target=::1,actions=write_actions(set_field:::2->ipv6_src,3),write_metadata:1",
        "check_overlap,priority=3,dl_src=02:00:00:00:00:01,actions=push_mpls:0x8847,dec_mpls_ttl,controller",
    ];

    private static readonly string[] Frames =
    [
        Udp,
        Addresses + "88a8000181000002" + TrueFrames.IPv4("1.1.1.1", "2.2.2.2", 6, HexText.Tcp(1, 2, 0)),
        Addresses + TrueFrames.IPv4("1.1.1.1", "2.2.2.2", 132, TrueFrames.Sctp(1, 2)),
        Addresses + HexText.IPv4("1.1.1.1", "2.2.2.2", 4, Udp[28..], options: "01010101"),
        Addresses + HexText.IPv4("1.1.1.1", "2.2.2.2", 1, "0800000000000000"),
        Addresses + TrueFrames.IPv6("::1", "::2", 58, TrueFrames.Solicitation(1, "020000000001")),
        Addresses + HexText.IPv6("::1", "::2", 0, "2b000000000000002c000001000000003300000000000000"
            + "110100000000000000000000" + HexText.Udp(1, 2)),
        Addresses + "88470000104000002140" + Udp[28..],
        Addresses + "88e700000001" + Udp,
        Addresses + "08060001080006040001" + new string('1', 40),
    ];

    private static readonly Gen<(int At, byte Value)[]> Changes = Gen.Select(
        Gen.Int[0, 9999], Gen.OneOf(Gen.Byte, Gen.Byte[0, 40], Gen.OneOf<byte>(0, 0xFF))).Array[0, 4];

    [Fact]
    public void No_message_stops_the_switch_or_leaves_a_controller_without_an_answer()
    {
        byte[][] messages =
        [
            .. Lines.Select(Adding),
            Build(MessageType.PacketOut, PacketOut(1, "0016000800000002" + Output(Reserved.TablePort), Udp)),
            Build(MessageType.PortMod, "00000002 00000000 0e00002a0002 0000 00000001 00000001 00000000 00000000"),
            Build(MessageType.GroupMod, "0002 0000 fffffffc"),
            Build(MessageType.MeterMod, "0002 0000 00000001"),
            Build(MessageType.RoleRequest, "00000001 00000000 0000000000000000"),
            Build(MessageType.MultipartRequest, $"0001 0000 00000000 {AllFlows}"),
            Build(MessageType.MultipartRequest, "0006 0000 00000000 fffffffc 00000000"),
        ];
        HashSet<string> errors = [];
        Gen.Select(Gen.OneOf(messages), Changes, Gen.Int[-300, 60]).Array[40].Check(400, steps =>
        {
            TestSwitch test = new(string.Join('\n', Lines));
            TestController controller = new(test);
            foreach ((byte[] good, (int, byte)[] changes, int cut) in steps)
            {
                byte[] message = Damage(good, changes, Math.Max(8, good.Length - Math.Max(0, cut)));
                BinaryPrimitives.WriteUInt16BigEndian(message.AsSpan(2), (ushort)message.Length);
                List<Message> answers = controller.Send([.. message, .. Build(MessageType.BarrierRequest)]);

                Assert.Equal(MessageType.BarrierReply, answers[^1].Type);
                errors.UnionWith(answers.Where(each => each.Type == MessageType.Error).Select(each => each.Hex(8, 4)));
                test.Send(1, Frames[changes.Length]);
                test.Wait(0.1);
            }
        });
        Assert.InRange(errors.Count, 50, 100);
    }

    [Fact]
    public void No_stream_of_bytes_stops_the_switch()
    {
        TestSwitch test = new();
        TestController bystander = new(test);
        Gen<byte> mostlySmall = Gen.OneOf(Gen.Byte, Gen.Byte[0, 12], Gen.Const((byte)0));
        Gen.Select(Gen.Bool, mostlySmall.Array[0, 200]).Check(1000, sample =>
        {
            TestController peer = new(test, saysHello: sample.Item1);
            peer.Send(sample.Item2);
            peer.Channel.End();
            test.Settle();
            Assert.True(peer.Channel.IsClosed);
        });
        bystander.Ask(MessageType.BarrierRequest);
    }

    [Fact]
    public void No_frame_stops_the_switch_whatever_is_done_to_it()
    {
        // A bucket has no match to agree with, so any action can meet any frame there.
        string[] actions =
        [
            "push_vlan:0x8100", "pop_vlan", "push_mpls:0x8847", "pop_mpls:0x0800", "pop_mpls:0x86dd", "push_pbb:0x88e7",
            "pop_pbb", "copy_ttl_in", "copy_ttl_out", "set_mpls_ttl:9", "mod_nw_ttl:9", "dec_ttl", "dec_mpls_ttl",
            "set_field:0x8100->eth_type", "set_field:0x86dd->eth_type", "set_field:6->ip_proto",
            "set_field:136->icmpv6_type", "set_field:1->vlan_vid", "set_field:1->ip_dscp", "set_field:1->tcp_src",
            "set_field:1->udp_dst", "set_field:9->sctp_dst", "set_field:1->icmpv4_code", "set_field:1.2.3.4->ipv4_dst",
            "set_field:1.2.3.4->arp_tpa", "set_field:::9->ipv6_dst", "set_field:::9->nd_target",
            "set_field:2:2:2:2:2:2->nd_sll", "set_field:1->pbb_isid", "set_field:1->ipv6_label",
            "set_field:44->ip_proto", "set_field:1->mpls_bos",
        ];
        Gen.Select(Gen.OneOf(actions).Array[1, 6], Gen.Select(Gen.OneOf(Frames), Changes, Gen.Int[0, 200]).Array[60])
            .Check(500, sample =>
            {
                TestSwitch test = new(string.Join('\n', [
                    "add-group group_id=0,type=select,bucket=2",
                    .. sample.Item1.Select((action, id) =>
                        $"add-group group_id={id + 1},type=indirect,bucket={action},group:{id}"),
                    $"actions=group:{sample.Item1.Length}"]));
                int sent = sample.Item2.Sum(each => test.Send(
                    1, Convert.ToHexString(Damage(Bytes(each.Item1), each.Item2, each.Item3)), each.Item3 % 9).Count);
                Assert.Equal(sample.Item2.Length, sent + test.Device.Drops.Total);
            });
    }

    [Fact]
    public void A_wrong_line_is_named_with_its_number()
    {
        int refused = 0;
        Gen<string> insertions = Gen.String[Gen.Char["=:,()/ -09xa>"], 0, 3];
        Gen.Select(Gen.Int[0, Lines.Length - 1], Gen.Int[0, 999], Gen.Int[0, 6], insertions)
            .Check(3000, sample =>
            {
                string line = Lines[sample.Item1];
                int at = sample.Item2 % line.Length;
                string damaged = line[..at] + sample.Item4 + line[Math.Min(line.Length, at + sample.Item3)..];
                string script = string.Join('\n', [.. Lines[..sample.Item1], damaged]);
                if (Record.Exception(() => new TestSwitch(script)) is { } error)
                {
                    Assert.StartsWith($"flows:{sample.Item1 + 1}: ", Assert.IsType<InputException>(error).Message);
                    refused++;
                }
            });
        Assert.InRange(refused, 2000, 2990);
    }

    private static byte[] Damage(byte[] good, (int At, byte Value)[] changes, int length)
    {
        byte[] bytes = [.. good];
        Array.ForEach(changes, change => bytes[change.At % bytes.Length] = change.Value);
        return bytes[..Math.Min(length, bytes.Length)];
    }
}
