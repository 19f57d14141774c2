using System.CommandLine;
using Weft.Compiler;
using Weft.IO;
using Weft.Model;

namespace Weft.Fuzz.Kernel;

internal sealed class KernelCommand : Command
{
    private const int MaxFaults = 20;

    private readonly Option<double> minutes = new("--minutes")
    {
        Description = "Processor time.",
        DefaultValueFactory = _ => 10,
    };

    private readonly Option<int> first = new("--seed")
    {
        Description = "Of the first program.",
        DefaultValueFactory = _ => 1000,
    };

    private readonly Option<DirectoryInfo> programs = new("--programs")
    {
        Description = "Take the programs of this folder instead, with random entries and frames.",
    };

    private readonly PathComparison comparison = new();

    public KernelCommand()
        : base("kernel", "Compare the kernel's path with user space on random programs. It needs root.")
    {
        Array.ForEach<Option>([minutes, first, programs.AcceptExistingOnly()], Add);
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        IEnumerable<(string Name, Action Run)> cases = parsed.GetValue(programs) is { } folder
            ? folder.EnumerateFiles("*.p4", SearchOption.AllDirectories).Select(file => file.FullName).Order()
                .Select(path => (path, (Action)(() => RunFile(path))))
            : Enumerable.Range(parsed.GetValue(first), 1 << 30).Select(seed => ("", (Action)(() => RunSeed(seed))));
        int faults = 0;
        foreach ((string name, Action run) in cases.TakeWhile(_ =>
            faults < MaxFaults && Environment.CpuUsage.TotalTime.TotalMinutes < parsed.GetValue(minutes)))
        {
            try
            {
                run();
            }
            catch (InvalidOperationException error)
            {
                faults++;
                Console.WriteLine($"FAIL {name} {error.Message}\n{error.InnerException?.StackTrace}");
            }
            catch (InputException error)
            {
                Console.WriteLine($"skipped {name}: {error.Message}");
            }
        }

        Console.WriteLine($"{comparison.Programs} programs and {comparison.FramesSent} frames; "
            + $"{comparison.FramesInKernel} finished in the kernel, {comparison.GsoPacketsInKernel} of them "
            + $"GSO packets; {faults} faults");
        return faults == 0 ? 0 : 1;
    }

    private void RunSeed(int seed) =>
        (seed % 2 == 0 ? comparison.RunAnyProgram : (Action<int>)comparison.RunWithOffloads)(seed);

    /// <summary>Each path has random numbers of its own, so a program that draws any cannot be compared.</summary>
    private void RunFile(string path)
    {
        if (P4Compiler.Compile(path).Pipeline is { } pipeline
            && !new StageContent(pipeline.Controls.SelectMany(control => control.Body)).Functions.Contains("random"))
        {
            comparison.RunProgram(pipeline);
        }
    }
}
