using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;
using System.Text;
using Weft.IO;
using Weft.Network;
using Weft.Network.Topologies;

namespace Weft.Simulation.Studies;

/// <summary>How far a study is. Runs from before an interruption count as done, and not in the share.</summary>
/// <param name="Share">Of the work of this call, from 0 to 1.</param>
internal readonly record struct StudyProgress(int RunsDone, int Runs, double Share);

/// <summary>Makes one run, with whichever hosts.</summary>
/// <param name="progressed">To be told each time another second of the run is done.</param>
internal delegate RunOutcome RunMaker(StudyRun run, Action progressed);

/// <summary>Makes a study's missing runs, and writes its tables and report.</summary>
internal static class StudyRunner
{
    /// <summary>Simulates on all cores.</summary>
    /// <param name="report">Called often, from any thread.</param>
    public static StudyResults Run(
        Study study, string path, SwitchFactory factory, Action<StudyProgress> report, int? threads = null) =>
        Summarize(study, RunShard(study, Shard.All, path, factory, report, threads));

    /// <summary>Makes one shard's runs, and no tables or report.</summary>
    /// <param name="make">Null to simulate.</param>
    public static StudyFolder RunShard(
        Study study, Shard shard, string path, SwitchFactory factory, Action<StudyProgress> report, int? threads = null,
        RunMaker? make = null)
    {
        // A wrong program or command must show before the folder is made, and before hours of other points.
        foreach (GridPoint point in study.Points)
        {
            _ = point.Build(factory, study.Seed);
        }

        make ??= (run, progressed) => run.Simulate(factory, progressed);
        StudyFolder folder = StudyFolder.Create(path, study);
        StudyRun[] runs = shard.RunsOf(study);
        StudyRun[] missing = [.. runs.Where(run => folder.Read(run) is null)];
        double seconds = missing.Length * Math.Ceiling(study.Duration.TotalSeconds);
        (int done, long secondsDone) = (runs.Length - missing.Length, 0);
        try
        {
            Parallel.ForEach(
                Partitioner.Create(missing, EnumerablePartitionerOptions.NoBuffering),
                new ParallelOptions { MaxDegreeOfParallelism = threads ?? Environment.ProcessorCount },
                run =>
                {
                    RunOutcome outcome = make(
                        run, () => report(new(done, runs.Length, Interlocked.Increment(ref secondsDone) / seconds)));
                    folder.Write(run, run.Tabulate(outcome));
                    Interlocked.Increment(ref done);
                });
        }
        catch (AggregateException errors)
        {
            ExceptionDispatchInfo.Throw(errors.InnerExceptions[0]);
        }

        return folder;
    }

    /// <summary>
    /// Gathers the runs that shards have made, and writes what a single run would have. It simulates nothing, and
    /// writes nothing unless every run is there.
    /// </summary>
    public static StudyResults Merge(Study study, IEnumerable<string> shards, string path)
    {
        const int MaxShown = 5;
        StudyFolder[] sources = StudyFolder.Open(shards, study);
        (StudyRun Run, StudyFolder[] Holders)[] runs = [.. Shard.All.RunsOf(study)
            .Select(run => (run, Array.FindAll(sources, source => source.Read(run) is not null)))];
        if (runs.Where(each => each.Holders is []).Select(each => each.Run.Name).ToArray() is [_, ..] missing)
        {
            string names = string.Join(", ", missing.Length > MaxShown ? [.. missing[..MaxShown], "..."] : missing);
            throw new InputException($"{missing.Length} of {runs.Length} runs are missing or damaged ({names}); "
                + "run the shards again, which go on where they stopped");
        }

        foreach ((StudyRun run, StudyFolder[] holders) in runs)
        {
            if (holders.Skip(1).FirstOrDefault(other => !other.HasSame(run, holders[0])) is { } odd)
            {
                throw new InputException(
                    $"{holders[0]} and {odd} differ in {run.Name}; were they made by different versions of Weft?");
            }
        }

        StudyFolder folder = StudyFolder.Create(path, study);
        Array.ForEach(runs, each => folder.Copy(each.Run, each.Holders[0]));
        return Summarize(study, folder);
    }

    /// <summary>Writes the tables and the report of a folder that has every run.</summary>
    public static StudyResults Summarize(Study study, StudyFolder folder)
    {
        StudyResults results = new(study, [.. Shard.All.RunsOf(study).GroupBy(run => run.Point).SelectMany(repeats =>
        {
            RunRecord[] records = [.. repeats.Select(run => folder.Read(run)!)];
            Estimate? imbalance = Estimate.Of([.. records.Select(run => run.Imbalance).OfType<double>()]);
            return FlowClass.All.Select(sizes => new PointSummary(
                study.Points[repeats.Key], sizes, [.. records.Select(run => RunSummary.Of(run.Flows, sizes))],
                imbalance, Percentiles.Of(records.SelectMany(run => run.Flows).Where(sizes.Holds))));
        })]);
        folder.Write("summary.csv", results.Summary().ToBytes());
        folder.Write("runs.csv", results.Runs().ToBytes());
        folder.Write("cdf.csv", results.Cdf().ToBytes());
        folder.Write("report.html", Encoding.UTF8.GetBytes(StudyReport.Write(results)));
        return results;
    }
}
