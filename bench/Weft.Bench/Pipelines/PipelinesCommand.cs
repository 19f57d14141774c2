using System.CommandLine;
using System.Diagnostics;
using System.Runtime;
using Weft.Lab;
using Weft.Model;
using Weft.Model.Bmv2Json;

namespace Weft.Bench.Pipelines;

/// <summary>Measures whole pipelines in memory, against the same router written by hand.</summary>
internal static class PipelinesCommand
{
    private const int Samples = 400;
    private const int RoundsPerSample = 10;

    /// <summary>The code is warm when the runtime has compiled nothing for this long.</summary>
    private static readonly TimeSpan Settled = TimeSpan.FromSeconds(2);

    public static Command Create()
    {
        Command command = new(
            "pipelines", "Generated code against hand-written C#, in memory. Example: bench/run pipelines");
        command.SetAction(_ => Run());
        return command;
    }

    // The workloads take turns, a millisecond at a time, so that whatever else the machine does falls on all alike.
    private static void Run()
    {
        Pipeline router = ProgramFiles.Load("router").Pipeline;
        Workload[] routers =
        [
            Workload.HandWritten(),
            Workload.Router("router.p4", router),
            Workload.Router("router.p4, from its JSON", Bmv2Reader.Read("router.json", Bmv2Writer.Write(router).Json)),
        ];
        Workload[] all = [.. routers, Workload.Hybrid("hybrid"), Workload.Hybrid("acl_hybrid", rules: 1000)];
        if (all.Any(w => w.Record().Count != Workload.FrameCount)
            || routers.Any(w => !w.Record().SequenceEqual(routers[0].Record())))
        {
            throw new InvalidOperationException("The workloads do not forward every frame, or the routers differ.");
        }

        for (long methods = 0, since = 0; methods == 0 || Stopwatch.GetElapsedTime(since) < Settled;)
        {
            Array.ForEach(all, workload => workload.Round());
            if (JitInfo.GetCompiledMethodCount() != methods)
            {
                (methods, since) = (JitInfo.GetCompiledMethodCount(), Stopwatch.GetTimestamp());
            }
        }

        (double Nanoseconds, long Bytes)[][] samples =
            [.. Enumerable.Range(0, Samples).Select(_ => Array.ConvertAll(all, Measure))];
        double Median(int workload) =>
            samples.Select(sample => sample[workload].Nanoseconds).Order().ElementAt(Samples / 2);

        Console.WriteLine("| Pipeline | ns a packet | Against the hand-written router | Bytes allocated in all |");
        Console.WriteLine("|---|--:|--:|--:|");
        foreach ((int index, Workload workload) in all.Index())
        {
            Console.WriteLine(
                $"| {workload.Name} | {Median(index):F1} | {Median(index) / Median(0):F2}x | "
                + $"{samples.Sum(s => s[index].Bytes)} |");
        }
    }

    private static (double Nanoseconds, long Bytes) Measure(Workload workload)
    {
        (long allocated, long start) = (GC.GetAllocatedBytesForCurrentThread(), Stopwatch.GetTimestamp());
        for (int round = 0; round < RoundsPerSample; round++)
        {
            workload.Round();
        }

        double nanoseconds = Stopwatch.GetElapsedTime(start).TotalNanoseconds;
        return (nanoseconds / RoundsPerSample / Workload.FrameCount,
            GC.GetAllocatedBytesForCurrentThread() - allocated);
    }
}
