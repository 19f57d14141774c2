using CsCheck;
using Weft.Agent.Commands;
using Weft.IO;
using Weft.Model;

namespace Weft.Agent.Tests.Commands;

public sealed class CommandScriptTests
{
    private readonly CommandedSwitch target = new();

    [Fact]
    public void Entries_steer_frames_and_the_smallest_priority_wins()
    {
        target.Run("""
            # Comments and empty lines are skipped.

            pvs_add types 1
            table_add routes route 10.0.0.0/8 => 02:00:00:00:00:02 2   # by suffix
            table_add In.routes In.route 10.1.0.0/16 => 0x020000000003 3
            table_add In.acl forward 10.1.1.0&&&255.255.255.0 0&&&0 => 1 20
            table_add In.acl forward 10.1.1.1&&&255.255.255.255 0&&&0 => 4 10
            """);

        string[] addresses = ["0a000001", "0a010001", "0a010102", "0a010101", "0b000001"];
        Assert.Equal([[2], [3], [1], [4], []], addresses.Select(address => target.Send(address: address)));
        Assert.Contains("route_hits[1]= (180 bytes, 3 packets)", target.Run("counter_read route_hits 1"));
        Assert.Equal("seen= 5, 0, 0, 0\n", target.Run("register_read seen"));
    }

    [Fact]
    public void A_multicast_group_copies_to_the_ports_of_its_nodes()
    {
        target.Run("""
            mc_mgrp_create 7
            mc_node_create 0 2 4
            mc_node_create 1 | 5
            mc_set_lag_membership 5 3
            mc_node_associate 7 0
            mc_node_associate 7 1
            table_add bridge flood ff:ff:ff:ff:ff:ff 0 => 7
            """);
        Assert.Equal([2, 4, 3], target.Send("ffffffffffff"));

        target.Run("mc_node_destroy 0");
        Assert.Equal([3], target.Send("ffffffffffff"));
        Assert.Contains(
            "-> (L1h=1, rid=1) -> (ports=[], lags=[5])\n==========\nLAGS\nlag(5) -> ports=[3]", target.Run("mc_dump"));
    }

    [Fact]
    public void Output_has_the_form_that_scripts_parse()
    {
        Assert.Equal(
            """
            Adding entry to range match table services
            match key:           RANGE-00:50 -> 01:bb→EXACT-00:01
            action:              forward
            runtime data:        00:02
            Entry has been added with handle 0
            Dumping entry 0x0
            Match key:
            * hdr.body.port       : RANGE     0050 -> 01bb
            * std.ingress_port    : EXACT     0001
            Priority: 5
            Action entry: In.forward - 02
            0: info rate = 1e-05, burst size = 10
            1: info rate = 3.0, burst size = 20

            """.Replace('→', '\t'),
            target.Run("""
                table_add services forward 80->443 1 => 2 5
                table_dump_entry services 0
                meter_set_rates policer 1 0.00001:10 3:20
                meter_get_rates policer 1
                """));
    }

    [Fact]
    public void A_reused_handle_has_a_new_version_until_the_table_is_cleared()
    {
        const string Add = "table_add stations known 1 =>";
        target.Run($"{Add}\ntable_delete stations 0");

        Assert.EndsWith("handle 16777216\n", target.Run(Add));
        Assert.Contains("entry 0 of table In.stations was deleted", Refusal("table_delete stations 0"));
        Assert.EndsWith("handle 0\n", target.Run($"table_clear stations\n{Add}"));
    }

    [Fact]
    public void A_register_wider_than_64_bits_keeps_its_whole_value() => Assert.Equal(
        $"last_v6= 0, {UInt128.MaxValue}\n",
        target.Run($"register_write last_v6 1 0x{new('f', 32)}\nregister_read last_v6"));

    [Theory]
    [InlineData("table_ad routes", "there is no command 'table_ad'; choose from table_add,")]
    [InlineData("table_dump rotes", "no table 'rotes'; choose from In.acl, In.bridge,")]
    [InlineData("table_dump acl", "'acl' names more than one table; choose from In.acl, Out.acl")]
    [InlineData("table_add routes flood 1/8 => 1",
        "table In.routes has no action 'flood'; choose from In.drop, In.route, NoAction")]
    [InlineData("table_add routes drop 1/8 2 =>", "has 1 key, hdr.body.v4(lpm, 32), but the line gives 2")]
    [InlineData("table_add routes route 1/8 => 1", "has 2 parameters, mac(48) port(9), but the line gives 1")]
    [InlineData(
        "table_add routes drop 10.0.0.256/8 =>", "takes an IPv4 address or a number of 32 bits, not '10.0.0.256'")]
    [InlineData("table_add routes drop 10.0.0.0 =>", "is written VALUE/LENGTH")]
    [InlineData("table_add routes drop 10.0.0.0/33 =>", "a prefix length from 0 to 32")]
    [InlineData("table_add routes route 0/0 => 1 512", "port takes a number from 0 to 511, not '512'")]
    [InlineData("table_add routes route 0/0 => 1 -1", "port takes a number from 0 to 511, not '-1'")]
    [InlineData("table_add In.acl forward 1&&&1 1&&&1 => 2", "gives 0 before the priority")]
    [InlineData("table_add fixed forward 1 => 1", "const entries")]
    [InlineData("table_add next_hop route 1&&&1 => 1 1 1", "takes the indirect commands")]
    [InlineData("register_write seen 4 1", "index 4 is out of range")]
    [InlineData("register_write seen 0 0x100000000", "to 4294967295")]
    [InlineData("meter_set_rates policer 0 2:1 1:1", "peak rate below its committed rate")]
    [InlineData("meter_set_rates policer 0 NaN:1 1:1", "cannot be negative")]
    [InlineData("mc_node_associate 1 0", "there is no multicast node 0")]
    [InlineData("mirroring_add 1", "write: mirroring_add <session> <port>")]
    [InlineData("shell true", "runs no shell commands")]
    [InlineData("show_arp_path", "no instance of the ArpPath extern")]
    public void A_wrong_line_is_named_with_its_cause(string line, string cause)
    {
        string message = Refusal($"\n{line}\ntable_add stations known 1 =>");

        Assert.StartsWith("test.txt:2: ", message);
        Assert.Contains(cause, message);
        Assert.Equal("0\n", target.Run("table_num_entries stations"));
    }

