using System.Diagnostics;

namespace Weft.Cli.Tests;

public sealed class WarmStartTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Runs_at_once_leave_one_list_and_a_failed_run_keeps_it()
    {
        Prerequisite.Require(Environment.ProcessorCount > 1, "a second core");
        string list = folder.Write("weft/compile.start", "not a list");

        Parallel.For(0, 2, _ => Assert.Equal((0, "", ""), Compile("router")));

        Assert.Equal([list], Directory.GetFiles(folder.PathOf("weft")));
        byte[] recorded = File.ReadAllBytes(list);
        Assert.InRange(recorded.Length, 1000, 10_000_000);
        Assert.Equal(1, Compile("gone.p4").Code);
        Assert.Equal(recorded, File.ReadAllBytes(list));
    }

    [Fact]
    public void A_cache_that_cannot_be_used_changes_nothing()
    {
        folder.Write("weft", "a file in the folder's place");

        Assert.Equal((0, "", ""), Compile("router"));
    }

    private (int Code, string Output, string Errors) Compile(string program) =>
        WeftProcess.Run(new ProcessStartInfo("dotnet", [WeftProcess.Tool, "compile", program])
        {
            Environment = { ["XDG_CACHE_HOME"] = folder.Root },
        });
}
