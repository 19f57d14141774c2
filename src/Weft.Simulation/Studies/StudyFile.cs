using Weft.IO;
using Weft.Network.Documents;
using Weft.Network.Topologies;

namespace Weft.Simulation.Studies;

/// <summary>Reads a study's YAML file, and checks every point of its grid before anything runs.</summary>
internal sealed class StudyFile
{
    public const int Version = 1;

    private const int MaxPoints = 1000;
    private const int MaxRepeats = 1000;

    /// <summary>The flows that one run may be expected to start; each leaves a record.</summary>
    private const double MaxFlows = 10_000_000;

    private static readonly ImmutableArray<string> LinkKeys = LinkShape.Keys;
    private static readonly ImmutableArray<string> NetworkKeys =
        ["topology", "program", "routing", "arp-cache", .. SwitchSpeed.Keys];

    private readonly Fields top;
    private readonly string? program;
    private readonly TimeSpan duration;
    private readonly Dictionary<string, SizeDistribution> distributions = new(SizeDistribution.Published);
    private readonly Dictionary<string, Topology> topologies = [];

    private StudyFile(Item root, string? program)
    {
        YamlFile.CheckVersion(root, Version);
        top = root.Fields([
            "version", "title", .. NetworkKeys, "duration", "warm-up", "repeats", "seed", "distributions", "workloads",
            "grid"]);
        (this.program, duration) = (program, top.Require("duration").Duration());
        foreach (Item item in top["distributions"]?.Entries() ?? [])
        {
            distributions[item.Key] = SizeDistribution.Read(item, SizeDistribution.Published);
        }
    }

    /// <summary>Null if the file is not a study, and so perhaps a topology.</summary>
    /// <param name="program">Replaces every switch's program, unless the grid varies that.</param>
    /// <param name="seed">Replaces the file's.</param>
    public static Study? Read(string path, string? program = null, ulong? seed = null)
    {
        if (Path.GetExtension(path).ToLowerInvariant() is not (".yaml" or ".yml"))
        {
            return null;
        }

        string text = TextFile.Read(path, YamlFile.MaxBytes);
        Item root = YamlFile.Parse(path, text);
        return root.Members?.Any(member => member.Key is "topology" or "workloads" or "grid") == true
            ? new StudyFile(root, program).Build(Path.GetFileNameWithoutExtension(path), text, seed)
            : null;
    }

    /// <summary>
    /// The links between switches together, each in one direction; or, with one switch, those of the hosts.
    /// </summary>
    private static double CapacityOf(Topology topology, Item workload)
    {
        LinkSpec[] links = TrunksOf(topology) is { Length: > 0 } trunks ? trunks : [.. topology.Links];
        return links.Any(link => link.Shape.BitsPerSecond is null)
            ? throw workload.Error(
                $"links of {topology.Name} have no rate, so the workload needs a 'capacity' for its load")
            : links.Sum(link => (double)link.Shape.BitsPerSecond!);
    }

    private static LinkSpec[] TrunksOf(Topology topology)
    {
        HashSet<string> hosts = [.. topology.Hosts.Select(host => host.Name)];
        return [.. topology.Links.Where(link => !hosts.Contains(link.A.Node) && !hosts.Contains(link.B.Node))];
    }

    private static ImmutableArray<HostSpec> HostsOf(Topology topology, Item? names)
    {
        ImmutableArray<HostSpec> hosts = topology.Hosts.RemoveAll(host => !host.HasAddress);
        return names is null ? hosts :
        [
            .. names.List().Select(name => hosts.FirstOrDefault(host => host.Name == name.Text()) ?? throw name.Error(
                topology.Hosts.Any(host => host.Name == name.Scalar)
                    ? $"{name.Scalar} needs a fixed IPv4 address on eth0 for simulated traffic"
                    : $"{topology.Name} has no host '{name.Scalar}'; "
                        + Item.Hint(name.Text(), hosts.Select(host => host.Name)))),
        ];
    }

    /// <summary>Flows go between switches where they can, since those are the ones that load the network.</summary>
    private static ImmutableArray<(HostSpec, ImmutableArray<HostSpec>)> ChoicesOf(Topology topology, Fields fields)
    {
        (ImmutableArray<HostSpec> sources, ImmutableArray<HostSpec> targets) =
            (HostsOf(topology, fields["from"]), HostsOf(topology, fields["to"]));
        ILookup<string, string> neighbours = topology.Links
            .SelectMany(link => new[] { (link.A.Node, link.B.Node), (link.B.Node, link.A.Node) })
            .ToLookup(ends => ends.Item1, ends => ends.Item2);
        bool isOneSwitch = sources.Concat(targets).Select(SwitchOf).Distinct().Count() == 1;
        ImmutableArray<(HostSpec, ImmutableArray<HostSpec>)> choices =
        [
            .. from source in sources
               group source by isOneSwitch ? source.Name : SwitchOf(source) into near
               let far = targets.RemoveAll(target => near.Key == (isOneSwitch ? target.Name : SwitchOf(target)))
               where !far.IsEmpty
               from source in near
               select (source, far),
        ];
        return choices.IsEmpty
            ? throw fields.Place.Error("the workload has no pair of hosts to send between")
            : choices;

        string SwitchOf(HostSpec host) => neighbours[host.Name].First();
    }

