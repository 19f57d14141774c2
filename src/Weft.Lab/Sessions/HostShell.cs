using System.Diagnostics;
using Weft.IO;
using Weft.Model;
using Weft.Network.Topologies;
using Weft.Ports.Linux;

namespace Weft.Lab.Sessions;

/// <summary>Runs programs on a lab's hosts, and ends them with the lab.</summary>
internal sealed class HostShell : IDisposable
{
    /// <summary>
    /// In the environment of all that runs on a host, so that it can be found even after the lab was killed.
    /// </summary>
    private const string MarkVariable = "WEFT_LAB_MARK";

    /// <summary>Gives the command the hosts' names and its own /sys/class/net, where Linux lets it.</summary>
    private const string Furnish = """
        mount -n --bind "$1" /etc/hosts 2>/dev/null; mount -n -t sysfs sysfs /sys 2>/dev/null; shift; exec "$@"
        """;

    private static readonly TimeSpan StartTimeout = TimeSpan.FromSeconds(30), EndTimeout = TimeSpan.FromSeconds(1);

    private readonly string mark = Guid.NewGuid().ToString("N");
    private readonly EmulatedLab lab;
    private readonly LabFolder folder;

    public HostShell(EmulatedLab lab, LabFolder folder)
    {
        (this.lab, this.folder) = (lab, folder);
        File.WriteAllText(folder.MarkFile, mark);
        File.WriteAllLines(folder.HostsFile, [
            .. lab.Topology.Whole().Hosts.Select(host => $"{host.Address} {host.Name}"),
            .. lab.Topology.InBand?.Addressed.Select(each => $"{each.Address.Address} {each.Name}") ?? [],
            .. File.Exists("/etc/hosts") ? File.ReadAllLines("/etc/hosts") : []]);
    }

    /// <summary>Asks them to end, and kills those that do not.</summary>
    public static void EndProcesses(string mark, HashSet<string> namespaces)
    {
        List<int> Remaining() => [.. Processes.Others().Where(id =>
            namespaces.Contains(Processes.NamespaceOf(id, "net") ?? "")
                || Processes.HasVariable(id, MarkVariable, mark))];

        Remaining().ForEach(Processes.Terminate);
        SpinWait.SpinUntil(() => Remaining().Count == 0, EndTimeout);
        SpinWait.SpinUntil(
            () =>
            {
                List<int> stubborn = Remaining();
                stubborn.ForEach(Processes.Kill);
                return stubborn.Count == 0;
            },
            EndTimeout);
    }

    /// <summary>What to put before a command so that it runs on a host.</summary>
    /// <param name="userNamespace">That of the process that will run it.</param>
    public string[] Prefix(EmulatedHost host, string? userNamespace) =>
        Prefix(host.Name, host.Namespace, userNamespace);

    /// <inheritdoc cref="Prefix(EmulatedHost, string?)"/>
    public string[] Prefix(string name, NetworkNamespace space, string? userNamespace) =>
    [
        "env", $"{MarkVariable}={mark}", $"WEFT_HOST={name}", "nsenter", $"--net={space.Path}",
        .. userNamespace == ThisProcess.UserNamespace
            ? Array.Empty<string>()
            : [$"--user=/proc/{Environment.ProcessId}/ns/user", "--preserve-credentials"],
        "unshare", "--mount", "sh", "-c", Furnish, name, folder.HostsFile,
    ];

    /// <summary>
    /// Runs the commands that the topology gives its hosts. The tutorials go on after one that fails.
    /// </summary>
    public void RunStartCommands(Action<string> notice, CancellationToken stop)
    {
        foreach ((HostSpec spec, EmulatedHost host) in lab.Topology.Hosts.Zip(lab.Hosts))
        {
            foreach (Script command in spec.Commands)
            {
                if (Run(host, command.Text, stop) is { } fault)
                {
                    InputException error = command.Place.Error($"the command of {host.Name} {fault}");
                    notice(lab.Topology.IsExercise ? $"warning: {error.Message}" : throw error);
                }
            }
        }
    }

    public void Dispose() => EndProcesses(mark, [.. lab.Hosts.Select(host => host.Namespace)
        .Concat(lab.ControlNetwork?.Namespaces ?? []).Select(space => space.Identity)]);

    /// <summary>Its output goes to a file, since what it leaves in the background would hold a pipe open.</summary>
    private string? Run(EmulatedHost host, string command, CancellationToken stop)
    {
        const int MaxShown = 500;
        long before = File.Exists(folder.Log) ? new FileInfo(folder.Log).Length : 0;
        const string Logged = """exec >>"$0" 2>&1 </dev/null; cd "$1" && exec sh -c "$2" """;
        string[] logged = ["sh", "-c", Logged, folder.Log, Path.Combine(".", lab.Topology.Folder), command];
        using Process process = Programs.Start(null, [.. Prefix(host, ThisProcess.UserNamespace), .. logged]);
        if (!process.WaitForExitAsync(stop).Wait(StartTimeout, stop))
        {
            return $"is still running after {StartTimeout.TotalSeconds} s; end it with '&' if it is meant to";
        }

        if (process.ExitCode == 0)
        {
            return null;
        }

        using FileStream log = new(folder.Log, FileMode.OpenOrCreate, FileAccess.Read, FileShare.ReadWrite);
        log.Position = Math.Max(before, log.Length - MaxShown);
        string output = new StreamReader(log).ReadToEnd().Trim().ReplaceLineEndings("; ");
        return $"failed with exit code {process.ExitCode}{(output == "" ? "" : $": {output}")}";
    }
}
