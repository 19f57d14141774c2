using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Weft.Controller;
using Weft.Controller.Apps.Ecmp;
using Weft.IO;
using Weft.Lab.Sessions;
using Weft.Network;
using Weft.Network.Topologies;
using Weft.Ports.Linux;
using Weft.Switch;

namespace Weft.Lab.Studies;

/// <summary>
/// One run of a study with real hosts. It has a new lab, since switches and Linux remember what they have learnt.
/// </summary>
/// <param name="Flows">In order of time.</param>
/// <param name="Congestion">The senders' congestion control, by Linux's name.</param>
internal sealed record RealRun(
    Topology Topology, ulong Seed, IReadOnlyList<PlannedFlow> Flows, TimeSpan WarmUp, TimeSpan Duration,
    string Congestion)
{
    /// <summary>A flow that begins later than this shows that the machine does not keep up.</summary>
    private static readonly TimeSpan Tolerance = TimeSpan.FromMilliseconds(100);

    private static readonly TimeSpan RoutingTimeout = TimeSpan.FromMinutes(1);

    /// <summary>Null for Linux's own.</summary>
    public TimeSpan? ArpCacheTime { get; init; }

    /// <summary>Whether the controller runs, with one ECMP route for all hosts.</summary>
    public bool UsesEcmp { get; init; }

    /// <param name="progressed">Told each time another second is done.</param>
    /// <exception cref="OperationCanceledException">It was stopped, or its lab was taken down.</exception>
    public RunOutcome Make(
        LabFolder folder, SwitchFactory factory, Action<string> notice, Action progressed, CancellationToken stop)
    {
        using CancellationTokenSource end = CancellationTokenSource.CreateLinkedTokenSource(stop);
        using LabSession session = new(
            Topology, folder, factory, Seed, thriftPort: null, notice, end,
            UsesEcmp ? new LabController(new IPEndPoint(IPAddress.Loopback, 0)) : null);
        SetArpCacheTime(session.Lab);
        if (session.Controller?.Controller is { } controller)
        {
            controller.AskAsync(() => RouteAsync(controller)).WaitAsync(end.Token).GetAwaiter().GetResult();
        }

        ControlWait.Run(session.Lab, notice, end.Token);
        Task events = Task.Factory.StartNew(
            session.Run, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        try
        {
            return Measure(session.Lab, notice, progressed, end.Token);
        }
        catch (SocketException error)
        {
            throw new IOException(
                $"the machine cannot carry so many flows ({error.Message}); lower the load, or raise 'ulimit -n' "
                + "and net.ipv4.neigh.default.gc_thresh3", error);
        }
        finally
        {
            // If the lab has failed, that is the cause to report.
            end.Cancel();
            events.GetAwaiter().GetResult();
        }
    }

    private static async Task RouteAsync(NetworkController controller)
    {
        EcmpApp ecmp = controller.App<EcmpApp>();
        await ecmp.AddAsync(new EcmpRoute());
        await controller.SettleAsync(RoutingTimeout);
        if (!controller.IsSettled)
        {
            throw new IOException($"the controller has not installed ECMP after {RoutingTimeout.TotalSeconds} s");
        }
    }

    private static long[] BytesSent(EmulatedLab lab) => lab.Fabric.Ask(lab.Fabric.Network.BytesSentBySwitches);

    private void SetArpCacheTime(EmulatedLab lab)
    {
        if (ArpCacheTime is not { } time)
        {
            return;
        }

        string milliseconds = $"{(int)Math.Clamp(time.TotalMilliseconds, 1, int.MaxValue)}";
        foreach ((HostSpec spec, EmulatedHost host) in Topology.Hosts.Zip(lab.Hosts))
        {
            if (!Enumerable.Range(0, spec.PortCount).All(port =>
                host.Namespace.Tune($"ipv4/neigh/{spec.InterfaceOf(port)}/base_reachable_time_ms", milliseconds)))
            {
                throw new InputException("'arp-cache' needs to write to /proc/sys/net; in Docker, try '--privileged'");
            }
        }
    }

    private RunOutcome Measure(EmulatedLab lab, Action<string> notice, Action progressed, CancellationToken stop)
    {
        using RealFlows flows = new(lab, Congestion);
        Flows.Select(flow => flow.To.Name).Distinct().ToList().ForEach(flows.Listen);
        long warmUp = Clock.Nanoseconds(WarmUp), seconds = 0;
        TimeSpan lateness = TimeSpan.Zero;
        Stopwatch clock = Stopwatch.StartNew();

        Play(Flows.TakeWhile(flow => flow.Start < warmUp), WarmUp);
        long[] before = BytesSent(lab);
        Play(Flows.SkipWhile(flow => flow.Start < warmUp), Duration);
        long[] after = BytesSent(lab);
        FlowOutcome[] outcomes = flows.Finish();

        long overruns = lab.Fabric.Ask(() => lab.Fabric.Network.DropsAtHosts(DropReason.ReceiveOverrun));
        if (lateness > Tolerance || overruns > 0)
        {
            notice($"warning: the machine did not keep up, so this run's times are too long: flows began up to "
                + $"{lateness.TotalMilliseconds:N0} ms late, and the switches missed {overruns:N0} frames");
        }

        return new RunOutcome(
            [.. outcomes.Where(each => each.Flow.Start >= warmUp)], [.. after.Zip(before, (to, from) => to - from)]);

        void Play(IEnumerable<PlannedFlow> planned, TimeSpan until)
        {
            foreach (PlannedFlow flow in planned)
            {
                TimeSpan due = TimeSpan.FromTicks(flow.Start / TimeSpan.NanosecondsPerTick);
                SleepUntil(due);
                lateness = flow.Start >= warmUp && clock.Elapsed - due > lateness ? clock.Elapsed - due : lateness;
                flows.Start(flow);
            }

            SleepUntil(until);
        }

        void SleepUntil(TimeSpan time)
        {
            do
            {
                double left = Math.Ceiling((time - clock.Elapsed).TotalMilliseconds);
                stop.WaitHandle.WaitOne((int)Math.Clamp(left, 0, 1000));
                stop.ThrowIfCancellationRequested();
                for (; seconds < Math.Min(Math.Floor(clock.Elapsed.TotalSeconds), Duration.TotalSeconds); seconds++)
                {
                    progressed();
                }
            }
            while (clock.Elapsed < time);
        }
    }
}
