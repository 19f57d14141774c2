using System.Diagnostics;
using System.Net;
using Weft.Lab;
using Weft.Network.Topologies;
using Weft.Ports.Linux;
using Weft.Protocols.InBand;

namespace Weft.Cli.Tests.InBand;

/// <summary>
/// An in-band topology as the thesis built it: a <c>weft switch</c> process in each switch's namespace, and a veth
/// pair for each link.
/// </summary>
internal sealed class SeparateSwitches : IDisposable
{
    private readonly Topology topology;
    private readonly string[] weft;
    private readonly Dictionary<string, NetworkNamespace> spaces = [];
    private readonly List<Process> processes = [];

    /// <param name="weft">The command that runs the tool.</param>
    public SeparateSwitches(Topology topology, params string[] weft)
    {
        (this.topology, this.weft) = (topology, weft);
        foreach (NodeSpec node in topology.Switches.Concat<NodeSpec>(topology.Hosts))
        {
            spaces[node.Name] = new NetworkNamespace();
            spaces[node.Name].Tune("ipv6/conf/default/disable_ipv6", "1");
        }

        // With one index for both ends, Linux is as slow to report a lost carrier as it is for a network card.
        foreach ((int index, LinkSpec link) in topology.Links.Index())
        {
            this[link.A.Node].Ip($"link add name eth{link.A.Port} index {100 + index} type veth "
                + $"peer name eth{link.B.Port} index {100 + index} netns {this[link.B.Node].Path}");
        }

        foreach ((string name, NetworkNamespace space) in spaces)
        {
            space.Ip([
                "link set lo up", .. PortsOf(name).Select(port => $"link set eth{port} up"),
                .. from host in topology.Hosts
                   where host.Name == name
                   select $"address add {host.Address}/{host.PrefixLength} dev eth0"]);
        }
    }

    public NetworkNamespace Controller => this[topology.InBand!.Controller];

    public IPAddress ControllerAddress =>
        topology.Hosts.First(host => host.Name == topology.InBand!.Controller).Address;

    public NetworkNamespace this[string node] => spaces[node];

    /// <summary>Starts all switches, and returns once each has a label.</summary>
    /// <param name="kind">The arguments that give them a program or an OpenFlow controller.</param>
    public void Start(params string[] kind)
    {
        List<Task> labelled = [];
        foreach (SwitchSpec spec in topology.Switches)
        {
            InBandSettings settings = topology.InBand!.Switches[spec.Name];
            Process process = Programs.Start(this[spec.Name], [
                .. weft, "switch", .. kind, "--device-id", $"{spec.DeviceId}",
                .. PortsOf(spec.Name).SelectMany(port => new[] { "-i", $"{port}@eth{port}" }),
                "--in-band", $"{settings.Address}", "--amaru-prefix", $"{settings.Amaru.Prefix}",
                .. settings.Amaru.ControllerPort is { } root ? ["--root", $"{root}"] : Array.Empty<string>(),
                .. settings.HostPorts.IsEmpty ? [] : new[] { "--host-ports", string.Join(',', settings.HostPorts) }]);
            processes.Add(process);
            labelled.Add(AwaitLabel(process));
        }

        Task.WhenAll(labelled).WaitAsync(TimeSpan.FromMinutes(2)).GetAwaiter().GetResult();
    }

    /// <summary>Sets down or up the first node's end of its link to the second, or of all its links.</summary>
    public void Set(string node, string? other, bool isUp) => this[node].Ip([
        .. from link in topology.Links
           where other is null ? link.Touches(node) : link.Joins(node, other)
           select $"link set eth{(link.A.Node == node ? link.A : link.B).Port} {(isUp ? "up" : "down")}"]);

    public void Dispose()
    {
        foreach (Process process in processes)
        {
            Processes.Terminate(process.Id);
            process.WaitForExit();
            process.Dispose();
        }

        spaces.Values.ToList().ForEach(space => space.Dispose());
    }

    private static Task AwaitLabel(Process process)
    {
        TaskCompletionSource labelled = new();
        List<string> said = [];
        process.ErrorDataReceived += (_, line) =>
        {
            said.Add(line.Data ?? "");
            _ = line.Data is null
                ? labelled.TrySetException(new IOException($"a switch has ended: {string.Join('\n', said)}"))
                : line.Data.Contains("following the label", StringComparison.Ordinal) && labelled.TrySetResult();
        };
        process.BeginErrorReadLine();
        return labelled.Task;
    }

    private IEnumerable<int> PortsOf(string node) =>
        topology.Links.SelectMany(link => new[] { link.A, link.B })
            .Where(end => end.Node == node).Select(end => end.Port);
}
