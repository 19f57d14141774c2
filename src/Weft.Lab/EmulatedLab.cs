using System.Collections.Concurrent;
using Weft.IO;
using Weft.Lab.Forwarding;
using Weft.Lab.InBand;
using Weft.Lab.Machines;
using Weft.Lab.Outside;
using Weft.Model;
using Weft.Network;
using Weft.Network.Topologies;
using Weft.Ports.Kernel;
using Weft.Switch;

namespace Weft.Lab;

/// <summary>A topology that runs: real Linux hosts, and all its switches on one thread of this process.</summary>
internal sealed class EmulatedLab : IDisposable
{
    /// <summary>Linux tells of a new carrier within a second.</summary>
    private static readonly TimeSpan CarrierTimeout = TimeSpan.FromSeconds(5);

    private readonly Lock changing = new();
    private readonly SwitchFactory factory;
    private readonly Dictionary<LinkEnd, string> interfaces = [];
    private readonly Dictionary<LinkEnd, Tunnel> tunnels;
    private readonly Dictionary<string, HostSpec> specs;
    private readonly ConcurrentDictionary<LinkSpec, LinkShape> newShapes = [];

    /// <summary>What the network is to drive for each switch, made beforehand so that no forwarding waits.</summary>
    private readonly Dictionary<string, Device> prepared = [];

    private readonly EmulatedNetwork network;

