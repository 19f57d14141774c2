using System.Text;
using Weft.Agent.Hosting;
using Weft.Network.Documents;
using Weft.Switch;
using Weft.Switch.Forwarding;

namespace Weft.Network.Topologies;

/// <summary>Reads Weft's own topology format, from YAML or JSON.</summary>
internal sealed class YamlTopology
{
    public const int Version = 1;

    /// <summary>The least that IPv4 allows.</summary>
    private const int LeastMtu = 68;

    private static readonly ImmutableArray<string> LinkKeys = [.. LinkShape.Keys, "mtu"];

    private static readonly ImmutableArray<string> SharedSwitchKeys =
    [
        "program", "p4info", "defines", "commands", "runtime-json", "cpu-port", "drop-port", "priority-queues",
        "timers", .. OpenFlowSpec.SharedKeys, .. SwitchSpeed.Keys,
    ];

    private readonly TopologyBuilder builder = new();
    private readonly SwitchSpec usualSwitch;
    private readonly LinkShape trunk, access;
    private readonly int? trunkMtu, accessMtu;

    private YamlTopology(Fields top)
    {
        Fields? defaults = top["defaults"]?.Fields("switch", "link", "host-link");
        usualSwitch = new SwitchSpec("", top.Place);
        usualSwitch = top["program"] is { } program ? usualSwitch with { Program = ProgramOf(program) } : usualSwitch;
        usualSwitch = defaults?["switch"] is { } shared
            ? Apply(usualSwitch, shared.Fields(SharedSwitchKeys))
            : usualSwitch;
        Fields? link = defaults?["link"]?.Fields(LinkKeys), hostLink = defaults?["host-link"]?.Fields(LinkKeys);
        (trunk, trunkMtu) = (LinkShape.Ideal.With(link), MtuOf(link));
        (access, accessMtu) = (trunk.With(hostLink), MtuOf(hostLink) ?? trunkMtu);
    }

    public static Topology Read(Item root)
    {
        YamlFile.CheckVersion(root, Version);
        Fields top = root.Fields(
            "version", "program", "defaults", "generate", "switches", "hosts", "interfaces", "links", "events",
            "machines", "vxlan", "in-band");
        return new YamlTopology(top).Build(top);
    }

    /// <summary>A file beside the topology comes before a program that ships.</summary>
    public static FileReference? ProgramOf(Item item) => item.Text() switch
    {
        "none" => null,
        string name when name.AsSpan().ContainsAny('/', '.') || File.Exists(item.Place.PathTo(name)) => FileOf(item),
        string name => new FileReference(name, item.Place),
    };

    private static FileReference FileOf(Item item) => new(item.Place.PathTo(item.Text()), item.Place);

    public static LinkShape Apply(LinkShape shape, Fields? given) => shape.With(given);

    private static int? MtuOf(Fields? fields) => fields?["mtu"]?.Integer(LeastMtu, Link.TrunkMtu);

    private static SwitchSpec Apply(SwitchSpec spec, Fields fields) =>
        ApplySettings(spec.AsKind(OpenFlowSpec.Apply(spec.OpenFlow, fields)), fields);

    private static SwitchSpec ApplySettings(SwitchSpec spec, Fields fields) => spec with
    {
        Program = fields["program"] is { } program ? ProgramOf(program) : spec.Program,
        P4Info = fields["p4info"] is { } info ? FileOf(info) : fields["program"] is null ? spec.P4Info : null,
        Defines = spec.Defines.AddRange(fields.List("defines").Select(define => define.Text())),
        Commands = spec.Commands.AddRange(fields["commands"] is { } commands ? ScriptsOf(commands) : [])
            .AddRange(TimerScripts.Of(fields["timers"])),
        RuntimeJson = fields["runtime-json"] is { } entries ? FileOf(entries) : spec.RuntimeJson,
        CpuPort = fields["cpu-port"]?.Integer(0, PortSet.Capacity - 1) ?? spec.CpuPort,
        DropPort = fields["drop-port"]?.Integer(0, PortSet.Capacity - 1) ?? spec.DropPort,
        PriorityQueues = fields["priority-queues"]?.Integer(1, EgressQueues.MaxPriorities) ?? spec.PriorityQueues,
        DeviceId = (ulong?)fields["device-id"]?.Integer(0, int.MaxValue) ?? spec.DeviceId,
        GrpcAddress = fields["grpc"] is { } grpc && grpc.Text() is string address
            ? grpc.Place.Blame(() => ListenAddress.Parse(address))
            : spec.GrpcAddress,
        Label = fields["label"]?.Text() ?? spec.Label,
        Role = fields["role"]?.Text() ?? spec.Role,
        Speed = spec.Speed.With(fields),
        Location = fields["location"] is { } location ? LocationOf(location) : spec.Location,
    };

    private static Coordinates LocationOf(Item item) => item.Elements is [Item north, Item east]
        ? new((north with { Key = "latitude" }).Number(-90, 90), (east with { Key = "longitude" }).Number(-180, 180))
        : throw item.Expected("degrees north and east, such as [40.7, -74.0]");

    /// <summary>One line of text names a file; a list or a block holds the commands themselves.</summary>
    private static IEnumerable<Script> ScriptsOf(Item item)
    {
        if (item.Scalar is not { } text)
        {
            return item.List().Select(line => new Script(line.Text(), line.Place));
        }

        FileReference file = FileOf(item);
        return text.Contains('\n', StringComparison.Ordinal)
            ? [new Script(text, item.Place with { Line = item.Place.Line + 1 })]
            : [file.ReadScript()];
    }

