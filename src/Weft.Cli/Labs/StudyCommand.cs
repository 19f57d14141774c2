using System.CommandLine;
using System.Runtime.InteropServices;
using Weft.Cli.Simulating;
using Weft.IO;
using Weft.Lab;
using Weft.Lab.Sessions;
using Weft.Lab.Studies;
using Weft.Network;
using Weft.Network.Topologies;
using Weft.Simulation.Studies;

namespace Weft.Cli.Labs;

/// <summary><c>weft lab study</c></summary>
internal sealed class StudyCommand : Command
{
    private readonly Argument<string> file = new("STUDY")
    {
        Description = "A study's file, or the name of a built-in one, such as 'short-study'.",
    };

    private readonly Option<string?> output = new("--out")
    {
        Description = "Write results here, and resume from here. Default: NAME-lab-results.",
        HelpName = "DIR",
    };

    private readonly Option<string?> program = new("--program")
    {
        Description = "Run this program on every switch.",
        HelpName = "PROG",
    };

    private readonly Option<int?> seed =
        NumberOption.Create("--seed", 0, int.MaxValue, "The same seed gives the same flows. Default: the file's.");

    private readonly Option<string> congestion = new("--congestion")
    {
        Description = "The hosts' TCP congestion control, such as cubic. The simulator's is reno.",
        HelpName = "NAME",
        DefaultValueFactory = _ => "reno",
    };

    private readonly StudyFlags studies;

    public StudyCommand(Func<ParseResult, LabFolder> folderOf)
        : base("study", """
            Run a study with real hosts, one run after the other, into the same tables and report as 'weft sim' writes.

            Example: weft lab study short-study
            """)
    {
        Add(file);
        Array.ForEach<Option>([output, program, seed, congestion], Add);
        studies = new StudyFlags(this);
        SetAction(parsed => Run(parsed, folderOf(parsed)));
    }

    private void Run(ParseResult parsed, LabFolder folder)
    {
        string path = TopologyFiles.Resolve(parsed.GetRequiredValue(file)), tcp = parsed.GetRequiredValue(congestion);
        Study study = StudyFile.Read(path, parsed.GetValue(program), (ulong?)parsed.GetValue(seed))
            ?? throw new InputException($"{path} is not a study, since it has no 'workloads'; 'weft lab up' runs it");
        if (!studies.Merges(parsed))
        {
            NamespaceRights.Acquire();
            RealFlows.Require(tcp);
        }

        SwitchFactory factory = new(Console.Error);
        string results = parsed.GetValue(output) ?? $"{study.Name}-lab-results";
        using CancellationTokenSource stop = new();
        using StopSignals signals = new(stop, PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP);
        try
        {
            studies.Run(parsed, study with { LinuxTcp = tcp }, results, factory, Make);
        }
        catch (OperationCanceledException)
        {
            throw new InputException(
                $"the study was interrupted; {results} has the runs that are done, and the same command goes on");
        }

        RunOutcome Make(StudyRun run, Action progressed)
        {
            RealRun real = new(run.Settings.Topology, run.Seed, run.PlanFlows(), study.WarmUp, study.Duration, tcp)
            {
                ArpCacheTime = run.Settings.ArpCacheTime,
                UsesEcmp = run.Settings.UsesEcmp,
            };
            return real.Make(
                folder, factory, text => Console.Error.WriteLine($"weft: {run.Name}: {text}"), progressed, stop.Token);
        }
    }
}
