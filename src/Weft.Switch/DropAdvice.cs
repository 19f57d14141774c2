using Weft.Packets;

namespace Weft.Switch;

/// <summary>Tells the operator of drops that a change of the set-up would prevent, once for each reason.</summary>
internal static class DropAdvice
{
    public static void Watch(Device device, Action<string> notice) => device.Drops.FirstDrop += drop =>
    {
        if (Explain(drop, device.Ports[drop.Port]) is { } advice)
        {
            notice($"{advice} (more are only counted, as {DropCounters.NameOf(drop.Reason)})");
        }
    };

    private static string? Explain(DroppedFrame drop, Port? link)
    {
        string port = link is null ? $"port {drop.Port}" : $"port {drop.Port} ({link.Name})";
        string frame = drop.Length > 0 ? $"dropped a frame of {drop.Length} bytes" : "dropped a frame";
        int payload = drop.Length - Ethernet.HeaderBytes;
        return drop.Reason switch
        {
            DropReason.TooLong when link?.Mtu is { } mtu && payload > mtu =>
                $"{frame} for {port}, whose MTU of {mtu} allows {mtu + Ethernet.HeaderBytes}; raise the MTU at both "
                + $"ends of the link to {payload}, or lower the hosts' by {payload - mtu}",
            DropReason.TooLong =>
                $"{frame} at {port}, which is more than a switch takes; keep the senders' gso_max_size at 65536",
            DropReason.TooShort =>
                $"{frame} for {port}, which is less than an Ethernet header; make the deparser emit one",
            DropReason.SendFailed =>
                $"{frame} that Linux would not send on {port}; check that the link's other end has the same MTU",
            DropReason.BadOffload =>
                $"{frame} from {port}, since its sender left it to an offload that Linux or Weft cannot undo; "
                + "run 'ethtool -K IFACE tx off' on the sender",
            DropReason.ReceiveOverrun =>
                $"dropped frames that came faster than the switch took them, last on {port}; send more slowly, or "
                + "run the switch without logs and captures",
            DropReason.NoSuchPort when drop.Port == 0 =>
                $"{frame} for port 0, which the switch does not have; did the program choose no port?",
            DropReason.NoSuchPort => $"{frame} for {port}, which the switch does not have; add it, or fix the entry",
            DropReason.PortDown => $"{frame} at {port}, which is down; bring its link up",
            DropReason.NoSuchQueue =>
                $"{frame} for {port}, since its priority has no queue; start the switch with more --priority-queues",
            DropReason.NoController => $"{frame} for the CPU port {drop.Port}; connect a controller that reads them",
            DropReason.NoProgram => $"{frame} from {port}, since no program is loaded; have the controller send one",
            _ => null,
        };
    }
}
