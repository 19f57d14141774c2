using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Weft.Ports.Tests.Hosts;

/// <summary>Waits for what other threads and the kernel do in their own time.</summary>
internal static class Eventually
{
    /// <summary>Only a failing test waits this long, so it can be ample for a loaded machine.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    public static void True(Func<bool> condition, [CallerArgumentExpression(nameof(condition))] string what = "")
    {
        for (Stopwatch clock = Stopwatch.StartNew(); !condition(); Thread.Sleep(5))
        {
            Assert.True(clock.Elapsed < Patience, $"Waited in vain for {what}");
        }
    }
}
