using Weft.IO;
using Weft.Model;
using Weft.Runtime.Stateful;
using Weft.Switch.Tables;
using static Weft.Switch.Tests.TestSwitch;

namespace Weft.Switch.Tests;

public class TableTests
{
    private const string Set = "action set(bit<8> v) { hs.h.c = v; }";

    [Theory]
    [InlineData("exact", "table_add t set 5 => 1", "05", "06")]
    [InlineData("lpm", "table_add t set 0/1 => 2\ntable_add t set 0x40/2 => 1", "41", "80")]
    [InlineData("ternary", "table_add t set 1&&&1 => 2 20\ntable_add t set 2&&&2 => 1 10", "03", "04")]
    [InlineData("range", "table_add t set 3->9 => 1 1", "09", "0a")]
    [InlineData("optional", "table_add t set 5&&&0xff => 1 1", "05", "04")]
    public void Each_match_kind_hits_and_misses(string kind, string commands, string hit, string miss)
    {
        TestSwitch test = new(
            Program("if (t.apply().hit) { sm.egress_spec = 1; }",
                locals: $"{Set} table t {{ key = {{ hs.h.a: {kind}; }} actions = {{ set; }} }}"),
            commands);

        Assert.Equal($"1:{hit}0001", test.Send($"{hit}0000"));
        Assert.Equal($"0:{miss}0000", test.Send($"{miss}0000"));
    }

    [Fact]
    public void A_refused_entry_names_its_fault_and_changes_nothing()
    {
        TestSwitch test = new(Program(
            "t.apply();", locals: $"{Set} table t {{ key = {{ hs.h.a: exact; }} actions = {{ set; }} size = 1; }}"));
        TableState table = test.Table("t");
        ControlFault Refused(int key, int priority, int argument) =>
            Assert.Throws<ControlException>(
                () => table.Add([FieldMatch.Exact(key, 8)], priority, Call(table, argument))).Fault;

        Assert.Equal(ControlFault.InvalidMatch, Refused(256, 0, 1));
        Assert.Equal(ControlFault.InvalidPriority, Refused(1, 5, 1));
        Assert.Equal(ControlFault.InvalidActionData, Refused(1, 0, 256));
        table.Add([FieldMatch.Exact(1, 8)], 0, Call(table, 7));
        Assert.Equal(ControlFault.DuplicateEntry, Refused(1, 0, 8));
        Assert.Equal(ControlFault.TableFull, Refused(2, 0, 8));
        Assert.Equal(["0:010007", "0:020000"], new[] { "010000", "020000" }.Select(frame => test.Send(frame)));
    }

    [Fact]
    public void A_direct_counter_and_meter_follow_their_entry_and_begin_anew_with_the_next()
    {
        TestSwitch test = new(
            Program("t.apply();", locals: """
                direct_counter(CounterType.packets_and_bytes) c;
                direct_meter<bit<8>>(MeterType.packets) r;
                action mark() { r.read(hs.h.c); }
                table t { key = { hs.h.a: exact; } actions = { mark; } counters = c; meters = r; }
                """),
            "table_add t mark 1 =>");
        TableState table = test.Table("t");
        table.SetRates(1, new MeterRates(CommittedRate: 10, CommittedBurst: 1, PeakRate: 1000, PeakBurst: 2));

        Assert.Equal(["0:010000", "0:010001", "0:010002"], Enumerable.Range(0, 3).Select(_ => test.Send("0100ff")));
        test.Wait(Millisecond);
        Assert.Equal("0:010001", test.Send("0100ff"));
        test.Wait(99 * Millisecond);
        Assert.Equal("0:010000", test.Send("0100ff"));
        Assert.Equal(new CounterCell(5, 15), table.CounterOf(1));

        test.Run("table_clear t\ntable_add t mark 2 =>");
        Assert.Equal((default, null), (table.CounterOf(1), table.RatesOf(1)));
    }

    [Fact]
    public void A_selector_spreads_by_weight_and_avoids_a_watched_port_that_is_down()
    {
        TestSwitch test = new(Program("t.apply();", locals: $$"""
            {{Set}} action_selector(HashAlgorithm.identity, 8, 8) s;
            table t { key = { hs.h.a: exact; hs.h.b: selector; } actions = { set; } implementation = s; }
            """));
        TableState table = test.Table("t");
        table.Add([FieldMatch.Exact(1, 8)], 0, new EntryAction.OneShot(
            [new(Call(table, 1).Call, 3, WatchPort: 2), new(Call(table, 2).Call)]));
        string Spread() => string.Concat(Enumerable.Range(0, 8).Select(flow => test.Send($"01{flow:x2}00")[^1]));

        Assert.Equal("11121112", Spread());
        test.Device.Ports.SetCarrier(test.Device.Ports[2]!, false);
        Assert.Equal("22222222", Spread());
        table.Delete(1);
        Assert.Equal("00000000", Spread());
        Assert.Null(table.Profile!.MemberAt(1));
    }

    [Fact]
    public void An_entry_is_reported_when_it_has_been_idle_for_its_time()
    {
        TestSwitch test = new(
            Program("t.apply();",
                locals: $"{Set} table t {{ key = {{ hs.h.a: exact; }} actions = {{ set; }} support_timeout = true; }}"),
            "table_add t set 1 => 1\ntable_add t set 2 => 2\ntable_set_timeout t 0 1000\ntable_set_timeout t 1 1000");
        List<int> idle = [];
        test.Device.EntryIdle += (_, slot) => idle.Add(slot);

        test.Wait(900 * Millisecond);
        test.Send("010000");
        Assert.Empty(idle);
        test.Wait(300 * Millisecond);
        Assert.Equal([2], idle);
    }

    [Fact]
    public void An_index_out_of_range_touches_no_cell()
    {
        TestSwitch test = new(Program(
            "bit<72> v; c.count((bit<32>)hs.h.a); r.write((bit<32>)hs.h.a, 72w0xab << 64); r.read(v, "
            + "(bit<32>)hs.h.a); hs.h.c = v[71:64];",
            locals: "counter(2, CounterType.packets) c; register<bit<72>>(2) r;"));

        Assert.Equal(["0:0100ab", "0:020000"], new[] { "0100ff", "0200ff" }.Select(frame => test.Send(frame)));
        Assert.Equal((0UL, 1UL), (test.Device.State.Counters[0][0].Packets, test.Device.State.Counters[0][1].Packets));
    }

    [Fact]
    public void Arrays_past_the_limit_are_refused()
    {
        Pipeline pipeline = Program("") with { Resources = [new Register("r", 4_000_000_000, 64)] };

        InputException error = Assert.Throws<InputException>(() => new TestSwitch(pipeline));

        Assert.Matches(@"^test\.p4: .*4000000000 cells of r.*limit", error.Message);
    }

    private static EntryAction.Direct Call(TableState table, int argument) =>
        new(new ActionCall(table.Table.Actions[0], [argument]));
}
