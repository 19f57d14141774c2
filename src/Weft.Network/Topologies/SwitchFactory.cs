using System.Collections.Concurrent;
using P4.Config.V1;
using Weft.Agent;
using Weft.Agent.Commands;
using Weft.Compiler;
using Weft.IO;
using Weft.Model;
using Weft.Network.Documents;
using Weft.OpenFlow;
using Weft.OpenFlow.Text;
using Weft.Protos;
using Weft.Switch;
using Weft.Switch.Loading;

namespace Weft.Network.Topologies;

/// <summary>
/// Turns a topology's switches into configured devices, for real labs and simulated ones alike. Each program and
/// runtime file is read once, however many switches, topologies and threads ask for it.
/// </summary>
/// <param name="report">Gets the compiler's errors and warnings. Without it, errors are in the exception.</param>
internal sealed class SwitchFactory(TextWriter? report = null)
{
    private readonly ConcurrentDictionary<string, Lazy<ProgramFile>> programs = [];
    private readonly ConcurrentDictionary<string, Item> runtimeFiles = [];

    /// <summary>For each switch that was reloaded, what stands for its first spec now, and who has its files.</summary>
    private readonly ConcurrentDictionary<SwitchSpec, (SwitchSpec Spec, SwitchFactory Files)> successors =
        new(ReferenceEqualityComparer.Instance);

    private ExternCatalog Externs { get; init; } = ProgramFiles.Externs();

    /// <summary>A factory that reads every file anew, and whose programs fit this one's switches.</summary>
    public SwitchFactory Renew(TextWriter? newReport) => new(newReport) { Externs = Externs };

    /// <summary>From now on this very spec stands for the next, also for a restart and for a controller.</summary>
    public void Supersede(SwitchSpec spec, SwitchSpec next, SwitchFactory files) => successors[spec] = (next, files);

    /// <summary>What has superseded a spec, or else itself.</summary>
    public SwitchSpec Current(SwitchSpec spec) => successors.GetValueOrDefault(spec).Spec ?? spec;

    public ProgramFile? ProgramOf(SwitchSpec spec)
    {
        if (successors.GetValueOrDefault(spec) is ({ } next, { } files))
        {
            return files.ProgramOf(next);
        }

        // The shipped programs take their special ports from these macros.
        bool isShipped = spec.Program?.Path is { } name && !name.AsSpan().ContainsAny('/', '.');
        ImmutableArray<string> defines = !isShipped ? spec.Defines
            : [$"CPU_PORT={spec.CpuPort ?? SwitchSpec.ShippedCpuPort}", $"DROP_PORT={spec.DropPort}", .. spec.Defines];
        return spec.Program?.Open(path => programs.GetOrAdd(
            string.Join('\n', [path, .. defines]),
            _ => new(() => ProgramFiles.Load(path, new CompileOptions { Defines = defines }, report))).Value);
    }

    /// <summary>What P4Runtime knows the switch's program by; null if that is JSON and came without.</summary>
    public P4Info? P4InfoOf(SwitchSpec spec) =>
        Current(spec).P4Info?.Open(path => ProtoText.Parse<P4Info>(TextFile.Read(path), path))
        ?? ProgramOf(spec)?.Compiled?.P4Info;

    /// <summary>A switch of either kind, which no thread drives yet.</summary>
    /// <inheritdoc cref="Create"/>
    public Device CreateDevice(Topology topology, SwitchSpec spec, ulong seed) =>
        spec.OpenFlow is null ? Create(topology, spec, seed) : CreateOpenFlow(topology, spec);

    /// <summary>
    /// A P4 switch with its program, ports, queue sizes, commands and entries, which no thread drives yet.
    /// </summary>
    /// <param name="seed">Of the whole network; each switch gets another from it.</param>
    /// <param name="addPorts">
    /// For a driver that adds the ports itself. Otherwise they are named s1-eth1 and so on.
    /// </param>
    /// <exception cref="InputException">The program, a command or an entry is wrong.</exception>
    public P4Device Create(Topology topology, SwitchSpec spec, ulong seed, Action<P4Device>? addPorts = null)
    {
        if (successors.GetValueOrDefault(spec) is ({ } next, { } files))
        {
            return files.Create(topology, next, seed, addPorts);
        }

        ProgramFile? file = ProgramOf(spec);
        List<(LinkEnd End, LinkSpec Link)> ends = EndsOf(topology, spec);
        P4Device device = new(new DeviceOptions
        {
            CpuPort = CpuPortOf(spec, file, ends),
            DropPort = spec.DropPort,
            PriorityQueues = spec.PriorityQueues,
            Seed = unchecked((seed * 0x9E3779B97F4A7C15) + (spec.DeviceId * 0xD1B54A32D192ED03)),
            Externs = Externs,
            DeviceId = spec.DeviceId,
        });
        if (file is not null)
        {
            device.Commit(spec.Program!.Open(_ => device.Prepare(file.Pipeline)));
            if (file.Json is { } json)
            {
                device.Program!.Attachments[typeof(ProgramText)] = new ProgramText(json);
            }
        }

        addPorts?.Invoke(device);
        foreach ((LinkEnd end, LinkSpec link) in ends)
        {
            _ = device.Ports[end.Port] ?? device.Ports.Add(end.Port, $"{end.Node}-eth{end.Port}");
            if (link.Shape.BitsPerSecond is not null)
            {
                device.Queues.SetDepth(link.Shape.Queue, end.Port);
            }
        }

        Configure(device, spec);
        return device;
    }

