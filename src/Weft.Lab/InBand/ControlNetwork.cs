using System.Net;
using System.Net.Sockets;
using Weft.Agent.Gnmi;
using Weft.IO;
using Weft.Lab.Forwarding;
using Weft.Network.Topologies;
using Weft.OpenFlow;
using Weft.OpenFlow.Sockets;
using Weft.Ports.Linux;
using Weft.Protocols.InBand;
using Weft.Protos;
using Weft.Switch;

namespace Weft.Lab.InBand;

/// <summary>
/// The in-band part of a lab that runs. Each switch that has an address gets a namespace whose only way out is its
/// local interface, so its control connections can take no short cut. The other switches have theirs on the loopback
/// of the controller's host.
/// </summary>
internal sealed class ControlNetwork(InBandPlan plan, EmulatedHost controller) : IDisposable
{
    private readonly Dictionary<string, NetworkNamespace> spaces = [];
    private readonly Dictionary<string, Tap> taps = [];

    public IEnumerable<NetworkNamespace> Namespaces => spaces.Values;

    /// <summary>Where a switch opens its control sockets.</summary>
    public NetworkNamespace NamespaceOf(string name) => spaces.GetValueOrDefault(name) ?? controller.Namespace;

    /// <summary>
    /// Has an OpenFlow switch call its controllers from its namespace. The name of the controller's host stands for
    /// that host, and so does loopback where it would lead nowhere.
    /// </summary>
    public OpenFlowSockets Call(string name, OpenFlowSwitch device, IEnumerable<ControllerAddress> addresses)
    {
        bool IsController(string host) =>
            host == controller.Name || (host is "localhost" or "127.0.0.1" && spaces.ContainsKey(name));
        ControllerAddress Resolve(ControllerAddress given) =>
            IsController(given.Host) ? given with { Host = $"{controller.Address}" } : given;

        return new OpenFlowSockets(device, [.. addresses.Select(Resolve)], newSocket: family =>
            NamespaceOf(name).Enter(() => new Socket(family, SocketType.Stream, ProtocolType.Tcp)));
    }

    /// <summary>Connects as the controller's host would.</summary>
    public async ValueTask<Stream> ConnectAsync(SocketsHttpConnectionContext request, CancellationToken stop)
    {
        IPEndPoint target = new(IPAddress.Parse(request.DnsEndPoint.Host), request.DnsEndPoint.Port);
        Socket socket = controller.OpenSocket(target.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.NoDelay = true;
            await socket.ConnectAsync(target, stop);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    /// <summary>What the lab is to drive for a switch: a layer beneath it if it runs Amaru, and else itself.</summary>
    public Device Beneath(string name, Device device)
    {
        if (!plan.Switches.TryGetValue(name, out InBandSettings? settings))
        {
            return device;
        }

        InBandLayer layer =
            new(device, settings with { Amaru = settings.Amaru with { Seed = (ulong)Random.Shared.NextInt64() } });
        if (taps.TryGetValue(name, out Tap? kept))
        {
            // The switch has restarted.
            layer.LocalOutput = kept.Send;
        }
        else if (settings.Address is not null)
        {
            NetworkNamespace space = spaces[name] = new NetworkNamespace();
            space.Ip("link set lo up");
            taps[name] = space.Enter(() => LocalInterface.Open(layer, InBandSettings.DefaultInterface))!;
        }

        return layer;
    }

    /// <summary>Call before the switches run.</summary>
    public void Join(Fabric fabric)
    {
        foreach ((string name, Tap tap) in taps)
        {
            fabric.AddTap(name, tap, static (layer, frame, now) => ((InBandLayer)layer).ReceiveLocal(frame, now));
        }
    }

    /// <param name="only">A switch's name, or null for all.</param>
    public List<(string Switch, AmaruTable Table)> Labels(Fabric fabric, string? only)
    {
        List<string> names = [.. plan.Switches.Keys.Where(name => name == (only ?? name))];
        return names.Count > 0
            ? fabric.Ask(() => names.ConvertAll(name =>
                (name, AmaruTree.Capture(fabric.Network.Switch(name).Driven.InBand!))))
            : throw new InputException(only is null ? "all switches are out of band" : $"{only} does not run Amaru");
    }

    /// <inheritdoc cref="Labels"/>
    public string DescribeLabels(Fabric fabric, string? only) => LabelListing.Of(
        Labels(fabric, only), plan.Addressed.ToDictionary(each => $"{each.Address.Address}", each => each.Name));

    public void Dispose()
    {
        taps.Values.ToList().ForEach(tap => tap.Dispose());
        spaces.Values.ToList().ForEach(space => space.Dispose());
    }
}
