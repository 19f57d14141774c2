using System.Net;
using System.Net.Sockets;
using Weft.Control.Gnmi;
using Weft.Control.Hosting;
using Weft.Control.P4Runtime;
using Weft.Control.Thrift;
using Weft.Control.Thrift.Calls;
using Weft.Lab.Controlling;
using Weft.Lab.Topologies;
using Weft.Model;
using Weft.Switch.V1Model;

namespace Weft.Lab.Emulation.Sessions;

/// <summary>
/// The control servers of a lab's switches. One gRPC host serves them all, each on an address of its own.
/// </summary>
internal sealed class SwitchServers : IDisposable
{
    private readonly List<ThriftServer> thrift = [];
    private readonly GrpcHost? grpc;

    /// <summary>Call before the switches run.</summary>
    /// <param name="firstThriftPort">Null for no Thrift.</param>
    public SwitchServers(EmulatedLab lab, SwitchFactory factory, int? firstThriftPort, Action<string> notice)
    {
        List<(SwitchSpec Spec, V1Switch Device)> switches = [.. lab.Topology.Switches.Zip(lab.Switches)];
        List<GrpcListener> listeners = [.. switches.Select(each => new GrpcListener(
            each.Spec.GrpcAddress ?? new IPEndPoint(IPAddress.Loopback, 0),
            new P4RuntimeAgent(each.Device, each.Spec.DeviceId, factory.P4InfoOf(each.Spec), TimeProvider.System),
            new GnmiAgent(each.Device, TimeProvider.System)))];

        // A Thrift port, even 0, is what makes commands cross to the switch's thread.
        Targets = [.. switches.Select(each =>
            new Bmv2Switch(each.Device) { DeviceId = (long)each.Spec.DeviceId, AllowsSwap = true, ThriftPort = 0 })];
        try
        {
            grpc = listeners.Count == 0 ? null : Listen(listeners);
            for (int i = 0; i < Targets.Length && firstThriftPort is { } first; i++)
            {
                int port = first + i <= IPEndPoint.MaxPort
                    ? first + i
                    : throw new InputException("the Thrift ports run past 65535");
                thrift.Add(new ThriftServer(Targets[i], new IPEndPoint(IPAddress.Loopback, port)));
            }
        }
        catch
        {
            Dispose();
            throw;
        }

        foreach (GrpcListener exposed in listeners.Where(listener => listener.IsExposed))
        {
            notice($"warning: anyone who can reach {exposed.Address} can control that switch");
        }
    }

    /// <summary>Of P4Runtime and gNMI, in the order of the switches.</summary>
    public ImmutableArray<IPEndPoint> Addresses => grpc?.Addresses ?? [];

    /// <summary>What commands work on, in the order of the switches.</summary>
    public ImmutableArray<Bmv2Switch> Targets { get; }

    public void Dispose()
    {
        thrift.ForEach(server => server.Dispose());
        grpc?.DisposeAsync().AsTask().GetAwaiter().GetResult();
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
