using System.Net;
using System.Net.Sockets;
using Weft.Agent.Gnmi;
using Weft.Agent.Hosting;
using Weft.Agent.P4Runtime;
using Weft.Agent.Thrift;
using Weft.Agent.Thrift.Calls;
using Weft.IO;
using Weft.Network.Topologies;
using Weft.OpenFlow;
using Weft.OpenFlow.Sockets;
using Weft.Packets;
using Weft.Switch;

namespace Weft.Lab.Sessions;

/// <summary>The control servers of a lab's switches. Those of a switch that restarts go and come with it.</summary>
internal sealed class SwitchServers : IDisposable
{
    /// <summary>Where Mininet's first switch listens for ovs-ofctl.</summary>
    private const int FirstOpenFlowPort = 6654;

    private readonly Lock changing = new();
    private readonly EmulatedLab lab;
    private readonly SwitchFactory factory;
    private readonly int? firstThriftPort;
    private readonly Action<string> notice, onFailure;
    private readonly GrpcServers? grpc;

    /// <summary>For each switch, its Thrift server or its OpenFlow sockets.</summary>
    private readonly List<IDisposable>[] parts;

    private readonly Bmv2Switch?[] targets;
    private bool isDisposed;

    /// <summary>Call before the switches run.</summary>
    /// <param name="firstThriftPort">Null for no Thrift.</param>
    /// <param name="onFailure">Told if a gRPC server stops by itself.</param>
    public SwitchServers(
        EmulatedLab lab, SwitchFactory factory, int? firstThriftPort, Action<string> notice, Action<string> onFailure)
    {
        (this.notice, this.onFailure) = (notice, onFailure);
        (this.lab, this.factory, this.firstThriftPort) = (lab, factory, firstThriftPort);
        int[] all = [.. Enumerable.Range(0, Specs.Length)], p4 = [.. all.Where(i => Specs[i].OpenFlow is null)];
        (parts, targets) = ([.. all.Select(_ => new List<IDisposable>())], new Bmv2Switch?[all.Length]);
        List<GrpcListener> listeners =
            [.. p4.Select(i => GrpcListenerOf(i, Specs[i].GrpcAddress ?? new(IPAddress.Loopback, 0)))];
        HashSet<string> restarting = [.. lab.Topology.Whole().Events
            .Where(change => change.Failure == SwitchFailure.Restart).Select(change => change.Node)];
        try
        {
            grpc = new GrpcServers(listeners, apart: nth => restarting.Contains(Specs[p4[nth]].Name));
            Queue<IPEndPoint> served = new(grpc.Addresses);
            Addresses = [.. all.Select(i =>
                Specs[i].OpenFlow is { } spec ? ListenForOpenFlow(i, OpenFlowAddress(spec, i)) : served.Dequeue())];
            Array.ForEach(p4, ServeCommands);
        }
        catch
        {
            Dispose();
            throw;
        }

        lab.SwitchCrashed += Stop;
        lab.SwitchReplaced += Restart;
        IEnumerable<IPEndPoint> open =
            Addresses.Except(listeners.Where(each => each.Enter is not null).Select(each => each.Address));
        foreach (IPEndPoint exposed in open.Where(address => !IPAddress.IsLoopback(address.Address)))
        {
            notice($"warning: anyone who can reach {exposed} can control that switch");
        }
    }

    /// <summary>Of P4Runtime and gNMI, or of OpenFlow, in the order of the switches.</summary>
    public ImmutableArray<IPEndPoint> Addresses { get; }

    /// <summary>What commands work on, by switch; null for an OpenFlow switch, and until a restart.</summary>
    public IReadOnlyList<Bmv2Switch?> Targets => targets;

    private ImmutableArray<SwitchSpec> Specs => lab.Topology.Switches;

