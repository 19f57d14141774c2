using System.CommandLine;
using System.Diagnostics;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Loggers;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Weft.Model;
using Weft.Runtime.Matching;

namespace Weft.Bench.Tables;

/// <summary>Measures the match structures: lookups and packets with small and large tables, and filling.</summary>
internal static class TablesCommand
{
    public static Command Create()
    {
        string[] names = [.. TableWorkload.All.Select(workload => workload.Name)];
        Argument<string[]> chosen =
            new("workloads") { Description = "Which to run.", DefaultValueFactory = _ => names };
        chosen.AcceptOnlyFromAmong(names);
        Command command = new("tables", "Lookups and inserts in memory. Example: bench/run tables mac acl") { chosen };
        command.SetAction(parsed => Run(parsed.GetRequiredValue(chosen)));
        return command;
    }

    private static void Run(string[] names)
    {
        Console.WriteLine(
            $"| Workload | Entries | ns a lookup, {TableLookups.SmallSize} entries → all | ns a packet "
            + "| Inserts a second | Longest insert, ms | MB |");
        Console.WriteLine("|---|--:|--:|--:|--:|--:|--:|");
        foreach (TableWorkload workload in names.Select(TableWorkload.Named))
        {
            Summary times = MeasureLookups(workload);
            (double rate, TimeSpan longest, long bytes) = MeasureFilling(workload);
            Console.WriteLine(
                $"| {workload.Name} | {workload.LargeSize:N0} | {Medians(times, nameof(TableLookups.Find))} "
                + $"| {Medians(times, nameof(TableLookups.Forward))} "
                + $"| {rate:N0} | {longest.TotalMilliseconds:F1} | {bytes / 1e6:F1} |");
        }
    }

    private static Summary MeasureLookups(TableWorkload workload)
    {
        TableLookups.Chosen = [workload.Name];
        Job job = Job.ShortRun.WithToolchain(InProcessEmitToolchain.Instance).WithInvocationCount(1).WithUnrollFactor(1)
            .WithWarmupCount(5).WithIterationCount(5);
        DirectoryInfo scratch = Directory.CreateTempSubdirectory("weft-bench-");
        Summary summary = BenchmarkRunner.Run<TableLookups>(ManualConfig.CreateEmpty()
            .AddJob(job).AddLogger(NullLogger.Instance).WithArtifactsPath(scratch.FullName));
        scratch.Delete(recursive: true);
        return summary;
    }

    private static string Medians(Summary summary, string method)
    {
        return $"{Median(isLarge: false):F0} → {Median(isLarge: true):F0}";

        double Median(bool isLarge) => summary.Reports
            .FirstOrDefault(report => report.BenchmarkCase.Descriptor.WorkloadMethod.Name == method
                && isLarge.Equals(report.BenchmarkCase.Parameters[nameof(TableLookups.IsLarge)]))
            ?.ResultStatistics?.Median ?? throw new InvalidOperationException($"{method} failed.");
    }

    private static (double Rate, TimeSpan Longest, long Bytes) MeasureFilling(TableWorkload workload)
    {
        List<FieldMatch[]> entries = workload.Draw(workload.LargeSize);
        long before = GC.GetTotalMemory(forceFullCollection: true);
        long start = Stopwatch.GetTimestamp();
        MatchIndex index = workload.Fill(entries);
        TimeSpan elapsed = Stopwatch.GetElapsedTime(start);
        long bytes = GC.GetTotalMemory(forceFullCollection: true) - before;
        GC.KeepAlive(index);

        // A run of its own, since reading the clock so often slows it. The collector's pauses are left out: here
        // they are spent on the list of entries, which a switch does not have.
        TimeSpan longest = default;
        (long last, TimeSpan paused) = (Stopwatch.GetTimestamp(), GC.GetTotalPauseDuration());
        workload.Fill(entries, afterEach: () =>
        {
            TimeSpan took = Stopwatch.GetElapsedTime(last) - (GC.GetTotalPauseDuration() - paused);
            longest = took > longest ? took : longest;
            (last, paused) = (Stopwatch.GetTimestamp(), GC.GetTotalPauseDuration());
        });
        return (entries.Count / elapsed.TotalSeconds, longest, bytes);
    }
}
