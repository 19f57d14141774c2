using System.IO.Hashing;
using System.Text;
using Weft.IO;
using Weft.Network.Documents;
using Weft.Network.Topologies;

namespace Weft.Simulation.Studies;

/// <summary>
/// Where a study's results are. Each run's file appears whole or not at all, so an interrupted study goes on from the
/// runs that are there. A mark tells which study they belong to, so that those of two are never mixed.
/// </summary>
internal sealed class StudyFolder
{
    public const int Version = 1;

    private const string MarkName = "study.id";
    private const string Foreign = "results of another study, or of this one before a change or with other hosts";

    private readonly string root;

    private StudyFolder(string root) => this.root = root;

    /// <summary>Makes a folder for a study, or takes up one that it has already. Shards may do so at once.</summary>
    public static StudyFolder Create(string root, Study study)
    {
        StudyFolder folder = new(root);
        string mark = MarkOf(study);

        // The runs are looked for first, since another shard makes their folder last.
        bool hasRuns = Directory.Exists(folder.PathOf("runs"));
        if (folder.ReadMark() is { } found ? found != mark : hasRuns)
        {
            throw new InputException($"{root} holds {Foreign}; remove it, or name another with --out");
        }

        Directory.CreateDirectory(root);
        folder.Write(MarkName, Encoding.UTF8.GetBytes(mark));
        Directory.CreateDirectory(folder.PathOf("runs"));
        return folder;
    }

    /// <summary>Finds folders that hold results of a study, and changes nothing in them.</summary>
    public static StudyFolder[] Open(IEnumerable<string> roots, Study study)
    {
        string mark = MarkOf(study);
        return [.. roots.Select(root => new StudyFolder(root)).Select(folder => folder.ReadMark() switch
        {
            null when !Directory.Exists(folder.root) => throw new InputException($"{folder}: no such folder"),
            null => throw new InputException($"{folder} holds no results: it has no {MarkName}"),
            string found when found != mark => throw new InputException($"{folder} holds {Foreign}"),
            _ => folder,
        })];
    }

    public string PathOf(string name) => Path.Combine(root, name);

    /// <summary>Null if the run is yet to be made.</summary>
    public RunRecord? Read(StudyRun run) =>
        Paths(run).All(File.Exists) && Paths(run).Select(File.ReadAllText).ToArray() is [string flows, string switches]
            ? RunRecord.Parse(flows, switches)
            : null;

    public void Write(StudyRun run, (Csv Flows, Csv Switches) tables) =>
        OutputFiles.Write([.. Paths(run).Zip([tables.Flows.ToBytes(), tables.Switches.ToBytes()])], root);

    public void Write(string name, byte[] bytes) => OutputFiles.Write([(PathOf(name), bytes)], root);

    public bool HasSame(StudyRun run, StudyFolder other) =>
        Paths(run).Select(File.ReadAllText).SequenceEqual(other.Paths(run).Select(File.ReadAllText));

    public void Copy(StudyRun run, StudyFolder source)
    {
        if (Path.GetFullPath(source.PathOf(MarkName)) != Path.GetFullPath(PathOf(MarkName)))
        {
            OutputFiles.Write([.. Paths(run).Zip(source.Paths(run).Select(File.ReadAllBytes))], root);
        }
    }

    public override string ToString() => root;

    private static string MarkOf(Study study) =>
        $"weft study {Version} {Fingerprint(study)}{(study.LinuxTcp is { } tcp ? $" linux {tcp}" : "")}\n";

    private string? ReadMark() => File.Exists(PathOf(MarkName)) ? TextFile.Read(PathOf(MarkName)) : null;

    private string[] Paths(StudyRun run) => [PathOf($"runs/{run.Name}.csv"), PathOf($"runs/{run.Name}-switches.csv")];

    /// <summary>
    /// Covers what a run's result depends on, and so not the number of repeats: more can be added later.
    /// </summary>
    private static string Fingerprint(Study study)
    {
        XxHash128 hash = new();
        Add(study.Duration, study.WarmUp, study.Seed);
        foreach (GridPoint point in study.Points)
        {
            Add(point.ArpCacheTime, point.UsesEcmp, string.Join('\n', point.Values));
            foreach (Workload workload in point.Workloads)
            {
                Add(workload.BitsPerSecond, string.Join(' ', workload.Sizes.Points));
                Add([.. workload.Choices.Select(choice => choice.From.Name)]);
                Add([.. workload.Choices.Select(choice => choice.To).Distinct().SelectMany(targets => targets)
                    .Select(host => host.Name)]);
            }

            Topology topology = point.Topology;
            Add([.. topology.Links.Select(link => (link.A, link.B, link.Shape))]);
            Add([.. topology.Events.Select(TextOf)]);
            Add([.. topology.Hosts.Select(
                h => (h.Mac, h.Address, h.PrefixLength, string.Join(' ', h.Routes), string.Join(' ', h.Neighbours)))]);

            // Only where they are used, so that the hashes of stored folders hold.
            topology.Links.Where(link => link.Mtu is not null).ToList().ForEach(link => Add(link.A, link.Mtu));
            topology.Switches.Where(spec => spec.Speed.PacketsPerSecond is not null).ToList()
                .ForEach(spec => Add(spec.Name, spec.Speed.PacketsPerSecond, spec.Speed.Order));
            topology.Hosts.Where(host => host.IsRouter || host.PortCount > 1).ToList().ForEach(host => Add([
                host.Name, host.IsRouter, .. host.FurtherMacs, .. host.AllAddresses.Select(own => (own.Port, own))]));
            foreach (SwitchSpec spec in topology.Switches)
            {
                Add([spec.DeviceId, spec.CpuPort, spec.DropPort, spec.PriorityQueues, .. spec.Defines,
                    .. spec.OpenFlow is { } openFlow ? [openFlow.FailMode] : Array.Empty<object>(),
                    .. spec.Commands.Select(c => c.Text)]);
                Add(spec.Program?.Open(name => EarlierPrograms.TextOf(name)),
                    spec.RuntimeJson?.Open(path => TextFile.Read(path)));
            }
        }

        return Convert.ToHexStringLower(hash.GetCurrentHash());

        void Add(params object?[] facts) => hash.Append(Encoding.UTF8.GetBytes($"{string.Join('\0', facts)}\n"));
    }

    /// <summary>Stored folders hold hashes of this text, so it must not follow changes of the type.</summary>
    private static string TextOf(ScheduledChange change) =>
        $"ScheduledChange {{ At = {change.At}, Node = {change.Node}, Other = {change.Other}, IsUp = {change.IsUp}, "
        + $"Place =  }}{(change.Failure == SwitchFailure.KeepTables ? " keeps tables" : "")}{change.Shape}";
}
