using System.Numerics;
using System.Reflection;
using System.Text.RegularExpressions;
using Weft.Runtime.Externs;

namespace Weft.Library.Tests;

public class LibraryTests
{
    /// <summary>A frame is a port and a value. The value is counted, summed, reported and doubled.</summary>
    private const string Source = """
        #include <v1model.p4>
        extern Scale { Scale(bit<8> factor); bit<8> of(in bit<8> value); }
        header h_t { bit<8> port; bit<8> value; }
        struct headers_t { h_t h; }
        struct meta_t { }
        struct seen_t { bit<9> port; bit<8> value; }
        parser P(packet_in p, out headers_t hdr, inout meta_t m, inout standard_metadata_t std) {
            state start { p.extract(hdr.h); transition accept; }
        }
        control I(inout headers_t hdr, inout meta_t m, inout standard_metadata_t std) {
            Scale(FACTOR) scale;
            counter(4, CounterType.packets_and_bytes) arrivals;
            direct_counter(CounterType.packets_and_bytes) hits;
            register<bit<8>>(1) sum;
            action drop() { mark_to_drop(std); }
            table deny { key = { hdr.h.value : exact; } actions = { drop; NoAction; } counters = hits; }
            apply {
                bit<8> total;
                sum.read(total, 0);
                sum.write(0, total + hdr.h.value);
                arrivals.count((bit<32>)std.ingress_port);
                digest<seen_t>(1, { std.ingress_port, hdr.h.value });
                log_msg("value {}", { hdr.h.value });
                std.egress_spec = (bit<9>)hdr.h.port;
                deny.apply();
                hdr.h.value = scale.of(hdr.h.value);
            }
        }
        control E(inout headers_t hdr, inout meta_t m, inout standard_metadata_t std) { apply { } }
        control C(inout headers_t hdr, inout meta_t m) { apply { } }
        control D(packet_out p, in headers_t hdr) { apply { p.emit(hdr); } }
        V1Switch(P(), C(), I(), E(), C(), D()) main;
        """;

    private static readonly P4Program Doubler = P4Program.Compile(Source, new() { Defines = ["FACTOR=2"] });

    [Fact]
    public void All_that_a_packet_does_can_be_seen()
    {
        using StringWriter log = new(), trace = new();
        P4Switch device = new(Doubler, new() { Externs = [typeof(Scale)], CpuPort = 9, Log = log, Trace = trace });
        Assert.Contains("handle 0", device.Run("# no sevens\ntable_add deny drop 7 =>"));

        Assert.Equal("port 2: 02c8", $"{Assert.Single(device.Send(1, [2, 100]))}");
        Assert.Equal("port 9: 093c", $"{Assert.Single(device.Send(1, [9, 30]))}");
        Assert.Empty(device.Send(3, [2, 7, 0]));
        device.SetLink(2, isUp: false);
        Assert.Empty(device.Send(3, [2, 1]));

        Assert.Equal([(2, 4), (1, 3)], [device.ReadCounter("arrivals", 1), device.ReadCounter("I.hits", 0)]);
        Assert.Equal(new BigInteger(138), device.ReadRegister("sum", 0));
        Assert.Equal([1, 1], device.Drops.Values);
        Assert.Equal(1, device.Drops["port-down"]);
        Assert.Equal("seen_t: 3, 7", $"{device.TakeDigests()[2]}");
        Assert.Empty(device.TakeDigests());
        Assert.StartsWith("value 100", log.ToString());
        Assert.Contains("deny", trace.ToString());
    }

    [Fact]
    public void A_slow_queue_holds_frames_until_the_clock_moves()
    {
        P4Switch device = new(Doubler, new() { Externs = [typeof(Scale)] });
        device.Run("set_queue_rate 10 2");

        List<SentFrame> sent = [.. device.Send(1, [2, 1]), .. device.Send(1, [2, 2]), .. device.Send(1, [2, 3])];
        Assert.DoesNotContain(sent, frame => frame.Bytes[1] > 2);
        sent.AddRange(device.Wait(TimeSpan.FromSeconds(1)));

        Assert.Equal([2, 4, 6], sent.Select(frame => (int)frame.Bytes[1]));
        Assert.Equal(TimeSpan.FromMilliseconds(100), sent[2].Time - sent[1].Time);
        Assert.Equal(TimeSpan.FromSeconds(1), device.Now);
    }

