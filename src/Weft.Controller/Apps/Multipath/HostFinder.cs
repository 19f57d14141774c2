using System.Net;
using System.Net.Sockets;
using Weft.Controller.Switches;
using Weft.Controller.View;
using Weft.Packets;

namespace Weft.Controller.Apps.Multipath;

/// <summary>Finds the hosts that no topology names: from the ARP that they send, or by asking for an address.</summary>
internal sealed class HostFinder(NetworkController controller)
{
    private const int FrameBytes = 42, SenderMacAt = 22, SenderAddressAt = 28;

    /// <summary>An answer takes a round trip to the switch and one to the host.</summary>
    private static readonly TimeSpan ArpTimeout = TimeSpan.FromSeconds(1), Pause = TimeSpan.FromMilliseconds(10);

    private readonly NetworkView network = controller.Network;
    private readonly HashSet<MacAddress> placed =
        [.. controller.Inventory.Hosts.Where(host => host.Place is not null).Select(host => host.Mac)];

    private readonly ILookup<IPAddress, MacAddress> owners =
        controller.Inventory.Hosts.ToLookup(host => host.Address, host => host.Mac);

    /// <summary>The ether type, and ARP's own account of Ethernet and IPv4.</summary>
    private static ReadOnlySpan<byte> Arp => [0x08, 0x06, 0, 1, 0x08, 0x00, 6, 4];

    private static ReadOnlySpan<byte> AskersMac => [0x02, (byte)'w', (byte)'e', (byte)'f', (byte)'t', 0];

    /// <returns>Whether it was ARP from a switch with the program.</returns>
    public bool Learn(ReceivedPacket packet)
    {
        ReadOnlySpan<byte> frame = packet.Frame.Span;
        if (frame.Length < FrameBytes || !frame[12..].StartsWith(Arp) || !FlowEntries.IsSupportedBy(packet.Switch))
        {
            return false;
        }

        // What the topology says of a host stands, or any other could draw its flows away.
        PortId port = new(packet.Switch.Name, packet.Port);
        MacAddress mac = MacAddress.Read(frame[SenderMacAt..]);
        IPAddress address = new(frame.Slice(SenderAddressAt, 4));
        if (network.LinkAt(port) is null && !placed.Contains(mac) && owners[address].All(mac.Equals)
            && !address.Equals(IPAddress.Any))
        {
            network.Hosts.Learn(mac, port, address);
        }

        return true;
    }

    /// <param name="field">Of the request that names the host.</param>
    public async Task<Terminal> FindAsync(string text, string field)
    {
        if (network.Hosts.Find(text) is null && IPAddress.TryParse(text, out IPAddress? wanted)
            && wanted.AddressFamily == AddressFamily.InterNetwork && wanted.ToString() == text)
        {
            AskFor(wanted);
            for (TimeSpan waited = default; waited < ArpTimeout && network.Hosts.Find(text) is null; waited += Pause)
            {
                await Task.Delay(Pause, controller.Time);
            }
        }

        Host host = network.Hosts.Require(text, field);
        if (host is not { Place: { } place, Address: { } address })
        {
            throw Refusal.Conflict($"the {(host.Place is null ? "switch" : "IP address")} of {host.Name} is not known");
        }

        string its = $"{place.Switch}, the switch of {host.Name},";
        return network.Switch(place.Switch) switch
        {
            not { IsConnected: true } => throw Refusal.Unavailable($"{its} is not connected"),
            { } at when FlowEntries.IsSupportedBy(at) => new Terminal(host.Name, host.Mac, address.ToString(), place),
            _ => throw Refusal.Conflict($"{its} does not run the program {FlowEntries.Program}"),
        };
    }

    /// <summary>Asks from 0.0.0.0, as a probe does (RFC 5227), which a host answers whatever its subnet is.</summary>
    private void AskFor(IPAddress address)
    {
        byte[] probe =
        [
            .. Enumerable.Repeat(byte.MaxValue, 6), .. AskersMac, .. Arp, 0, 1,
            .. AskersMac, .. new byte[4], .. new byte[6], .. address.GetAddressBytes(),
        ];
        foreach (ManagedSwitch each in network.Switches.Where(FlowEntries.IsSupportedBy))
        {
            foreach (int port in each.Ports.Keys.Where(port => network.LinkAt(new PortId(each.Name, port)) is null))
            {
                each.Send(port, probe);
            }
        }
    }
}
