using System.Diagnostics;
using Weft.Lab.Emulation;
using Weft.Ports.Linux;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.Live;

/// <summary>The learning switch that ships, run by os-ken on port 6653 of a namespace.</summary>
internal sealed class OsKen : IDisposable
{
    private readonly Process process;

    /// <summary>Returns once it listens.</summary>
    public OsKen(NetworkNamespace space, params string[] flags)
    {
        Prerequisite.RequireProgram("osken-manager");
        string port = flags.Contains("--ctl-cert") ? "--ofp-ssl-listen-port" : "--ofp-tcp-listen-port";
        process = Programs.Start(space, [
            "/usr/bin/python3", "-B", Programs.Find("osken-manager")!, port, "6653", .. flags,
            Repository.PathOf("labs/learning_switch.py")]);
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
        Eventually.True(() => process.HasExited || Programs.Run(space, ["ss", "-Hltn", "sport = 6653"]) != "");
        Assert.False(process.HasExited, "os-ken did not start.");
    }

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
