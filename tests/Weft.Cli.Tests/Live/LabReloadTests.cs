using System.Diagnostics;
using System.Text;
using System.Text.Json.Nodes;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.Live;

public sealed class LabReloadTests
{
    private const string Wires = "table_add wire forward 1 => 2\ntable_add wire forward 2 => 1\n";

    private const string Program = """
        #include <core.p4>
        #include <v1model.p4>
        #include "sizes.p4"
        struct headers_t { }
        struct metadata_t { }
        parser P(packet_in packet, out headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
            state start { transition accept; }
        }
        control I(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
            register<bit<WIDTH>>(4) cells;
            action_profile(8) ways;
            action forward(bit<WIDTH> port) { std.egress_spec = (bit<9>) port; }
            table wire { key = { std.ingress_port: exact; } actions = { forward; } }
            table spare { key = { std.packet_length: exact; } actions = { forward; } implementation = ways; }
            apply { cells.write(3, 1); spare.apply(); wire.apply(); }
        }
        control E(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) { apply { } }
        control C(inout headers_t hdr, inout metadata_t meta) { apply { } }
        control D(packet_out packet, in headers_t hdr) { apply { } }
        V1Switch(P(), C(), I(), E(), C(), D()) main;
        """;

    [Fact]
    public void A_reload_follows_the_commands_file_and_keeps_what_others_added()
    {
        const string Old = "mc_mgrp_create 1\nmc_mgrp_create 2\nmirroring_add 5 1\nregister_write cells 0 7\n";
        const string Member = "act_prof_create_member ways forward {0}\ntable_indirect_add spare 9 => 0\n";
        using LabSandbox lab = new(withoutRights: true);
        Up(lab, $"{Wires}table_add wire forward 3 => 1\n{Old}{Member.Replace("{0}", "4")}");
        lab.Type("table_add wire forward 4 => 1\nregister_write cells 0 8\nmc_mgrp_create 3", "exec", "s1");

        lab.Files.Write("s1.txt", $"""
            {Wires}table_add wire forward 5 => 1
            mc_mgrp_create 1
            mc_node_create 0 1 2
            mc_node_associate 1 0
            mirroring_add 6 2
            register_write cells 0 7
            register_write cells 1 9
            {Member.Replace("{0}", "6")}
            """);
        Assert.Equal((0, "s1 runs mine.p4 with 5 entries\n", ""), lab.Run("reload"));

        (_, string state, string errors) = lab.Type(
            "table_dump wire\ntable_dump spare\nregister_read cells\nmc_dump\nmirroring_get 6\nmirroring_get 5",
            "exec", "s1");
        Assert.All(["0001", "0002", "0004", "0005", "forward - 06", "8, 9, 0", "ports=[1, 2]", "mgrp(3)"],
            kept => Assert.Contains(kept, state));
        Assert.All(["0003", "forward - 04", "mgrp(2)"], gone => Assert.DoesNotContain(gone, state));
        Assert.StartsWith("error: standard input:6: ", errors);
    }

    [Fact]
    public void What_no_longer_fits_is_filled_again_from_the_commands_or_named()
    {
        using LabSandbox lab = new();
        Up(lab, $"{Wires}register_write cells 0 7");
        lab.Do("exec", "s1", "--", "table_add", "wire", "forward", "4", "=>", "1");

        lab.Files.Write("sizes.p4", "#define WIDTH 16");
        (int code, _, string errors) = lab.Run("reload", "s1");

        Assert.Equal(0, code);
        Assert.Contains("warning: s1: table I.wire has lost 1 of 3 entries", errors);
        Assert.Contains("= 7", lab.Do("exec", "s1", "--", "register_read", "cells", "0"));
        lab.Do("pingall");
    }

