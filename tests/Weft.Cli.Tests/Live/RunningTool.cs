using System.Collections.Concurrent;
using System.Diagnostics;
using Weft.Lab;
using Weft.Ports.Linux;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.Live;

/// <summary>The built tool as a process of its own, with all that it has printed.</summary>
internal sealed class RunningTool : IDisposable
{
    private readonly Process process;
    private readonly ConcurrentQueue<string?> lines = new();

    /// <param name="wrapper">A command that runs the tool, such as one that takes rights away.</param>
    /// <param name="tool">Another build than this checkout's.</param>
    public RunningTool(NetworkNamespace? space, string[] wrapper, string arguments, string? tool = null)
    {
        // A shell's background jobs, and so these tests, may have inherited that Ctrl-C is ignored.
        process = Programs.Start(
            space,
            ["env", "--default-signal=INT", .. wrapper, "dotnet", tool ?? WeftProcess.Tool, .. arguments.Split(' ')]);
        process.OutputDataReceived += (_, line) => lines.Enqueue(line.Data);
        process.ErrorDataReceived += (_, line) => lines.Enqueue(line.Data);
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
    }

    public int Id => process.Id;

    public string Output => string.Join('\n', lines.OfType<string>());

    /// <summary>Starts a switch among the network's, and waits until it forwards.</summary>
    public static RunningTool Switch(TestNetwork network, string arguments) =>
        network.Own(new RunningTool(network.Switches, [], $"switch {arguments}")).Await("weft: running");

    public RunningTool Await(string text)
    {
        Eventually.True(() => Output.Contains(text) || lines.Count(line => line is null) == 2);
        Assert.True(Output.Contains(text), $"The tool ended without '{text}':\n{Output}");
        return this;
    }

    public void Signal(string name) => Programs.Run(null, ["sh", "-c", $"kill -s {name} {process.Id}"]);

    public int AwaitExit()
    {
        Eventually.True(() => process.HasExited);
        process.WaitForExit();
        return process.ExitCode;
    }

    public void Dispose()
    {
        process.Kill();
        process.WaitForExit();
        process.Dispose();
    }
}
