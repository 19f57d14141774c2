using System.Net;
using Weft.Lab.Hosts;
using Weft.Lab.Machines;
using Weft.Lab.Outside;
using Weft.Network.Topologies;
using Weft.Packets;
using Weft.Ports.Linux;

namespace Weft.Lab;

/// <summary>
/// Real Linux hosts, each in a namespace of its own, and the cables between them and the switches. Nothing of it has a
/// name outside this process, so nothing outlives it; <see cref="Nat"/> sees to its own end.
/// </summary>
internal sealed class EmulatedNetwork : IDisposable
{
    private readonly List<EmulatedHost> hosts = [];

    /// <summary>The switches' interfaces that lead to something which outlives the lab.</summary>
    private readonly List<string> borrowed = [];

    private Nat? nat;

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

    /// <summary>Adds a host with the next MAC address, whose eth0 is cabled to a new interface.</summary>
    public EmulatedHost AddHost(string name, IPAddress address, int prefixLength, string switchInterface) => AddHost(
        new HostSpec(name, default, Addresses.NthMac((uint)hosts.Count), address, prefixLength),
        [(switchInterface, null)]);

    /// <summary>Makes a host, each of whose ports is cabled to a new interface among the switches'.</summary>
    public EmulatedHost AddHost(HostSpec spec, IReadOnlyList<(string SwitchInterface, int? Mtu)> cables)
    {
        NetworkNamespace? existing = spec.Namespace is null ? null : MachineNetwork.NamespaceOf(spec);
        EmulatedHost host = new(spec.Name, spec.Address, Addresses.MacText(spec.Mac), existing);
        hosts.Add(host);
        if (existing is null)
        {
            Silence(host, "default");
        }

        try
        {
            SetForwarding(host, spec);
            foreach ((int port, (string name, int? mtu)) in cables.Index())
            {
                AddCable(name, host, spec.InterfaceOf(port), Addresses.MacText(spec.MacOf(port)), mtu);
                if (existing is not null)
                {
                    borrowed.Add(name);
                    Silence(host, spec.InterfaceOf(port));
                }
            }

            host.Namespace.Ip([
                .. existing is null ? ["link set lo up"] : Array.Empty<string>(),
                .. Enumerable.Range(0, spec.PortCount).SelectMany(port => IpCommands.Raise(spec, port)),
                .. IpCommands.RoutesAndNeighbours(spec)]);
        }
        catch (IOException error) when (spec.Place != default)
        {
            throw spec.Place.Error($"cannot set up {spec.Name}: {error.Message}");
        }

        nat = spec.IsNat ? new Nat(spec, host) : nat;
        return host;
    }

    /// <summary>Gives a host that has no cable a new one, and then runs <c>ip</c> commands on it.</summary>
    public void Plug(EmulatedHost host, int prefixLength, string switchInterface, params IEnumerable<string> settings)
    {
        const string End = EmulatedHost.Interface;
        AddCable(switchInterface, host, End, host.Mac, mtu: null);
        host.Namespace.Ip([$"address add {host.Address}/{prefixLength} dev {End}", $"link set {End} up", .. settings]);
    }

    /// <summary>Makes a new interface among the switches' that stands for one of the machine's.</summary>
    public void AddInterface(InterfaceSpec spec, string switchInterface)
    {
        MachineNetwork.Borrow(spec, Switches, switchInterface, nextIndex++);
        borrowed.Add(switchInterface);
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
        nat?.Dispose();

        // Linux would remove these in the background, and the next lab might find them still there.
        foreach (string name in borrowed)
        {
            try
            {
                Switches.Ip($"link delete {name}");
            }
            catch (IOException)
            {
                // Its other end was removed already.
            }
        }

        hosts.ForEach(host => host.Dispose());
        Switches.Dispose();
    }

    /// <summary>No address of its own making means no chatter; IPv6 works once the host is given one.</summary>
    private static void Silence(EmulatedHost host, string interfaceName) =>
        host.Namespace.Tune($"ipv6/conf/{interfaceName}/addr_gen_mode", "1");

    /// <summary>A new namespace forwards IPv4 if the machine does.</summary>
    private static void SetForwarding(EmulatedHost host, HostSpec spec)
    {
        if (spec.IsRouter)
        {
            host.Namespace.Tune("ipv6/conf/all/forwarding", "1");
            if (!host.Namespace.Tune("ipv4/ip_forward", "1"))
            {
                throw new IOException("a router needs to write to /proc/sys/net; in Docker, try '--privileged'");
            }
        }
        else if (spec is { PortCount: > 1, Namespace: null })
        {
            host.Namespace.Tune("ipv4/ip_forward", "0");
        }
    }

    private void AddCable(string switchInterface, EmulatedHost host, string hostInterface, string mac, int? mtu)
    {
        string size = mtu is null ? "" : $" mtu {mtu}";
        Switches.Ip(
            $"link add name {switchInterface} index {nextIndex++}{size} type veth " +
            $"peer name {hostInterface} address {mac}{size} netns {host.Namespace.Path}",
            $"link set dev {switchInterface} up");
    }
}