    /// <summary>Nodes come as a map from names to settings, or as a list of names.</summary>
    private static IEnumerable<Item> Declarations(Item? section) => section?.Members
        ?? (section?.List() ?? []).SelectMany(item => item.Members ?? [new Item(item.Place, item.Text())]);

    /// <summary>"a b" or [a, b].</summary>
    private static string[] Words(Item item) => item.Scalar is { } text
        ? text.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries)
        : [.. item.List().Select(word => word.Text())];

    private static LinkEnd EndOf(string text, Item link) => text.Split(':') switch
    {
        [string node] => new LinkEnd(node, TopologyBuilder.AnyPort),
        [string node, string name] when HostSettings.PortOf(name) is { } port => new LinkEnd(node, port),
        _ => throw link.Error($"'{text}' is not the end of a link, such as s1 or s1:2"),
    };

    private static ScheduledChange ChangeOf(Item item)
    {
        Fields fields = item.Fields(["at", "down", "up", "restart", "link", .. LinkShape.Keys]);
        Item target = item.Entries().Where(member => member.Key is "down" or "up" or "link").ToList() is [Item only]
            ? only
            : throw item.Error("an event has either 'down', 'up' or 'link'");
        Item[] settings = [.. item.Entries().Where(member => LinkShape.Keys.Contains(member.Key))];
        if (target.Key == "link" != settings.Length > 0)
        {
            throw item.Error("an event that changes a link has 'link', and its new rate, delay, jitter, loss or queue");
        }

        if (target.Key == "link" && Words(target).Length != 2)
        {
            throw target.Expected("the two ends of a link");
        }

        string[] names = Words(target) is { Length: 1 or 2 } words
            ? words
            : throw target.Expected("a switch, or the two ends of a link");
        bool isUp = target.Key != "down";
        return new(fields.Require("at").Duration(), names[0], names.ElementAtOrDefault(1), isUp, item.Place)
        {
            Shape = settings is [] ? null : new ShapeChange(settings),
            Failure = fields["restart"] is not { } restart ? null
                : isUp || names.Length > 1 ? throw restart.Error("'restart' is for a switch that goes 'down'")
                : restart.Flag() ? SwitchFailure.Restart
                : SwitchFailure.KeepTables,
        };
    }

    /// <summary>Its own name, or another that the topology gives it.</summary>
    private static InterfaceSpec InterfaceOf(Item item)
    {
        const int MaxNameBytes = 15;
        string device = item.IsNothing ? item.Key : item.Text();
        TopologyBuilder.CheckName(device, item.Place);
        return Encoding.UTF8.GetByteCount(device) <= MaxNameBytes
            ? new InterfaceSpec(item.Key, item.Place, device)
            : throw item.Error($"'{device}' cannot be an interface: Linux allows a name {MaxNameBytes} bytes");
    }

    private Topology Build(Fields top)
    {
        if (top["generate"] is { } recipe)
        {
            new Generator(builder, NewSwitch, trunk, access, recipe.Place).Generate(recipe);
        }

        // What is declared may add settings to a generated node, once.
        Place? generated = top["generate"]?.Place;
        foreach (Item item in Declarations(top["switches"]))
        {
            Fields fields = item.Fields(
                [.. SharedSwitchKeys, "device-id", "grpc", "openflow-listen", "label", "role", "location"]);
            builder.Replace(Apply(Declare(NewSwitch(item.Key, item.Place), generated), fields));
        }

        foreach (Item item in Declarations(top["hosts"]))
        {
            builder.Replace(
                HostSettings.Apply(Declare(TopologyBuilder.NewHost(item.Key, item.Place), generated), item));
        }

        Declarations(top["interfaces"]).ToList().ForEach(item => builder.Add(InterfaceOf(item)));
        top.List("links").ToList().ForEach(item => builder.Add(LinkOf(item)));
        top.List("events").ToList().ForEach(item => builder.Add(ChangeOf(item)));
        builder.ChangeLinks(link => link with { Mtu = link.Mtu ?? (HasHost(link.A, link.B) ? accessMtu : trunkMtu) });
        Topology topology = builder.Build(top.Place.File);
        topology = topology with { Placement = Placement.Read(top, topology) };
        TopologyBuilder.RefuseTwice(topology.Interfaces, spec =>
        [
            $"the interface {spec.Device}{(topology.Placement is { } at ? $" of {at.Homes[spec.Name].Name}" : "")}",
        ]);
        return top["in-band"] is { } inBand ? InBandPlan.Apply(inBand, topology) : topology;
    }

    private SwitchSpec NewSwitch(string name, Place place) =>
        usualSwitch with { Name = name, Label = name, Place = place };

    private T Declare<T>(T node, Place? generated)
        where T : NodeSpec
    {
        if (builder.Find(node.Name) is not T earlier || earlier.Place != generated)
        {
            builder.Add(node);
        }

        return (T)(builder.Find(node.Name)! with { Place = node.Place });
    }

    private LinkSpec LinkOf(Item item)
    {
        Fields? fields = item.Members is null ? null : item.Fields(["between", .. LinkKeys]);
        Item ends = fields?.Require("between") ?? item;
        if (Words(ends) is not [string one, string other])
        {
            throw ends.Error("a link has two ends, as in [h1, s1] or [s1:2, s2:1]");
        }

        (LinkEnd a, LinkEnd b) = (EndOf(one, ends), EndOf(other, ends));
        return new LinkSpec(a, b, (HasHost(a, b) ? access : trunk).With(fields), ends.Place) { Mtu = MtuOf(fields) };
    }

    private bool HasHost(LinkEnd a, LinkEnd b) => builder.Find(a.Node) is HostSpec || builder.Find(b.Node) is HostSpec;
}
