using System.Net;
using Weft.Ports.Linux;

namespace Weft.Lab.Emulation;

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

    /// <summary>Makes a host whose eth0 is cabled to a new interface among the switches'.</summary>
    public EmulatedHost AddHost(string name, IPAddress address, int prefixLength, string switchInterface)
    {
        int number = hosts.Count + 1;
        EmulatedHost host = new(name, address, $"02:00:00:00:{number >> 8:x2}:{number & 0xFF:x2}");
        hosts.Add(host);

        // No address of its own making means no chatter; IPv6 works once the host is given one.
        host.Namespace.Tune("ipv6/conf/default/addr_gen_mode", "1");
        Plug(host, prefixLength, switchInterface);
        return host;
    }

    /// <summary>Gives a host that has no cable a new one.</summary>
    public void Plug(EmulatedHost host, int prefixLength, string switchInterface)
    {
        const string End = EmulatedHost.Interface;
        Switches.Ip(
            $"link add name {switchInterface} index {nextIndex++} type veth " +
            $"peer name {End} address {host.Mac} netns {host.Namespace.Path}",
            $"link set dev {switchInterface} up");
        host.Namespace.Ip(
            "link set lo up", $"address add {host.Address}/{prefixLength} dev {End}", $"link set {End} up");
    }

    /// <summary>Makes a cable between two new interfaces among the switches'.</summary>
    public void AddLink(string oneEnd, string otherEnd) => Switches.Ip(
        $"link add name {oneEnd} index {nextIndex++} type veth peer name {otherEnd} index {nextIndex++}",
        $"link set dev {oneEnd} up",
        $"link set dev {otherEnd} up");

    public void Dispose()
    {
        hosts.ForEach(host => host.Dispose());
        Switches.Dispose();
    }
}
