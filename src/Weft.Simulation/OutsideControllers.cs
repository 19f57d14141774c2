using System.Diagnostics;
using Weft.IO;
using Weft.Model;
using Weft.Network;
using Weft.Network.Topologies;
using Weft.OpenFlow;
using Weft.OpenFlow.Sockets;

namespace Weft.Simulation;

/// <summary>
/// Connects a simulation's OpenFlow switches to the real controllers that its topology names. Those know only the wall
/// clock, so virtual time is held back to it, and the run is not repeatable.
/// </summary>
internal sealed class OutsideControllers : IDisposable
{
    /// <summary>How often, in virtual time, the switches look for messages.</summary>
    private const long Tick = Clock.Millisecond;

    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(10);

    /// <summary>
    /// Time begins once the controllers have been silent for the first of these, or after the second.
    /// </summary>
    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(0.5), LongestSetUp = TimeSpan.FromSeconds(5);

    private readonly Dictionary<SwitchNode, OpenFlowSockets> sockets = [];
    private readonly List<(SwitchSpec Spec, SwitchNode Node)> switches;
    private readonly Alarm pace;
    private long lastTick;

    /// <summary>Call before the clock runs. It returns once the controllers have set their switches up.</summary>
    /// <exception cref="InputException">A switch reaches none of its controllers.</exception>
    public OutsideControllers(SimulatedNetwork network, SocketFactory? newSocket = null)
    {
        switches =
            [.. network.Topology.Switches.Where(HasControllers).Select(spec => (spec, network.Switch(spec.Name)))];
        pace = new Alarm(network.Clock, KeepPace);
        foreach ((SwitchSpec spec, SwitchNode node) in switches)
        {
            node.Restarted += () => Connect(spec, node, newSocket);
            Connect(spec, node, newSocket);
        }

        if (switches.Count > 0)
        {
            AwaitSetUp();
            pace.SetAfter(Tick);
        }
    }

    public static bool HasControllers(SwitchSpec spec) => spec.OpenFlow is { Controllers.IsEmpty: false };

    public void Dispose()
    {
        pace.Cancel();
        sockets.Keys.ToList().ForEach(Disconnect);
    }

    private void Connect(SwitchSpec spec, SwitchNode node, SocketFactory? newSocket)
    {
        // The sockets' threads must not touch the clock, so the switch is polled.
        node.Driven.Control.Wake = null;
        sockets[node] = new((OpenFlowSwitch)node.Driven, spec.OpenFlow!.Controllers, newSocket: newSocket);
        node.Life.Register(() => Disconnect(node));
    }

    private void Disconnect(SwitchNode node)
    {
        sockets.Remove(node, out OpenFlowSockets? open);
        open?.Dispose();
    }

    private void AwaitSetUp()
    {
        Stopwatch waited = Stopwatch.StartNew();
        while (switches.Find(each => ((OpenFlowSwitch)each.Node.Driven).ControllerCount == 0).Spec is { } alone)
        {
            if (waited.Elapsed > ConnectTimeout)
            {
                Dispose();
                throw alone.Place.Error(
                    $"{alone.Name} finds no controller at {string.Join(" or ", alone.OpenFlow!.Controllers)}");
            }

            Poll();
            Thread.Sleep(1);
        }

        waited.Restart();
        for (TimeSpan heard = default; waited.Elapsed < heard + Silence && waited.Elapsed < LongestSetUp;)
        {
            Thread.Sleep(1);
            heard = Poll() ? waited.Elapsed : heard;
        }
    }

    /// <summary>A tick that took long is not made up for, or a controller would seem slow in the next ones.</summary>
    private void KeepPace()
    {
        if (Stopwatch.GetElapsedTime(lastTick).TotalNanoseconds < Tick)
        {
            Thread.Sleep((int)(Tick / Clock.Millisecond));
        }

        lastTick = Stopwatch.GetTimestamp();
        Poll();
        pace.SetAfter(Tick);
    }

    /// <summary>True if a controller had said anything.</summary>
    private bool Poll()
    {
        bool hadWork = false;
        foreach (SwitchNode node in sockets.Keys.Where(node => node.Driven.Control.HasWork))
        {
            node.Advance();
            hadWork = true;
        }

        return hadWork;
    }
}
