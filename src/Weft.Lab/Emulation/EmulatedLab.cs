using Weft.Lab.Emulation.Cabling;
using Weft.Lab.Topologies;
using Weft.Model;
using Weft.Ports;
using Weft.Switch;
using Weft.Switch.V1Model;

namespace Weft.Lab.Emulation;

/// <summary>A topology that runs: real Linux hosts, and all its switches on one thread of this process.</summary>
internal sealed class EmulatedLab : IDisposable
{
    /// <summary>Linux tells of a new carrier within a second.</summary>
    private static readonly TimeSpan CarrierPatience = TimeSpan.FromSeconds(5);

    private readonly Lock changing = new();
    private readonly Dictionary<string, string> interfaces = [];
    private readonly HashSet<string> failedSwitches = [];
    private readonly HashSet<LiveLink> cutLinks = [];
    private readonly EmulatedNetwork network = new();
    private readonly PacketLoop? loop;
    private LoopThread? running;

    /// <summary>Makes the hosts and links. Nothing is forwarded until <see cref="Start"/>.</summary>
    /// <param name="switches">As <see cref="SwitchFactory.CreateAll"/> makes them.</param>
    public EmulatedLab(Topology topology, ImmutableArray<V1Switch> switches, CancellationToken stop = default)
    {
        (Topology, Switches) = (topology, switches);
        try
        {
            foreach (HostSpec host in topology.Hosts)
            {
                stop.ThrowIfCancellationRequested();
                network.AddHost(host, interfaces[host.Name] = $"host{interfaces.Count}");
            }

            loop = new PacketLoop { Namespace = network.Switches };
            Fabric = new Fabric(
                loop, topology.Links, topology.Switches.Zip(switches, (spec, device) => (spec.Name, (Device)device)),
                interfaces);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public Topology Topology { get; }

    /// <summary>In the topology's order.</summary>
    public ImmutableArray<V1Switch> Switches { get; }

    /// <inheritdoc cref="Switches"/>
    public IReadOnlyList<EmulatedHost> Hosts => network.Hosts;

    public Fabric Fabric { get; }

    /// <summary>Returns once every link is up.</summary>
    public void Start()
    {
        running = new LoopThread(loop!);
        AwaitCarrier(Fabric.Links);
    }

    /// <summary>
    /// Takes links or a switch down, or brings them back. A host sees its carrier go, and a switch keeps its state.
    /// </summary>
    public void Apply(ScheduledChange change)
    {
        List<LiveLink> links = [.. Fabric.Links.Where(link => change.Affects(link.Spec))];
        if (links.Count == 0 && change.Other is not null)
        {
            throw new InputException($"there is no link between {change.Node} and {change.Other}");
        }

        lock (changing)
        {
            if (change.Other is null)
            {
                _ = change.IsUp ? failedSwitches.Remove(change.Node) : failedSwitches.Add(change.Node);
            }
            else
            {
                links.ForEach(link => _ = change.IsUp ? cutLinks.Remove(link) : cutLinks.Add(link));
            }

            Fabric.Do(() => links.ForEach(link =>
            {
                link.IsCut = cutLinks.Contains(link) || link.Ends.Any(end => failedSwitches.Contains(end.End.Node));
                link.Refresh();
            }));
            string[] commands = [.. links.SelectMany(link => link.Ends).Where(end => end.IsHost)
                .Select(end => $"link set dev {interfaces[end.End.Node]} {(end.Link.IsCut ? "down" : "up")}")];
            if (commands.Length > 0)
            {
                network.Switches.Ip(commands);
                AwaitCarrier(links);
            }
        }
    }

    public void Dispose()
    {
        try
        {
            running?.Dispose();
        }
        finally
        {
            loop?.Dispose();
            network.Dispose();
        }
    }

    /// <summary>A host that has taken its own interface down is waited for in vain, which is no error.</summary>
    private void AwaitCarrier(IReadOnlyList<LiveLink> links) =>
        SpinWait.SpinUntil(() => Fabric.Ask(() => links.All(link => link.IsUp || link.IsCut)), CarrierPatience);
}
