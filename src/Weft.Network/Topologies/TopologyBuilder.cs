using Weft.Network.Documents;
using Weft.Switch;

namespace Weft.Network.Topologies;

/// <summary>Collects what a file of any format declares, checks it, and fills in addresses and ports.</summary>
internal sealed class TopologyBuilder
{
    /// <summary>The port of a link's end that leaves the choice to us.</summary>
    public const int AnyPort = -1;

    /// <summary>As in Mininet, hosts are 10.0.0.1/8 and so on.</summary>
    public const int DefaultPrefixLength = 8;

    /// <summary>Ten times the largest network of the Zoo, and a fat tree of 48-port switches.</summary>
    public const int MaxSwitches = 10_000, MaxHosts = 50_000, MaxLinks = 200_000;

    private const int MaxNameLength = 64;

    private readonly OrderedDictionary<string, NodeSpec> nodes = [];
    private readonly List<LinkSpec> links = [];
    private readonly List<ScheduledChange> events = [];
    private int switchCount, hostCount;

    /// <summary>A host whose addresses are chosen at the end, unless it is given some.</summary>
    public static HostSpec NewHost(string name, Place place) =>
        new(name, place, 0, HostAddressing.AnyAddress, DefaultPrefixLength);

    /// <param name="claims">What a node has that no other may have.</param>
    public static void RefuseTwice<T>(IEnumerable<T> all, Func<T, IEnumerable<string>> claims)
        where T : NodeSpec
    {
        Dictionary<string, string> owners = [];
        foreach (T node in all)
        {
            if (claims(node).FirstOrDefault(claim => !owners.TryAdd(claim, node.Name)) is { } shared)
            {
                string other = owners[shared] == node.Name ? " twice" : $", and so has {owners[shared]}";
                throw node.Place.Error($"{node.Name} has {shared}{other}");
            }
        }
    }

    public static void CheckName(string name, Place place, string advice = "")
    {
        if (name.Length is 0 or > MaxNameLength || !char.IsLetterOrDigit(name[0])
            || !name.All(letter => char.IsLetterOrDigit(letter) || letter is '_' or '-' or '.'))
        {
            throw place.Error(
                $"'{name}' cannot be a name: use up to {MaxNameLength} letters, digits, '_', '-' and '.'{advice}");
        }
    }

    public NodeSpec? Find(string name) => nodes.GetValueOrDefault(name);

    /// <summary>Switches are numbered from 1 as they come.</summary>
    public void Add(NodeSpec node)
    {
        CheckName(node.Name, node.Place, ", and put other text in 'label'");
        if (node is SwitchSpec ? ++switchCount > MaxSwitches : ++hostCount > MaxHosts)
        {
            throw node.Place.Error($"a topology has at most {MaxSwitches:N0} switches and {MaxHosts:N0} hosts");
        }

        if (!nodes.TryAdd(node.Name, node is SwitchSpec spec ? spec with { DeviceId = (ulong)switchCount } : node))
        {
            throw node.Place.Error($"the name '{node.Name}' is already used on line {nodes[node.Name].Place.Line}");
        }
    }

    public void Replace(NodeSpec node) => nodes[node.Name] = node;

    /// <summary>Adds the next of h1, h2 and so on, linked to a switch.</summary>
    public void AddHostTo(SwitchSpec owner, LinkShape shape, string? label = null)
    {
        HostSpec host = NewHost($"h{hostCount + 1}", owner.Place);
        Add(host with { Label = label ?? host.Name });
        Link(host.Name, owner.Name, shape, owner.Place);
    }

    public void Link(string one, string other, LinkShape shape, Place place) =>
        Add(new LinkSpec(new LinkEnd(one, AnyPort), new LinkEnd(other, AnyPort), shape, place));

    public void Add(LinkSpec link) =>
        links.Add(links.Count < MaxLinks
            ? link
            : throw link.Place.Error($"a topology has at most {MaxLinks:N0} links"));

    public void ChangeLinks(Func<LinkSpec, LinkSpec> change)
    {
        for (int i = 0; i < links.Count; i++)
        {
            links[i] = change(links[i]);
        }
    }

    public void Add(ScheduledChange change) => events.Add(change);

    public Topology Build(string file)
    {
        if (nodes.Count == 0)
        {
            throw new Place(file, 1).Error("the topology has no switches and no hosts");
        }

        ImmutableArray<LinkSpec> wired = AssignPorts();
        ImmutableArray<SwitchSpec> switches = [.. nodes.Values.OfType<SwitchSpec>()];
        RefuseTwice(switches, spec => [$"device id {spec.DeviceId}"]);
        RefuseTwice(switches.Where(spec => spec.GrpcAddress?.Port > 0), spec => [$"the address {spec.GrpcAddress}"]);
        RefuseTwice(
            switches.Where(spec => spec.OpenFlow?.ListenAddress?.Port > 0),
            spec => [$"the address {spec.OpenFlow!.ListenAddress}"]);
        events.ForEach(CheckEvent);
        wired.ToList().ForEach(CheckMtu);
        ImmutableArray<HostSpec> hosts = HostAddressing.Complete([.. nodes.Values.OfType<HostSpec>()]);
        return new Topology(Path.GetFileNameWithoutExtension(file), switches, hosts, wired)
        {
            Interfaces = [.. nodes.Values.OfType<InterfaceSpec>()],
            Folder = Path.GetDirectoryName(file) ?? "",
            Events = [.. events.OrderBy(change => change.At)],
        };
    }

