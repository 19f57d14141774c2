using Weft.IO;
using Weft.Model;
using Weft.Network.Topologies;
using Weft.Packets;
using Weft.Ports.Linux;

namespace Weft.Lab.Machines;

/// <summary>The kernel's tunnels, as links between machines.</summary>
internal static class Vxlan
{
    /// <summary>What is put before an Ethernet frame: IPv4, UDP and VXLAN's own header.</summary>
    public const int Overhead = 20 + 8 + 8;

    /// <summary>
    /// As much as fits a datagram, with a VLAN tag. Linux sends in fragments what the path cannot take whole, so hosts
    /// keep their MTU and programs may add headers, as on a link within one machine.
    /// </summary>
    private const int Mtu = ushort.MaxValue - Overhead - Ethernet.HeaderBytes - Ethernet.VlanTagBytes;

    /// <summary>The dynamic ports, from which RFC 7348 takes the source.</summary>
    private const int FirstSourcePort = 49152, SourcePorts = 16383;

    /// <summary>Linux removes the tunnels of a lab that has just ended in the background.</summary>
    private static readonly TimeSpan RemovalTimeout = TimeSpan.FromSeconds(5);

    public static string InterfaceOf(Tunnel tunnel) => $"vxlan{tunnel.Id}";

    /// <summary>
    /// Makes an interface among the switches' for each link that leaves this machine. Its socket stays in the
    /// machine's network, and goes when the switches' namespace does.
    /// </summary>
    public static void Open(Site site, NetworkNamespace switches, Func<int> nextIndex)
    {
        int port = site.Placement.Port;

        // One source port for a link, whatever it carries, keeps its frames on one path and in order.
        string script = string.Concat(
            from tunnel in site.Tunnels
            let source = FirstSourcePort + (tunnel.Id % SourcePorts)
            select $"link add name {InterfaceOf(tunnel)} index {nextIndex()} netns {switches.Path} mtu {Mtu} "
                + $"type vxlan id {tunnel.Id} local {site.Machine.Address} remote {tunnel.Machine.Address} "
                + $"dstport {port} srcport {source} {source + 1} nolearning udpcsum df unset\n");
        for (long start = TimeProvider.System.GetTimestamp(); ; Thread.Sleep(100))
        {
            try
            {
                Programs.Run(null, ["ip", "-batch", "-"], script);
                switches.Ip([.. site.Tunnels.Select(tunnel => $"link set dev {InterfaceOf(tunnel)} up")]);
                return;
            }
            catch (IOException error) when (Says(error, "exists") || Says(error, "in use"))
            {
                if (TimeProvider.System.GetElapsedTime(start) > RemovalTimeout)
                {
                    throw PortTaken(site, error);
                }
            }
            catch (IOException error)
            {
                throw new InputException($"links between machines need root and Linux's VXLAN: {error.Message}", error);
            }
        }
    }

    public static InputException PortTaken(Site site, Exception cause) => new(
        $"port {site.Placement.Port} of this machine is in use; give this lab another, as in 'vxlan: {{port: 4790}}'",
        cause);

    private static bool Says(IOException error, string text) => error.Message.Contains(text, StringComparison.Ordinal);
}
