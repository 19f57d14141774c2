using System.Text.RegularExpressions;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.Live;

public sealed class TimerTests : IDisposable
{
    private static readonly string Heartbeat = Repository.PathOf("labs/heartbeat/heartbeat.p4");

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void The_example_survives_a_dead_link_in_the_simulator_only_by_its_timers()
    {
        folder.Write("deaf.yaml", Example().Replace("every: 10 ms", "every: 1 h"));

        Assert.Equal(3, Regex.Count(WeftProcess.Run(folder.Root, "sim", "heartbeat").Output, "2 of 2 pings answered"));
        Assert.Contains("at 3 s: 0 of 2 pings", WeftProcess.Run(folder.Root, "sim", "deaf.yaml").Output);
    }

    [Fact]
    public void The_example_survives_a_dead_link_in_a_lab_and_a_reload_changes_its_timers()
    {
        using LabSandbox lab = new();
        string topology = Example().Split("events:")[0];
        lab.Do("up", lab.Files.Write("t.yaml", topology), "--detach");

        lab.Do("link", "s1", "s2", "--loss", "100%");
        Eventually.True(() => lab.Run("pingall").Code == 0);
        Assert.Contains("there is no timer 'none'", lab.Run("exec", "s1", "--", "timer_delete", "none").Errors);
        lab.Files.Write("t.yaml", topology.Replace("beat: {port: 500, every: 10", "pulse: {port: 500, every: 20"));
        lab.Do("reload");

        Assert.Matches(
            @"\Apulse: 14 bytes on port 500 every 20ms, \d+ fired, 0 missed\n\z",
            lab.Do("exec", "s1", "--", "show_timers"));
    }

    [Fact]
    public void A_switch_without_traffic_wakes_for_a_timer_and_logs_its_frames()
    {
        using TestNetwork network = new(2);
        string commands = folder.Write("timer.txt", "timer_add beat 500 every 100us ffffffffffff 020000000000 88b5");

        RunningTool.Switch(network, $"-i 2@p2 {Heartbeat} --commands {commands} --log-console")
            .Await("packet 50 arrives on port 500, 14 bytes").Await("sent to port 2, 14 bytes");
    }

    [Theory]
    [InlineData("{port: 1, frame: 0g}", "t.yaml:4: the frame's digit 2 is 'g'")]
    [InlineData("{port: 1, frame: ''}", "t.yaml:4: 'frame' takes bytes in hex")]
    [InlineData("{frame: 00}", "t.yaml:4: 'port' is missing")]
    [InlineData("{port: 1, frame: 00, evry: 1 s}", "t.yaml:4: unknown key 'evry'")]
    [InlineData("{port: 1, frame: 00, every: 50 us}", "t.yaml:4: a timer's interval is from 100us")]
    public void A_wrong_timer_in_a_topology_is_named_with_its_line(string timer, string message)
    {
        folder.Write("t.yaml", $"switches:\n  s1:\n    timers:\n      t: {timer}\n");

        Assert.Contains(message, WeftProcess.Run(folder.Root, "lab", "check", "t.yaml").Errors);
    }

    [Fact]
    public void A_trace_says_that_it_runs_no_timers()
    {
        folder.Write("timer.txt", "timer_add beat 500 00");

        (int code, string output, string errors) =
            WeftProcess.Run(folder.Root, "trace", Heartbeat, "--commands", "timer.txt", "--port", "1", "00");

        Assert.Equal((0, 1), (code, Regex.Count(output, "arrives")));
        Assert.Contains("a trace runs no timers", errors);
    }

    private static string Example() =>
        File.ReadAllText(Repository.PathOf("labs/heartbeat.yaml")).Replace("heartbeat/heartbeat.p4", Heartbeat);
}
