using System.Collections.Concurrent;
using System.Diagnostics;
using Weft.Lab.Emulation;
using Weft.Ports.Linux;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.InBand;

/// <summary>os-ken with the learning switch for loops. It listens on every address of its namespace.</summary>
internal sealed class OsKen : IDisposable
{
    public const string Manager = "/usr/bin/osken-manager";

    private readonly Process process;
    private readonly ConcurrentQueue<string> lines = [];

    public OsKen(NetworkNamespace space)
    {
        Prerequisite.Require(File.Exists(Manager), "Debian's python3-os-ken");
        process = Programs.Start(space, Command);
        process.ErrorDataReceived += (_, line) => lines.Enqueue(line.Data ?? "");
        process.BeginErrorReadLine();
        process.BeginOutputReadLine();
    }

    public static string[] Command =>
        ["/usr/bin/python3", "-B", Manager, Repository.PathOf("labs/loop_safe_switch.py")];

    /// <summary>Each time that a switch came or went, in order of the switches.</summary>
    public string[] Connections =>
        [.. lines.Where(line => line.Split(' ') is ["switch", _, "connected" or "left", ..]).Order()];

    public void AwaitSwitches(int count) => Eventually.True(() => Connections.Length >= count);

    public void Await(string line) => Eventually.True(() => lines.Contains(line), line);

    public void Dispose()
    {
        process.Kill();
        process.WaitForExit();
        process.Dispose();
    }
}
