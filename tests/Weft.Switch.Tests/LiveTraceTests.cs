using Weft.Switch.Loading;
using Weft.Switch.Tracing;
using static Weft.Switch.Tests.TestSwitch;

namespace Weft.Switch.Tests;

public class LiveTraceTests
{
    private readonly List<List<TraceStep>> traces = [];
    private readonly PacketTraces listener;

    private readonly TestSwitch test = new(Counting(), "table_add t set 1 => 2\ntable_add t set 7 => 2");

    public LiveTraceTests() => listener = new((_, frame) => frame[0] == 7, traces.Add);

    [Fact]
    public void Only_wanted_packets_are_traced_and_all_share_the_state()
    {
        LoadedProgram program = test.Device.Program!;
        Assert.Equal("2:070100", test.Send("070000"));

        test.Device.StartTrace(listener);
        Assert.Equal("2:070200 2:010300", $"{test.Send("070000")} {test.Send("010000")}");
        test.Device.StopTrace(listener);

        Assert.Equal("2:070400", test.Send("070000"));
        Assert.Equal(TraceKind.Send, Assert.Single(traces)[^1].Kind);
        Assert.Same(program, test.Device.Program);
    }

    [Fact]
    public void Traced_and_plain_packets_wait_in_one_queue_each_with_its_own_metadata()
    {
        test.Run("set_queue_rate 1000");
        test.Device.StartTrace(listener);

        Assert.Equal("2:01010a", test.Send("01000a") + test.Send("07000b") + test.Send("01000c"));
        Assert.Empty(traces);
        Assert.Equal("2:07020b 2:01030c", test.Wait(5 * Millisecond));
        Assert.Contains(Assert.Single(traces), step => step.Kind == TraceKind.Queue);
    }

    [Fact]
    public void A_trace_outlasts_a_new_program_and_the_packets_that_waited_for_it()
    {
        test.Run("set_queue_rate 1000");
        test.Device.StartTrace(listener);
        test.Send("070000");
        test.Send("070000");

        test.Device.Commit(test.Device.Prepare(Counting()), keepState: true);

        Assert.Equal("2:070200", test.Wait(5 * Millisecond));
        Assert.Equal("2:070300", test.Send("070000"));
        Assert.Equal(3, traces.Count);
    }

    [Fact]
    public void Switches_that_share_a_program_each_report_their_own_packets()
    {
        TestSwitch other = new(test.Device.Program!.Pipeline, "table_add t set 7 => 3");
        List<List<TraceStep>> others = [];
        test.Device.StartTrace(listener);
        other.Device.StartTrace(new PacketTraces((_, _) => true, others.Add));

        Assert.Equal("2:070100 3:070100", $"{test.Send("070000")} {other.Send("070000")}");
        Assert.Equal((2, 3), (Assert.Single(traces)[^1].Port, Assert.Single(others)[^1].Port));
    }

    /// <summary>Numbers its packets, and carries their last byte through the queue in metadata.</summary>
    private static Model.Pipeline Counting() => Program(
        "t.apply(); seen.read(hs.h.b, 0); hs.h.b = hs.h.b + 1; seen.write(0, hs.h.b); m.kept = hs.h.c; hs.h.c = 0;",
        egress: "hs.h.c = m.kept;",
        locals: "register<bit<8>>(1) seen; action set(bit<9> port) { sm.egress_spec = port; } "
            + "table t { key = { hs.h.a: exact; } actions = { set; } }");
}
