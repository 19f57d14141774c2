using Grpc.Core;
using Weft.Agent.Gnmi;
using Weft.Protocols.Amaru;
using Weft.Protocols.InBand;
using Weft.Protos;
using Weft.Protos.Gnmi;
using Weft.Switch;

namespace Weft.Protocols.Tests.InBand;

/// <summary>A root with the controller on port 1, and a switch with a host on port 3. Port 2 joins them.</summary>
public class InBandLayerTests
{
    private const long Millisecond = 1_000_000;

    private readonly Queue<(InBandLayer To, byte[] Frame)> cable = [];
    private readonly List<(int Port, byte[] Frame)> leftTheNetwork = [];
    private readonly Counter aboveRoot = new(), aboveLeaf = new();
    private readonly InBandLayer root, leaf;
    private byte[] lastHello = [];
    private long now;

    public InBandLayerTests()
    {
        root = new(aboveRoot, new(null, new AmaruOptions(AmaruOptions.RelayId(1)) { Root = 1, ControllerPort = 1 }));
        ControlAddress address = ControlAddress.Parse("10.0.0.102/24")!;
        leaf = new(aboveLeaf, new(address, new AmaruOptions(address.Id) { Seed = 2 }) { HostPorts = [3] });
        foreach ((InBandLayer layer, InBandLayer peer, int edge) in new[] { (root, leaf, 1), (leaf, root, 3) })
        {
            layer.Ports.Add(edge, "edge");
            layer.Ports.Add(2, "link");
            layer.Output = (port, frame) =>
            {
                if (port == edge)
                {
                    leftTheNetwork.Add((port, [.. frame]));
                }
                else
                {
                    cable.Enqueue((peer, [.. frame]));
                }
            };
        }

        Run(5);
    }

    private static byte[] Ordinary => [.. new byte[12], 0x88, 0xB5, .. new byte[46]];

    [Fact]
    public void The_switch_above_sees_no_control_traffic_and_a_host_none_of_amarus_frames()
    {
        leaf.ReceiveLocal(Ordinary, now);
        root.Receive(1, Ordinary, 0, now);
        Run(500);

        Assert.Equal(Ordinary, leftTheNetwork[^1].Frame);
        Assert.All(leftTheNetwork, each => Assert.Equal(1, each.Port));
        Assert.Equal((0, 0), (aboveRoot.Frames, aboveLeaf.Frames));
    }

    [Fact]
    public void A_program_can_neither_send_amarus_frames_nor_reach_the_controllers_port()
    {
        leftTheNetwork.Clear();

        aboveLeaf.Send(leaf.Ports[2]!, lastHello);
        aboveRoot.Send(root.Ports[1]!, Ordinary);

        Assert.Equal((0, 0), (leaf.Ports[2]!.FramesOut, root.Ports[1]!.FramesOut));
        Assert.Equal((0, 0), (cable.Count, leftTheNetwork.Count));
        Assert.Equal((1, 1), (aboveLeaf.Drops[DropReason.InBand], aboveRoot.Drops[DropReason.InBand]));
    }

    [Fact]
    public void The_switch_above_previews_its_own_frames_and_no_others()
    {
        Assert.True(root.WantsPreview);
        root.Preview(1, Ordinary);
        root.Preview(2, lastHello);
        root.Preview(2, Ordinary);
        root.Prefetch();

        Assert.Equal(["preview 2", "prefetch"], aboveRoot.Hints);
    }

    [Fact]
    public void Amarus_frames_from_a_host_are_counted_and_never_answered()
    {
        leaf.Receive(3, lastHello, 0, now);
        leaf.Receive(3, Ordinary, 0, now);
        Run(5);

        Assert.Equal((1, 1), (aboveLeaf.Drops[DropReason.InBand], aboveLeaf.Frames));
        Assert.DoesNotContain(leftTheNetwork, each => each.Port == 3);
    }

    [Fact]
    public void Ports_that_a_controller_disables_carry_control_traffic_and_nothing_else()
    {
        foreach (PortSet ports in new[] { root.Ports, leaf.Ports })
        {
            ports.All.ToList().ForEach(port => ports.SetEnabled(port, false));
        }

        Run(1000);
        leftTheNetwork.Clear();

        leaf.ReceiveLocal(Ordinary, now);
        leaf.Receive(2, Ordinary, 0, now);
        Run(5);

        Assert.Equal(Ordinary, Assert.Single(leftTheNetwork).Frame);
        Assert.Equal(0, aboveLeaf.Frames);
    }

    [Fact]
    public async Task Gnmi_gives_the_table_and_then_each_change()
    {
        Subscription all = new() { Path = AmaruTable.Path };
        SubscribeRequest request = new() { Subscribe = new() { Encoding = Encoding.JsonIetf, Subscription = { all } } };
        await using IAsyncEnumerator<SubscribeResponse> news = new GnmiAgent(aboveLeaf, TimeProvider.System)
            .SubscribeAsync(new[] { request }.ToAsyncEnumerable(), TestContext.Current.CancellationToken)
            .GetAsyncEnumerator(TestContext.Current.CancellationToken);

        Assert.Equal(
            """{"weft-amaru:label":[{"position":1,"label":"1:2","live":true,"via":["relay"],"port":2,"""
            + "\"level\":2,\"amac\":\"06:02:00:00:00:00\"}],"
            + "\"weft-amaru:address\":\"10.0.0.102/24\"}",
            Next().Update.Update[0].Val.JsonIetfVal.ToStringUtf8());
        Assert.True(Next().SyncResponse);
        root.Ports.SetCarrier(root.Ports[1]!, false);
        Assert.False(Assert.Single(AmaruTable.From(Next().Update)!.Labels).Live);

        SubscribeResponse Next()
        {
            for (Task<bool> moved = news.MoveNextAsync().AsTask(); !moved.IsCompleted; Thread.Sleep(1))
            {
                Run(1);
            }

            return news.Current;
        }
    }

    [Fact]
    public async Task Gnmi_says_so_if_a_switch_is_out_of_band()
    {
        RpcException error = await Assert.ThrowsAsync<RpcException>(
            () => new GnmiAgent(new Counter(), TimeProvider.System).GetAsync(new() { Path = { AmaruTable.Path } }));

        Assert.Equal(StatusCode.NotFound, error.StatusCode);
        Assert.Equal("/amaru: the switch does not run with --in-band", error.Status.Detail);
    }

    private void Run(int milliseconds)
    {
        for (long end = now + (milliseconds * Millisecond); now < end; now += Millisecond)
        {
            _ = (root.Advance(now), leaf.Advance(now));
            while (cable.TryDequeue(out (InBandLayer To, byte[] Frame) next))
            {
                lastHello = next.To == leaf && next.Frame[15] == (byte)FrameKind.Hello ? next.Frame : lastHello;
                next.To.Receive(2, next.Frame, 0, now);
            }
        }
    }

    private sealed class Counter : Device
    {
        public List<string> Hints { get; } = [];

        public override bool WantsPreview => true;

        public int Frames { get; private set; }

        public override void Preview(int port, Span<byte> frame) => Hints.Add($"preview {port}");

        public override void Prefetch() => Hints.Add("prefetch");

        public override void Receive(int port, Span<byte> buffer, int start, long now) => Frames++;

        public override long Advance(long now)
        {
            Control.RunTurn();
            return Never;
        }
    }
}
