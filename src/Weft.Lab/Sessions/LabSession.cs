using System.Diagnostics;
using System.Net;
using Weft.Controller;
using Weft.Lab.Machines;
using Weft.Network.Topologies;
using Weft.OpenFlow;
using Weft.Ports.Linux;
using Weft.Switch;
using Weft.Switch.V1Model;

namespace Weft.Lab.Sessions;

/// <summary>
/// A lab from <c>up</c> to <c>down</c>: its network, its servers and its name. A failed start leaves nothing.
/// </summary>
internal sealed class LabSession : IDisposable
{
    private readonly Stack<IDisposable> parts = [];
    private readonly CancellationTokenSource end;
    private readonly EmulatedLab lab;
    private readonly Peers? peers;
    private readonly Action<string> notice;

    /// <param name="end">Cancelling it gives up the start, or ends <see cref="Run"/>. The verb 'down' does so.</param>
    public LabSession(
        Topology topology, LabFolder folder, SwitchFactory factory, int? thriftPort, Action<string> notice,
        CancellationTokenSource end, LabController? controller = null)
    {
        (this.end, this.notice) = (end, notice);
        ThisProcess.RemoveDebuggerFiles();
        try
        {
            Own(folder.Claim());
            ImmutableArray<Device> switches = factory.CreateAll(
                topology, (ulong)Random.Shared.NextInt64(), end.Token);
            foreach ((SwitchSpec spec, Device device) in topology.Switches.Zip(switches))
            {
                Action<string> tell = text => notice($"{spec.Name}: {text}");
                (device as V1Switch)?.Notice += tell;
                (device as OpenFlowSwitch)?.Notice += tell;
            }

            Exchange? exchange = topology.Site is null ? null : Own(new Exchange(topology.Site));
            lab = Own(new EmulatedLab(topology, switches, end.Token));
            SwitchServers servers = Own(new SwitchServers(lab, factory, thriftPort, notice));
            Addresses = servers.Addresses;
            lab.Start();
            servers.CallControllers();

            // Owned once more, so that the other machines are hung up on before the switches stop.
            peers = exchange is null ? null : new Peers(lab, topology.Site!, Own(exchange), notice, end.Token);
            peers?.Start();
            Controller = controller is null ? null : Own(controller.Start(lab, factory, Addresses, folder, notice));
            if (controller is not null && switches.Any(device => device is OpenFlowSwitch))
            {
                notice("warning: Weft's controller speaks P4Runtime, and leaves the OpenFlow switches alone");
            }

            HostShell shell = Own(new HostShell(lab, folder));
            shell.RunStartCommands(notice, end.Token);
            end.Token.ThrowIfCancellationRequested();
            Own(new LabServer(folder, new LabVerbs(lab, folder, shell, servers, peers), end));
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public ServedController? Controller { get; }

    /// <summary>Of each switch's P4Runtime and gNMI, or where it listens for OpenFlow.</summary>
    public ImmutableArray<IPEndPoint> Addresses { get; }

    /// <summary>The lab's other machines that have not joined it.</summary>
    public MachineSpec[] AbsentMachines => peers?.Absent ?? [];

    /// <summary>
    /// Carries out the topology's events, counting from when all machines are up, and returns when the lab is to end.
    /// </summary>
    public void Run()
    {
        while (!lab.Topology.Events.IsEmpty && AbsentMachines is not [])
        {
            if (end.Token.WaitHandle.WaitOne(TimeSpan.FromMilliseconds(20)))
            {
                return;
            }
        }

        Action<ScheduledChange> apply = peers is null ? lab.Apply : peers.Apply;
        TimeSpan longestWait = TimeSpan.FromDays(1);
        Stopwatch clock = Stopwatch.StartNew();
        foreach (ScheduledChange change in lab.Topology.Events)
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
            notice($"at {change.At.TotalSeconds} s: {subject} is {(change.IsUp ? "up" : "down")}");
        }

        end.Token.WaitHandle.WaitOne();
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

    private T Own<T>(T part)
        where T : IDisposable
    {
        parts.Push(part);
        return part;
    }
}
