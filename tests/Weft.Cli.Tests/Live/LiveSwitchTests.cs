using System.Globalization;
using System.Text.RegularExpressions;
using Weft.Lab;
using Weft.Ports.Pcap;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.Live;

/// <summary><c>weft switch</c> between real hosts. Ports.Tests has the finer points of each.</summary>
public sealed class LiveSwitchTests : IDisposable
{
    /// <summary>Sends all to port 2, and that port's frames to port 1; counts them; and changes a few.</summary>
    private const string Wire = """
        #include <core.p4>
        #include <v1model.p4>
        header front_t { bit<96> addresses; bit<16> type; bit<16> number; bit<16> note; }
        struct headers_t { front_t front; }
        struct metadata_t { }
        parser P(packet_in packet, out headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
            state start { packet.extract(hdr.front); transition accept; }
        }
        control NoChecksum(inout headers_t hdr, inout metadata_t meta) { apply { } }
        control I(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
            counter(4, CounterType.packets_and_bytes) arrivals;
            register<bit<32>>(1) full_frames;
            apply {
                arrivals.count((bit<32>)std.ingress_port);
                std.egress_spec = std.ingress_port == 2 ? 9w1 : 9w2;
                if (std.parser_error == error.PacketTooShort) {
                    std.egress_spec = std.ingress_port;
                } else if (std.packet_length == 1514) {
                    // Changes the length of the tenth full IPv4 packet, and not its checksum.
                    bit<32> seen;
                    full_frames.read(seen, 0);
                    full_frames.write(0, seen + 1);
                    hdr.front.note = seen == 9 ? hdr.front.note - 1 : hdr.front.note;
                }
            }
        }
        control E(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
            apply { if (hdr.front.type == 0x88B6) { hdr.front.note = (bit<16>)std.deq_qdepth; } }
        }
        control D(packet_out packet, in headers_t hdr) { apply { packet.emit(hdr); } }
        V1Switch(P(), NoChecksum(), I(), E(), NoChecksum(), D()) main;
        """;

    private readonly ScratchFolder folder = new();

    private string WireProgram => folder.Write("wire.p4", Wire);

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Three_switches_in_a_loop_carry_ping_and_tcp_with_no_duplicate_and_no_storm()
    {
        using TestNetwork network = new(3);
        Array.ForEach([1, 2, 3], n => network.Cables.AddLink($"next{n}", $"back{(n % 3) + 1}"));
        RunningTool[] switches = [.. Enumerable.Range(1, 3).Select(n => network.Own(
            new RunningTool(
                network.Switches, [], $"switch -i 1@p{n} -i 2@next{n} -i 3@back{n} hybrid --thrift-port {9090 + n}")))];
        Array.ForEach(switches, tool => tool.Await("weft: running"));
        Wiretap bystander = network.Tap(3);

        network.AssertPing(1, 2);
        using Pinger pinger = new(network[1]);
        Assert.All(Enumerable.Range(0, 50), _ => Assert.NotNull(pinger.Ping(network[2].Address, Eventually.Patience)));
        Assert.Equal(0, pinger.Duplicates);
        network.AssertTransfer(1, 2, 5_000_000);

        byte[] broadcast = [255, 255, 255, 255, 255, 255, .. Frames.Numbered(1)[6..]];
        network.Tap(1).Send(broadcast);
        List<byte[]> overheard = [];
        Eventually.True(() => (overheard = [.. overheard, .. bystander.Drain()]).Any(broadcast.SequenceEqual));

        // A second copy would come by way of switch 2. These pings take that way, and frames keep their order on it.
        network.AssertPing(1, 2);
        network.AssertPing(2, 3);
        overheard.AddRange(bystander.Drain());
        Assert.Single(overheard, broadcast.SequenceEqual);
        Assert.InRange(overheard.Count, 2, 10);
    }

