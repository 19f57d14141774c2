using System.Net;
using Weft.Lab.Machines;
using Weft.Network.Topologies;
using Weft.Packets;
using Weft.Ports.Linux;

namespace Weft.Lab;

/// <summary>
/// Real Linux hosts, each in a namespace of its own, and the cables between them and the switches. Nothing of it has a
/// name outside this process, so nothing outlives it.
/// </summary>
internal sealed class EmulatedNetwork : IDisposable
{
    private readonly List<EmulatedHost> hosts = [];

    /// <summary>
    /// Linux may take a second to bring up a cable whose ends have the same index; a host's is small.
    /// </summary>
    private int nextIndex = 100;

    public EmulatedNetwork()
    {
        // The switches' interfaces belong to their programs: Linux must not talk through them.
        Switches.Tune("ipv6/conf/default/disable_ipv6", "1");
    }

    /// <summary>Where the switches' ends of all cables are.</summary>
    public NetworkNamespace Switches { get; } = new();

    public IReadOnlyList<EmulatedHost> Hosts => hosts;

    /// <summary>Adds a host with the next MAC address.</summary>
    public EmulatedHost AddHost(string name, IPAddress address, int prefixLength, string switchInterface) =>
        AddHost(
            new HostSpec(name, default, Addresses.NthMac((uint)hosts.Count), address, prefixLength), switchInterface);

    /// <summary>Makes a host whose eth0 is cabled to a new interface among the switches'.</summary>
    public EmulatedHost AddHost(HostSpec spec, string switchInterface, int? mtu = null)
    {
        EmulatedHost host = new(spec.Name, spec.Address, Addresses.MacText(spec.Mac));
        hosts.Add(host);

        // No address of its own making means no chatter; IPv6 works once the host is given one.
        host.Namespace.Tune("ipv6/conf/default/addr_gen_mode", "1");
        string[] sizing = mtu is null ? [] : [$"link set {EmulatedHost.Interface} mtu {mtu}"];
        Plug(host, spec.PrefixLength, switchInterface, [.. sizing, .. SettingsOf(spec)]);
        return host;
    }

    /// <summary>Gives a host that has no cable a new one, and then runs <c>ip</c> commands on it.</summary>
    public void Plug(EmulatedHost host, int prefixLength, string switchInterface, params IEnumerable<string> settings)
    {
        const string End = EmulatedHost.Interface;
        Switches.Ip(
            $"link add name {switchInterface} index {nextIndex++} type veth " +
            $"peer name {End} address {host.Mac} netns {host.Namespace.Path}",
            $"link set dev {switchInterface} up");
        string address = $"{host.Address}/{prefixLength}";
        host.Namespace.Ip(
            ["link set lo up", $"address add {address} dev {End}", $"link set {End} up", .. settings]);
    }

    /// <summary>Makes a cable between two new interfaces among the switches'.</summary>
    public void AddLink(string oneEnd, string otherEnd) => Switches.Ip(
        $"link add name {oneEnd} index {nextIndex++} type veth peer name {otherEnd} index {nextIndex++}",
        $"link set dev {oneEnd} up",
        $"link set dev {otherEnd} up");

    /// <summary>Makes the cables to other machines, named by <see cref="Vxlan.InterfaceOf"/>.</summary>
    public void AddTunnels(Site site) => Vxlan.Open(site, Switches, () => nextIndex++);

    public void Dispose()
    {
        hosts.ForEach(host => host.Dispose());
        Switches.Dispose();
    }

    private static IEnumerable<string> SettingsOf(HostSpec spec) => spec.Routes
        .Select(route => $"route replace {route.Destination}{(route.Gateway is { } via ? $" via {via} onlink" : "")}")
        .Concat(spec.Neighbours.Select(neighbour =>
            $"neighbour replace {neighbour.Address} lladdr {Addresses.MacText(neighbour.Mac)} nud permanent"))
        .Select(command => $"{command} dev {EmulatedHost.Interface}");
}
