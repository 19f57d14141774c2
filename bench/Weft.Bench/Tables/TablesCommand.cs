using System.CommandLine;
using System.Diagnostics;
using Weft.Model;
using Weft.Runtime.Matching;

namespace Weft.Bench.Tables;

/// <summary>Measures the match structures: lookups and packets with small and large tables, and filling.</summary>
internal static class TablesCommand
{
    private const int SmallSize = 100;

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
            $"| Workload | Entries | ns a lookup, {SmallSize} entries → all | ns a packet | Ratio "
            + "| Inserts a second | Longest insert, ms | MB |");
        Console.WriteLine("|---|--:|--:|--:|--:|--:|--:|--:|");
        foreach (TableWorkload workload in names.Select(TableWorkload.Named))
        {
            List<FieldMatch[]> entries = workload.Generate(workload.LargeSize);
            (double rate, TimeSpan longest, long bytes) = MeasureFilling(workload, entries);
            (TableLookups small, TableLookups large) =
                (new(workload, workload.Generate(SmallSize)), new(workload, entries));
            double[] times = [.. Interleaved
                .Measure(TableLookups.KeysPerSample, small.Find, large.Find, small.Forward, large.Forward)
                .Select(cost => cost.Nanoseconds)];
            Console.WriteLine(
                $"| {workload.Name} | {workload.LargeSize:N0} | {times[0]:F0} → {times[1]:F0} "
                + $"| {times[2]:F0} → {times[3]:F0} | {times[3] / times[2]:F1} "
                + $"| {rate:N0} | {longest.TotalMilliseconds:F1} | {bytes / 1e6:F1} |");
        }
    }

    private static (double Rate, TimeSpan Longest, long Bytes) MeasureFilling(
        TableWorkload workload, List<FieldMatch[]> entries)
    {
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
