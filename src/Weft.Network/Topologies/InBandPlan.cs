using System.Net;
using Weft.Agent.Hosting;
using Weft.Network.Controlling;
using Weft.Network.Documents;
using Weft.Packets;
using Weft.Protocols.Amaru;
using Weft.Protocols.InBand;

namespace Weft.Network.Topologies;

/// <summary>A topology's key <c>in-band</c>: where the controller is, and how each switch reaches it.</summary>
/// <param name="Controller">The name of a host.</param>
/// <param name="Switches">Those that run Amaru, by name.</param>
internal sealed record InBandPlan(string Controller, IReadOnlyDictionary<string, InBandSettings> Switches)
{
    /// <summary>As in the thesis, the first switch is 10.0.0.101.</summary>
    private const uint FirstHostNumber = 101;

    /// <summary>The switches that have a local interface, and so a namespace of their own.</summary>
    public IEnumerable<(string Name, ControlAddress Address)> Addressed =>
        from each in Switches where each.Value.Address is not null select (each.Key, each.Value.Address!);

    /// <summary>Adds the plan to a topology, with the addresses at which the switches then serve.</summary>
    public static Topology Apply(Item section, Topology topology)
    {
        InBandPlan plan = topology.Placement is null
            ? Read(section, topology)
            : throw section.Error("a lab cannot have both 'in-band' and 'machines'");
        return topology with
        {
            InBand = plan,
            Switches = [.. topology.Switches.Select((spec, index) => spec with
            {
                GrpcAddress = spec.GrpcAddress ?? (plan.Switches.GetValueOrDefault(spec.Name)?.Address is { } own
                    ? new(own.Address, ListenAddress.P4RuntimePort)
                    : new(IPAddress.Loopback, Inventories.FirstGrpcPort + index)),
            })],
        };
    }

    private static InBandPlan Read(Item section, Topology topology)
    {
        Fields fields = section.Fields("controller", "switches", "roots", "labels", "prefix", "hello", "key");
        Item named = fields.Require("controller");
        HostSpec controller = topology.Hosts.FirstOrDefault(host => host.Name == named.Text()) ?? throw named.Error(
            $"there is no host '{named.Text()}'; {Item.Hint(named.Text(), topology.Hosts.Select(host => host.Name))}");
        if (!controller.HasAddress)
        {
            throw named.Error($"{controller.Name} needs a fixed IPv4 address on eth0 to be the controller's host");
        }

        OrderedDictionary<string, ControlAddress?> members =
            MembersOf(fields["switches"], section, topology, controller);
        List<LinkEnd> roots = RootsOf(fields["roots"], topology, controller, members.ContainsKey);
        ILookup<string, (int Port, string Far)> cables = topology.Links
            .SelectMany(link => new[] { (Near: link.A, Far: link.B), (Near: link.B, Far: link.A) })
            .ToLookup(cable => cable.Near.Node, cable => (cable.Near.Port, cable.Far.Node));
        CheckReach(section, members.Keys, roots, name => cables[name].Select(cable => cable.Far));

        AmaruOptions shared = OptionsOf(fields);
        OrderedDictionary<string, InBandSettings> switches = [];
        foreach ((string name, ControlAddress? address) in members)
        {
            int root = roots.FindIndex(end => end.Node == name);
            AmaruOptions options = shared with { Id = address?.Id ?? AmaruOptions.RelayId((ulong)switches.Count) };
            options = root < 0 ? options : options with { Root = root + 1, ControllerPort = roots[root].Port };
            IEnumerable<int> hostPorts =
                from cable in cables[name]
                where !members.ContainsKey(cable.Far) && cable.Port != options.ControllerPort
                select cable.Port;
            switches[name] = new InBandSettings(address, options) { HostPorts = [.. hostPorts] };
        }

        return new InBandPlan(controller.Name, switches);
    }

