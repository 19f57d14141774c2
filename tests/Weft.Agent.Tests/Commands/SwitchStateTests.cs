using Weft.Agent.Commands;
using Weft.Agent.Thrift.Calls;
using Weft.IO;
using Weft.Model;

namespace Weft.Agent.Tests.Commands;

/// <summary>What commands and Thrift calls leave behind, with BMv2's habits and without.</summary>
public sealed class SwitchStateTests
{
    private const string Rates = "0: info rate = 0.0, burst size = 2\n1: info rate = 0.0, burst size = 2\n";
    private const string NoRates = "WARNING: expected 2 rates but only received 0\n";

    private static readonly Pipeline Policer = ProgramFiles.Parse("policer.p4", """
        #include <core.p4>
        #include <v1model.p4>
        header ethernet_t { bit<36> vendor; bit<12> host; bit<48> src; bit<16> type; }
        struct H { ethernet_t eth; }
        struct M { bit<2> colour; }
        parser P(packet_in p, out H h, inout M m, inout standard_metadata_t s) {
            state start { p.extract(h.eth); transition accept; }
        }
        control In(inout H h, inout M m, inout standard_metadata_t s) {
            direct_meter<bit<2>>(MeterType.packets) gauge;
            action police(bit<9> port) { gauge.read(m.colour); s.egress_spec = port; }
            action forward(bit<9> port) { s.egress_spec = port; }
            table types { key = { h.eth.type: lpm; } actions = { police; } meters = gauge; }
            table hosts { key = { h.eth.host: lpm; } actions = { forward; } }
            table masks { key = { h.eth.host: ternary; } actions = { forward; } }
            apply { types.apply(); hosts.apply(); masks.apply(); if (m.colour != 0) { mark_to_drop(s); } }
        }
        control Out(inout H h, inout M m, inout standard_metadata_t s) { apply { } }
        control Sums(inout H h, inout M m) { apply { } }
        control Emit(packet_out p, in H h) { apply { p.emit(h); } }
        V1Switch(P(), Sums(), In(), Out(), Sums(), Emit()) main;
        """, null).Pipeline;

    [Theory]
    [InlineData(false, 0)]
    [InlineData(false, 100)]
    [InlineData(true, 100)]
    public void The_rates_of_a_direct_meter_cover_entries_that_are_added_later(bool asBmv2, int others)
    {
        CommandedSwitch target = new(Policer, asBmv2);
        target.Run("meter_array_set_rates gauge 0:2 0:2");
        target.Run(string.Concat(Enumerable.Range(2, others).Select(n => $"table_add types police {n}/16 => 3\n")));
        target.Run("table_add types police 1/16 => 2");

        Assert.Equal([2, 2], Enumerable.Range(0, 10).SelectMany(_ => target.Send()));
    }

    [Theory]
    [InlineData(false, NoRates)]
    [InlineData(true, Rates)]
    public void Only_in_bmv2_an_entry_gets_the_meter_of_a_deleted_one(bool asBmv2, string rates)
    {
        CommandedSwitch target = new(Policer, asBmv2);
        target.Run("""
            table_add types police 1/16 => 2
            meter_set_rates gauge 0 0:2 0:2
            table_delete types 0
            table_add types police 2/16 => 2
            """);

        Assert.Equal(rates, target.Run("meter_get_rates gauge 0"));
    }

    [Theory]
    [InlineData(false, "table_delete stations 0", false)]
    [InlineData(true, "table_delete stations 0", true)]
    [InlineData(true, "table_delete stations 0\ntable_clear stations", false)]
    public void Only_in_bmv2_an_entry_gets_the_timeout_of_a_deleted_one(bool asBmv2, string removal, bool getsIt)
    {
        CommandedSwitch target = new(asBmv2: asBmv2);
        target.Device.EntryIdle += (_, _) => Assert.Fail("a deleted entry is never idle");
        target.Run($"table_add stations known 1 =>\ntable_set_timeout stations 0 5\n{removal}");
        target.Device.AdvanceTo(1_000_000_000);

        string shown = target.Run("table_add stations known 2 =>\ntable_dump stations");

        Assert.Equal(getsIt, shown.Contains("timeout is 5ms", StringComparison.Ordinal));
    }

