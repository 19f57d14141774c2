using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;
using Weft.Lab;
using Weft.Ports.Linux;

namespace Weft.Bench.Soak;

/// <summary>A looped lab and its controller, each in a process of its own, driven by users' commands.</summary>
internal sealed partial class SoakedLab : IDisposable
{
    public const int Spines = 3, Leaves = 3;

    private readonly WeftTool weft = new();
    private readonly NetworkNamespace space = new();
    private readonly string name = $"soak-{Environment.ProcessId}";
    private readonly string topology;
    private readonly List<Process> traffic = [];
    private Process? controller;

    public SoakedLab()
    {
        topology = weft.Write("soak.yaml", $$"""
            generate: {shape: spine-leaf, spines: {{Spines}}, leaves: {{Leaves}}, hosts: 2}
            defaults: {link: {rate: 50 Mb/s, delay: 200 us}, host-link: {rate: unlimited, delay: 0 ms} }
            """);
        space.Ip("link set lo up");
        Lab("up", topology, "--detach");
        ProcessId = int.Parse(ProcessNumber().Match(Lab("status")).Groups[1].Value, CultureInfo.InvariantCulture);
        RestartController();
    }

    public int ProcessId { get; }

    public string Lab(params string[] arguments) =>
        weft.Run(space, ["lab", arguments[0], "--name", name, .. arguments[1..]]);

    /// <summary>Waits for a controller that has only just started.</summary>
    public string Control(params string[] arguments) => Network.Testbed.Retry(() => controller!.HasExited
        ? throw new InvalidOperationException($"the controller has stopped with the code {controller.ExitCode}")
        : weft.Run(
            space, [.. arguments, "--controller", "http://127.0.0.1:8181", "--token-file", weft.PathOf("token")]));

    public void ApplyPolicy(string text) => Control("firewall", "apply", weft.Write("policy.yaml", text));

    /// <summary>Runs a shell command on a host, again whenever it ends.</summary>
    public void RunRepeatedly(string host, string command) => traffic.Add(Start(
        "lab", "exec", "--name", name, host, "--", "sh", "-c", $"while :; do {command}; sleep 0.2; done"));

    public void StopTraffic()
    {
        traffic.ForEach(End);
        traffic.Clear();
    }

    public void RestartController()
    {
        End(controller);
        controller = Start(
            "controller", "--topology", topology, "--state", weft.PathOf("state"),
            "--token-file", weft.PathOf("token"));
    }

    /// <summary>The numbers of the last line of the lab's status that begins "frames:".</summary>
    public (string Line, long[] Figures) Balance()
    {
        string line = Lab("status").Split('\n').Single(each => each.StartsWith("frames:", StringComparison.Ordinal));
        return (line, [.. Number().Matches(line).Select(each => long.Parse(each.Value, CultureInfo.InvariantCulture))]);
    }

    public void Dispose()
    {
        StopTraffic();
        End(controller);
        Lab("down");
        space.Dispose();
        weft.Dispose();
    }

    private static void End(Process? process)
    {
        process?.Kill(entireProcessTree: true);
        process?.WaitForExit();
        process?.Dispose();
    }

    [GeneratedRegex(@"process (\d+)")]
    private static partial Regex ProcessNumber();

    [GeneratedRegex(@"\d+")]
    private static partial Regex Number();

    private Process Start(params string[] arguments)
    {
        Process process = Programs.Start(space, weft.Command(arguments));
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
        return process;
    }
}
