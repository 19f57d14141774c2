using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;
using System.Text;
using Weft.Lab.Topologies;

namespace Weft.Lab.Studies;

/// <summary>How far a study is. Runs from before an interruption count as done, and not in the share.</summary>
/// <param name="Share">Of the work of this call, from 0 to 1.</param>
internal readonly record struct StudyProgress(int RunsDone, int Runs, double Share);

/// <summary>Makes a study's missing runs on all cores, and writes its tables and report.</summary>
internal static class StudyRunner
{
    /// <param name="report">Called often, from any thread.</param>
    public static StudyResults Run(
        Study study, string path, SwitchFactory factory, Action<StudyProgress> report, int? threads = null)
    {
        // A wrong program or command must show before the folder is made, and before hours of other points.
        foreach (GridPoint point in study.Points)
        {
            _ = point.Build(factory, study.Seed);
        }

        StudyFolder folder = new(path, study);
        StudyRun[] runs =
        [
            .. from point in Enumerable.Range(0, study.Points.Length)
               from repeat in Enumerable.Range(0, study.Repeats)
               select new StudyRun(study, point, repeat),
        ];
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
                    folder.Write(run, run.Simulate(
                        factory, () =>
                            report(new(done, runs.Length, Interlocked.Increment(ref secondsDone) / seconds))));
                    Interlocked.Increment(ref done);
                });
        }
        catch (AggregateException errors)
        {
            ExceptionDispatchInfo.Throw(errors.InnerExceptions[0]);
        }

        StudyResults results = new(study, [.. runs.GroupBy(run => run.Point).SelectMany(repeats =>
        {
            (double? Imbalance, RunSummary[] Classes)[] summaries = repeats.Select(run => folder.Read(run)!)
                .Select(
                    run => (run.Imbalance, Classes: FlowClass.All.Select(c => RunSummary.Of(run.Flows, c)).ToArray()))
                .ToArray();
            Estimate? imbalance = Estimate.Of([.. summaries.Select(run => run.Imbalance).OfType<double>()]);
            return FlowClass.All.Select((sizes, index) => new PointSummary(
                study.Points[repeats.Key], sizes, [.. summaries.Select(run => run.Classes[index])], imbalance));
        })]);
        folder.Write("summary.csv", results.Summary().ToBytes());
        folder.Write("runs.csv", results.Runs().ToBytes());
        folder.Write("report.html", Encoding.UTF8.GetBytes(StudyReport.Write(results)));
        return results;
    }
}
