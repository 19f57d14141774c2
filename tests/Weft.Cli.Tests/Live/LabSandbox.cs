using System.Diagnostics;
using Weft.Lab;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.Live;

/// <summary>A place to run <c>weft lab</c>, with a loopback and a temporary folder of its own.</summary>
internal sealed class LabSandbox : IDisposable
{
    private readonly ScratchFolder temporary = new();
    private readonly string[] wrapper;

    /// <param name="withoutRights">Whether the tool must make do with a user namespace.</param>
    public LabSandbox(bool withoutRights = false)
    {
        Outside.Switches.Ip("link set lo up");
        wrapper = withoutRights
            ? [$"TMPDIR={temporary.Root}", "setpriv", "--bounding-set=-sys_admin,-net_admin,-net_raw"]
            : [$"TMPDIR={temporary.Root}"];
    }

    public TestNetwork Outside { get; } = new(0);

    public ScratchFolder Files { get; } = new();

    public string LabsFolder => temporary.PathOf("weft-labs-0");

    public (int Code, string Output, string Errors) Run(params string[] arguments) => Type("", arguments);

    /// <summary>Runs a verb that must succeed, and gives its output.</summary>
    public string Do(params string[] arguments)
    {
        (int code, string output, string errors) = Run(arguments);
        Assert.True(code == 0, output + errors);
        return output;
    }

    public (int Code, string Output, string Errors) Type(string input, params string[] arguments) =>
        Execute(input, ["lab", .. arguments]);

    /// <summary>Runs any other command beside the lab, such as one that calls its controller.</summary>
    public (int Code, string Output, string Errors) Weft(params string[] arguments) => Execute("", arguments);

    public RunningTool Start(string arguments) => new(Outside.Switches, wrapper, $"lab {arguments}");

    /// <summary>Starts a controller of its own process for a lab's topology, with its state in a file.</summary>
    public RunningTool StartController(string topology) => new(
        Outside.Switches, wrapper,
        $"controller --topology {topology} --state {Files.PathOf("state.db")} --token-file {Files.PathOf("token")}");

    /// <summary>Starts a line of the manual among the <see cref="Files"/>, with its errors in its output.</summary>
    public Process Shell(string line) => StartShell($"exec </dev/null\n{line}");

    /// <summary>Starts a program on a host, with its input open.</summary>
    public Process StartOn(string host, params string[] command) =>
        StartShell($"exec weft lab exec {host} -- {string.Join(' ', command)}");

    /// <summary>Starts a line on a terminal whose keys and screen are the process's streams, for a minute.</summary>
    public Process StartOnTerminal(string line) =>
        StartShell($"TERM=xterm XDG_STATE_HOME=$PWD exec timeout 60 script -qec 'exec {line}' /dev/null");

    public void Dispose()
    {
        foreach (string lab in Directory.Exists(LabsFolder) ? Directory.GetDirectories(LabsFolder) : [])
        {
            Run("down", "--name", Path.GetFileName(lab));
        }

        Outside.Dispose();
        Files.Dispose();
        temporary.Dispose();
    }

    /// <summary>The shell finds <c>weft</c> on its path, as do the scripts that it starts.</summary>
    private Process StartShell(string script)
    {
        string tool = Files.PathOf(".bin/weft");
        if (!File.Exists(tool))
        {
            Directory.CreateDirectory(Files.PathOf(".bin"));
            File.WriteAllText(
                tool, $"#!/bin/sh\nexec env {string.Join(' ', wrapper)} dotnet '{WeftProcess.Tool}' \"$@\"");
            Programs.Run(null, ["chmod", "+x", tool]);
        }

        return Programs.Start(
            Outside.Switches, "sh", "-c",
            $"exec 2>&1; cd '{Files.Root}'; export TMPDIR='{temporary.Root}' PATH=$PWD/.bin:$PATH\n{script}");
    }

    private (int Code, string Output, string Errors) Execute(string input, string[] arguments)
    {
        using Process weft =
            Programs.Start(Outside.Switches, ["env", .. wrapper, "dotnet", WeftProcess.Tool, .. arguments]);
        Task<string> output = weft.StandardOutput.ReadToEndAsync(), errors = weft.StandardError.ReadToEndAsync();
        weft.StandardInput.Write(input);
        weft.StandardInput.Close();
        weft.WaitForExit();
        return (weft.ExitCode, output.Result, errors.Result);
    }
}