    private static AmaruOptions OptionsOf(Fields fields)
    {
        const int Least = AmaruOptions.LeastHelloMilliseconds, Most = AmaruOptions.MostHelloMilliseconds;
        AmaruOptions usual = new(0);
        return usual with
        {
            Labels = fields["labels"]?.Integer(1, AmaruOptions.MostLabels) ?? usual.Labels,
            Prefix = fields["prefix"]?.Integer(0, Label.MaxHops) ?? usual.Prefix,
            HelloMilliseconds = fields["hello"] is not { } hello ? usual.HelloMilliseconds
                : hello.Duration().TotalMilliseconds is >= Least and <= Most and double interval ? (int)interval
                : throw hello.Expected($"a time from {Least} ms to {Most / 1000} s"),
            Key = fields["key"] is { } key && key.Place.PathTo(key.Text()) is string path
                ? key.Place.Blame(() => InBandSettings.ReadKey(path))
                : [],
        };
    }

    /// <summary>A list of names, or names with their addresses. Without the key, all switches.</summary>
    private static OrderedDictionary<string, ControlAddress?> MembersOf(
        Item? given, Item section, Topology topology, HostSpec controller)
    {
        Dictionary<string, int> places =
            topology.Switches.Index().ToDictionary(each => each.Item.Name, each => each.Index);
        IEnumerable<Item> items = given is null ? places.Keys.Select(name => new Item(section.Place, name))
            : given.Members ?? given.List().Select(item => new Item(item.Place, item.Text()));
        IPNetwork subnet = Addresses.Subnet(controller.Address, controller.PrefixLength);
        Dictionary<IPAddress, string> owners = new() { [controller.Address] = controller.Name };
        OrderedDictionary<string, ControlAddress?> members = [];
        foreach (Item item in items)
        {
            uint place = places.TryGetValue(item.Key, out int index)
                ? (uint)index
                : throw item.Error($"there is no switch '{item.Key}'; {Item.Hint(item.Key, places.Keys)}");
            IPAddress usual = Addresses.Ip(Addresses.Number(subnet.BaseAddress) + FirstHostNumber + place);
            string text = item.IsNothing ? $"{usual}/{subnet.PrefixLength}" : item.Text();
            ControlAddress? address = item.Place.Blame(() => ControlAddress.Parse(text));
            string? fault = !members.TryAdd(item.Key, address) ? "is named twice"
                : address is null ? null
                : !subnet.Contains(address.Address) ? $"has the address {text}, outside the controller's {subnet}"
                : owners.TryAdd(address.Address, item.Key) ? null
                : $"has the address {text}, and so has {owners[address.Address]}";
            if (fault is not null)
            {
                throw item.Error($"{item.Key} {fault}");
            }
        }

        return members;
    }

    private static List<LinkEnd> RootsOf(
        Item? given, Topology topology, HostSpec controller, Func<string, bool> isMember)
    {
        List<LinkEnd> ends = [.. topology.Links.Where(link => given is not null || link.Touches(controller.Name))
            .SelectMany(link => new[] { link.A, link.B }).Where(end => isMember(end.Node))];
        List<LinkEnd> roots = given is null ? ends : [];
        foreach (Item item in given?.List() ?? [])
        {
            LinkEnd root = ends.Find(end => $"{end}" == item.Text());
            roots.Add(root.Node is not null && !roots.Exists(other => other.Node == root.Node)
                ? root
                : throw item.Expected("for each root its port towards the controller, such as s1:1"));
        }

        return roots;
    }

    private static void CheckReach(
        Item section, IEnumerable<string> members, List<LinkEnd> roots, Func<string, IEnumerable<string>> neighboursOf)
    {
        HashSet<string> unreached = [.. members];
        for (Queue<string> next = new(roots.Select(root => root.Node).Where(unreached.Remove)); next.Count > 0;)
        {
            neighboursOf(next.Dequeue()).Where(unreached.Remove).ToList().ForEach(next.Enqueue);
        }

        if (members.FirstOrDefault(unreached.Contains) is { } lost)
        {
            throw section.Error(roots.Count == 0
                ? "no in-band switch is linked to the controller; link one, or name the 'roots'"
                : $"no path from {lost} to a root runs over in-band switches only; make those between a 'relay'");
        }
    }
}
