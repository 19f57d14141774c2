using System.Net;
using System.Net.Sockets;
using Weft.Control.Gnmi;
using Weft.Control.Hosting;
using Weft.Control.P4Runtime;
using Weft.Control.Thrift;
using Weft.Control.Thrift.Calls;
using Weft.Model;
using Weft.Network.Controlling;
using Weft.Network.Topologies;
using Weft.OpenFlow;
using Weft.OpenFlow.Sockets;
using Weft.Switch;
using Weft.Switch.V1Model;

namespace Weft.Lab.Sessions;

/// <summary>
/// The control servers of a lab's switches. One gRPC host serves them all, each on an address of its own.
/// </summary>
internal sealed class SwitchServers : IDisposable
{
    /// <summary>Where Mininet's first switch listens for ovs-ofctl.</summary>
    private const int FirstOpenFlowPort = 6654;

    private readonly EmulatedLab lab;
    private readonly List<IDisposable> parts = [];
    private readonly GrpcHost? grpc;

    /// <summary>Call before the switches run.</summary>
    /// <param name="firstThriftPort">Null for no Thrift.</param>
    public SwitchServers(EmulatedLab lab, SwitchFactory factory, int? firstThriftPort, Action<string> notice)
    {
        this.lab = lab;
        List<(SwitchSpec Spec, Device Device)> switches = [.. lab.Topology.Switches.Zip(lab.Switches)];
        List<GrpcListener> listeners = [..
            from each in switches
            let device = each.Device as V1Switch
            where device is not null
            select new GrpcListener(
                each.Spec.GrpcAddress ?? new IPEndPoint(IPAddress.Loopback, 0),
                new P4RuntimeAgent(device, each.Spec.DeviceId, factory.P4InfoOf(each.Spec), TimeProvider.System),
                new GnmiAgent(device, TimeProvider.System))
            {
                Enter = lab.ControlNetwork?.NamespaceOf(each.Spec.Name) is { } space ? space.Enter : null,
            }];

        // A Thrift port, even 0, is what makes commands cross to the switch's thread.
        Targets = [.. switches.Select(each => each.Device is not V1Switch device ? null
            : new Bmv2Switch(device) { DeviceId = (long)each.Spec.DeviceId, AllowsSwap = true, ThriftPort = 0 })];
        try
        {
            grpc = listeners.Count == 0 ? null : Listen(listeners);
            Queue<IPEndPoint> served = new(grpc?.Addresses ?? []);
            Addresses = [.. switches.Select((each, i) =>
                each.Device is OpenFlowSwitch device ? Listen(device, each.Spec.OpenFlow!, i) : served.Dequeue())];
            for (int i = 0; i < Targets.Length && firstThriftPort is { } first; i++)
            {
                int port = first + i <= IPEndPoint.MaxPort
                    ? first + i
                    : throw new InputException("the Thrift ports run past 65535");
                if (Targets[i] is { } target)
                {
                    parts.Add(new ThriftServer(target, new IPEndPoint(IPAddress.Loopback, port)));
                }
            }
        }
        catch
        {
            Dispose();
            throw;
        }

        IEnumerable<IPEndPoint> open =
            Addresses.Except(listeners.Where(each => each.Enter is not null).Select(each => each.Address));
        foreach (IPEndPoint exposed in open.Where(address => !IPAddress.IsLoopback(address.Address)))
        {
            notice($"warning: anyone who can reach {exposed} can control that switch");
        }
    }

    /// <summary>Of P4Runtime and gNMI, or of OpenFlow, in the order of the switches.</summary>
    public ImmutableArray<IPEndPoint> Addresses { get; }

    /// <summary>What commands work on, in the order of the switches; null for an OpenFlow switch.</summary>
    public ImmutableArray<Bmv2Switch?> Targets { get; }

    /// <summary>
    /// Has the OpenFlow switches connect. Call it once they run, so that a controller finds their links up.
    /// </summary>
    public void CallControllers()
    {
        foreach ((SwitchSpec spec, Device device) in lab.Topology.Switches.Zip(lab.Switches))
        {
            if (device is OpenFlowSwitch caller)
            {
                parts.Add(lab.ControlNetwork?.Call(spec.Name, caller, spec.OpenFlow!.Controllers)
                    ?? new OpenFlowSockets(caller, spec.OpenFlow!.Controllers));
            }
        }
    }

    public void Dispose()
    {
        parts.ForEach(part => part.Dispose());
        grpc?.DisposeAsync().AsTask().GetAwaiter().GetResult();
    }

    /// <inheritdoc cref="Listen(List{GrpcListener})"/>
    private IPEndPoint Listen(OpenFlowSwitch device, OpenFlowSpec spec, int index)
    {
        IPEndPoint usual = new(IPAddress.Loopback, FirstOpenFlowPort + index);
        bool isClaimed = lab.Topology.Switches.Select(other => other.OpenFlow).OfType<OpenFlowSpec>().Any(other =>
            other.ListenAddress?.Port == usual.Port || other.Controllers.Any(address => address.Port == usual.Port));
        IPEndPoint address = spec.ListenAddress ?? (!isClaimed && IsFree(usual) ? usual : new(IPAddress.Loopback, 0));
        ControllerListener listener = new(device, address);
        parts.Add(listener);
        return listener.Address;
    }

    /// <summary>
    /// A switch with no address of its own gets its usual port if that is free, and else any that is.
    /// </summary>
    private static GrpcHost Listen(List<GrpcListener> listeners)
    {
        HashSet<int> named = [.. listeners.Select(listener => listener.Address.Port)];
        List<GrpcListener> usual = [.. listeners.Select((listener, i) =>
            listener.Address.Port == 0 && !named.Contains(Inventories.FirstGrpcPort + i)
            && new IPEndPoint(listener.Address.Address, Inventories.FirstGrpcPort + i) is { } address && IsFree(address)
                ? listener with { Address = address }
                : listener)];
        try
        {
            return GrpcHost.StartAsync(usual).GetAwaiter().GetResult();
        }
        catch (Exception error) when (error is InputException or SocketException)
        {
            // Another lab may have been quicker. If the fault is with a named address, it comes again.
            return GrpcHost.StartAsync(listeners).GetAwaiter().GetResult();
        }
    }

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
}
