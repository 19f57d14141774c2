using System.Globalization;
using Weft.IO;
using Weft.Model;
using Weft.Network.Documents;
using Weft.Switch;
using Weft.Switch.Forwarding;

namespace Weft.Network.Topologies;

/// <summary>
/// Reads the <c>topology.json</c> of the P4 tutorials, whose paths start from the exercise's Makefile.
/// </summary>
internal sealed class TutorialTopology
{
    /// <summary>Mininet leaves a shaped link with this many frames of queue.</summary>
    private const int MininetQueue = 1000;

    private const double MaxMilliseconds = 3.6e6, MinMegabits = 1e-6, MaxMegabits = 1e7;

    private static readonly ImmutableArray<string> SwitchKeys =
        ["runtime_json", "cli_input", "program", "cpu_port", "priority_queues"];

    private readonly TopologyBuilder builder = new();
    private readonly string folder;

    private TutorialTopology(string folder) => this.folder = folder;

    /// <summary>
    /// Whether JSON is in the tutorials' format. Weft's own has the same three keys, so a file that could be either is
    /// the tutorials'.
    /// </summary>
    public static bool Matches(Item root)
    {
        Fields top = new(root);
        if (root.Members is not { Length: 3 }
            || (top["hosts"], top["switches"], top["links"]) is not
                ({ Scalar: null, Elements: null }, { Scalar: null, Elements: null } switches, { } links))
        {
            return false;
        }

        Item[] settings = [.. switches.Entries().SelectMany(item => item.Members ?? [])];
        bool isOurs = settings.Any(setting => !SwitchKeys.Contains(setting.Key))
            || settings.Any(setting => setting.Key == "program" && !setting.Scalar.AsSpan().ContainsAny('/', '.'))
            || links.List().Any(link => link.Elements?.Any(end => end.Scalar.AsSpan().Contains(':')) ?? true);
        return !isOurs || settings.Any(setting => setting.Key.Contains('_', StringComparison.Ordinal));
    }

    public static Topology Read(Item root)
    {
        Fields top = root.Fields("hosts", "switches", "links");
        ImmutableArray<Item> switches = top.Require("switches").Entries();
        TutorialTopology reader = new(ExerciseFolder(root.Place, switches));
        foreach ((int index, Item item) in switches.Index())
        {
            SwitchSpec spec = reader.SwitchOf(item);
            reader.builder.Add(spec);
            reader.builder.Replace(spec with { DeviceId = (ulong)index });
        }

        foreach (Item item in top.Require("hosts").Entries())
        {
            reader.builder.Add(HostSettings.Apply(TopologyBuilder.NewHost(item.Key, item.Place), item));
        }

        top.Require("links").List().ToList().ForEach(item => reader.builder.Add(reader.LinkOf(item)));
        return reader.builder.Build(root.Place.File) with { IsExercise = true, Folder = reader.folder };
    }

    /// <summary>
    /// The topology's folder, the one above or the current one: where its files are found, or else a Makefile.
    /// </summary>
    private static string ExerciseFolder(Place place, ImmutableArray<Item> switches)
    {
        string own = Path.GetDirectoryName(place.File) ?? "";
        string above = Path.GetFileName(own) is "" or "." or ".."
            ? Path.Combine(own, "..")
            : Path.GetDirectoryName(own)!;
        string? sought = switches.SelectMany(item => item.Entries())
            .FirstOrDefault(setting => setting.Key is "runtime_json" or "cli_input")?.Text();
        string[] folders = sought is null ? [own, above] : [own, above, ""];
        return folders.FirstOrDefault(each => File.Exists(Path.Combine(each, sought ?? "Makefile"))) ?? own;
    }

