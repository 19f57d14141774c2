using Weft.Lab.Cabling;
using Weft.Lab.InBand;
using Weft.Lab.Machines;
using Weft.Model;
using Weft.Network.Topologies;
using Weft.Ports;
using Weft.Switch;

namespace Weft.Lab;

/// <summary>A topology that runs: real Linux hosts, and all its switches on one thread of this process.</summary>
internal sealed class EmulatedLab : IDisposable
{
    /// <summary>Linux tells of a new carrier within a second.</summary>
    private static readonly TimeSpan CarrierPatience = TimeSpan.FromSeconds(5);

    private readonly Lock changing = new();
    private readonly Dictionary<LinkEnd, string> interfaces = [];
    private readonly HashSet<string> failedSwitches = [];
    private readonly HashSet<LiveLink> cutLinks = [];
    private readonly HashSet<MachineSpec> presentMachines = [];
    private readonly EmulatedNetwork network = new();
    private readonly PacketLoop? loop;
    private LoopThread? running;

    /// <summary>Makes the hosts and links. Nothing is forwarded until <see cref="Start"/>.</summary>
    /// <param name="switches">As <see cref="SwitchFactory.CreateAll"/> makes them.</param>
    public EmulatedLab(Topology topology, ImmutableArray<Device> switches, CancellationToken stop = default)
    {
        (Topology, Switches) = (topology, switches);
        try
        {
            foreach (HostSpec host in topology.Hosts)
            {
                stop.ThrowIfCancellationRequested();
                string name = interfaces[new LinkEnd(host.Name, 0)] = $"host{interfaces.Count}";
                network.AddHost(host, name, topology.Site?.Placement.HostMtu);
            }

            Dictionary<LinkEnd, Tunnel> tunnels = (topology.Site?.Tunnels ?? []).ToDictionary(tunnel => tunnel.Far);
            if (tunnels.Count > 0)
            {
                network.AddTunnels(topology.Site!);
                tunnels.Values.ToList().ForEach(tunnel => interfaces[tunnel.Far] = Vxlan.InterfaceOf(tunnel));
            }

            ControlNetwork = topology.InBand is { } plan
                ? new ControlNetwork(plan, Hosts.First(host => host.Name == plan.Controller))
                : null;
            loop = new PacketLoop { Namespace = network.Switches };
            Fabric = new Fabric(
                loop, topology.Links,
                topology.Switches.Zip(
                    switches, (spec, device) => (spec.Name, ControlNetwork?.Beneath(spec.Name, device) ?? device)),
                interfaces, tunnels);
            ControlNetwork?.Join(Fabric);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public Topology Topology { get; }

    /// <summary>In the topology's order.</summary>
    public ImmutableArray<Device> Switches { get; }

    /// <inheritdoc cref="Switches"/>
    public IReadOnlyList<EmulatedHost> Hosts => network.Hosts;

    public Fabric Fabric { get; }

    /// <summary>Null unless the topology has the key <c>in-band</c>.</summary>
    public ControlNetwork? ControlNetwork { get; }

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
        if (change.Other is not null && !Topology.Whole().Links.Any(change.Affects))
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

            Refresh(links);
            string[] commands = [.. links.SelectMany(link => link.Ends).Where(end => end.IsHost)
                .Select(end => $"link set dev {interfaces[end.End]} {(end.Link.IsCut ? "down" : "up")}")];
            if (commands.Length > 0)
            {
                network.Switches.Ip(commands);
                AwaitCarrier(links);
            }
        }
    }

    /// <summary>The links to another machine are down except while it is present.</summary>
    public void SetPresent(MachineSpec machine, bool isPresent)
    {
        lock (changing)
        {
            _ = isPresent ? presentMachines.Add(machine) : presentMachines.Remove(machine);
            Refresh([.. Fabric.Links.Where(link => link.Tunnel?.Machine == machine)]);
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
            ControlNetwork?.Dispose();
            network.Dispose();
        }
    }

    private void Refresh(List<LiveLink> links) => Fabric.Do(() => links.ForEach(link =>
    {
        link.IsCut = cutLinks.Contains(link) || link.Ends.Any(end => failedSwitches.Contains(end.End.Node))
            || (link.Tunnel is { } tunnel && !presentMachines.Contains(tunnel.Machine));
        link.Refresh();
    }));

    /// <summary>A host that has taken its own interface down is waited for in vain, which is no error.</summary>
    private void AwaitCarrier(IReadOnlyList<LiveLink> links) =>
        SpinWait.SpinUntil(() => Fabric.Ask(() => links.All(link => link.IsUp || link.IsCut)), CarrierPatience);
}
