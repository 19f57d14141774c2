using System.Diagnostics;
using Weft.IO;
using Weft.Lab.Hosts;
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

    /// <summary>Gives the command the host's files in /etc and its own /sys/class/net, where Linux lets it.</summary>
    private const string Furnish = """
        for file in hosts hostname resolv.conf; do
            [ ! -e /etc/$file ] || mount -n --bind "$1/$file" /etc/$file 2>/dev/null ||
                echo "weft: warning: $0 shares the machine's /etc/$file, since Linux refuses to mount its own" >&2
        done
        mount -n -t sysfs sysfs /sys 2>/dev/null; shift; exec "$@"
        """;

    private static readonly TimeSpan StartTimeout = TimeSpan.FromSeconds(30), EndTimeout = TimeSpan.FromSeconds(1);

    /// <summary>A server may first probe for two seconds whether the address is free.</summary>
    private static readonly TimeSpan LeaseTimeout = TimeSpan.FromSeconds(10);

    private readonly string mark = Guid.NewGuid().ToString("N");
    private readonly EmulatedLab lab;
    private readonly LabFolder folder;
    private readonly HostIdentities identities;
    private readonly List<DhcpClient> dhcpClients = [];

    public HostShell(EmulatedLab lab, LabFolder folder)
    {
        (this.lab, this.folder, identities) = (lab, folder, new HostIdentities(lab.Topology, folder.HostsFolder));
        File.WriteAllText(folder.MarkFile, mark);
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
    public string[] Prefix(string name, NetworkNamespace space, string? userNamespace)
    {
        (string uts, string files) = identities.Of(name);
        return
        [
            "env", $"{MarkVariable}={mark}", $"WEFT_HOST={name}", "nsenter", $"--net={space.Path}", $"--uts={uts}",
            .. userNamespace == ThisProcess.UserNamespace
                ? Array.Empty<string>()
                : [$"--user=/proc/{Environment.ProcessId}/ns/user", "--preserve-credentials"],
            "unshare", "--mount", "sh", "-c", Furnish, name, files,
        ];
    }

    /// <summary>
    /// Runs the commands that the topology gives its hosts. Those that use DHCP come last, once they have their leases,
    /// since another's command may start the server.
    /// </summary>
    public void RunStartCommands(Action<string> notice, CancellationToken stop)
    {
        ILookup<bool, (HostSpec Spec, EmulatedHost Host)> byDhcp =
            lab.Topology.Hosts.Zip(lab.Hosts).ToLookup(each => !each.First.DhcpPorts.IsEmpty);
        RunCommands(byDhcp[false], notice, stop);
        foreach ((HostSpec spec, EmulatedHost host) in byDhcp[true])
        {
            string[] prefix = Prefix(host, ThisProcess.UserNamespace);
            dhcpClients.AddRange(
                spec.DhcpPorts.Select(port => new DhcpClient(spec, host, port, prefix, identities, notice)));
        }

        Task.WhenAll(dhcpClients.Select(client => client.Bound)).Wait(LeaseTimeout, stop);
        foreach (DhcpClient client in dhcpClients.Where(client => !client.Bound.IsCompleted))
        {
            notice($"warning: no DHCP server has answered {client.Subject} in {LeaseTimeout.TotalSeconds} s; "
                + "it goes on asking");
        }

        RunCommands(byDhcp[true], notice, stop);
    }

    /// <summary>In an existing namespace, only what the lab has started there is ended.</summary>
    public void Dispose()
    {
        EndProcesses(mark, [.. lab.Hosts.Where((_, index) => lab.Topology.Hosts[index].Namespace is null)
            .Select(host => host.Namespace)
            .Concat(lab.ControlNetwork?.Namespaces ?? []).Select(space => space.Identity)]);
        dhcpClients.ForEach(client => client.Dispose());
        identities.Dispose();
    }

    /// <summary>The tutorials go on after a command that fails.</summary>
    private void RunCommands(
        IEnumerable<(HostSpec Spec, EmulatedHost Host)> hosts, Action<string> notice, CancellationToken stop)
    {
        foreach ((HostSpec spec, EmulatedHost host) in hosts)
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
