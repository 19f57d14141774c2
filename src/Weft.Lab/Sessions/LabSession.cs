using System.Diagnostics;
using System.Net;
using Weft.Controller;
using Weft.IO;
using Weft.Lab.Diagnosis;
using Weft.Lab.Machines;
using Weft.Lab.Sessions.Reloading;
using Weft.Network.Topologies;
using Weft.OpenFlow;
using Weft.Ports.Kernel;
using Weft.Switch;

namespace Weft.Lab.Sessions;

/// <summary>
/// A lab from <c>up</c> to <c>down</c>: its network, its servers and its name. A failed start leaves nothing.
/// </summary>
internal sealed class LabSession : IDisposable
{
    private readonly Stack<IDisposable> parts = [];
    private readonly CancellationTokenSource end;
    private readonly Supervisor supervisor;
    private readonly Peers? peers;
    private readonly Reloader reloader;
    private readonly Action<string> notice;
    private readonly LabLog log;

    /// <param name="end">Cancelling it gives up the start, or ends <see cref="Run"/>. The verb 'down' does so.</param>
    /// <param name="readTopology">Reads the topology again, for a reload.</param>
    public LabSession(
        Topology topology, LabFolder folder, SwitchFactory factory, ulong seed, int? thriftPort, Action<string> notice,
        CancellationTokenSource end, LabController? controller = null, Func<Topology>? readTopology = null,
        DatapathChoice datapath = DatapathChoice.Auto)
    {
        log = new LabLog(notice, topology.Switches.Select(spec => spec.Name), TimeProvider.System);
        notice = log.Notice;
        (this.end, this.notice, supervisor) = (end, notice, new Supervisor(folder, notice, end));
        try
        {
            Own(folder.Claim());
            PeerTransport? transport = topology.Site is null ? null : Own(new PeerTransport(topology.Site, supervisor));
            Lab = Own(new EmulatedLab(topology, factory, seed, datapath, end.Token));
            Enumerable.Range(0, Lab.Switches.Length).ToList().ForEach(PassOnNotices);
            Lab.SwitchReplaced += PassOnNotices;
            SwitchServers servers = Own(new SwitchServers(
                Lab, factory, thriftPort, notice, cause => supervisor.Fail("gRPC server", new IOException(cause))));
            Addresses = servers.Addresses;
            Lab.Start(error => supervisor.Fail("forwarding", error));
            servers.CallControllers();

            // Owned once more, so that the other machines are hung up on before the switches stop.
            peers = transport is null ? null : new Peers(Lab, topology.Site!, Own(transport), notice, end.Token);
            peers?.Start();
            Controller = controller is null ? null : Own(controller.Start(Lab, factory, Addresses, folder, notice));
            _ = Controller?.Controller.Failure.ContinueWith(
                failure => supervisor.Fail("controller", failure.Result.InnerException ?? failure.Result),
                TaskScheduler.Default);
            if (controller is not null && Lab.Switches.Any(device => device is OpenFlowSwitch))
            {
                notice("warning: Weft's controller speaks P4Runtime, and leaves the OpenFlow switches alone");
            }

            HostShell shell = Own(new HostShell(Lab, folder));
            shell.RunStartCommands(notice, end.Token);
            end.Token.ThrowIfCancellationRequested();
            reloader = new Reloader(Lab, factory, servers, Controller?.Controller, readTopology ?? (() => topology));
            LabVerbs verbs = new(Lab, folder, shell, servers, peers, reloader) { Log = log };
            Own(new LabServer(folder, verbs, supervisor, end));
        }
        catch
        {
            Dispose();
            supervisor.ThrowIfFailed();
            throw;
        }
    }

    public EmulatedLab Lab { get; }

    public ServedController? Controller { get; }

    /// <summary>Of each switch's P4Runtime and gNMI, or where it listens for OpenFlow.</summary>
    public ImmutableArray<IPEndPoint> Addresses { get; }

    /// <summary>The lab's other machines that have not joined it.</summary>
    public MachineSpec[] AbsentMachines => peers?.Absent ?? [];

    /// <summary>
    /// Carries out the topology's events, counting from when all machines are up, and returns when the lab is to end.
    /// </summary>
    /// <exception cref="IOException">The lab has failed.</exception>
    public void Run()
    {
        supervisor.Run("schedule of events", RunEvents);
        end.Token.WaitHandle.WaitOne();
        supervisor.ThrowIfFailed();
    }

    /// <summary>From now on, reloads the lab whenever one of its files is saved.</summary>
    /// <param name="sources">What it was started from.</param>
    public void Watch(FilesRead sources)
    {
        (SourceWatcher watcher, CancellationToken stop) = (new(sources, reloader, notice), end.Token);
        supervisor.Start("file watcher", () => watcher.Run(stop));
    }

    public void Dispose()
    {
        if (parts.TryPop(out IDisposable? part))
        {
            try
            {
                part.Dispose();
            }
            finally
            {
                Dispose();
            }
        }
    }

    private void RunEvents()
    {
        while (!Lab.Topology.Events.IsEmpty && AbsentMachines is not [])
        {
            if (end.Token.WaitHandle.WaitOne(TimeSpan.FromMilliseconds(20)))
            {
                return;
            }
        }

        Action<ScheduledChange> apply = peers is null ? Lab.Apply : peers.Apply;
        TimeSpan longestWait = TimeSpan.FromDays(1);
        Stopwatch clock = Stopwatch.StartNew();
        foreach (ScheduledChange change in Lab.Topology.Events)
        {
            while (change.At - clock.Elapsed is { Ticks: > 0 } left)
            {
                if (end.Token.WaitHandle.WaitOne(left < longestWait ? left : longestWait))
                {
                    return;
                }
            }

            apply(change);
            string subject = change.Other is null ? change.Node : $"the link between {change.Node} and {change.Other}";
            string state = change.Shape is { } shape ? $"has {shape}" : change.IsUp ? "is up" : "is down";
            notice($"at {change.At.TotalSeconds} s: {subject} {state}");
        }
    }

    private void PassOnNotices(int index)
    {
        Action<string> tell = text => notice($"{Lab.Topology.Switches[index].Name}: {text}");
        (Lab.Switches[index] as P4Device)?.Notice += tell;
        (Lab.Switches[index] as P4Device)?.Logged += text => log.Logged(Lab.Topology.Switches[index].Name, text);
        (Lab.Switches[index] as OpenFlowSwitch)?.Notice += tell;
        DropAdvice.Watch(Lab.Switches[index], tell);
    }

    private T Own<T>(T part)
        where T : IDisposable
    {
        parts.Push(part);
        return part;
    }
}
