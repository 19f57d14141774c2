using System.Net;
using System.Net.Sockets;
using Weft.Bpf.Code;
using Weft.Lab;
using Weft.Model;
using Weft.Ports.Kernel;
using Weft.Ports.Linux;
using Weft.Ports.Tests.Hosts;
using Weft.Ports.Tests.Offloads;
using Weft.Switch;
using Weft.Switch.Loading;
using static Weft.Bpf.Tests.Sources;

namespace Weft.Bpf.Tests;

public sealed class RealHostTests : IDisposable
{
    private const string Counting = "register<bit<48>>(1) r;";
    private const string Count = "bit<48> n; r.read(n, 0); r.write(0, n + 1);";

    private readonly TestNetwork network = new(3);

    public void Dispose() => network.Dispose();

    [Theory]
    [InlineData(false, "")]
    [InlineData(true, "")]
    [InlineData(false, Count)]
    public void Gso_packets_pass_whole_and_count_as_their_segments(bool ipv6, string ingress)
    {
        LiveSwitch live =
            Start($"h.ip.ttl = h.ip.ttl - 1; c.count(0); {ingress}", $"counter(1, CounterType.bytes) c; {Counting}");
        Wiretap receiver = network.Tap(2);
        network.AssertTransfer(1, 2, 1_000_000, network.AddressOf(2, ipv6));
        Assert.Contains(receiver.Drain(), frame => frame.Length > 5000);
        Assert.InRange(live.Status.KernelFrames, 1_000_000 / 1500, long.MaxValue);
        Eventually.True(() => live.Ask(() =>
            live.Device.State.Counters[0][0] == new Runtime.Stateful.CounterCell(
                (ulong)live.Device.Ports.All.Sum(port => port.FramesIn),
                (ulong)live.Device.Ports.All.Sum(port => port.BytesIn))
            && (ingress == ""
            || live.Device.State.Registers[0][0] == live.Device.Ports.All.Sum(port => port.FramesIn))));
    }

    [Theory]
    [InlineData(false, 0)]
    [InlineData(false, 1)]
    [InlineData(true, 1)]
    public void Linux_cuts_a_whole_packet_into_the_segments_that_the_program_saw(bool ipv6, int tags)
    {
        network.Run("ethtool -K p2 tx off");
        LiveSwitch live = Start("h.eth.src = 7;");
        GsoPacket packet = new(ipv6, IsTcp: true, tags, Payload: 9500);
        Wiretap receiver = network.Tap(2);
        network.Tap(1).Send(packet.Bytes(), packet.Offload);
        Assert.All(packet.Segments(), segment =>
            Assert.Equal([.. segment[..6], 0, 0, 0, 0, 0, 7, .. segment[12..]], receiver.Next()));
        Assert.Equal((10, 0), (live.Status.KernelFrames, live.Status.UserFrames));
    }

    [Fact]
    public void A_gso_packet_whose_segments_differ_is_cut_and_its_flow_keeps_its_order()
    {
        LiveSwitch live = Start("h.eth.src[0:0] = h.ip.id[0:0];");
        network.AssertTransfer(1, 2, 3_000_000);
        Assert.InRange(live.WentUpFor("cannot leave as one"), 1000, long.MaxValue);
        Assert.InRange(live.WentUpFor("to keep their order"), 1, long.MaxValue);
    }

    [Fact]
    public void A_checksum_that_the_program_left_stale_arrives_stale()
    {
        LiveSwitch live = Start("if (std.ingress_port == 1) { h.ip.src = 0x0A000003; }");
        using Socket sender = network[1].OpenSocket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        using Socket receiver = network[2].OpenSocket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        receiver.Bind(new IPEndPoint(network[2].Address, 0));
        sender.SendTo(new byte[20], receiver.LocalEndPoint!);
        Eventually.True(() => network.CounterOf(2, "Udp", "InCsumErrors") == 1);
        Assert.Equal(1, live.WentUpFor("a checksum left to the network card"));
    }