    [Fact]
    public void The_rates_for_later_entries_are_saved_with_the_state_and_go_with_a_reset()
    {
        CommandedSwitch target = new(Policer), restored = new(Policer);
        target.Run("meter_array_set_rates gauge 0:2 0:2");
        restored.Run(new Bmv2Switch(target.Device).Send(new SerializeState()));
        target.Run("reset_state");

        const string Script = "table_add types police 1/16 => 2\nmeter_get_rates gauge 0";
        Assert.EndsWith(Rates, restored.Run(Script));
        Assert.EndsWith(NoRates, target.Run(Script));
    }

    [Theory]
    [InlineData("types police 0x0a01/8 => 1", "LPM       0a01/8")]
    [InlineData("masks forward 0x0a01&&&0xff00 => 1 1", "TERNARY   0a00 &&& ff00")]
    public void A_key_reads_back_as_from_bmv2(string entry, string shown)
    {
        CommandedSwitch target = new(Policer);
        target.Run($"table_add {entry}");

        Assert.Contains(shown, target.Run($"table_dump {entry[..5]}"));
    }

    [Fact]
    public void A_key_of_the_old_type_valid_reads_back_as_valid()
    {
        Bmv2Switch target = new(new CommandedSwitch().Device);
        MatchParam valid = new(MatchParamType.Valid, Valid: new(true));
        MatchParam[] key = [new(MatchParamType.Exact, Exact: new(new byte[6])), valid];

        int handle = target.Send(new AddEntry("In.bridge", key, "In.drop", [], new(null)));

        Assert.Equal(valid, target.Send(new GetEntry("In.bridge", handle)).Key[1]);
    }

    [Fact]
    public void A_node_cannot_join_a_group_that_does_not_exist() => Assert.Equal(
        "test.txt:2: there is no multicast group 1",
        Assert.Throws<InputException>(
            () => new CommandedSwitch().Run("mc_node_create 1 2\nmc_node_associate 1 0")).Message);

    [Fact]
    public void A_written_key_goes_with_its_entry() => Assert.Contains("LPM       0a00/8", new CommandedSwitch(Policer)
        .Run("table_add types police 0x0a01/8 => 1\ntable_clear types\ntable_add types police 0x0a00/8 => 1\n"
            + "table_dump types"));

    [Theory]
    [InlineData("routes6 NoAction 1::1/64 =>", "routes6 NoAction 1::2/64 =>",
        "In.routes6 already has an entry for 1::/64: the one with handle 0, which was written as 1::1/64")]
    [InlineData("routes drop 10.0.0.0/8 =>", "routes drop 10.1.0.0/8 =>",
        "In.routes already has an entry for 10.0.0.0/8: the one with handle 0")]
    [InlineData("services NoAction 1->9 2 => 5", "services NoAction 1->9 2 => 5",
        "In.services already has an entry for 1->9 2 at this priority: the one with handle 0")]
    public void A_duplicate_names_the_match_and_the_other_entry(string first, string second, string cause) =>
        Assert.Equal($"test.txt:2: table {cause}", Assert.Throws<InputException>(
            () => new CommandedSwitch().Run($"table_add {first}\ntable_add {second}")).Message);

    [Theory]
    [InlineData(false, 0)]
    [InlineData(true, 2)]
    public void Only_in_bmv2_a_prefix_counts_the_padding_of_its_field(bool asBmv2, int port)
    {
        CommandedSwitch target = new(Policer, asBmv2);
        target.Device.Ports.Add(0, "eth0");
        target.Run("table_add hosts forward 0xa10/8 => 2");

        Assert.Equal([[2], [port], [0]], [To("a1f"), To("a20"), To("b10")]);
        Assert.Contains("LPM       0a10/8", target.Run("table_dump_entry_from_key hosts 0xa10/8"));

        int[] To(string host) => target.Send($"000000000{host}");
    }

