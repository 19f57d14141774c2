using System.Globalization;
using System.Net.Sockets;
using Weft.Lab;
using Weft.Ports.Linux;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.Live;

public sealed class LabTests
{
    /// <summary>Prints the id of a process that stays behind, and that SIGTERM does not end.</summary>
    private const string Linger = "trap '' TERM; sleep 300 >/dev/null 2>&1 & echo $!";

    [Fact]
    public void A_detached_lab_serves_its_verbs_without_rights_and_leaves_nothing()
    {
        using LabSandbox lab = new(withoutRights: true);
        string pcap = lab.Files.PathOf("h2.pcap");
        lab.Do("up", "diamond", "--detach");
        lab.Do("exec", "s4", "--", "set_arp_path_hello_interval", "600000");

        using (RunningTool capture = lab.Start($"capture h2 -c 4 -o {pcap}"))
        {
            Eventually.True(() => File.Exists(pcap));
            Assert.Equal("2 of 2 pings answered, 0 lost\n", lab.Do("pingall"));
            Assert.Equal(0, capture.AwaitExit());
        }

        byte[] recorded = File.ReadAllBytes(pcap);
        Assert.Equal("D4C3B2A1", Convert.ToHexString(recorded, 0, 4));
        Assert.Contains("FFFFFFFFFFFF0200000000010806", Convert.ToHexString(recorded));
        Assert.Equal(
            (7, "10.0.0.2 h2\n02:00:00:00:00:01\n", ""),
            lab.Run("exec", "h1", "--", "sh", "-c", "grep -m1 h2 /etc/hosts; cat /sys/class/net/eth0/address; exit 7"));
        Assert.Contains("02:00:00:00:00:02", lab.Do("exec", "s4", "--", "show_arp_path"));
        Assert.Contains("127.0.0.1:50054", lab.Outside.Run("ss -ltn"));

        lab.Do("link", "s4", "h2", "down");
        string status = lab.Do("status");
        Assert.Matches(@"h2 +s4:1 +down", status);
        long[] frames = [.. status.Split('\n').Single(line => line.StartsWith("frames:", StringComparison.Ordinal))
            .Split(' ').Select(word => long.TryParse(word, out long number) ? number : -1)
            .Where(number => number >= 0)];
        Assert.DoesNotContain(0, frames[..4]);
        Assert.Equal(frames[..2].Sum(), frames[2..].Sum());
        Assert.Equal(
            (1, "h1 cannot reach h2\nh2 cannot reach h1\n0 of 2 pings answered, 2 lost\n",
                "weft: to see where a ping is lost, run 'weft lab why h1 h2'\n"),
            lab.Run("pingall"));
        Assert.Equal((1, "", "error: there is no link between s1 and s4\n"), lab.Run("link", "s1", "s4", "down"));

        string lingering = lab.Do("exec", "h1", "--", "env", "-i", "/bin/sh", "-c", Linger);
        lab.Do("down");
        Assert.False(IsRunning(lingering));
        Assert.False(Directory.Exists(lab.LabsFolder));
    }

    [Fact]
    [Trait(Limit.Size, Limit.Large)]
    public void A_capture_whose_reader_falls_behind_says_that_it_leaves_frames_out()
    {
        using LabSandbox lab = new();
        lab.Do("up", "single", "--detach");

        using System.Diagnostics.Process shell = lab.Shell("""
            { weft lab capture h1 -c 17000; touch ended; } | {
                head -c 1
                weft lab exec h1 -- ping -qf -s 1400 -c 10000 h2
                until [ -e ended ]; do weft lab exec h1 -- ping -qf -c 1000 h2; done </dev/null &
                cat; wait
            } >/dev/null
            """);

        Assert.Contains("some are left out", shell.StandardOutput.ReadToEnd());
    }

    [Fact]
    public void The_next_start_clears_what_a_kill_left_and_spares_another_lab()
    {
        using LabSandbox lab = new();
        using RunningTool first = lab.Start("up single").Await("is up");
        lab.Do("up", "single", "--detach", "--name", "other");
        string doomed = lab.Do("exec", "h1", "--", "sh", "-c", Linger);
        string spared = lab.Do("exec", "--name", "other", "h1", "--", "sh", "-c", Linger);
        Assert.Contains("already up", lab.Run("up", "single", "--detach").Errors);

        first.Signal("KILL");
        first.AwaitExit();
        Assert.True(IsRunning(doomed));
        using RunningTool second = lab.Start("up single").Await("is up");
        Assert.Equal((false, true), (IsRunning(doomed), IsRunning(spared)));

        second.Signal("INT");
        Assert.Equal(0, second.AwaitExit());
        Assert.Equal(
            ["other", "other.lock"], Directory.GetFileSystemEntries(lab.LabsFolder).Select(Path.GetFileName).Order());
    }

