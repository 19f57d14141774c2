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

        // A loaded machine can only lose packets, so the best of a few tries counts.
        lab.Do("exec", "h3", "--", "iperf3", "--server", "--daemon");
        double best = 0;
        for (int tries = 0; tries < 5 && best < 0.9 * Payload; tries++)
        {
            best = Math.Max(best, Flood(lab));
        }

        Assert.InRange(best, 0.9 * Payload, 1.05 * Payload);

        // To a host that the topology does not know, found by its address; and over the one path that is left.
        lab.Do("exec", "h4", "--", "sh", "-c",
            "ip link set eth0 address 02:00:00:00:09:09 && ip address add 10.9.9.9/8 dev eth0");
        Assert.Contains("h2 to 02:00:00:00:09:09: 10 Mb/s", Do("add h2 10.9.9.9 10Mb/s --policy round-robin"));
        Do("release 1");
        lab.Do("link", "s3", "s5", "down");
        lab.Do("link", "s1", "s4", "down");
        lab.Do("exec", "h2", "--", "ping", "-c", "1", "-w", "10", "10.9.9.9");
        Assert.Matches(@"\ns1:3 +s2 +1 +10 Mb/s .* [1-9]\d*\n", Do("show 2"));

        string Do(string arguments)
        {
            (int code, string output, string errors) = lab.Weft(["multipath", .. arguments.Split(' ')]);
            Assert.True(code == 0, errors);
            return output;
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
