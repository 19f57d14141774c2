using System.Text.Json;
using System.Text.RegularExpressions;
using Weft.Lab;
using Weft.Ports.Linux;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.Live;

/// <summary><c>--datapath</c> as users meet it. Bpf.Tests has the finer points.</summary>
public sealed class DatapathTests : IDisposable
{
    private const string Ports = "-i 1@p1 -i 2@p2";

    private static readonly string[] WithoutBpf = ["setpriv", "--bounding-set=-sys_admin,-bpf"];

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void A_switch_forwards_in_the_kernel_unasked_and_leaves_nothing_when_it_is_killed()
    {
        Prerequisite.RequireBpf();
        using TestNetwork network = new(2);
        network.Switches.Ip("link set lo up");
        int? Attached() => network.Switches.Enter(() =>
        {
            using LinkMonitor links = new();
            return BpfCalls.CountOnIngress(links.Find("p1")!.Index);
        });

        RunningTool tool = RunningTool.Switch(network, $"{Ports} hybrid --thrift-port 9090").Await("datapath: kernel");

        // The ports are attached in the background, so the first frames may pass before that.
        Eventually.True(() =>
        {
            network[1].Namespace.Ip("neighbour flush dev eth0");
            network.AssertTransfer(1, 2, 1_000_000);
            string status = Programs.Run(network.Switches, ["dotnet", WeftProcess.Tool, "cli"], "show_datapath\n");
            return Regex.IsMatch(status, "frames in the kernel +: [1-9]")
                && Regex.IsMatch(status, @"\d went up for .*arp_path.p4:\d+:\d+: a call of .*flood");
        });
        Eventually.True(() => Attached() == 1);
        tool.Signal("KILL");
        Eventually.True(() => Attached() == 0);
    }

    [Theory]
    [InlineData(true, "hybrid", "eBPF needs root outside any user namespace")]
    [InlineData(false, "hybrid --pcap FOLDER", "--pcap records every frame")]
    [InlineData(false, "hybrid --log-file FOLDER/log", "the log traces every packet")]
    public void What_keeps_a_switch_in_user_space_is_said_and_is_an_error_on_request(
        bool withoutRights, string arguments, string reason)
    {
        Prerequisite.RequireBpf();
        using TestNetwork network = new(2);
        RunningTool Start(string flag) => network.Own(new RunningTool(
            network.Switches, withoutRights ? WithoutBpf : [],
            $"switch {Ports} {arguments.Replace("FOLDER", folder.Root)}{flag}"));

        Assert.Equal(1, Start(" --datapath kernel").Await($"cannot forward in the kernel: {reason}").AwaitExit());
        Start("").Await($"datapath: user ({reason})");
        network.AssertPing(1, 2);
    }

    [Fact]
    public void A_lab_shows_each_switch_s_share()
    {
        Prerequisite.RequireBpf();
        using LabSandbox lab = new();
        Assert.Contains("datapath: kernel", lab.Run("up", "diamond", "--detach", "--datapath", "kernel").Errors);
        Eventually.True(() =>
        {
            lab.Do("pingall");
            using JsonDocument status = JsonDocument.Parse(lab.Do("status", "--json"));
            return status.RootElement.GetProperty("switches")[0].GetProperty("datapath")
                .GetProperty("kernelFrames").GetInt64() > 0;
        });
        Assert.Contains("in kernel", lab.Do("status"));
    }

    [Fact]
    public void A_packet_test_in_the_kernel_fails_if_no_packet_stays_there()
    {
        Prerequisite.RequireBpf();
        string test = Repository.PathOf("programs/router.stf");
        Assert.Equal(
            (0, $"PASS {test} (5 sent, 2 expected, 5 in the kernel)\n", ""),
            WeftProcess.Run(folder.Root, "test", "router", test, "--datapath", "kernel"));

        folder.Write("flood.stf", "packet 1 ffffffffffff 020000000001 0806\nexpect 2 ff");
        (int code, string output, _) =
            WeftProcess.Run(folder.Root, "test", "hybrid", "flood.stf", "--datapath", "kernel");
        Assert.Equal((1, true), (code, output.Contains("no packet was finished in the kernel")));
        Assert.Equal(0, WeftProcess.Run(folder.Root, "test", "hybrid", "flood.stf", "--datapath", "auto").Code);
    }

    [Fact]
    public void The_lines_that_send_packets_up_are_listed()
    {
        Assert.Matches(
            @"arp_path.p4:\d+:\d+: a call of \S+flood\n +paths.flood\(",
            WeftProcess.Run(folder.Root, "datapath", "hybrid").Output);
        Assert.StartsWith("No line of router.p4", WeftProcess.Run(folder.Root, "datapath", "router").Output);
    }
}