    private static LinkShape ShapeOf(Item? latency, Item? bandwidth) => new()
    {
        Delay = latency is null or { IsNothing: true } ? TimeSpan.Zero
            : latency.Scalar is [.., >= '0' and <= '9'] ? TimeSpan.FromMilliseconds(latency.Number(0, MaxMilliseconds))
            : latency.Duration(),
        BitsPerSecond = bandwidth is null or { IsNothing: true }
            ? null
            : (long)(1e6 * bandwidth.Number(MinMegabits, MaxMegabits)),
        Queue = MininetQueue,
    };

    private FileReference FileOf(Item item) => new(Path.Combine(folder, item.Text()), item.Place);

    private SwitchSpec SwitchOf(Item item)
    {
        Fields fields = item.Fields(SwitchKeys);
        FileReference? entries = fields["runtime_json"] is { } runtime ? FileOf(runtime) : null;
        FileReference? commands = fields["cli_input"] is { } input ? FileOf(input) : null;

        // The tutorials' controller sends the runtime file's program, whichever the switch began with.
        Fields? pushed = entries is null ? null : new Fields(entries.Open(JsonFile.Read));
        FileReference? program = (pushed?["bmv2_json"] ?? fields["program"]) is { } built
            ? SourceOf(built)
            : UsualProgram(item.Place);
        SwitchSpec spec = new(item.Key, item.Place)
        {
            RuntimeJson = entries,
            Commands = commands is null ? [] : [commands.ReadScript()],
            P4Info = pushed?["p4info"] is { } info && program?.Path.EndsWith(".json", StringComparison.Ordinal) == true
                ? FileOf(info)
                : null,
            CpuPort = fields["cpu_port"]?.Integer(0, PortSet.Capacity - 1),
            PriorityQueues = fields["priority_queues"]?.Integer(1, EgressQueues.MaxPriorities) ?? 1,
        };
        return program is null ? spec : spec with { Program = program };
    }

    /// <summary>The Makefile would build build/x.json from x.p4, so the source is what counts if it is there.</summary>
    private FileReference SourceOf(Item built)
    {
        string source = Path.Combine(folder, $"{Path.GetFileNameWithoutExtension(built.Text())}.p4");
        return File.Exists(source) ? new FileReference(source, built.Place) : FileOf(built);
    }

    /// <summary>The Makefile's DEFAULT_PROG, or else the exercise's only program.</summary>
    private FileReference? UsualProgram(Place place)
    {
        string makefile = Path.Combine(folder, "Makefile");
        string? named = !File.Exists(makefile) ? null : TextFile.Read(makefile).Split('\n')
            .Select(line => line.Split([' ', '\t', '=', ':', '?'], StringSplitOptions.RemoveEmptyEntries))
            .LastOrDefault(words => words is ["DEFAULT_PROG", [not '$', ..]])?[1];
        return named is not null ? new FileReference(Path.Combine(folder, named), place)
            : Directory.GetFiles(folder == "" ? "." : folder, "*.p4") is [string only] ? new FileReference(only, place)
            : null;
    }

    private LinkSpec LinkOf(Item link) => link.Elements is { Length: >= 2 and <= 4 } parts
        ? new LinkSpec(
            EndOf(parts[0]),
            EndOf(parts[1]),
            ShapeOf(Part(parts, 2, "latency"), Part(parts, 3, "bandwidth")),
            link.Place)
        : throw link.Error(
            """a link has two ends, then perhaps a latency and Mb/s, as in ["h1", "s1-p1", "5ms", 10]""");

    private static Item? Part(ImmutableArray<Item> parts, int index, string name) =>
        index < parts.Length ? parts[index] with { Key = name } : null;

    private LinkEnd EndOf(Item end)
    {
        string text = end.Text();
        int mark = text.LastIndexOf("-p", StringComparison.Ordinal);
        return mark > 0 && builder.Find(text) is null
            && int.TryParse(text.AsSpan(mark + 2), NumberStyles.None, CultureInfo.InvariantCulture, out int port)
            ? new LinkEnd(text[..mark], port)
            : new LinkEnd(text, TopologyBuilder.AnyPort);
    }
}