    [Fact]
    public void No_jumble_of_words_gets_anything_but_an_answer_or_a_plain_error()
    {
        string[] others = ["shell", "write_config_to_file", "load_new_config_file", "reset_state"];
        string[][] lines =
        [
            .. File.ReadLines(Repository.PathOf("tests/Weft.Conformance/Cli/commands.txt"))
                .Select(line => line.Split(' ')).Where(words => !others.Contains(words[0])),
        ];
        string[] odd =
            ["", "=>", "|", "-1", "2147483647", "-2147483648", "4294967296", "0x", "/", "&&&", "->", "1e999:1", "\0"];
        string[] known = [.. lines.SelectMany(words => words[1..])];
        Gen<string> word = Gen.OneOf(AnyOf(odd), AnyOf(known));
        int answered = 0;
        Gen.Select(AnyOf(lines), Gen.Int[1, 7], word).Check(3000, sample =>
        {
            (string[] words, int place, string other) = sample;
            Exception? error = Record.Exception(() =>
                target.Run(string.Join(' ', [.. words.Take(place), other, .. words.Skip(place + 1)])));
            Assert.True(error is null or InputException, $"{error}");
            answered += error is null ? 1 : 0;
        });
        Assert.InRange(answered, 100, 2900);
    }

    [Fact]
    public void A_saved_state_gives_a_new_switch_the_same_entries()
    {
        using ScratchFolder folder = new();
        const string Dump = """
            table_dump routes
            table_dump In.acl
            table_dump bridge
            table_dump spread
            table_dump stations
            meter_get_rates policer 2
            meter_get_rates station_rate 0
            """;
        target.Run($"""
            table_add routes route 10.0.0.0/8 => 2 2
            table_add In.acl drop 1&&&3 0&&&0 => 7
            table_set_default bridge forward 3
            act_prof_create_member paths forward 1
            act_prof_create_group paths
            act_prof_add_member_to_group paths 0 0
            table_indirect_add_with_group spread 5 => 0
            table_indirect_set_default spread 0
            table_add stations known 1 =>
            table_set_timeout stations 0 500
            meter_set_rates station_rate 0 0.1:1 0.3:2
            meter_set_rates policer 2 1:5 2:6
            serialize_state {folder.PathOf("state")}
            """);

        CommandedSwitch restored = new();
        Assert.NotEqual(target.Run(Dump[..17]), restored.Run(Dump[..17]));
        restored.Run(TextFile.Read(folder.PathOf("state")));
        Assert.Equal(target.Run(Dump), restored.Run(Dump));
    }

    [Fact]
    public void A_loaded_program_is_filled_while_the_old_one_forwards()
    {
        using ScratchFolder folder = new();
        string json = folder.PathOf("next.json");
        Agent.Thrift.Calls.Bmv2Switch device = new(target.Device) { AllowsSwap = true };
        Apply($"table_set_default bridge forward 2\nwrite_config_to_file {json}\nload_new_config_file {json}");
        Apply("table_set_default bridge forward 3");
        Assert.Equal([2], target.Send());

        Apply("swap_configs");
        Assert.Equal([3], target.Send());

        Apply("reset_state");
        Assert.Empty(target.Send());

        void Apply(string script) => CommandScript.Apply(device, "test.txt", script, TextWriter.Null);
    }

    [Fact]
    public void Arp_path_shows_its_entries_and_takes_new_times()
    {
        CommandedSwitch hybrid = new(ProgramFiles.Load(Repository.PathOf("programs/hybrid.p4"), new()
        {
            IncludeFolders = [Repository.PathOf("programs/include")],
        }).Pipeline);

        string shown = hybrid.Run("""
            set_arp_path_lock_time 250
            set_arp_path_learning_time 9000 arp_path
            extern_insert arp_path entry address=02:00:00:00:00:0a port=3
            show_arp_path
            """);

        Assert.EndsWith(
            "arp_path: lock time 250 ms, learning time 9000 ms\n"
            + "02:00:00:00:00:0a  port 3    learnt  expires in 9000 ms\n",
            shown);
    }

    [Fact]
    public void Drops_are_shown_by_reason()
    {
        target.Send();
        Assert.Matches(@"(?m)^ingress +: 1\negress +: 0$", target.Run("show_drops"));
    }

    private static Gen<T> AnyOf<T>(T[] items) => Gen.Int[0, items.Length - 1].Select(i => items[i]);

    private string Refusal(string script) => Assert.Throws<InputException>(() => target.Run(script)).Message;
}