    [Theory]
    [InlineData(0x0800, 0)]
    [InlineData(0x88B5, 0)]
    [InlineData(0x0040, 0)]
    [InlineData(0x88B5, 1)]
    [InlineData(0x88B5, 3)]
    public void Headers_are_inserted_and_removed(int type, int tags)
    {
        LiveSwitch live = Start("""
            if (h.shim.isValid()) { h.eth.kind = h.shim.kind; h.shim.setInvalid(); }
            else { h.shim = { 0x010203040506, h.eth.kind }; h.eth.kind = 0x88B6; }
            """);
        (Wiretap one, Wiretap two) = (network.Tap(1), network.Tap(2));
        byte[] plain = type == 0x0800
            ? Frames.Ip(false, 253, Frames.Noise(1000, 1))
            : Frames.Ethernet(type, Frames.Noise(700, 1));
        plain = Enumerable.Range(0, tags).Aggregate(plain, (inner, tag) => Frames.Tagged(inner, 0x8100, tag));
        byte[] wrapped = [.. plain[..12], 0x88, 0xB6, 1, 2, 3, 4, 5, 6, .. plain[12..]];
        one.Send(plain);
        Assert.Equal(wrapped, two.Next());
        two.Send(wrapped);
        Assert.Equal(plain, one.Next());
        Assert.Equal((2, 0), (live.Status.KernelFrames, live.Status.UserFrames));
    }

    [Fact]
    public async Task A_register_under_two_senders_counts_each_packet_of_both_paths_once()
    {
        const int Each = 50_000;
        LiveSwitch live = Start($"{Count} if (n[9:0] == 0) {{ truncate(100); }} mark_to_drop(std);", Counting);
        await Task.WhenAll(((int[])[1, 3]).Select(network.Tap).ToList().Select(tap => Task.Factory.StartNew(
            () => Enumerable.Repeat(Frames.Numbered(0), Each).ToList().ForEach(tap.Send),
            TaskCreationOptions.LongRunning)));
        Eventually.True(() => live.Ask(() => live.Device.Drops.Total) == 2 * Each);
        (long kernel, long user) = (live.Status.KernelFrames, live.Status.UserFrames);
        Assert.Equal(kernel + user, live.Ask(() => live.Device.State.Registers[0][0]));
        Assert.True(kernel > 0 && user > 0);
    }

    [Fact]
    public async Task A_hundred_swaps_lose_no_packet_and_no_count()
    {
        Pipeline[] programs = [Program(Count, Counting), Program($"{Count} h.eth.src = 1;", Counting)];
        LiveSwitch live = network.Own(new LiveSwitch(network, programs[0]));
        (Wiretap sender, Wiretap receiver) = (network.Tap(1), network.Tap(2));
        Task swapping = Task.Factory.StartNew(
            () =>
            {
                for (int swap = 1; swap <= 100; swap++)
                {
                    LoadedProgram next = live.Device.Prepare(programs[swap % 2]);
                    live.Do(() => live.Device.Commit(next, keepState: true));
                }
            },
            TaskCreationOptions.LongRunning);
        int sent = 0;
        for (; !swapping.IsCompleted; sent += 50)
        {
            Enumerable.Range(0, 50).ToList().ForEach(number => sender.Send(Frames.Numbered(number)));
            Assert.Equal(
                Enumerable.Range(0, 50), Enumerable.Range(0, 50).Select(_ => Frames.NumberOf(receiver.Next())).Order());
        }

        await swapping;
        Assert.Equal(sent, live.Ask(() => live.Device.State.Registers[0][0]));
        Assert.InRange(live.Status.KernelFrames, 1, sent);
    }

    [Fact]
    public void The_hybrid_switch_learns_in_user_space_and_forwards_in_the_kernel()
    {
        LiveSwitch live = network.Own(new LiveSwitch(network, Shipped("hybrid")));
        network.AssertPing(1, 2);
        Eventually.True(() => network.AssertTransfer(1, 2, 1_000_000).IsIntact && live.Status.KernelFrames > 500);
        Assert.InRange(live.WentUpFor("flood"), 1, 100);
    }

    [Fact]
    public void A_port_that_is_shaped_gets_its_frames_from_the_queues()
    {
        LiveSwitch live = Start();
        (Wiretap sender, Wiretap receiver) = (network.Tap(1), network.Tap(2));
        bool Passes(Func<long> counter)
        {
            long before = counter();
            sender.Send(Frames.Numbered(1));
            return Frames.NumberOf(receiver.Next()) == 1 && counter() > before;
        }

        network.Run("tc qdisc add dev p2 root tbf rate 10mbit burst 10k limit 100k");
        Eventually.True(() => Passes(() => live.WentUpFor("shaped")));
        network.Run("tc qdisc delete dev p2 root");
        Eventually.True(() => Passes(() => live.Status.KernelFrames));
    }