    [Fact]
    public void A_mistake_changes_nothing_and_a_chosen_program_lasts_through_a_restart()
    {
        using LabSandbox lab = new();
        Up(lab, Wires);

        lab.Files.Write("s1.txt", "table_add wire forward 1 => 3\ntable_add wire froward 2 => 1");
        Assert.Matches(@"s1\.txt:2: .*froward.*nothing was reloaded", lab.Run("reload").Errors);
        lab.Files.Write("s1.txt", Wires);
        string other = lab.Files.Write("other.p4", Program.Replace("ingress_port", "ingres_port"));
        (int code, _, string errors) = lab.Run("reload", "--program", other);
        Assert.Equal(1, code);
        Assert.Contains("did you mean 'ingress_port'?", errors);
        lab.Do("pingall");
        Assert.Contains("mine.p4", lab.Do("reload"));

        lab.Files.Write("other.p4", Program);
        using Process relative = lab.Shell("weft lab reload s1 --program other.p4");
        Assert.Equal("s1 runs other.p4 with 2 entries\n", relative.StandardOutput.ReadToEnd());
        Assert.Equal(other, (string?)JsonNode.Parse(lab.Do("reload", "--json"))!["switches"]![0]!["program"]);
        lab.Do("switch", "s1", "down", "--restart");
        lab.Do("switch", "s1", "up");
        Assert.Contains("other.p4", lab.Do("status"));
    }

    [Fact]
    public void A_watching_lab_reloads_at_each_save_while_a_connection_stays_open()
    {
        Prerequisite.RequireProgram("busybox");
        using LabSandbox lab = new(withoutRights: true);
        using RunningTool running = lab.Start($"up {Write(lab, Wires)} --watch").Await("is up");
        using Process server = lab.Shell("weft lab exec h2 -- busybox nc -l -p 7 -e cat");
        Eventually.True(() => lab.Do("exec", "h2", "--", "ss", "-ltn").Contains(":7"));
        using Process client = lab.StartOn("h1", "busybox", "nc", "10.0.0.2", "7");
        AssertEcho("before");

        lab.Files.Write("sizes.p4", "#define WIDTH wide");
        running.Await("nothing was reloaded");
        AssertEcho("after a mistake");

        // As editors save: to another name first.
        File.Move(lab.Files.Write("new", "#define WIDTH 16"), lab.Files.PathOf("sizes.p4"), overwrite: true);
        running.Await("s1 runs mine.p4 with 2 entries");
        Assert.Contains("port(16)", lab.Do("exec", "s1", "--", "show_actions"));
        lab.Files.Write("s1.txt", $"{Wires}table_add wire forward 3 => 1");
        running.Await("with 3 entries");
        AssertEcho("after reloads");

        void AssertEcho(string line)
        {
            client.StandardInput.WriteLine(line);
            Assert.Equal(line, client.StandardOutput.ReadLine());
        }
    }

    [Fact]
    public void The_labs_controller_follows_a_reload_and_does_not_undo_it()
    {
        using LabSandbox lab = new();
        lab.Do("up", "single", "--detach", "--controller");

        lab.Do("reload", "--program", "router");

        Eventually.True(() => lab.Weft("net", "table", "s1", "ipv4_lpm").Code == 0);
        Assert.Contains("router.p4", lab.Do("status"));
    }

    [Fact]
    public void Piped_commands_are_read_like_files()
    {
        using LabSandbox lab = new(withoutRights: true);
        Up(lab, "");
        File.WriteAllText(lab.Files.PathOf("wide.txt"), Wires.ReplaceLineEndings("\r\n"), Encoding.Unicode);
        File.WriteAllText(lab.Files.PathOf("marked.txt"), "table_num_entries wire\r\n", Encoding.UTF8);

        using Process shell = lab.Shell("""
            weft lab exec s1 < wide.txt && weft cli s1 < marked.txt && weft lab exec s1 -- table_clear wire &&
                weft cli s1 < wide.txt && weft lab exec s1 < marked.txt; weft cli h1
            """);

        Assert.Matches(
            @"(?s)RuntimeCmd: 2\n.*\n2\nerror: h1 is a host, not a switch\n\z", shell.StandardOutput.ReadToEnd());
    }

    private static void Up(LabSandbox lab, string commands) => lab.Do("up", Write(lab, commands), "--detach");

    private static string Write(LabSandbox lab, string commands)
    {
        lab.Files.Write("mine.p4", Program);
        lab.Files.Write("sizes.p4", "#define WIDTH 9");
        lab.Files.Write("s1.txt", commands);
        return lab.Files.Write("t.yaml", """
            switches:
              s1: {program: mine.p4, commands: s1.txt}
            hosts: [h1, h2]
            links: [[h1, s1], [h2, s1]]
            """);
    }
}
