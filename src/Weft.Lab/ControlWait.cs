using System.Diagnostics;
using Weft.OpenFlow;
using Weft.OpenFlow.Wire;

namespace Weft.Lab;

/// <summary>
/// Holds traffic back while OpenFlow switches have yet to hear from their controller, which may just have been started.
/// </summary>
internal static class ControlWait
{
    /// <summary>A controller needs some seconds to start, and a switch calls it once a second.</summary>
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(15), Pause = TimeSpan.FromMilliseconds(20);

    public static void Run(EmulatedLab lab, Action<string> notice, CancellationToken stop)
    {
        if (Absent(lab) is not [_, ..] first)
        {
            return;
        }

        notice($"waiting up to {Timeout.TotalSeconds} s for the controller of {string.Join(' ', first)}");
        for (Stopwatch waited = Stopwatch.StartNew(); Absent(lab) is [_, ..] absent; stop.WaitHandle.WaitOne(Pause))
        {
            stop.ThrowIfCancellationRequested();
            if (waited.Elapsed > Timeout)
            {
                notice($"warning: no controller has reached {string.Join(' ', absent)}");
                return;
            }
        }
    }

    /// <summary>Those that can forward nothing for want of a controller, unless they are down anyway.</summary>
    private static string[] Absent(EmulatedLab lab)
    {
        OpenFlowSwitch[] controlled = [.. lab.Switches
            .Where((_, index) => lab.Topology.Switches[index].OpenFlow is { Controllers.IsEmpty: false })
            .OfType<OpenFlowSwitch>()];
        return controlled is [] ? [] : lab.Fabric.Ask(() => controlled
            .Where(each => each is { FailMode: FailMode.Secure, ControllerCount: 0 }
                && !each.Datapath.Tables.In(Reserved.AllTables).Any() && each.Ports.All.Any(port => port.HasCarrier))
            .Select(each => each.Name).ToArray());
    }
}