    /// <summary>
    /// All switches of a topology, in its order, made on all cores. The error is that of the first wrong one.
    /// </summary>
    public ImmutableArray<Device> CreateAll(Topology topology, ulong seed, CancellationToken stop = default)
    {
        Lazy<Device>[] devices =
            [.. topology.Switches.Select(spec => new Lazy<Device>(() => CreateDevice(topology, spec, seed)))];
        ParallelOptions options = new()
        {
            CancellationToken = stop,
            MaxDegreeOfParallelism = Environment.ProcessorCount,
        };
        try
        {
            Parallel.ForEach(devices, options, device => _ = device.Value);
        }
        catch (AggregateException)
        {
            // Each Lazy keeps its exception, and throws it again below.
        }

        return [.. devices.Select(device => device.Value)];
    }

    /// <summary>Finds what would stop a start, without making switches that are alike more than once.</summary>
    public void Check(Topology topology)
    {
        HashSet<string> onCpuPort = [.. topology.Links.SelectMany(link => new[] { link.A, link.B })
            .Where(end => end.Port == SwitchSpec.ShippedCpuPort).Select(end => end.Node)];
        foreach (SwitchSpec spec in topology.Switches.DistinctBy(spec => (
            spec.Program, spec.P4Info, spec.Defines, spec.Commands, spec.RuntimeJson, spec.CpuPort, spec.DropPort,
            spec.PriorityQueues, onCpuPort.Contains(spec.Name), spec.OpenFlow is null ? null : spec.Name)))
        {
            CreateDevice(topology, spec, 0);
            _ = spec.P4Info is null ? null : P4InfoOf(spec);
        }
    }

    private static List<(LinkEnd End, LinkSpec Link)> EndsOf(Topology topology, SwitchSpec spec) =>
    [
        .. topology.Links
            .Where(link => link.Touches(spec.Name))
            .SelectMany(link => new[] { (End: link.A, link), (End: link.B, link) })
            .Where(each => each.End.Node == spec.Name),
    ];

    private static OpenFlowSwitch CreateOpenFlow(Topology topology, SwitchSpec spec)
    {
        OpenFlowSwitch device =
            new(spec.DeviceId, spec.OpenFlow!.FailMode, spec.Name, hasControllers: !spec.OpenFlow.Controllers.IsEmpty);
        foreach ((LinkEnd end, LinkSpec link) in EndsOf(topology, spec))
        {
            if (end.Port == 0)
            {
                throw link.Place.Error($"{spec.Name} is an OpenFlow switch, and so has no port 0");
            }

            device.Ports.Add(end.Port, $"{end.Node}-eth{end.Port}");
            device.Datapath.Ports[(uint)end.Port]!.QueueDepth = link.Shape.Queue;
        }

        foreach (Script script in spec.Commands)
        {
            FlowScript.Apply(device, script.Place.File, script.Text, script.Place.Line);
        }

        return device;
    }

    private static int? CpuPortOf(SwitchSpec spec, ProgramFile? file, List<(LinkEnd End, LinkSpec Link)> ends)
    {
        const int Usual = SwitchSpec.ShippedCpuPort;
        if (spec.CpuPort is not null || file?.Pipeline.Headers.Any(IsPacketIn) == false)
        {
            return spec.CpuPort;
        }

        return ends.Find(each => each.End.Port == Usual).Link is { } link
            ? throw link.Place.Error($"port {Usual} of {spec.Name} is its CPU port; use another, or set 'cpu-port'")
            : Usual;

        static bool IsPacketIn(Header header) => header.Name.EndsWith("packet_in", StringComparison.Ordinal);
    }

    private void Configure(P4Device device, SwitchSpec spec)
    {
        foreach (Script script in spec.Commands)
        {
            CommandScript.Apply(device, script.Place.File, script.Text, TextWriter.Null, script.Place.Line);
        }

        if (spec.RuntimeJson is { } entries)
        {
            RuntimeJson.Apply(entries.Open(path => runtimeFiles.GetOrAdd(path, JsonFile.Read)), device);
        }
    }
}