    [Fact]
    public void The_prompt_runs_a_script_and_takes_labels_as_text()
    {
        using LabSandbox lab = new();
        string zoo = lab.Files.Write("zoo.gml", """
            graph [ node [ id 0 label "São $(Paulo)" ] node [ id 1 label "X" ] node [ id 2 label "X" ]
                    edge [ source 0 target 1 ] edge [ source 1 target 2 ] ]
            """);

        (int code, string output, string errors) = lab.Type("""
            "São $(Paulo)" cat; echo $WEFT_HOST
            X true
            pingall
            link "São $(Paulo)" s2 down
            status
            """, "up", zoo);

        Assert.Equal(1, code);
        Assert.StartsWith("h1\n6 of 6 pings answered", output);
        Assert.Matches(@"s1:2 +s2:2 +down", output);
        Assert.Contains("'X' is the label of 'h2', 'h3'", errors);
        Assert.False(Directory.Exists(lab.LabsFolder));
    }

    [Fact]
    public void Events_happen_in_a_real_lab_too()
    {
        using LabSandbox lab = new();
        string file = lab.Files.Write(
            "t.yaml", "generate: {shape: ring, switches: 3}\nevents: [{at: 50 ms, down: s2}]");

        using RunningTool running = lab.Start($"up {file}").Await("at 0.05 s: s2 is down");

        Assert.Equal(3, lab.Do("status").Split(" down ").Length - 1);
    }

    [Fact]
    public void A_switch_that_restarts_forgets_its_state_and_forwards_again()
    {
        using LabSandbox lab = new();
        lab.Do("up", "single", "--detach", "--seed", "7");
        lab.Do("exec", "s1", "--", "mc_mgrp_create", "77");
        lab.Do("switch", "s1", "down");
        lab.Do("switch", "s1", "up");
        Assert.Contains("77", lab.Do("exec", "s1", "--", "mc_dump"));

        lab.Do("switch", "s1", "down", "--restart");
        Assert.Contains("is down until it restarts", lab.Run("exec", "s1", "--", "mc_dump").Errors);
        lab.Do("switch", "s1", "up");

        Assert.DoesNotContain("77", lab.Do("exec", "s1", "--", "mc_dump"));
        Assert.Equal("2 of 2 pings answered, 0 lost\n", lab.Do("pingall"));
        Assert.Contains("seed 7;", lab.Do("status"));
    }

    [Fact]
    public void A_profiler_can_attach_and_its_socket_is_cleared_after_a_kill()
    {
        using LabSandbox lab = new();
        string temporary = Path.GetDirectoryName(lab.LabsFolder)!;
        using RunningTool running = lab.Start("up single").Await("is up");
        using Socket profiler = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);

        profiler.Connect(new UnixDomainSocketEndPoint(Directory.GetFiles(temporary, "dotnet-diagnostic-*").Single()));
        running.Signal("KILL");
        running.AwaitExit();
        lab.Do("down");

        Assert.Empty(Directory.GetFileSystemEntries(temporary));
    }

    [Fact]
    public void A_failed_start_names_its_cause_and_leaves_nothing()
    {
        using LabSandbox lab = new();
        string file = lab.Files.Write("t.yaml", """
            generate: {shape: linear, switches: 1}
            hosts:
              h1:
                commands:
                  - sleep 300 & echo $! > id
                  - echo oh no; exit 3
            """);

        Assert.Equal(
            (1, "", $"error: {file}:6: the command of h1 failed with exit code 3: oh no\n"),
            lab.Run("up", file, "--detach"));
        Assert.False(IsRunning(File.ReadAllText(lab.Files.PathOf("id"))));
        Assert.False(Directory.Exists(lab.LabsFolder));
    }

    [Theory]
    [InlineData("chown", "65534")]
    [InlineData("chmod", "755")]
    public void A_folder_that_another_user_could_get_into_is_refused(string tool, string change)
    {
        using LabSandbox lab = new();
        PrivateFolder.Create(lab.LabsFolder);
        Programs.Run(null, [tool, change, lab.LabsFolder]);

        Assert.Contains("is not a folder of yours alone", lab.Run("up", "single").Errors);
    }

    [Fact]
    public void Check_counts_or_names_the_fault()
    {
        using ScratchFolder folder = new();
        folder.Write("t.yaml", "switches: [s1]\nlinks:\n  - [s1, s2]");

        Assert.Equal(
            (0, "8 switches, 80 hosts, 96 links\n", ""), WeftProcess.Run(folder.Root, "lab", "check", "spine-leaf"));
        Assert.Equal(
            (1, "", "error: t.yaml:3: there is no switch or host 's2'; there are 's1'\n"),
            WeftProcess.Run(folder.Root, "lab", "check", "t.yaml"));
    }

    private static bool IsRunning(string id) =>
        Processes.NamespaceOf(int.Parse(id, CultureInfo.InvariantCulture), "net") is not null;
}