    [Fact]
    public void Among_equal_priorities_the_lowest_handle_wins_however_new_it_is()
    {
        CommandedSwitch target = new(Policer);
        target.Run("""
            table_add masks forward 1&&&1 => 2 5
            table_add masks forward 0&&&0 => 3 5
            table_delete masks 0
            table_add masks forward 8&&&8 => 4 5
            """);

        Assert.Equal([4], target.Send());
    }

    [Fact]
    public void The_version_in_a_handle_wraps_at_256()
    {
        CommandedSwitch target = new(Policer);
        for (int version = 0; version <= 256; version++)
        {
            Assert.EndsWith($"handle {version << 24}\n", target.Run("table_add types police 1/16 => 2"));
            target.Run($"table_delete types {version << 24}");
        }
    }

    [Theory]
    [InlineData(false, "1\n")]
    [InlineData(true, "0\n0001\n")]
    public void Only_in_bmv2_a_reset_deletes_const_entries_and_keeps_value_sets(bool asBmv2, string left) =>
        Assert.Equal(left, new CommandedSwitch(asBmv2: asBmv2)
            .Run("pvs_add types 1\nreset_state\ntable_num_entries fixed\npvs_get types"));

    [Theory]
    [InlineData("table_clear fixed", "table_num_entries fixed", "0\n")]
    [InlineData("pvs_add types 1\npvs_add types 2\npvs_add types 3\npvs_add types 4\npvs_add types 5",
        "pvs_get types", "0005\n")]
    [InlineData("mc_mgrp_create 70000", "mc_dump", "mgrp(70000)")]
    [InlineData("mc_node_create 65537 1", "mc_mgrp_create 1\nmc_node_associate 1 0\nmc_dump", "rid=65537)")]
    [InlineData("mirroring_add 40000 1", "greet", "hello")]
    public void Bmv2_takes_what_weft_refuses(string script, string question, string answer)
    {
        Assert.Throws<InputException>(() => new CommandedSwitch().Run(script));

        CommandedSwitch target = new(asBmv2: true);
        target.Run(script);
        Assert.Contains(answer, target.Run(question));
    }

    [Fact]
    public void Only_in_bmv2_an_unknown_table_reads_as_empty()
    {
        Assert.Empty(new Bmv2Switch(new CommandedSwitch(asBmv2: true).Device).Send(new GetEntries("nothing")));
        Assert.Throws<CallException>(
            () => new Bmv2Switch(new CommandedSwitch().Device).Send(new GetEntries("nothing")));
    }

    [Theory]
    [InlineData(false, "mc_node_create 1 2\n\nmc_node_create 1 3", "handle 1\n")]
    [InlineData(true, "mc_node_create 1 2\n\nmc_node_create 1 3", "handle 2\n")]
    [InlineData(true, "mc_node_create 1 2\n# two\n\nmc_node_create 1 3", "handle 1\n")]
    [InlineData(false, "table_set_default bridge forward -3", "try in hex with 0x prefix\n")]
    [InlineData(true, "table_set_default bridge forward -3", "00:00\n")]
    public void Only_bmv2s_cli_repeats_on_an_empty_line_and_takes_negative_data(bool asBmv2, string script, string end)
    {
        using StringWriter output = new();
        CommandSession session =
            CommandPrompt.Open(new Bmv2Switch(new CommandedSwitch().Device), null, output, TextWriter.Null);
        session.Habits = new(asBmv2);

        CommandPrompt.Run(session, new StringReader(script));

        Assert.EndsWith($"{end}{CommandPrompt.Prompt}\n", output.ToString());
    }
}