    private static int PortsOf(NodeSpec node) => node is HostSpec ? HostSpec.MaxPorts : PortSet.Capacity;

    private static void RequireLinks(NodeSpec node, Dictionary<LinkEnd, Place> taken)
    {
        int ports = node switch { HostSpec host => host.PortCount, InterfaceSpec => 1, _ => 0 };
        for (int port = 0; port < ports; port++)
        {
            if (!taken.ContainsKey(new LinkEnd(node.Name, port)))
            {
                throw node.Place.Error($"{KindOf(node)} {node.Name} has no link{(ports > 1 ? $" on eth{port}" : "")}");
            }
        }
    }

    private static string KindOf(NodeSpec node) => node is HostSpec ? "host" : "interface";

    private NodeSpec Require(string name, Place place) =>
        Find(name) ?? throw place.Error($"there is no switch or host '{name}'; {Item.Hint(name, nodes.Keys)}");

    /// <summary>Ports that the file names are claimed first, so that the others can go round them.</summary>
    private ImmutableArray<LinkSpec> AssignPorts()
    {
        Dictionary<LinkEnd, Place> taken = [];
        foreach (LinkSpec link in links)
        {
            Claim(link.A, link.Place, taken);
            Claim(link.B, link.Place, taken);
        }

        Dictionary<string, int> lastChosen = [];
        ImmutableArray<LinkSpec> wired =
            [.. links.Select(link => link with { A = Choose(link.A, link.Place), B = Choose(link.B, link.Place) })];
        foreach (LinkEnd end in taken.Keys)
        {
            if (nodes[end.Node] is HostSpec host)
            {
                Replace(host.WithPorts(end.Port + 1));
            }
        }

        nodes.Values.ToList().ForEach(node => RequireLinks(node, taken));
        return wired;

        LinkEnd Choose(LinkEnd end, Place place)
        {
            NodeSpec node = nodes[end.Node];
            if (end.Port != AnyPort || node is InterfaceSpec)
            {
                return end with { Port = Math.Max(end.Port, 0) };
            }

            int port = lastChosen.GetValueOrDefault(end.Node, node is HostSpec ? -1 : 0) + 1;
            while (IsReserved(node, port) || !taken.TryAdd(end with { Port = port }, place))
            {
                port++;
            }

            lastChosen[end.Node] = port < PortsOf(node) ? port : throw place.Error($"{end.Node} has no port left");
            return end with { Port = port };
        }

        static bool IsReserved(NodeSpec node, int port) =>
            node is SwitchSpec spec && (port == spec.DropPort || port == (spec.CpuPort ?? SwitchSpec.ShippedCpuPort));
    }

    private void Claim(LinkEnd end, Place place, Dictionary<LinkEnd, Place> taken)
    {
        NodeSpec node = Require(end.Node, place);
        LinkEnd claimed = node is InterfaceSpec ? end with { Port = 0 } : end;
        string? fault = node switch
        {
            InterfaceSpec when end.Port > 0 => $"{end.Node} is an interface, and has no ports",
            _ when end.Port >= PortsOf(node) => $"ports go up to {PortsOf(node) - 1}, not {end.Port}",
            SwitchSpec { OpenFlow: null } spec when end.Port == spec.DropPort =>
                $"port {end.Port} of {end.Node} is its drop port",
            SwitchSpec spec when end.Port == spec.CpuPort => $"port {end.Port} of {end.Node} is its CPU port",
            _ when claimed.Port == AnyPort || taken.TryAdd(claimed, place) => null,
            InterfaceSpec => $"interface {end.Node} already has the link on line {taken[claimed].Line}",
            _ => $"port {end.Port} of {end.Node} is already used on line {taken[claimed].Line}",
        };
        if (fault is not null)
        {
            throw place.Error(fault);
        }
    }

    private void CheckMtu(LinkSpec link)
    {
        const int LeastForIPv6 = 1280;
        foreach (LinkEnd end in link.Mtu < LeastForIPv6 ? [link.A, link.B] : Array.Empty<LinkEnd>())
        {
            if (nodes[end.Node] is HostSpec host && host.AllAddresses.Any(own => own.Port == end.Port && own.IsIPv6))
            {
                throw link.Place.Error($"{host.Name} has IPv6 on this link, which needs an MTU of {LeastForIPv6}");
            }
        }
    }

    private void CheckEvent(ScheduledChange change)
    {
        NodeSpec node = Require(change.Node, change.Place);
        if (change.Other is null && node is not SwitchSpec)
        {
            throw change.Place.Error(
                $"{node.Name} is {(node is HostSpec ? "a host" : "an interface")}; "
                + "name a switch, or the two ends of a link");
        }

        if (change.Other is not null && Require(change.Other, change.Place) is { } other && !links.Any(change.Affects))
        {
            throw change.Place.Error($"there is no link between {node.Name} and {other.Name}");
        }
    }
}
