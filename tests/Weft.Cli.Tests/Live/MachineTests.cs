using Weft.Lab;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.Live;

/// <summary>One lab on two machines, which are namespaces joined by a cable with an MTU of 1,500.</summary>
public sealed class MachineTests : IDisposable
{
    /// <summary>Its 28 hosts make <c>pingall</c> go in rounds.</summary>
    private const string Split = """
        generate: {shape: spine-leaf, spines: 2, leaves: 2, hosts: 14}
        machines:
          east: {address: 192.0.2.1, switches: [spine1, leaf1]}
          west: {address: 192.0.2.2, switches: [spine2, leaf2]}
        """;

    private const string Reshaped = "spine2:1 +leaf1:16 +up +7 Mb/s +100 +3 ms";

    private readonly LabSandbox east = new(), west = new();

    public MachineTests()
    {
        east.Outside.Switches.Ip(
            $"link add wan index 7 type veth peer name wan index 8 netns {west.Outside.Switches.Path}",
            "address add 192.0.2.1/24 dev wan",
            "link set wan up");
        west.Outside.Switches.Ip("address add 192.0.2.2/24 dev wan", "link set wan up");
    }

    public void Dispose()
    {
        east.Dispose();
        west.Dispose();
    }

    [Fact]
    public void A_split_lab_passes_pingall_and_full_frames_and_follows_cuts_and_restarts()
    {
        Prerequisite.RequireProgram("iperf3");
        Prerequisite.RequireProgram("ping");
        string file = east.Files.Write("split.yaml", Split);
        Assert.Contains("machine west has not joined", east.Run("up", file, "--machine", "east", "-d").Errors);
        Assert.Contains("MTU is 1500 and not 1550", west.Run("up", file, "--machine", "west", "-d").Errors);

        Assert.Equal("756 of 756 pings answered, 0 lost\n", west.Do("pingall"));
        west.Do("exec", "h28", "--", "iperf3", "--server", "--daemon");
        east.Do("exec", "h1", "--", "ping", "-c", "1", "-M", "do", "-s", "1472", "h28");
        Eventually.True(() => west.Do("exec", "h28", "--", "ss", "-ltn").Contains(":5201"));
        Assert.Contains("TCP MSS: 1448", east.Do("exec", "h1", "--", "iperf3", "-V", "-n", "20M", "-c", "h28"));
        Assert.Contains("h28 is on machine west", east.Run("exec", "h28", "--", "true").Errors);

        east.Do("link", "leaf2", "spine1", "down");
        Assert.Matches(@"spine1:2 +leaf2:15 +down", west.Do("status"));
        east.Do("link", "leaf1", "spine2", "--delay", "3ms");
        west.Do("link", "spine2", "leaf1", "--rate", "7Mb/s");
        Assert.All([east, west], side => Assert.Matches(Reshaped, side.Do("status")));
        west.Do("down");
        Eventually.True(() => east.Do("status").Contains("absent"));
        Assert.Matches(@"spine2:1 +leaf1:16 +down", east.Do("status"));
        Assert.Contains("machine west has not joined", east.Run("pingall").Errors);

        west.Do("up", file, "--machine", "west", "-d");
        Assert.Matches(@"(?s)spine1:2 +leaf2:15 +down.*spine2:1 +leaf1:16 +up", west.Do("status"));
        Assert.Matches(Reshaped, west.Do("status"));
    }

    [Fact]
    public void The_wrong_machine_a_stale_file_and_a_plain_user_are_refused()
    {
        string small = Split.Replace("14", "1", StringComparison.Ordinal), file = east.Files.Write("split.yaml", small);
        string stale = west.Files.Write("split.yaml", $"{small}\nlinks: [leaf1 leaf2]");
        using LabSandbox plain = new(withoutRights: true);
        east.Do("up", file, "--machine", "east", "-d");

        Assert.Contains(
            "split.yaml:3: machine east has the address 192.0.2.1, and this machine does not",
            west.Run("up", file, "--machine", "east").Errors);
        Assert.Contains("machine east: it runs another topology", west.Run("up", stale, "--machine", "west").Errors);
        Assert.Contains("needs root with --machine", plain.Run("up", file, "--machine", "west").Errors);
    }
}
