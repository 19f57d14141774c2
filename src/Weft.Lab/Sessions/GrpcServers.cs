using System.Net;
using System.Net.Sockets;
using Weft.Agent.Hosting;
using Weft.IO;
using Weft.Network.Controlling;

namespace Weft.Lab.Sessions;

/// <summary>
/// Serves P4Runtime and gNMI for a lab's switches. They share one host, which starts far sooner than one for each. But
/// a host can only stop whole, so a switch that restarts gets its own.
/// </summary>
internal sealed class GrpcServers : IDisposable
{
    /// <summary>Each with the addresses at which its listeners are bound.</summary>
    private readonly Dictionary<GrpcHost, List<GrpcListener>> hosts = [];

    /// <param name="apart">Which of them get a host of their own from the start.</param>
    public GrpcServers(List<GrpcListener> listeners, Func<int, bool> apart)
    {
        if (listeners.Count == 0)
        {
            return;
        }

        GrpcHost shared = Listen(listeners);
        Addresses = shared.Addresses;
        hosts[shared] = [.. listeners.Zip(Addresses, (listener, bound) => listener with { Address = bound })];
        List<GrpcListener> alone = [.. hosts[shared].Where((_, index) => apart(index))];
        try
        {
            Remove([.. alone.Select(listener => listener.Address)]);
            alone.ForEach(listener => Add([listener]));
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>In the listeners' order.</summary>
    public ImmutableArray<IPEndPoint> Addresses { get; } = [];

    /// <summary>Starts one more host.</summary>
    public void Add(List<GrpcListener> listeners)
    {
        if (listeners.Count > 0)
        {
            hosts[GrpcHost.StartAsync(listeners).GetAwaiter().GetResult()] = listeners;
        }
    }

    /// <summary>Stops serving these addresses. The clients of switches on the same host must connect again.</summary>
    public void Remove(HashSet<IPEndPoint> addresses)
    {
        foreach ((GrpcHost host, List<GrpcListener> listeners) in hosts.ToList())
        {
            if (listeners.RemoveAll(listener => addresses.Contains(listener.Address)) > 0)
            {
                Stop(host);
                Add(listeners);
            }
        }
    }

    public void Dispose() => hosts.Keys.ToList().ForEach(Stop);

    private void Stop(GrpcHost host)
    {
        hosts.Remove(host);
        host.DisposeAsync().AsTask().GetAwaiter().GetResult();
    }

    /// <summary>
    /// A switch with no address of its own gets its usual port if that is free, and else any that is.
    /// </summary>
    private static GrpcHost Listen(List<GrpcListener> listeners)
    {
        HashSet<int> named = [.. listeners.Select(listener => listener.Address.Port)];
        List<GrpcListener> usual = [.. listeners.Select((listener, i) =>
            listener.Address.Port == 0 && !named.Contains(Inventories.FirstGrpcPort + i)
            && new IPEndPoint(listener.Address.Address, Inventories.FirstGrpcPort + i) is { } address
            && SwitchServers.IsFree(address)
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
}
