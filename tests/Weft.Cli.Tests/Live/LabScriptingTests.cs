using System.Diagnostics;
using System.Globalization;
using System.Text.Json.Nodes;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.Live;

public sealed class LabScriptingTests
{
    [Fact]
    public void Verbs_report_in_json_with_a_version()
    {
        using LabSandbox lab = new(withoutRights: true);

        Assert.Equal(80, (int)Report(lab.Do("check", "spine-leaf", "--json"))["hosts"]!);
        JsonNode started = Report(lab.Do("up", "single", "--detach", "--json"));
        Assert.Equal("127.0.0.1:50051", (string?)started["switches"]![0]!["grpc"]);
        Assert.Equal("10.0.0.2", (string?)started["hosts"]![1]!["address"]);
        Assert.Equal(2, (int)Report(lab.Do("pingall", "--json"))["answered"]!);

        lab.Do("link", "s1", "h2", "down");
        (int code, string output, _) = lab.Run("pingall", "--json");
        Assert.Equal(
            (1, """[{"from":"h1","to":"h2"},{"from":"h2","to":"h1"}]"""),
            (code, Report(output)["lost"]!.ToJsonString()));
        JsonNode status = Report(lab.Do("status", "--json"));
        Assert.Equal([true, false], status["links"]!.AsArray().Select(link => (bool)link!["up"]!));
        Assert.True((long)status["frames"]!["toHosts"]! >= 4);
    }

    [Fact]
    public void Labels_are_reported_in_json()
    {
        using LabSandbox lab = new();
        lab.Do("up", "amaru-square", "--detach");

        Eventually.True(() => Report(lab.Do("labels", "s3", "--json"))["switches"]!.AsArray() is [{ } only]
            && only["labels"]!.AsArray().Any(label => (string?)label!["label"] == (string?)only["inUse"]));
    }

    [Fact]
    public void The_experiment_measures_the_delay_that_it_sets()
    {
        Prerequisite.RequireProgram("python3");
        using LabSandbox lab = new(withoutRights: true);

        using Process shell =
            lab.Shell($"python3 -I -S '{Repository.PathOf("labs/delay_experiment.py")}' 5 --seconds 1");

        string output = shell.StandardOutput.ReadToEnd();
        Assert.StartsWith("delay_ms,round_trip_ms,tcp_mbps,drops\n5.0,", output);
        double[] row =
            [.. output.Split('\n')[1].Split(',').Select(cell => double.Parse(cell, CultureInfo.InvariantCulture))];
        Assert.True(row is [_, >= 10, > 0 and <= 100, _], output);
        Assert.False(Directory.Exists(lab.LabsFolder));
    }

    [Fact]
    public void The_python_controller_learns_from_digests_before_and_after_a_reload()
    {
        Prerequisite.Require(Directory.Exists("/usr/lib/python3/dist-packages/grpc_tools"), "python3-grpc-tools");
        using LabSandbox lab = new(withoutRights: true);
        string folder = Repository.PathOf("labs/learning");
        lab.Do("up", $"{folder}/topology.yaml", "--detach");
        using Process controller =
            lab.Shell($"'{folder}/make-stubs.sh' stubs && PYTHONPATH=stubs exec '{folder}/controller.py'");
        Assert.Equal("listening for digests", controller.StandardOutput.ReadLine());

        lab.Do("exec", "h1", "--", "ping", "-c", "1", "h2");
        Assert.Equal("02:00:00:00:00:01 is on port 1", controller.StandardOutput.ReadLine());
        Assert.Equal("02:00:00:00:00:02 is on port 2", controller.StandardOutput.ReadLine());

        // The old P4Info does not fit a program without the action 'flood'.
        string changed = lab.Files.Write(
            "changed.p4", File.ReadAllText($"{folder}/learning.p4").Replace("flood", "broadcast"));
        Assert.Equal("s1 runs changed.p4 with 4 entries\n", lab.Do("reload", "--program", changed));
        lab.Do("pingall");
        Assert.Equal("02:00:00:00:00:03 is on port 3", controller.StandardOutput.ReadLine());
        Assert.Equal("3\n", lab.Do("exec", "s1", "--", "table_num_entries", "destinations"));
    }

    [Fact]
    public void The_prompt_knows_mininets_verbs_and_suggests_the_nearest()
    {
        using LabSandbox lab = new(withoutRights: true);
        string commands = lab.Files.Write("s1.txt", "mc_mgrp_create 77\nmc_dump");

        (int code, string output, string errors) = lab.Type($"""
            nodes
            net
            h1 sleep 300 &
            iperf -t 1
            link s1 h2 down
            links
            dump
            sh echo outside$WEFT_HOST
            s1 < {commands}
            pingal
            xterm s1
            """.ReplaceLineEndings("\r\n"), "up", "single");

        Assert.Equal(1, code);
        Assert.Matches("""
            \Aavailable nodes are:
            h1 h2 s1
            h1 h1-eth0:s1-eth1
            h2 h2-eth0:s1-eth2
            s1 s1-eth1:h1-eth0 s1-eth2:h2-eth0
            TCP from h1 to h2: [\d.]+ Mb/s
            h1-eth0<->s1-eth1 \(up\)
            h2-eth0<->s1-eth2 \(down\)
            <Host h1: 10.0.0.1/8 02:00:00:00:00:01>
            <Host h2: .*
            <Switch s1: device 1, hybrid.p4>
            outside
            (?s:.*)mgrp\(77\)
            """, output);
        Assert.Contains("no command, host or switch 'pingal'; did you mean 'pingall'?", errors);
        Assert.Contains("s1 is a switch; try 'weft cli s1'", errors);
    }

    [Fact]
    public void On_a_terminal_the_prompt_completes_recalls_and_outlives_ctrl_c()
    {
        Prerequisite.RequireProgram("script");
        using LabSandbox lab = new();
        using Process terminal = lab.StartOnTerminal("weft lab up single --program router");

        Type("weft> ", "\x03");
        Type("^C", "s1 table_num_e\tipv4\t\r");
        Type("ipv4_lpm \r\n0\r\n", "");
        Type("weft> ", "h\t\t");
        Type("h1  h2  help", "1 echo $((6 * 7))\r");
        Type("42\r\n", "");
        Type("weft> ", "\x10\r");
        Type("42\r\n", "");
        Type("weft> ", "h1 sleep 300 &\r");
        Type("in the background", "");
        Type("weft> ", "exit\r");
        terminal.WaitForExit();
        Assert.Equal(0, terminal.ExitCode);

        void Type(string awaited, string keys)
        {
            for (string seen = ""; !seen.EndsWith(awaited, StringComparison.Ordinal);)
            {
                int next = terminal.StandardOutput.Read();
                Assert.True(next >= 0, $"The prompt ended without '{awaited}':\n{seen}");
                seen += (char)next;
            }

            terminal.StandardInput.Write(keys);
        }
    }

    private static JsonNode Report(string output)
    {
        JsonNode report = JsonNode.Parse(output)!;
        Assert.Equal(1, (int)report["version"]!);
        return report;
    }
}