    [Fact]
    public void A_shipped_program_floods_the_same_way_from_source_and_from_its_json()
    {
        P4Program source = P4Program.Load("hybrid"), json = P4Program.Compile(source.ToBmv2Json());
        int[] Flood(P4Program program) => [.. new P4Switch(program, new() { FloodPorts = [1, 5, 6, 7], Seed = 3 })
            .Send(1, Convert.FromHexString("ffffffffffff0200000000010800".PadRight(120, '0')))
            .Select(frame => frame.Port)];

        Assert.Equal([5, 6, 7], Flood(source).Order());
        Assert.Equal(Flood(source), Flood(json));
        Assert.Equal("", source.Warnings);
        Assert.Contains("l2_fwd", source.ToP4Info());
        Assert.Contains("holds no P4Info", FaultOf(json.ToP4Info));
    }

    [Fact]
    public void A_fault_is_told_as_the_tool_tells_it()
    {
        P4Switch device = new(Doubler, new() { Externs = [typeof(Scale)] });

        Assert.Contains("program.p4:11", FaultOf(() => P4Program.Compile(Source)));
        Assert.Contains("no such file", FaultOf(() => P4Program.Load("gone.p4")));
        Assert.Contains("nothing implements it", FaultOf(() => new P4Switch(Doubler)));
        Assert.StartsWith(
            "commands:2: the program has no table 'denied'", FaultOf(() => device.Run("\ntable_clear denied")));
        Assert.Contains("choose from I.sum", FaultOf(() => device.ReadRegister("total", 0)));
        Assert.Contains("out of range", FaultOf(() => device.ReadCounter("arrivals", 4)));
        Assert.Throws<ArgumentOutOfRangeException>(() => device.Send(512, [1, 1]));
        Assert.Throws<ArgumentOutOfRangeException>(() => device.Wait(TimeSpan.MaxValue));
        Assert.Throws<ArgumentException>(() => new P4Switch(Doubler, new() { Externs = [typeof(string)] }));
    }

    /// <summary>This project has only what the package brings, so a command that needs more fails.</summary>
    [Fact]
    public void No_command_needs_the_libraries_of_the_servers()
    {
        P4Switch device = new(Doubler, new() { Externs = [typeof(Scale)] });
        string[] commands = [.. Regex.Matches(device.Run("help"), "[a-z0-9]+(_[a-z0-9]+)+").Select(word => word.Value)];
        string[] arguments = ["", "0", "0 0", "deny", "deny 0", "sum 0", "arrivals 0"];

        Assert.Throws<FileNotFoundException>(() => Assembly.Load("Thrift"));
        Assert.Contains("table_dump", commands);
        Assert.All(
            commands.Where(name => !name.Contains("file") && !name.Contains("state"))
                .SelectMany(name => arguments.Select(words => $"{name} {words}")),
            line => Assert.True(Record.Exception(() => device.Run(line)) is null or P4Exception));
    }

    [Fact]
    public void Only_the_projects_whose_api_is_tracked_have_public_types() => Assert.Equal(
        ["Weft.Library", "Weft.Runtime"],
        Directory.GetFiles(AppContext.BaseDirectory, "Weft.*.dll").Select(Path.GetFileNameWithoutExtension)
            .Where(project => Directory.Exists(Repository.PathOf($"src/{project}")))
            .Where(project => Directory
                .GetFiles(Repository.PathOf($"src/{project}"), "*.cs", SearchOption.AllDirectories)
                .SelectMany(File.ReadLines).Any(line => line.StartsWith("public ", StringComparison.Ordinal)))
            .Order());

    [Fact]
    public void The_manual_shows_the_test_that_runs()
    {
        string test = File.ReadAllText(Repository.PathOf("tests/Weft.Library.Tests/RouterTests.cs"));

        Assert.Contains(
            test[test.IndexOf("public class", StringComparison.Ordinal)..],
            File.ReadAllText(Repository.PathOf("docs/library.md")));
    }

    private static string FaultOf(Func<object> call) => Assert.Throws<P4Exception>(call).Message;

    public sealed class Scale(ulong factor) : ExternObject
    {
        public ulong Of(ulong value) => factor * value;
    }
}
