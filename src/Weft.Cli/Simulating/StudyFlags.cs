using System.CommandLine;
using System.Diagnostics;
using Weft.Network.Topologies;
using Weft.Simulation.Studies;

namespace Weft.Cli.Simulating;

/// <summary>Runs a study, in simulation or in labs: whole, as a shard, or as the merge of shards.</summary>
internal sealed class StudyFlags
{
    private readonly Option<Shard?> shard = new("--shard")
    {
        Description = "Make only this share of a study's runs, such as 2/8. Shards may write to one folder at once.",
        HelpName = "I/N",
        CustomParser = result =>
        {
            string text = result.Tokens[0].Value;
            Shard? parsed = Shard.Parse(text);
            if (parsed is null)
            {
                result.AddError($"--shard takes I/N with I from 1 to N, such as 2/8, not '{text}'");
            }

            return parsed;
        },
    };

    private readonly Option<string[]> merge = new("--merge")
    {
        Description = "Write a study's report from the runs of its shards: in these folders, or else in that of --out.",
        HelpName = "DIR...",
        Arity = ArgumentArity.ZeroOrMore,
        AllowMultipleArgumentsPerToken = true,
    };

    public StudyFlags(Command command) => Array.ForEach<Option>([shard, merge], command.Add);

    /// <summary>The one of these flags that was given, if any.</summary>
    public Option? Given(ParseResult parsed) =>
        Array.FindAll<Option>([shard, merge], flag => parsed.GetResult(flag) is not null) is { Length: < 2 } given
            ? given.FirstOrDefault()
            : throw new UsageException("give either --shard or --merge; the merge comes when all shards are done");

    public bool Merges(ParseResult parsed) => Given(parsed) == merge;

    /// <param name="inLab">Null to simulate. Labs run one at a time, so that none slows another.</param>
    public void Run(ParseResult parsed, Study study, string path, SwitchFactory factory, RunMaker? inLab = null)
    {
        StudyResults? results = null;
        if (Merges(parsed))
        {
            results = StudyRunner.Merge(study, parsed.GetValue(merge) is [_, ..] shards ? shards : [path], path);
        }
        else if (parsed.GetValue(shard) is { } share)
        {
            Make(share);
            Console.WriteLine($"{study.Title}: shard {share} is in {path}");
        }
        else
        {
            results = StudyRunner.Summarize(study, Make(Shard.All));
        }

        if (results is not null)
        {
            Console.WriteLine($"{study.Title}: {results.Rows.Sum(row => row.Flows)} flows, "
                + $"{results.Rows.Sum(row => row.Unfinished)} unfinished");
            Console.WriteLine(Path.Combine(path, "report.html"));
            Console.WriteLine(Path.Combine(path, "summary.csv"));
        }

        StudyFolder Make(Shard part) => Watch(
            part.RunsOf(study).Length,
            told => StudyRunner.RunShard(study, part, path, factory, told, inLab is null ? null : 1, inLab));
    }

    private static StudyFolder Watch(int runs, Func<Action<StudyProgress>, StudyFolder> work)
    {
        Stopwatch clock = Stopwatch.StartNew();
        StudyProgress? last = null;
        StudyFolder folder;
        using (new Progress(time => last is not { Share: > 0 } now ? "starting" :
            $"{now.RunsDone} of {now.Runs} runs done, {now.Share:0%}, "
            + $"about {time.TotalSeconds * (1 - now.Share) / now.Share:N0} s to go"))
        {
            folder = work(told => last = told);
        }

        Console.Error.WriteLine($"{runs} runs done, after {clock.Elapsed.TotalSeconds:N0} s");
        return folder;
    }
}