    public static bool IsFree(IPEndPoint address)
    {
        using Socket probe = new(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            probe.Bind(address);
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }

    /// <summary>
    /// Has the OpenFlow switches connect. Call it once they run, so that a controller finds their links up.
    /// </summary>
    public void CallControllers() => Enumerable.Range(0, Specs.Length).ToList().ForEach(CallControllers);

    /// <summary>A P4 switch's Thrift port. If it has none, it gets a free one on loopback.</summary>
    public int OpenThrift(int index)
    {
        lock (changing)
        {
            Bmv2Switch target = (isDisposed ? null : targets[index])
                ?? throw new InputException($"{Specs[index].Name} is down");
            if (target.ThriftPort == 0)
            {
                parts[index].Add(new ThriftServer(target, new IPEndPoint(IPAddress.Loopback, 0)));
            }

            return target.ThriftPort!.Value;
        }
    }

    public void Dispose()
    {
        lock (changing)
        {
            isDisposed = true;
            Enumerable.Range(0, parts.Length).ToList().ForEach(DisposeParts);
            grpc?.Dispose();
        }
    }

    private void Stop(int index)
    {
        lock (changing)
        {
            targets[index] = null;
            DisposeParts(index);
            grpc!.Remove([Addresses[index]]);
        }
    }

    private void Restart(int index)
    {
        lock (changing)
        {
            ObjectDisposedException.ThrowIf(isDisposed, this);
            try
            {
                if (Specs[index].OpenFlow is null)
                {
                    GrpcListener listener = GrpcListenerOf(index, Addresses[index]);
                    ServeCommands(index);
                    grpc!.Add([listener]);
                }
                else
                {
                    ListenForOpenFlow(index, Addresses[index]);
                    CallControllers(index);
                }
            }
            catch
            {
                Stop(index);
                throw;
            }
        }
    }

    private void DisposeParts(int index)
    {
        parts[index].ForEach(part => part.Dispose());
        parts[index].Clear();
    }

    private GrpcListener GrpcListenerOf(int index, IPEndPoint address)
    {
        (SwitchSpec spec, P4Device device) = (Specs[index], (P4Device)lab.Switches[index]);
        return new GrpcListener(
            address,
            new P4RuntimeAgent(device, spec.DeviceId, factory.P4InfoOf(spec), TimeProvider.System),
            new GnmiAgent(device, TimeProvider.System))
        {
            Enter = lab.ControlNetwork?.NamespaceOf(spec.Name) is { } space ? space.Enter : null,
            Notice = message => notice($"{spec.Name}: {message}"),
            Failed = onFailure,
        };
    }

    private void ServeCommands(int index)
    {
        // A Thrift port, even 0, is what makes commands cross to the switch's thread.
        P4Device device = (P4Device)lab.Switches[index];
        Bmv2Switch target = new(device) { DeviceId = (long)Specs[index].DeviceId, AllowsSwap = true, ThriftPort = 0 };
        targets[index] = target;
        if (firstThriftPort + index is { } port)
        {
            parts[index].Add(port <= IPEndPoint.MaxPort
                ? new ThriftServer(target, new IPEndPoint(IPAddress.Loopback, port))
                : throw new InputException("the Thrift ports run past 65535"));
        }
    }

    private void CallControllers(int index)
    {
        if (lab.Switches[index] is OpenFlowSwitch caller && Specs[index] is { OpenFlow: { } openFlow } spec)
        {
            parts[index].Add(lab.ControlNetwork?.Call(spec.Name, caller, openFlow.Controllers)
                ?? new OpenFlowSockets(caller, openFlow.Controllers));
        }
    }

    /// <summary>A switch with no address of its own gets its usual port if that is free, and else any.</summary>
    private IPEndPoint OpenFlowAddress(OpenFlowSpec spec, int index)
    {
        IPEndPoint usual = new(IPAddress.Loopback, FirstOpenFlowPort + index);
        bool isClaimed = Specs.Select(other => other.OpenFlow).OfType<OpenFlowSpec>().Any(other =>
            other.ListenAddress?.Port == usual.Port || other.Controllers.Any(address => address.Port == usual.Port));
        return spec.ListenAddress ?? (!isClaimed && IsFree(usual) ? usual : new(IPAddress.Loopback, 0));
    }

    private IPEndPoint ListenForOpenFlow(int index, IPEndPoint address)
    {
        ControllerListener listener = new((OpenFlowSwitch)lab.Switches[index], address);
        parts[index].Add(listener);
        return listener.Address;
    }
}
