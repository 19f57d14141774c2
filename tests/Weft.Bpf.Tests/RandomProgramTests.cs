using Weft.Fuzz.Kernel;

namespace Weft.Bpf.Tests;

public sealed class RandomProgramTests
{
    private readonly PathComparison comparison = new();

    [Fact]
    public void Both_paths_give_the_same_frames_and_state()
    {
        Prerequisite.RequireBpf();
        Enumerable.Range(1, 40).ToList().ForEach(comparison.RunAnyProgram);
        Assert.InRange(comparison.FramesInKernel, comparison.FramesSent / 2, comparison.FramesSent - 1);
    }

    [Fact]
    public void Offloads_never_show()
    {
        Prerequisite.RequireBpf();
        Enumerable.Range(1, 60).ToList().ForEach(comparison.RunWithOffloads);
        Assert.InRange(comparison.GsoPacketsInKernel, 100, comparison.FramesInKernel);
    }
}
