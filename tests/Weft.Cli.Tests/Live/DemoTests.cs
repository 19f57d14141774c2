using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.Live;

public sealed class DemoTests
{
    [Fact]
    public void The_demo_runs_without_the_right_to_make_namespaces()
    {
        using TestNetwork outside = new(0);
        using ScratchFolder temporary = new();
        Prerequisite.RequireProgram("setpriv");
        using RunningTool demo = new(
            outside.Switches,
            [$"TMPDIR={temporary.Root}", "NO_COLOR=1", "setpriv", "--bounding-set=-sys_admin,-net_admin,-net_raw"],
            "demo");
        Assert.True(demo.AwaitExit() == 0, demo.Output);

        string[] paths = [.. demo.Output.Split('\n').Where(line => line.Contains("Path  "))];
        Assert.All(paths, path => Assert.Matches("h1 → s1( → s[23]){1,2} → s4 → h2", path));
        Assert.Equal(2, paths.Distinct().Count());
        Assert.Contains("1,000 of 1,000 answered, 0 duplicates", demo.Output);
        Assert.Contains("every byte checked", demo.Output);
        Assert.Empty(Directory.EnumerateFileSystemEntries(temporary.Root));
    }

    [Fact]
    public void The_demo_is_simulated_and_says_so_where_namespaces_are_not_to_be_had()
    {
        Prerequisite.RequireRoot();
        Prerequisite.RequireProgram("unshare");

        // The limit is the new user namespace's own, so nothing outside is changed.
        const string Forbid = "echo 0 > /proc/sys/user/max_net_namespaces && exec \"$@\"";
        using RunningTool demo = new(
            null, ["NO_COLOR=1", "unshare", "--user", "--map-root-user", "sh", "-c", Forbid, "sh"], "demo");
        Assert.True(demo.AwaitExit() == 0, demo.Output);

        Assert.Contains("this demo runs in the simulator", demo.Output);
        Assert.Equal(2, demo.Output.Split('\n').Where(line => line.Contains("Path  ")).Distinct().Count());
        Assert.Contains("1,000 of 1,000 answered, 0 duplicates", demo.Output);
    }

    [Theory]
    [InlineData("INT")]
    [InlineData("KILL")]
    public void A_demo_that_is_stopped_leaves_nothing_behind(string signal)
    {
        using TestNetwork outside = new(0);
        using ScratchFolder temporary = new();
        using RunningTool demo = new(outside.Switches, [$"TMPDIR={temporary.Root}"], "demo");
        demo.Await("cables").Signal(signal);
        Assert.NotEqual(0, demo.AwaitExit());
        Assert.DoesNotContain("veth", outside.Run("ip -details link show"));
        Assert.Empty(Directory.EnumerateFileSystemEntries(temporary.Root));
    }
}