    /// <summary>Makes the switches, hosts and links. Nothing is forwarded until <see cref="Start"/>.</summary>
    /// <param name="seed">Of the links' loss, and of all that is random in the switches.</param>
    public EmulatedLab(
        Topology topology, SwitchFactory factory, ulong seed, DatapathChoice datapath = DatapathChoice.Auto,
        CancellationToken stop = default)
    {
        MachineNetwork.RequireRights(topology);
        (Topology, this.factory, Seed, Switches) = (topology, factory, seed, factory.CreateAll(topology, seed, stop));
        tunnels = (topology.Site?.Tunnels ?? []).ToDictionary(tunnel => tunnel.Far);
        specs = topology.Whole().Hosts.ToDictionary(host => host.Name);
        network = new EmulatedNetwork();
        try
        {
            AddHosts(stop);
            topology.Interfaces.ToList().ForEach(spec => network.AddInterface(spec, NameFor(new(spec.Name, 0))));
            if (tunnels.Count > 0)
            {
                network.AddTunnels(topology.Site!);
                tunnels.Values.ToList().ForEach(tunnel => interfaces[tunnel.Far] = Vxlan.InterfaceOf(tunnel));
            }

            ControlNetwork = topology.InBand is { } plan
                ? new ControlNetwork(plan, Hosts.First(host => host.Name == plan.Controller))
                : null;
            Enumerable.Range(0, Switches.Length).ToList().ForEach(Prepare);
            Fabric = new Fabric(topology, seed, spec => prepared[spec.Name], network.Switches, interfaces, datapath);
            ControlNetwork?.Join(Fabric);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>The switch of this index has gone down, and will not come back with its state.</summary>
    public event Action<int>? SwitchCrashed;

    /// <summary>The switch of this index in <see cref="Switches"/> is a new one, which is about to run.</summary>
    public event Action<int>? SwitchReplaced;

    public Topology Topology { get; }

    public ulong Seed { get; }

    /// <summary>In the topology's order.</summary>
    public ImmutableArray<Device> Switches { get; private set; }

    /// <inheritdoc cref="Switches"/>
    public IReadOnlyList<EmulatedHost> Hosts => network.Hosts;

    public Fabric Fabric { get; }

    /// <summary>Null unless the topology has the key <c>in-band</c>.</summary>
    public ControlNetwork? ControlNetwork { get; }

    /// <summary>Returns once every link is up.</summary>
    /// <inheritdoc cref="Fabric.Start"/>
    public void Start(Action<Exception>? onFailure = null)
    {
        Fabric.Start(onFailure);
        AwaitCarrier(Fabric.Links);
    }

    /// <summary>Null if both its ends are on this machine.</summary>
    public Tunnel? TunnelOf(Link link) =>
        tunnels.GetValueOrDefault(link.Spec.A) ?? tunnels.GetValueOrDefault(link.Spec.B);

    /// <summary>As it is now, on whichever machine the link is.</summary>
    public LinkShape ShapeOf(LinkSpec link) => newShapes.GetValueOrDefault(link, link.Shape);

    /// <summary>Without the port, if that is the only one of a host or an interface.</summary>
    public string NameOf(LinkEnd end) =>
        HasOwnCable(end) && !interfaces.ContainsKey(end with { Port = 1 }) ? end.Node : $"{end}";

    /// <summary>Those at which others can reach a host now, without link-local ones.</summary>
    public HostAddress[] AddressesOf(string host) =>
    [
        .. specs[host].AllAddresses.Where(own => !own.Address.IsIPv6LinkLocal),
        .. specs[host].DhcpPorts.IsEmpty ? [] : Hosts.Where(each => each.Name == host).SelectMany(each => each.Leases),
    ];

    public bool IsHost(LinkEnd end) =>
        HasOwnCable(end) && !Topology.Interfaces.Any(spec => spec.Name == end.Node);

    /// <summary>Takes links or a switch down or up, or reshapes links. A host sees its carrier go.</summary>
    public void Apply(ScheduledChange change)
    {
        List<Link> links = [.. Fabric.Links.Where(link => change.Affects(link.Spec))];
        if (change.Other is not null && !Topology.Whole().Links.Any(change.Affects))
        {
            throw new InputException($"there is no link between {change.Node} and {change.Other}");
        }

        if (change.Shape is not null)
        {
            Reshape(change, change.Shape);
            return;
        }

        int index = Topology.Switches.Select(spec => spec.Name).ToList().IndexOf(change.Node);
        bool HasCrashed() =>
            change.Other is null && index >= 0 && Fabric.Ask(() => Fabric.Network.Switch(change.Node).HasCrashed);
        lock (changing)
        {
            bool hadCrashed = HasCrashed();
            if (hadCrashed && change.IsUp)
            {
                Switches = Switches.SetItem(index, factory.CreateDevice(Topology, Topology.Switches[index], Seed));
                Prepare(index);
                SwitchReplaced?.Invoke(index);
            }

            Fabric.Do(() => Fabric.Network.Apply(change));
            SetHostCarriers(links);
            if (!hadCrashed && HasCrashed())
            {
                SwitchCrashed?.Invoke(index);
            }
        }
    }

    /// <summary>The links to another machine are down except while it is present.</summary>
    public void SetPresent(MachineSpec machine, bool isPresent) => Fabric.Do(() =>
    {
        foreach (Tunnel tunnel in tunnels.Values.Where(tunnel => tunnel.Machine == machine))
        {
            Fabric.Network.SetPresent(tunnel.Far, isPresent);
        }
    });

    public void Dispose()
    {
        try
        {
            Fabric?.Dispose();
        }
        finally
        {
            ControlNetwork?.Dispose();
            network.Dispose();
        }
    }

    private bool HasOwnCable(LinkEnd end) => interfaces.ContainsKey(end) && !tunnels.ContainsKey(end);

    private string NameFor(LinkEnd end) => interfaces[end] = $"host{interfaces.Count}";

    private void AddHosts(CancellationToken stop)
    {
        Dictionary<LinkEnd, int?> mtus = Topology.Links
            .SelectMany(link => new[] { (link.A, link.Mtu), (link.B, link.Mtu) }).ToDictionary();
        foreach (HostSpec host in Topology.Hosts)
        {
            stop.ThrowIfCancellationRequested();
            network.AddHost(host, [.. Enumerable.Range(0, host.PortCount).Select(port => new LinkEnd(host.Name, port))
                .Select(end => (NameFor(end), mtus[end] ?? Topology.Site?.Placement.HostMtu))]);
        }
    }

    private void Reshape(ScheduledChange change, ShapeChange shape)
    {
        lock (changing)
        {
            Fabric.Do(() => Fabric.Network.Apply(change));
            foreach (LinkSpec link in Topology.Whole().Links.Where(change.Affects))
            {
                newShapes[link] = shape.ApplyTo(ShapeOf(link));
            }
        }
    }

    private void Prepare(int index)
    {
        string name = Topology.Switches[index].Name;
        prepared[name] = ControlNetwork?.Beneath(name, Switches[index]) ?? Switches[index];
    }

    private void SetHostCarriers(List<Link> links)
    {
        string[] commands = Fabric.Ask(() => links.SelectMany(link => link.Wires)
            .Where(wire => HasOwnCable(wire.From))
            .Select(wire =>
                $"link set dev {interfaces[wire.From]} {(Fabric.Network.HasFailed(wire.Link) ? "down" : "up")}")
            .ToArray());
        if (commands.Length > 0)
        {
            network.Switches.Ip(commands);
            AwaitCarrier(links);
        }
    }

    /// <summary>A host that has taken its own interface down is waited for in vain, which is no error.</summary>
    private void AwaitCarrier(IReadOnlyList<Link> links)
    {
        bool IsSettled(Link link) => Fabric.Network.HasFailed(link)
            || link.Wires.All(wire => wire.Sender is not HostInterface { IsUp: false });
        SpinWait.SpinUntil(() => Fabric.Ask(() => links.All(IsSettled)), CarrierTimeout);
    }
}
