using Weft.IO;
using Weft.Model;
using Weft.OpenFlow;
using Weft.OpenFlow.Agent;
using Weft.OpenFlow.Text;
using Weft.OpenFlow.Wire;

namespace Weft.Fuzz.Targets;

/// <summary>Flows in the syntax of ovs-ofctl, and then frames through them.</summary>
internal sealed class FlowsTarget : Target
{
    public static readonly string[] Lines =
    [
        "add-meter meter=1,kbps,burst,bands=type=drop,rate=900,burst_size=9,type=dscp_remark,rate=5,prec_level=1",
        "add-group group_id=1,type=ff,bucket=watch_port:2,actions=pop_vlan,output:2,bucket=watch_port:3,3",
        "add-group group_id=2,type=select,bucket=weight:2,push_pbb:0x88e7,group:1,bucket=set_queue:1,normal",
        "add-group group_id=3,type=all,bucket=copy_ttl_in,pop_mpls:0x0800,flood,bucket=pop_pbb,dec_ttl,in_port",
        "cookie=5,idle_timeout=1,send_flow_rem,udp,nw_src=10.0.0.0/8,actions=meter:1,mod_tp_dst:9,group:2,goto_table:1",
        "table=1,icmp6,icmp_type=135,nd_target=::1,actions=write_actions(set_field:::2->ipv6_src,3),write_metadata:1",
        "check_overlap,priority=3,dl_src=02:00:00:00:00:01,actions=push_mpls:0x8847,dec_mpls_ttl,controller",
        "priority=1,hard_timeout=2,actions=group:3,push_vlan:0x8100,goto_table:1",
    ];

    public override IEnumerable<byte[]> Seeds => Texts(string.Join('\n', Lines));

    public static OpenFlowSwitch NewSwitch()
    {
        OpenFlowSwitch device = new(datapathId: 1);
        foreach (int port in Enumerable.Range(1, 3))
        {
            device.Ports.Add(port, $"eth{port}");
        }

        return device;
    }

    protected override void Run(byte[] input)
    {
        OpenFlowSwitch device = NewSwitch();
        FlowScript.Apply(device, "fuzz", TextFile.Decode(input));
        Array.ForEach(SampleFrames.All, frame => device.Receive(1, [.. frame], 0, 0));
    }
}

/// <summary>A controller's messages, frames and pauses. A second controller must still get its answer.</summary>
internal sealed class OpenFlowTarget : Target
{
    private const int Message = 0, Frame = 1, Pause = 2, Carrier = 3;
    private const string AllFlows = "ff000000ffffffffffffffff00000000" + "00000000000000000000000000000000"
        + "0001000400000000";

    public override IEnumerable<byte[]> Seeds
    {
        get
        {
            (int, byte[])[] flows =
                [.. FlowsTarget.Lines.Select(line => (Message, EntryText.Add(new(), line).Finish().ToArray()))];
            byte[][] requests =
            [
                Build(MessageType.PacketOut, "ffffffff00000001001000000000000000000010fffffff9ffff000000000000"
                    + Convert.ToHexString(SampleFrames.All[0])),
                Build(MessageType.PortMod, "00000002000000000e0000010002000000000001000000010000000000000000"),
                Build(MessageType.GroupMod, "00020000fffffffc"),
                Build(MessageType.MeterMod, "0002000000000001"),
                Build(MessageType.RoleRequest, "00000002000000000000000000000000"),
                Build(MessageType.MultipartRequest, $"0001000000000000{AllFlows}"),
                Build(MessageType.MultipartRequest, "0006000000000000fffffffc00000000"),
                Build(MessageType.MultipartRequest, "0007000000000000"),
            ];
            return SampleFrames.All.Select((frame, i) =>
                Steps.Join([.. flows, (Frame, frame), (Message, requests[i % requests.Length]), (Pause, [9])]));
        }
    }

    protected override void Run(byte[] input)
    {
        OpenFlowSwitch device = FlowsTarget.NewSwitch();
        VirtualTime time = new(device.Advance);
        Channel controller = Connect(device);
        foreach ((byte kind, byte[] bytes) in Steps.Of(input))
        {
            switch (kind % 4)
            {
                case Message:
                    controller.Write(bytes);
                    break;
                case Frame:
                    device.Receive(1 + (kind / 4 % 3), bytes, 0, time.Now);
                    break;
                case Carrier:
                    device.Ports.SetCarrier(device.Ports[2]!, (kind & 4) == 0);
                    break;
            }

            time.Pass(kind % 4 == Pause ? bytes.FirstOrDefault() * 100 * VirtualTime.Millisecond : 0);
        }

        Channel other = Connect(device);
        byte[] answers = new byte[1 << 16], reply = Build(MessageType.BarrierReply);
        other.Write(Build(MessageType.BarrierRequest));
        time.Pass(0);
        Require(answers.AsSpan(0, other.Read(answers)).EndsWith(reply), "the switch no longer answers");
    }

    private static byte[] Build(MessageType type, string body = "") =>
        new MessageWriter().Begin(type, 1).Put(Convert.FromHexString(body)).Finish().ToArray();

    private static Channel Connect(OpenFlowSwitch device)
    {
        Channel channel = new("fuzz");
        device.Connect(channel);
        channel.Write(Build(MessageType.Hello));
        return channel;
    }
}
