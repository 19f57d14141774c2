using Weft.Lab;
using Weft.Network.Topologies;
using Weft.Ports.Linux;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.InBand;

public class InBandSwitchTests
{
    private static string[] Tool => ["dotnet", WeftProcess.Tool];

    [Fact]
    public void Openflow_switches_in_a_square_keep_os_ken_and_their_hosts_through_a_cut()
    {
        using SeparateSwitches network = Square();
        using OsKen controller = new(network.Controller, OsKen.ForLoops);
        network.Start("--openflow", $"tcp:{network.ControllerAddress}:6653");
        controller.AwaitSwitches(4);
        Eventually.True(() => Pings(network["h1"], "10.0.0.12"));

        network.Set("s1", "s3", isUp: false);

        controller.Await("switch 3 port 1 is down");
        Eventually.True(() => Pings(network["h1"], "10.0.0.12"));
        Assert.Matches("1:2:2:2 +2 +in use", Labels(network["s3"]));
        Assert.Equal(
            Enumerable.Range(1, 4).Select(n => $"switch {n} connected from 10.0.0.10{n}"), controller.Connections);
    }

    [Fact]
    public void P4_switches_serve_in_band_and_a_connection_outlives_the_switch_that_it_ran_through()
    {
        using SeparateSwitches network = Square();
        network.Start("--no-p4");
        using ControlCall call = new(network.Controller, network.ControllerAddress, network["s4"]);

        foreach (string lost in (string[])["s2", "s3"])
        {
            call.Echo(20_000);
            network.Set(lost, null, isUp: false);
            call.Echo(20_000);
            network.Set(lost, null, isUp: true);
        }

        Eventually.True(() => Labels(network.Controller, "10.0.0.104") is var table && !table.Contains("dead")
            && table.Contains("1:2:2 ") && table.Contains("1:3:2 "));
    }

    [Theory]
    [InlineData("switch --no-p4 --root 1", 2, "--root needs --in-band")]
    [InlineData("switch --no-p4 --in-band 10.0.0.1", 2, "such as 10.0.0.101/24")]
    [InlineData("switch --no-p4 --in-band relay --root 7", 2, "a port given with -i")]
    [InlineData("switch --no-p4 --in-band relay --root local", 2, "--root local needs an address")]
    [InlineData("switch --no-p4 --in-band relay --root-number 2", 2, "--root-number needs --root")]
    [InlineData("switch --no-p4 --in-band relay --root 1 --root-number 32768", 2, "from 1 to 32767")]
    [InlineData("switch --no-p4 --in-band relay --host-ports 3-1", 2, "as in 3,5-8, not '3-1'")]
    [InlineData("switch --no-p4 --in-band relay --amaru-labels 0", 2, "from 1 to 32")]
    [InlineData("switch --no-p4 --in-band relay --amaru-key gone", 1, "gone: no such file")]
    [InlineData("switch --no-p4 --in-band 10.0.0.1/8 --tap a/b", 1, "cannot name an interface")]
    [InlineData("labels a/b", 2, "is not a switch's address")]
    public void A_wrong_command_line_gets_its_cause(string command, int code, string cause)
    {
        using ScratchFolder folder = new();
        (int exitCode, string output, string errors) = WeftProcess.Run(folder.Root, command.Split(' '));

        Assert.Equal((code, ""), (exitCode, output));
        Assert.Contains(cause, errors);
    }

    private static SeparateSwitches Square()
    {
        Prerequisite.Require(NetworkNamespace.CanBeMade && File.Exists("/dev/net/tun"), "namespaces and /dev/net/tun");
        Prerequisite.RequireProgram("ip");
        Prerequisite.RequireProgram("ping");
        return new SeparateSwitches(TopologyFiles.Load("amaru-square"), Tool);
    }

    private static string Labels(NetworkNamespace from, params string[] address) =>
        Programs.Run(from, [.. Tool, "labels", .. address]);

    private static bool Pings(NetworkNamespace from, string address) =>
        Record.Exception(() => Programs.Run(from, ["ping", "-c1", "-W1", address])) is null;
}
