using System.Net;
using Weft.Compiler.Diagnostics;
using Weft.IO;
using Weft.Model;
using Weft.Network.Documents;
using Weft.OpenFlow.Sockets;

namespace Weft.Network.Topologies;

/// <summary>
/// A network as a file describes it, with every default filled in. Once loaded it has been checked: names are unique,
/// no port is used twice, and each port of a host has a link.
/// </summary>
/// <param name="Name">The file's name without its ending.</param>
internal sealed record Topology(
    string Name,
    ImmutableArray<SwitchSpec> Switches,
    ImmutableArray<HostSpec> Hosts,
    ImmutableArray<LinkSpec> Links)
{
    public ImmutableArray<InterfaceSpec> Interfaces { get; init; } = [];

    public IEnumerable<NodeSpec> Nodes => [.. Switches, .. Hosts, .. Interfaces];

    /// <summary>In order of time.</summary>
    public ImmutableArray<ScheduledChange> Events { get; init; } = [];

    public string Summary => string.Join(
        ", ",
        Switches.Length == 1 ? "1 switch" : $"{Switches.Length} switches",
        Wording.Count(Hosts.Length, "host"),
        Wording.Count(Links.Length, "link"));

    /// <summary>Where its paths start, and its hosts' commands run. Empty for the current folder.</summary>
    public string Folder { get; init; } = "";

    /// <summary>Null unless the file has machines. Without <c>--machine</c> it still runs whole on one.</summary>
    public Placement? Placement { get; init; }

    /// <summary>Null unless one of the hosts is the controller's.</summary>
    public InBandPlan? InBand { get; init; }

    /// <summary>Set if this is one machine's part of a lab, whose links may then end at nodes that it lacks.</summary>
    public Site? Site { get; init; }

    /// <summary>Whether it is an exercise of the P4 tutorials.</summary>
    public bool IsExercise { get; init; }

    /// <summary>The lab with the nodes of all its machines.</summary>
    public Topology Whole() => Site?.Whole ?? this;

    /// <summary>
    /// The same network with one program on every switch, as <c>--program</c> asks; null changes nothing. In an
    /// exercise
    /// with several programs, a solution replaces only the one that it is named after.
    /// </summary>
    public Topology WithProgram(string? program)
    {
        if (program is null)
        {
            return this;
        }

        bool isSolution = IsExercise && Switches.Any(IsNamesake);
        return this with
        {
            Switches = Switches.Select(spec => isSolution && !IsNamesake(spec)
                ? spec
                : spec.AsKind(null) with { Program = new(program, null), P4Info = null }).ToImmutableArray(),
        };

        bool IsNamesake(SwitchSpec spec) =>
            Path.GetFileNameWithoutExtension(spec.Program?.Path) == Path.GetFileNameWithoutExtension(program);
    }

    /// <summary>The same network with every switch an OpenFlow switch of these controllers.</summary>
    public Topology WithOpenFlow(ImmutableArray<ControllerAddress> controllers) => this with
    {
        Switches = [.. Switches.Select(spec =>
            spec.AsKind((spec.OpenFlow ?? new([])) with { Controllers = controllers }))],
    };
}

/// <summary>A file or shipped program, ready to open, and where it was named; nowhere if on the command line.</summary>
internal sealed record FileReference(string Path, Place? Place)
{
    public T Open<T>(Func<string, T> open) => Place is { } place ? place.Blame(() => open(Path)) : open(Path);

    public Script ReadScript() => new(Open(path => TextFile.Read(path)), new Place(Path, 1));
}

/// <param name="Name">Letters, digits, '_', '-' and '.', so that it is safe in a command or a file name.</param>
internal abstract record NodeSpec(string Name, Place Place)
{
    /// <summary>What people call it: any text at all, and not unique.</summary>
    public string Label { get; init; } = Name;
}

internal sealed record SwitchSpec(string Name, Place Place) : NodeSpec(Name, Place)
{
    public const string DefaultProgram = "hybrid";

    /// <summary>The controller's port in the programs that ship.</summary>
    public const int ShippedCpuPort = 255;

    /// <summary>Null for a switch that waits for a controller to send one.</summary>
    public FileReference? Program { get; init; } = new(DefaultProgram, null);