    [Fact]
    public void A_counter_counts_wire_sized_segments_and_a_broken_checksum_arrives_broken()
    {
        const int Bytes = 2_000_000;
        using TestNetwork network = new(2);
        network.Switches.Ip("link set lo up");
        RunningTool.Switch(network, $"-i 1@p1 -i 2@p2 {WireProgram} --thrift-port 9090");
        network.AssertTransfer(1, 2, Bytes);
        Assert.Equal(1, network.CounterOf(2, "Ip", "InHdrErrors"));

        string answer = Programs.Run(
            network.Switches,
            ["dotnet", WeftProcess.Tool, "cli"],
            "counter_read arrivals 1\n");
        long packets = Number(answer, @"(\d+) packets"), bytes = Number(answer, @"(\d+) bytes");
        Assert.InRange(bytes, Bytes, packets * 1514);

        // Far fewer, and so larger, frames came to the interface.
        Assert.InRange(Number(network.Run("ip -json -stats link show p1"), @"""packets"":(\d+)"), 1, packets / 2);
    }

    [Fact]
    public void A_backlog_of_tagged_and_jumbo_frames_leaves_intact_and_in_arrival_order()
    {
        using TestNetwork network = new(3);
        foreach (int n in (int[])[1, 2, 3])
        {
            network.Switches.Ip($"link set p{n} mtu 9000");
            network[n].Namespace.Ip("link set eth0 mtu 9000");
        }

        Wiretap[] taps = [network.Tap(1), network.Tap(2), network.Tap(3)];
        RunningTool tool = RunningTool.Switch(network, $"-i 1@p1 -i 2@p2 -i 3@p3 {WireProgram}");
        byte[][] frames = [.. Enumerable.Range(0, 300).Select(i =>
            i % 5 == 0 ? Frames.Tagged(Frames.Numbered(i), 0x8100, i) : Frames.Numbered(i, i % 7 == 0 ? 9014 : 60))];
        Random random = new(1);
        tool.Signal("STOP");
        Array.ForEach(frames, frame => taps[2 * random.Next(2)].Send(frame));
        tool.Signal("CONT");
        Assert.Equal(frames, frames.Select(_ => taps[1].Next()).ToArray());

        // The program sends back what it cannot parse.
        taps[0].Send(Frames.Ethernet(0x0800, [0x45]));
        Assert.Equal(Frames.Ethernet(0x0800, [0x45]), taps[0].Next());
    }

    [Fact]
    public void A_program_sees_the_queue_behind_a_shaped_port()
    {
        using TestNetwork network = new(2);
        (Wiretap from, Wiretap to) = (network.Tap(1), network.Tap(2));
        network.Run("tc qdisc add dev p2 root tbf rate 2mbit burst 1600 limit 1000000");
        RunningTool tool = RunningTool.Switch(network, $"-i 1@p1 -i 2@p2 {WireProgram}");
        tool.Signal("STOP");
        Array.ForEach(new int[300], _ => from.Send(Frames.Ethernet(0x88B6, new byte[1400])));
        tool.Signal("CONT");
        int[] depths = [.. Enumerable.Range(0, 140).Select(_ => (int)to.Next()[17])];
        Assert.Equal((0, 63), (depths[0], depths.Max()));

        tool.Signal("TERM");
        tool.Await("queue-full");
    }

    [Theory]
    [InlineData("TERM")]
    [InlineData("INT")]
    public void The_switch_outlives_its_ports_and_ends_cleanly_on_a_signal(string signal)
    {
        using TestNetwork network = new(3);
        RunningTool tool = RunningTool.Switch(network, $"-i 1@p1 -i 2@p2 -i 3@p3 hybrid --pcap={folder.Root}");
        network.Switches.Ip("link set p3 down");
        tool.Await("port 3 (p3) is down");
        network.Switches.Ip("link delete p3");
        tool.Await("port 3 (p3) is gone");
        network.AssertPing(1, 2);

        tool.Signal(signal);
        Assert.Equal(0, tool.AwaitExit());
        Assert.Contains("weft: stopped", tool.Output);
        Assert.Contains("promiscuity 0", network.Run("ip -details link show p1"));
        Assert.Contains(PcapReader.Read(folder.PathOf("p2_out.pcap")), frame => frame.Bytes[12..14] is [8, 0]);
    }

    [Theory]
    [InlineData("p9", "error: cannot use 'p9' as port 1: there is no such interface")]
    [InlineData("p1", "error: no permission to open network interfaces")]
    public void A_missing_interface_or_right_is_one_message(string name, string message)
    {
        using TestNetwork network = new(1);
        Prerequisite.RequireProgram("setpriv");
        using RunningTool tool = new(
            network.Switches, ["setpriv", "--bounding-set=-net_raw"], $"switch -i 1@{name} --no-p4");
        Assert.Equal(1, tool.AwaitExit());
        Assert.StartsWith(message, Assert.Single(tool.Output.Split('\n')));
    }

    private static long Number(string text, string pattern) =>
        long.Parse(Regex.Match(text, pattern).Groups[1].Value, CultureInfo.InvariantCulture);
}
