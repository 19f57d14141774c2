using System.CommandLine;
using Weft.Bmv2Json;
using Weft.Model;

namespace Weft.Bench.Pipelines;

/// <summary>Measures whole pipelines in memory, against the same router written by hand.</summary>
internal static class PipelinesCommand
{
    private const int RoundsPerSample = 5;

    public static Command Create()
    {
        Command command = new(
            "pipelines", "Generated code against hand-written C#, in memory. Example: bench/run pipelines");
        command.SetAction(_ => Run());
        return command;
    }

    private static void Run()
    {
        Pipeline router = ProgramFiles.Load("router").Pipeline;
        Workload[] routers =
        [
            Workload.HandWritten(),
            Workload.Router("router.p4", router),
            Workload.Router("router.p4, from its JSON", Bmv2Reader.Read("router.json", Bmv2Writer.Write(router).Json)),
            Workload.Router("router_psa.p4", ProgramFiles.Load("router_psa").Pipeline),
        ];
        Workload[] all = [.. routers, Workload.Hybrid("hybrid"), Workload.Hybrid("acl_hybrid", rules: 1000)];
        if (all.Any(w => w.Record().Count != Workload.FrameCount)
            || routers.Any(w => !w.Record().SequenceEqual(routers[0].Record())))
        {
            throw new InvalidOperationException("The workloads do not forward every frame, or the routers differ.");
        }

        (double Nanoseconds, long Bytes)[] costs = Interleaved.Measure(
            RoundsPerSample * Workload.FrameCount,
            [.. all.Select(workload => (Action)(() => workload.Run(RoundsPerSample)))]);
        Console.WriteLine("| Pipeline | ns a packet | Against the hand-written router | Bytes allocated in all |");
        Console.WriteLine("|---|--:|--:|--:|");
        foreach ((Workload workload, (double nanoseconds, long bytes)) in all.Zip(costs))
        {
            Console.WriteLine(
                $"| {workload.Name} | {nanoseconds:F1} | {nanoseconds / costs[0].Nanoseconds:F2}x | {bytes} |");
        }
    }
}