    /// <summary>Null for a P4 switch. An OpenFlow switch has no program, and its commands are flows.</summary>
    public OpenFlowSpec? OpenFlow { get; private init; }

    /// <summary>Describes a program that is given as JSON, for P4Runtime.</summary>
    public FileReference? P4Info { get; init; }

    /// <summary>As after <c>-D</c>.</summary>
    public ImmutableArray<string> Defines { get; init; } = [];

    /// <summary>Applied in order, before <see cref="RuntimeJson"/>.</summary>
    public ImmutableArray<Script> Commands { get; init; } = [];

    /// <summary>Entries in the format of the P4 tutorials.</summary>
    public FileReference? RuntimeJson { get; init; }

    public ulong DeviceId { get; init; }

    /// <summary>Where a real lab serves its P4Runtime; null for a free port on loopback.</summary>
    public IPEndPoint? GrpcAddress { get; init; }

    /// <summary>
    /// Null stands for <see cref="ShippedCpuPort"/> if the program has a packet-in header, or else none.
    /// </summary>
    public int? CpuPort { get; init; }

    public int DropPort { get; init; } = 511;

    public int PriorityQueues { get; init; } = 1;

    public SwitchSpeed Speed { get; init; }

    /// <summary>Its tier, such as "spine" or "leaf"; empty if it has none.</summary>
    public string Role { get; init; } = "";

    public Coordinates? Location { get; init; }

    /// <summary>
    /// As an OpenFlow switch, or for null a P4 switch. What was meant for the other kind is left out.
    /// </summary>
    public SwitchSpec AsKind(OpenFlowSpec? openFlow) => openFlow is null == OpenFlow is null
        ? this with { OpenFlow = openFlow }
        : this with { OpenFlow = openFlow, Program = null, P4Info = null, RuntimeJson = null, Commands = [] };
}

/// <summary>In degrees north and east.</summary>
internal readonly record struct Coordinates(double Latitude, double Longitude);

/// <summary>Commands, and where their first line is.</summary>
internal sealed record Script(string Text, Place Place);

/// <summary>An interface that the machine already has, as the end of one link.</summary>
/// <param name="Device">What Linux calls it.</param>
internal sealed record InterfaceSpec(string Name, Place Place, string Device) : NodeSpec(Name, Place);

/// <summary>A cable between any two nodes. They may have several.</summary>
internal sealed record LinkSpec(LinkEnd A, LinkEnd B, LinkShape Shape, Place Place)
{
    /// <summary>Null for the usual one, which depends on whether an end is a host.</summary>
    public int? Mtu { get; init; }

    public bool Touches(string node) => A.Node == node || B.Node == node;

    public bool Joins(string one, string other) => (A.Node, B.Node) == (one, other) || (A.Node, B.Node) == (other, one);
}

internal readonly record struct LinkEnd(string Node, int Port)
{
    public override string ToString() => $"{Node}:{Port}";
}

/// <summary>A failure, a repair or a new shape of links, some time after the start.</summary>
/// <param name="Other">
/// Null if <paramref name="Node"/> is a switch that fails whole; else all links between the two.
/// </param>
internal sealed record ScheduledChange(TimeSpan At, string Node, string? Other, bool IsUp, Place Place)
{
    /// <summary>For a switch that goes down. Null for a lab's or a simulation's usual kind.</summary>
    public SwitchFailure? Failure { get; init; }

    /// <summary>If set, this is all that changes: the links stay up or down as they are.</summary>
    public ShapeChange? Shape { get; init; }

    public static ScheduledChange Reshaping(string one, string other, ShapeChange shape) =>
        new(default, one, other, IsUp: true, default) { Shape = shape };

    public bool Affects(LinkSpec link) => Other is null ? link.Touches(Node) : link.Joins(Node, Other);
}

/// <summary>What a switch that goes down loses besides its links.</summary>
internal enum SwitchFailure
{
    /// <summary>Nothing: it keeps its tables, and its controllers can still reach it.</summary>
    KeepTables,

    /// <summary>Its state and its control connections. It comes back as it was at the start.</summary>
    Restart,
}
