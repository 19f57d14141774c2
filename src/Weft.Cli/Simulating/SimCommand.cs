using System.CommandLine;
using Weft.Cli.Labs;
using Weft.Controller.Diagnosis;
using Weft.IO;
using Weft.Model;
using Weft.Network;
using Weft.Network.Documents;
using Weft.Network.Topologies;
using Weft.Simulation;
using Weft.Simulation.Controlling;
using Weft.Simulation.Studies;

namespace Weft.Cli.Simulating;

/// <summary><c>weft sim</c>: runs a topology or a study in virtual time.</summary>
internal sealed class SimCommand : Command
{
    private readonly Argument<string> file = new("TOPOLOGY|STUDY")
    {
        Description = "A file, or the name of a built-in one, such as 'spine-leaf'.",
    };
    private readonly SwitchKindFlags kind;
    private readonly StudyFlags studies;
    private readonly WhyFlags why;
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

    private readonly Option<bool> controller = new("--controller")
    {
        Description = "Run the controller too. Traffic starts once it has found the network.",
    };

    private readonly Option<string?> intents = new("--intents")
    {
        Description = "The same, with the rules and routes of a file from 'weft controller export'.",
        HelpName = "FILE",
    };

    public SimCommand()
        : base("sim", """
            Simulate a network, or a study of many runs. It needs no root.

            Example: weft sim dumbbell --tcp h1,h9,5MB --udp h2,h10,2Mb/s --out run
            """)
    {
        Add(file);
        kind = new SwitchKindFlags(this);
        foreach (Option option in (Option[])[seed, folder, tcp, udp, duration, controller, intents])
        {
            Add(option);
        }

        why = new WhyFlags(this);
        studies = new StudyFlags(this);
        SetAction(Run);
    }

    /// <summary>A flag's value, to be read with the units of files.</summary>
    public static Item Quantity(Option flag, string text) => new(new Place(flag.Name, 0), flag.Name) { Scalar = text };

    private IEnumerable<Traffic> TrafficOf(ParseResult parsed, Option<string[]> flag) =>
        (parsed.GetValue(flag) ?? []).Select(text =>
        text.Split(',') is [string from, string to, string amount] && from != to
            ? new Traffic(flag == tcp, from, to, flag == tcp ? Quantity(flag, amount).Bytes() : Quantity(flag, amount)
                .BitsPerSecond())
            : throw new InputException($"{flag.Name} takes {flag.HelpName} with two different hosts, not '{text}'"));

    private int Run(ParseResult parsed)
    {
        Option? forShards = studies.Given(parsed);
        string path = TopologyFiles.Resolve(parsed.GetRequiredValue(file));
        Traffic[] traffic = [.. TrafficOf(parsed, tcp), .. TrafficOf(parsed, udp)];
        WhyRequest? question = why.Read(parsed, excluded: [tcp, udp, duration, folder]);
        SwitchFactory factory = new(Console.Error);
        bool isControlled = parsed.GetValue(controller) || parsed.GetValue(intents) is not null;
        if (StudyFile.Read(path, kind.Program(parsed), (ulong?)parsed.GetValue(seed)) is { } study)
        {
            if (traffic.Length > 0 || parsed.GetValue(duration) is not null || question is not null)
            {
                throw new InputException($"{path} is a study, which names its own traffic and duration");
            }

            if (kind.NamesControllers(parsed)
                || study.Points.SelectMany(point => point.Topology.Switches).Any(OutsideControllers.HasControllers))
            {
                throw new InputException(
                    $"{path} is a study, which must be repeatable, and so has no outside controller");
            }

            if (isControlled)
            {
                throw new InputException($"{path} is a study, whose 'routing' says whether it has a controller");
            }

            WarnOfUnmodelled(study.Points.Select(point => point.Topology));
            studies.Run(parsed, study, parsed.GetValue(folder) ?? $"{study.Name}-results", factory);
            return CommandRunner.Done;
        }

        if (forShards is { } given)
        {
            throw new InputException($"{path} is not a study, so it has no runs for {given.Name}");
        }

        Topology topology = kind.Apply(parsed, TopologyFiles.Load(path));
        long time = Clock.Nanoseconds(Quantity(duration, parsed.GetValue(duration) ?? "10s").Duration());
        ulong chosen = (ulong)(parsed.GetValue(seed) ?? 1);
        WarnOfUnmodelled([topology]);
        if (topology.InBand is not null)
        {
            Console.Error.WriteLine("weft: the simulator leaves 'in-band' aside; 'weft lab up' runs Amaru");
        }

        SimulatedNetwork network = new(topology, factory, chosen);
        using OutsideControllers controllers = new(network);
        using SimulatedController? simulated =
            isControlled ? SimulatedController.Start(network, factory, parsed.GetValue(intents), Console.Error) : null;
        if (question is not null)
        {
            return why.Answer(parsed, question, network, chosen);
        }

        using StringWriter report = new();
        TopologyRun run = new(network, chosen);
        using (new Progress(_ => $"{(double)network.Clock.Now / Clock.Second:N1} s simulated"))
        {
            run.Run(traffic, time, parsed.GetValue(folder), report);
        }

        Console.Write(report);
        why.Suggest(run);
        return CommandRunner.Done;

        static void WarnOfUnmodelled(IEnumerable<Topology> topologies) =>
            Unmodelled.In(topologies).ToList().ForEach(warning => Console.Error.WriteLine($"warning: {warning}"));
    }
}