    private Study Build(string name, string text, ulong? seed)
    {
        TimeSpan warmUp = top["warm-up"]?.Duration() ?? TimeSpan.Zero;
        if (warmUp >= duration)
        {
            throw top.Require("duration").Error("the duration must be longer than the warm-up, which is part of it");
        }

        top["grid"]?.Fields([.. NetworkKeys, "sizes", "load", .. LinkKeys]);
        ImmutableArray<Item> grid = top["grid"]?.Entries() ?? [];
        List<ImmutableArray<Item>> combinations = [[]];
        foreach (Item parameter in grid)
        {
            if (parameter.List().IsEmpty || (long)combinations.Count * parameter.List().Length > MaxPoints)
            {
                throw parameter.Error($"a grid has from 1 to {MaxPoints} points");
            }

            if (parameter.Key is "sizes" or "load" && top.List("workloads") is { IsEmpty: false } workloads
                && workloads.All(workload => new Fields(workload)[parameter.Key] is not null))
            {
                throw parameter.Error(
                    $"every workload has its own '{parameter.Key}', so the grid would change nothing");
            }

            combinations = [.. combinations.SelectMany(chosen => parameter.List().Select(chosen.Add))];
        }

        return new Study(
            name,
            top["title"]?.Text() ?? name,
            text,
            duration,
            warmUp,
            top["repeats"]?.Integer(1, MaxRepeats) ?? 1,
            seed ?? (ulong)(top["seed"]?.Integer(0, int.MaxValue) ?? 1),
            [.. grid.Select(parameter => parameter.Key)],
            [.. combinations.Select(PointOf)]);
    }

    private GridPoint PointOf(ImmutableArray<Item> chosen)
    {
        Fields varied = new(Item.Map(top.Place, "grid", chosen));
        bool usesEcmp = (varied["routing"] ?? top["routing"])?.OneOf("arp-path", "ecmp") == "ecmp";
        Topology topology = TopologyOf(varied, usesEcmp ? Controller.Apps.Ecmp.EcmpApp.Program : null);
        ImmutableArray<Item> workloads = top.Require("workloads").List() is { IsEmpty: false } given
            ? given
            : throw top.Require("workloads").Expected("at least one workload");
        return new GridPoint(
            [.. chosen.Select(value => value.Text())],
            topology,
            [.. workloads.Select(workload => WorkloadOf(workload, varied, topology))],
            (varied["arp-cache"] ?? top["arp-cache"])?.Duration(),
            usesEcmp);
    }

    private Topology TopologyOf(Fields varied, string? defaultProgram)
    {
        Item file = varied["topology"] ?? top.Require("topology");
        Topology topology = topologies[file.Text()] = topologies.GetValueOrDefault(file.Text())
            ?? TopologyFiles.Load(file.Text(), file.Place);
        Item? named = varied["program"] ?? (program is null ? top["program"] : null);
        topology =
            topology.WithProgram(named is null ? program ?? defaultProgram : YamlTopology.ProgramOf(named)?.Path);
        HashSet<LinkSpec> trunks = [.. TrunksOf(topology)];

        // As one map, since the grid may give the rate for the file's order.
        Fields speed = new(Item.Map(
            top.Place, "", [.. SwitchSpeed.Keys.Select(key => varied[key] ?? top[key]).OfType<Item>()]));
        return topology with
        {
            Switches = [.. topology.Switches.Select(spec => spec with { Speed = spec.Speed.With(speed) })],
            Links = [.. topology.Links.Select(
                link => trunks.Contains(link) ? link with { Shape = YamlTopology.Apply(link.Shape, varied) } : link)],
        };
    }

    private Workload WorkloadOf(Item item, Fields varied, Topology topology)
    {
        Fields fields = item.Fields("sizes", "load", "capacity", "from", "to");
        Item load = fields["load"] ?? varied["load"] ?? throw item.Error("'load' is missing, here or in the grid");
        Item sizes = fields["sizes"] ?? varied["sizes"] ?? throw item.Error("'sizes' is missing, here or in the grid");
        Workload workload = new(
            SizeDistribution.Read(sizes, distributions),
            load.Share() * (fields["capacity"]?.BitsPerSecond() ?? CapacityOf(topology, item)),
            ChoicesOf(topology, fields));
        return workload.FlowsPerSecond * duration.TotalSeconds is > MaxFlows and double flows
            ? throw load.Error($"this load would start about {flows:N0} flows in a run; the limit is {MaxFlows:N0}")
            : workload;
    }
}