    [Fact]
    public void A_frame_that_linux_drops_after_the_redirect_counts_as_dropped()
    {
        network[2].Namespace.Ip("link set eth0 mtu 600");
        LiveSwitch live = Start("if (h.eth.kind == 0x88B7) { truncate(1000); }");
        Array.ForEach(
            [Frames.Ethernet(0x88B7, new byte[900]), Frames.Numbered(1, 900), Frames.Numbered(2)], network.Tap(1).Send);
        Eventually.True(() =>
            live.Ask(() => (live.Device.Drops[DropReason.SendFailed], live.Device.Ports[2]!.FramesOut)) == (2, 1));
        Assert.Equal(2, live.Status.KernelFrames);
    }

    [Theory]
    [InlineData("tc qdisc add dev p1 ingress", "tc qdisc delete dev p1 ingress", "has an ingress qdisc")]
    [InlineData("ip address add 10.0.0.9/24 dev p1", "ip address flush dev p1", "has an address")]
    [InlineData("ip link set p1 master br0", "ip link set p1 nomaster", "belongs to a bridge or bond")]
    public void Linux_keeps_getting_the_frames_that_it_has_a_use_for(string begin, string end, string obstacle)
    {
        network.Run("ip link add br0 type bridge");
        LiveSwitch live = Start();
        network.Run(begin);
        Eventually.True(() => live.Status.Path == $"kernel (but port 1 {obstacle})");
        Wiretap receiver = network.Tap(2);
        network.Tap(1).Send(Frames.Numbered(1));
        Assert.Equal((1, 0), (Frames.NumberOf(receiver.Next()), live.Status.KernelFrames));
        network.Run(end);
        Eventually.True(() => live.Status.Path == "kernel");
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Another_program_on_the_hook_goes_on_working(bool isFirst)
    {
        const int TCX_DROP = 2;
        Prerequisite.RequireBpf();
        using LinuxBpf system = new(isOffline: false);
        CodeWriter code = new(TCX_DROP);
        code.Return(TCX_DROP);
        using Microsoft.Win32.SafeHandles.SafeFileHandle program = system.LoadHook(code.Link());
        IDisposable Attach() =>
            network.Own(network.Switches.Enter(() => BpfCalls.AttachToIngress(program, IndexOf("p1"))));

        IDisposable? other = isFirst ? Attach() : null;
        LiveSwitch live = Start();
        other ??= Attach();
        Eventually.True(() => live.Status.Path == "kernel (but port 1 has another tcx program)");
        network.AssertPing(1, 2);
        other.Dispose();
        Eventually.True(() => live.Status.Path == "kernel");
        live.Dispose();
        Assert.Equal(0, network.Switches.Enter(() => BpfCalls.CountOnIngress(IndexOf("p1"))));
    }

    [Fact]
    public void A_frame_that_another_process_sends_on_a_port_enters_and_a_redirected_one_does_not()
    {
        LiveSwitch live = network.Own(new LiveSwitch(network, Program(), receivesOutgoing: true));
        (Wiretap one, Wiretap two) = (network.Tap(1), network.Tap(2));
        one.Send(Frames.Numbered(1));
        Assert.Equal(1, Frames.NumberOf(two.Next()));
        network.Own(new Wiretap(network.Switches, "p1")).Send(Frames.Numbered(2));
        Assert.Equal(2, Frames.NumberOf(two.Next()));
        Assert.Equal((1, 1), (live.Status.KernelFrames, live.Status.UserFrames));
    }

    [Fact]
    public void A_capture_on_a_port_sees_each_frame_once()
    {
        LiveSwitch live = Start("if (h.eth.kind == 0x88B5) { truncate(100); }");
        (Wiretap capture, Wiretap sender, Wiretap receiver) =
            (network.Own(new Wiretap(network.Switches, "p1")), network.Tap(1), network.Tap(2));
        byte[][] frames = [Frames.Numbered(1), Frames.Ethernet(0x88B7, new byte[50])];
        Assert.All(frames, frame =>
        {
            sender.Send(frame);
            Assert.Equal(frame, receiver.Next());
        });
        Assert.Equal(frames, capture.Drain());
        Assert.Equal((1, 1), (live.Status.KernelFrames, live.Status.UserFrames));
    }

    private static int IndexOf(string name)
    {
        using LinkMonitor links = new();
        return links.Find(name)!.Index;
    }

    private LiveSwitch Start(string ingress = "", string locals = "") =>
        network.Own(new LiveSwitch(network, Program(ingress, locals)));
}
