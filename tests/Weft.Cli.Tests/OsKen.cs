using System.Collections.Concurrent;
using System.Diagnostics;
using Weft.Lab;
using Weft.Ports.Linux;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests;

/// <summary>os-ken with a learning switch that ships, on port 6653 of every address of a namespace.</summary>
internal sealed class OsKen : IDisposable
{
    public const string Plain = "learning_switch.py", ForLoops = "loop_safe_switch.py";

    private readonly Process process;
    private readonly ConcurrentQueue<string> lines = [];

    /// <summary>Returns once it listens.</summary>
    public OsKen(NetworkNamespace space, string app = Plain, params string[] flags)
    {
        process = Programs.Start(space, Command(app, flags));
        process.ErrorDataReceived += (_, line) => lines.Enqueue(line.Data ?? "");
        process.BeginErrorReadLine();
        process.BeginOutputReadLine();
        Eventually.True(() => process.HasExited || Programs.Run(space, ["ss", "-Hltn", "sport = 6653"]) != "");
        Assert.False(process.HasExited, "os-ken did not start.");
    }

    /// <summary>Each time that a switch came or went, in order of the switches.</summary>
    public string[] Connections =>
        [.. lines.Where(line => line.Split(' ') is ["switch", _, "connected" or "left", ..]).Order()];

    public static string[] Command(string app, params string[] flags)
    {
        Prerequisite.RequireProgram("osken-manager");
        string port = flags.Contains("--ctl-cert") ? "--ofp-ssl-listen-port" : "--ofp-tcp-listen-port";
        string manager = Programs.Find("osken-manager")!;
        return ["/usr/bin/python3", "-B", manager, port, "6653", .. flags, Repository.PathOf($"labs/{app}")];
    }

    public void AwaitSwitches(int count) => Eventually.True(() => Connections.Length >= count);

    public void Await(string line) => Eventually.True(() => lines.Contains(line), line);

    public void Stop()
    {
        process.Kill();
        process.WaitForExit();
    }

    public void Dispose()
    {
        Stop();
        process.Dispose();
    }
}
