using System.Text.Json.Nodes;

namespace Weft.Cli.Tests.Live;

/// <summary>The lab <c>multipath</c> with real hosts, driven as its page in the manual says.</summary>
public sealed class MultipathTests
{
    /// <summary>15 Mb/s of frames, each with 1,472 bytes of payload in 1,514.</summary>
    private const double Payload = 15e6 * 1472 / 1514;

    [Fact]
    public void Real_hosts_get_the_agreed_rate_over_two_paths_and_no_more()
    {
        Prerequisite.RequireRoot();
        Prerequisite.RequireProgram("iperf3");
        using LabSandbox lab = new();
        lab.Do("up", "multipath", "--controller", "--detach");

        Assert.Contains("h1 to h3: 15 Mb/s\n  10 Mb/s by s1 s2 s5\n  5 Mb/s by s1 s3 s5\n", Do("add h1 h3 15Mb/s"));
        (int code, _, string errors) = lab.Weft("multipath", "add", "h2", "h4", "20Mb/s");
        Assert.Equal((1, "error: rate: 20 Mb/s from h2 to h4 does not fit; 15 Mb/s would\n"), (code, errors));

        lab.Do("exec", "h3", "--", "iperf3", "--server", "--daemon");
        AssertRate(lab);

        // To a host that the topology does not know, found by its address; and over the one path that is left.
        lab.Do("exec", "h4", "--", "sh", "-c",
            "ip link set eth0 address 02:00:00:00:09:09 && ip address add 10.9.9.9/8 dev eth0");
        Assert.Contains("h2 to 02:00:00:00:09:09: 10 Mb/s", Do("add h2 10.9.9.9 10Mb/s --policy round-robin"));
        Do("release 1");
        lab.Do("link", "s3", "s5", "down");
        lab.Do("link", "s1", "s4", "down");
        lab.Do("exec", "h2", "--", "ping", "-c", "1", "-w", "10", "10.9.9.9");
        Assert.Matches(@"\ns1:3 +s2 +1 +10 Mb/s .* [1-9]\d*\n", Do("show 2"));

        string Do(string arguments) => Succeed(lab, $"multipath {arguments}");
    }

    [Fact]
    public void A_reservation_holds_beside_a_firewall_through_a_link_failure_and_a_restart_of_the_controller()
    {
        Prerequisite.RequireRoot();
        Prerequisite.RequireProgram("iperf3");
        using LabSandbox lab = new();
        lab.Do("up", "multipath", "--detach");
        lab.Do("exec", "h3", "--", "sh", "-c", "iperf3 --server --daemon && iperf3 --server --daemon --port 5202");
        using (RunningTool first = lab.StartController("multipath").Await("page is at"))
        {
            Do("multipath add h1 h3 15Mb/s");
            Assert.True(Connects());
            Do("firewall deploy s1");
            Do("firewall add deny ipProto=tcp dstTpPort=5202");
            AssertBothHold();

            lab.Do("link", "s1", "s2", "down");
            first.Await("flow 1 from h1 to h3 is rerouted");
            AssertBothHold();
        }

        // The next one is held up as it starts, for longer than any link takes to fall silent.
        using RunningTool second = lab.StartController("multipath").Await("page is at");
        second.Signal("STOP");
        AssertBothHold();
        AssertBothHold();
        second.Signal("CONT");
        Do("firewall add deny ipProto=tcp dstTpPort=23");
        AssertBothHold();

        Assert.Contains("15 Mb/s\n  10 Mb/s by s1 s3 s5\n  5 Mb/s by s1 s4 s5\n", Do("multipath show 1"));
        Assert.DoesNotMatch("flow 1|now runs", second.Output);
        Do("firewall withdraw s1");
        Assert.True(Connects());

        void AssertBothHold()
        {
            AssertRate(lab);
            Assert.False(Connects("--connect-timeout", "1000"));
        }

        bool Connects(params string[] flags) =>
            lab.Run([.. "exec h1 -- iperf3 --client h3 --port 5202 --bytes 1K".Split(' '), .. flags]).Code == 0;

        string Do(string arguments) => Succeed(lab, $"{arguments} --token-file {lab.Files.PathOf("token")}");
    }

    [Fact]
    public void The_shipped_lab_gives_the_papers_table_between_real_hosts()
    {
        Prerequisite.RequireRoot();
        using LabSandbox lab = new();
        lab.Do("up", "multipath-weights", "--controller", "--detach");

        Succeed(lab, "multipath add h1 h2 100Mb/s --weights 0,30,30,40");
        Assert.Equal([3000, 3000, 4000], Ping());
        Succeed(lab, "multipath release 1");
        Succeed(lab, "multipath add h1 h2 100Mb/s --path s2 --path s3 --path s4 --policy round-robin");
        Assert.Equal([3333, 3333, 3334], Ping().Order());

        int[] Ping()
        {
            lab.Do("exec", "h1", "--", "ping", "-q", "-f", "-c", "10000", "h2");
            return [.. JsonNode.Parse(Succeed(lab, "multipath show 1 --json"))!["forward"]!["branches"]!.AsArray()
                .Take(3).Select(branch => (int)branch!["carried"]!["packets"]!)];
        }
    }

    [Fact]
    public void The_manual_has_what_the_papers_experiments_print()
    {
        (int code, string output, string errors) = WeftProcess.Run(Repository.PathOf(""), "multipath", "paper");

        Assert.Equal((0, ""), (code, errors));
        Assert.Contains(
            $"$ weft multipath paper\n{output}```", File.ReadAllText(Repository.PathOf("docs/multipath.md")));
    }

    private static string Succeed(LabSandbox lab, string arguments)
    {
        (int code, string output, string errors) = lab.Weft(arguments.Split(' '));
        Assert.True(code == 0, errors);
        return output;
    }

    /// <summary>A loaded machine can only lose packets, so the best of a few tries counts.</summary>
    private static void AssertRate(LabSandbox lab)
    {
        double best = 0;
        for (int tries = 0; tries < 5 && best < 0.9 * Payload; tries++)
        {
            best = Math.Max(best, Flood(lab));
        }

        Assert.InRange(best, 0.9 * Payload, 1.05 * Payload);
    }

    /// <summary>The bits of payload that arrive in a second when twice the rate is sent.</summary>
    private static double Flood(LabSandbox lab)
    {
        JsonNode? end = JsonNode.Parse(
            lab.Run("exec h1 -- iperf3 --client h3 --udp --bitrate 30M --length 1472 --time 2 --json".Split(' '))
                .Output)?["end"];
        return end?["sum_received"] is { } received
            ? 8 * (double)received["bytes"]! / Math.Max((double)received["seconds"]!, (double)end["sum"]!["seconds"]!)
            : 0;
    }
}
