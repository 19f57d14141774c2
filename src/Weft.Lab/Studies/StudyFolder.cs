using System.IO.Hashing;
using System.Text;
using Weft.Lab.Documents;
using Weft.Lab.Topologies;
using Weft.Model;

namespace Weft.Lab.Studies;

/// <summary>
/// Where a study's results are. Each run's file appears whole or not at all, so an interrupted study goes on from the
/// runs that are there. A mark tells which study they belong to, so that those of two are never mixed.
/// </summary>
internal sealed class StudyFolder
{
    public const int Version = 1;

    private const string MarkName = "study.id";

    private readonly string root;

    public StudyFolder(string root, Study study)
    {
        this.root = root;
        string mark = $"weft study {Version} {Fingerprint(study)}\n";
        bool isMarked = File.Exists(PathOf(MarkName));
        if (isMarked ? TextFile.Read(PathOf(MarkName)) != mark : Directory.Exists(PathOf("runs")))
        {
            throw new InputException(
                $"{root} holds results of another study, or of this one before a change; remove it, or name another "
                + "with --out");
        }

        Directory.CreateDirectory(root);
        Write(MarkName, Encoding.UTF8.GetBytes(mark));
        Directory.CreateDirectory(PathOf("runs"));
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
            Add([.. topology.Events.Select(change => change with { Place = default })]);
            Add([.. topology.Hosts.Select(
                h => (h.Mac, h.Address, h.PrefixLength, string.Join(' ', h.Routes), string.Join(' ', h.Neighbours)))]);
            foreach (SwitchSpec spec in topology.Switches)
            {
                Add([spec.DeviceId, spec.CpuPort, spec.DropPort, spec.PriorityQueues, .. spec.Defines,
                    .. spec.Commands.Select(c => c.Text)]);
                Add(spec.Program?.Open(name => TextFile.Read(ProgramFiles.Resolve(name))),
                    spec.RuntimeJson?.Open(path => TextFile.Read(path)));
            }
        }

        return Convert.ToHexStringLower(hash.GetCurrentHash());

        void Add(params object?[] facts) => hash.Append(Encoding.UTF8.GetBytes($"{string.Join('\0', facts)}\n"));
    }
}
