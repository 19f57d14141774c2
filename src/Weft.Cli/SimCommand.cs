using System.CommandLine;
using System.Diagnostics;
using Weft.Lab.Documents;
using Weft.Lab.Simulation;
using Weft.Lab.Studies;
using Weft.Lab.Topologies;
using Weft.Model;

namespace Weft.Cli;

/// <summary><c>weft sim</c>: runs a topology or a study in virtual time.</summary>
internal sealed class SimCommand : Command
{
    private readonly Argument<string> file = new("TOPOLOGY|STUDY")
    {
        Description = "A file, or the name of one that ships, such as 'spine-leaf'.",
    };
    private readonly Option<string?> program = new("--program")
    {
        Description = "Run this on every switch.",
        HelpName = "PROG",
    };
    private readonly Option<int?> seed =
        NumberOption.Create("--seed", 0, int.MaxValue, "The same seed gives the same bytes. Default: 1.");

    private readonly Option<string?> folder = new("--out")
    {
        Description = "Write results here. A study's default is NAME-results, where it also resumes.",
        HelpName = "DIR",
    };

    private readonly Option<string[]> tcp = new("--tcp")
    {
        Description = "A TCP transfer, in place of pings.",
        HelpName = "FROM,TO,SIZE",
    };
    private readonly Option<string[]> udp = new("--udp")
    {
        Description = "A UDP stream, in place of pings.",
        HelpName = "FROM,TO,RATE",
    };

    private readonly Option<string?> duration = new("--duration")
    {
        Description = "How long UDP streams last. Default: 10s.",
        HelpName = "TIME",
    };

    public SimCommand()
        : base("sim", """
            Simulate a network, or a study of many runs. It needs no rights.

            Example: weft sim dumbbell --tcp h1,h9,5MB --udp h2,h10,2Mb/s --out run
            """)
    {
        Add(file);
        foreach (Option option in (Option[])[program, seed, folder, tcp, udp, duration])
        {
            Add(option);
        }

        SetAction(Run);
    }

    /// <summary>A flag's value, to be read with the units of files.</summary>
    private static Item Quantity(Option flag, string text) => new(new Place(flag.Name, 0), flag.Name) { Scalar = text };

    private static void RunStudy(Study study, string path, SwitchFactory factory)
    {
        Stopwatch clock = Stopwatch.StartNew();
        TimeSpan period = TimeSpan.FromSeconds(Console.IsErrorRedirected ? 10 : 0.25), next = period;
        string ending = Console.IsErrorRedirected ? "\n" : "   \r";
        StudyResults results = StudyRunner.Run(study, path, factory, progress =>
        {
            lock (clock)
            {
                if (clock.Elapsed >= next)
                {
                    next = clock.Elapsed + period;
                    double left = clock.Elapsed.TotalSeconds * (1 - progress.Share) / progress.Share;
                    Console.Error.Write(
                        $"{progress.RunsDone} of {progress.Runs} runs done, {progress.Share:0%}, about {left:N0} s to "
                        + $"go{ending}");
                }
            }
        });
        Console.Error.WriteLine(
            $"{study.Points.Length * study.Repeats} runs done, after {clock.Elapsed.TotalSeconds:N0} s".PadRight(60));
        Console.WriteLine(
            $"{study.Title}: {results.Rows.Sum(row => row.Flows)} flows, {results.Rows.Sum(row => row.Unfinished)} "
            + "unfinished");
        Console.WriteLine(Path.Combine(path, "report.html"));
        Console.WriteLine(Path.Combine(path, "summary.csv"));
    }

    private IEnumerable<Traffic> TrafficOf(ParseResult parsed, Option<string[]> flag) =>
        (parsed.GetValue(flag) ?? []).Select(text =>
        text.Split(',') is [string from, string to, string amount] && from != to
            ? new Traffic(flag == tcp, from, to, flag == tcp ? Quantity(flag, amount).Bytes() : Quantity(flag, amount)
                .BitsPerSecond())
            : throw new InputException($"{flag.Name} takes {flag.HelpName} with two different hosts, not '{text}'"));

    private void Run(ParseResult parsed)
    {
        string path = TopologyFiles.Resolve(parsed.GetRequiredValue(file));
        Traffic[] traffic = [.. TrafficOf(parsed, tcp), .. TrafficOf(parsed, udp)];
        SwitchFactory factory = new(Console.Error);
        if (StudyFile.Read(path, parsed.GetValue(program), (ulong?)parsed.GetValue(seed)) is { } study)
        {
            if (traffic.Length > 0 || parsed.GetValue(duration) is not null)
            {
                throw new InputException($"{path} is a study, which names its own traffic and duration");
            }

            WarnOfCommands(study.Points.Select(point => point.Topology));
            RunStudy(study, parsed.GetValue(folder) ?? $"{study.Name}-results", factory);
            return;
        }

        Topology topology = TopologyFiles.Load(path).WithProgram(parsed.GetValue(program));
        long time = Clock.Nanoseconds(Quantity(duration, parsed.GetValue(duration) ?? "10s").Duration());
        ulong chosen = (ulong)(parsed.GetValue(seed) ?? 1);
        WarnOfCommands([topology]);
        new TopologyRun(new SimulatedNetwork(topology, factory, chosen), chosen)
            .Run(traffic, time, parsed.GetValue(folder), Console.Out);

        static void WarnOfCommands(IEnumerable<Topology> topologies)
        {
            if (topologies.SelectMany(each => each.Hosts).SelectMany(host => host.Commands)
                .FirstOrDefault() is { } script)
            {
                Console.Error.WriteLine($"warning: {script.Place}: simulated hosts run no shell commands");
            }
        }
    }
}
