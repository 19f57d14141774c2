using System.Net;
using Weft.Network.Documents;
using Weft.Packets;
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
    private const uint FirstAddress = 0x0A000001;

    private readonly OrderedDictionary<string, NodeSpec> nodes = [];
    private readonly List<LinkSpec> links = [];
    private readonly List<ScheduledChange> events = [];
    private int switchCount, hostCount;

    /// <summary>A host whose addresses are chosen at the end, unless it is given some.</summary>
    public static HostSpec NewHost(string name, Place place) => new(name, place, 0, IPAddress.Any, DefaultPrefixLength);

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

    public void Add(ScheduledChange change) => events.Add(change);

    public Topology Build(string file)
    {
        if (nodes.Count == 0)
        {
            throw new Place(file, 1).Error("the topology has no switches and no hosts");
        }

        ImmutableArray<LinkSpec> wired = AssignPorts();
        ImmutableArray<SwitchSpec> switches = [.. nodes.Values.OfType<SwitchSpec>()];
        RefuseTwice(switches, spec => $"device id {spec.DeviceId}");
        RefuseTwice(switches.Where(spec => spec.GrpcAddress?.Port > 0), spec => $"the address {spec.GrpcAddress}");
        RefuseTwice(
            switches.Where(spec => spec.OpenFlow?.ListenAddress?.Port > 0),
            spec => $"the address {spec.OpenFlow!.ListenAddress}");
        events.ForEach(CheckEvent);
        return new Topology(Path.GetFileNameWithoutExtension(file), switches, AssignAddresses(), wired)
        {
            Folder = Path.GetDirectoryName(file) ?? "",
            Events = [.. events.OrderBy(change => change.At)],
        };
    }

    private static void RefuseTwice<T>(IEnumerable<T> all, Func<T, string> claim)
        where T : NodeSpec
    {
        Dictionary<string, T> owners = [];
        if (all.FirstOrDefault(node => !owners.TryAdd(claim(node), node)) is { } second)
        {
            throw second.Place.Error($"{second.Name} has {claim(second)}, and so has {owners[claim(second)].Name}");
        }
    }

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

        if (nodes.Values.FirstOrDefault(node => node is HostSpec && !taken.ContainsKey(new(node.Name, 0))) is { } alone)
        {
            throw alone.Place.Error($"host {alone.Name} has no link");
        }

        Dictionary<string, int> lastChosen = [];
        return [.. links.Select(link => link with { A = Choose(link.A, link.Place), B = Choose(link.B, link.Place) })];

        LinkEnd Choose(LinkEnd end, Place place)
        {
            if (end.Port != AnyPort || nodes[end.Node] is not SwitchSpec spec)
            {
                return end with { Port = Math.Max(end.Port, 0) };
            }

            int port = lastChosen.GetValueOrDefault(end.Node) + 1;
            while (port == spec.DropPort || port == (spec.CpuPort ?? SwitchSpec.ShippedCpuPort)
                || taken.ContainsKey(end with { Port = port }))
            {
                port++;
            }

            lastChosen[end.Node] = port < PortSet.Capacity ? port : throw place.Error($"{end.Node} has no port left");
            return end with { Port = port };
        }
    }

    private void Claim(LinkEnd end, Place place, Dictionary<LinkEnd, Place> taken)
    {
        NodeSpec node = Require(end.Node, place);
        LinkEnd claimed = node is HostSpec ? end with { Port = 0 } : end;
        string? fault = node switch
        {
            HostSpec when end.Port > 0 => $"{end.Node} is a host, and has only port 0",
            SwitchSpec when end.Port >= PortSet.Capacity => $"ports go up to {PortSet.Capacity - 1}, not {end.Port}",
            SwitchSpec { OpenFlow: null } spec when end.Port == spec.DropPort =>
                $"port {end.Port} of {end.Node} is its drop port",
            SwitchSpec spec when end.Port == spec.CpuPort => $"port {end.Port} of {end.Node} is its CPU port",
            _ when claimed.Port == AnyPort || taken.TryAdd(claimed, place) => null,
            HostSpec => $"host {end.Node} has one port, which is already used on line {taken[claimed].Line}",
            _ => $"port {end.Port} of {end.Node} is already used on line {taken[claimed].Line}",
        };
        if (fault is not null)
        {
            throw place.Error(fault);
        }
    }

    private ImmutableArray<HostSpec> AssignAddresses()
    {
        HostSpec[] hosts = [.. nodes.Values.OfType<HostSpec>()];
        HashSet<uint> addresses = [.. hosts.Select(host => Addresses.Number(host.Address))];
        HashSet<ulong> macs = [.. hosts.Select(host => host.Mac)];

        // The nth host gets the nth address, or if that is taken, one beyond all of them.
        uint spare = (uint)hosts.Length;
        for (uint i = 0; i < hosts.Length; i++)
        {
            HostSpec host = hosts[i];
            hosts[i] = host with
            {
                Address = host.Address.Equals(IPAddress.Any)
                    ? Addresses.Ip(FirstAddress + Free(i, n => addresses.Add(FirstAddress + n)))
                    : host.Address,
                Mac = host.Mac == 0 ? Addresses.NthMac(Free(i, n => macs.Add(Addresses.NthMac(n)))) : host.Mac,
            };
        }

        RefuseTwice(hosts, host => $"the address {host.Address}");
        RefuseTwice(hosts, host => $"the MAC address {Addresses.MacText(host.Mac)}");
        return [.. hosts];

        uint Free(uint number, Func<uint, bool> take)
        {
            while (!take(number))
            {
                number = spare++;
            }

            return number;
        }
    }

    private void CheckEvent(ScheduledChange change)
    {
        NodeSpec node = Require(change.Node, change.Place);
        if (change.Other is null && node is HostSpec)
        {
            throw change.Place.Error($"{node.Name} is a host; name a switch, or the two ends of a link");
        }

        if (change.Other is not null && Require(change.Other, change.Place) is { } other && !links.Any(change.Affects))
        {
            throw change.Place.Error($"there is no link between {node.Name} and {other.Name}");
        }
    }
}
