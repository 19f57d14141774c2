using System.CommandLine;

namespace Weft.Fuzz.Kernel;

internal static class KernelCommand
{
    public static Command Create()
    {
        Option<double> minutes = new("--minutes") { Description = "Processor time.", DefaultValueFactory = _ => 10 };
        Option<int> first = new("--seed") { Description = "Of the first program.", DefaultValueFactory = _ => 1000 };
        Command command = new("kernel", "Compare the kernel's path with user space on random programs. It needs root.")
        {
            minutes, first,
        };
        command.SetAction(parsed => Run(TimeSpan.FromMinutes(parsed.GetValue(minutes)), parsed.GetValue(first)));
        return command;
    }

    private static int Run(TimeSpan time, int first)
    {
        const int MaxFaults = 5;
        (PathComparison comparison, int faults) = (new(), 0);
        for (int seed = first; Environment.CpuUsage.TotalTime < time && faults < MaxFaults; seed++)
        {
            try
            {
                (seed % 2 == 0 ? comparison.RunAnyProgram : (Action<int>)comparison.RunWithOffloads)(seed);
            }
            catch (InvalidOperationException error)
            {
                faults++;
                Console.WriteLine($"FAIL {error.Message}\n{error.InnerException?.StackTrace}");
            }
        }

        Console.WriteLine(
            $"{comparison.Programs} programs and {comparison.FramesSent} frames; {comparison.FramesInKernel} "
            + $"finished in the kernel, {comparison.GsoPacketsInKernel} of them GSO packets; {faults} faults");
        return faults == 0 ? 0 : 1;
    }
}
