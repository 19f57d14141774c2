using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Weft.Lab;
using Weft.Ports.Linux;

namespace Weft.Controller.Tests.Stores;

/// <summary>One member of etcd, with its data in a folder of its own.</summary>
internal sealed class EtcdProcess : IDisposable
{
    private readonly ScratchFolder data;
    private readonly NetworkNamespace? space;
    private readonly string[] command;
    private Process process;

    /// <param name="clients">The URL at which it serves clients.</param>
    /// <param name="peers">The URLs at which the members reach each other.</param>
    /// <param name="index">Which of them it is.</param>
    public EtcdProcess(NetworkNamespace? space, string clients, string[] peers, int index = 0, params string[] flags)
    {
        Prerequisite.RequireProgram("etcd");
        (this.space, data) = (space, new ScratchFolder());
        command =
        [
            "etcd", $"--name=m{index}", $"--data-dir={DataFolder}", $"--listen-client-urls={clients}",
            $"--advertise-client-urls={clients}",
            $"--listen-peer-urls={peers[index]}", $"--initial-advertise-peer-urls={peers[index]}",
            $"--initial-cluster={string.Join(',', peers.Select((url, i) => $"m{i}={url}"))}", .. flags,
        ];
        process = Launch();
    }

    private string DataFolder => data.PathOf("data");

    /// <summary>HOST:PORT on loopback.</summary>
    public static string FreeAddress()
    {
        using TcpListener probe = new(IPAddress.Loopback, 0);
        probe.Start();
        return $"{probe.LocalEndpoint}";
    }

    public void Kill()
    {
        process.Kill();
        process.WaitForExit();
    }

    /// <summary>With the data that it had.</summary>
    public void Restart()
    {
        Kill();
        process.Dispose();
        process = Launch();
    }

    /// <summary>With the data of a file from <c>etcdctl snapshot save</c>.</summary>
    public void Restore(string snapshot)
    {
        Kill();
        Directory.Delete(DataFolder, recursive: true);
        string[] shared = ["--name", "--data-dir", "--initial-cluster", "--initial-advertise-peer-urls"];
        IEnumerable<string> flags = command.Where(flag => shared.Contains(flag.Split('=')[0]));
        Programs.Run(space, ["etcdctl", "snapshot", "restore", snapshot, .. flags]);
        Restart();
    }

    public void Dispose()
    {
        Kill();
        process.Dispose();
        data.Dispose();
    }

    private Process Launch()
    {
        Process started = Programs.Start(space, command);
        started.BeginErrorReadLine();
        return started;
    }
}
