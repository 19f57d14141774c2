using Weft.OpenFlow.Pipeline;
using Weft.OpenFlow.Wire;
using Weft.Switch;
using static Weft.OpenFlow.Wire.RefusalException;

namespace Weft.OpenFlow.Agent;

/// <summary>The messages that describe and change ports and their queues.</summary>
internal static class PortRequests
{
    private const int AddressBytes = 6;
    private const int NameBytes = 16;
    private const uint LinkDown = 1, Live = 4;

    /// <summary>Ten gigabits, full duplex, over copper: what Linux says of a veth.</summary>
    private const uint Features = (1 << 6) | (1 << 11);

    private const uint KilobitsPerSecond = 10_000_000;

    public static void Describe(MessageWriter writer, SwitchPort port, ulong datapathId)
    {
        Port link = port.Link;
        writer.Put32((uint)link.Number).Zeros(4).PutNumber(AddressOf(link, datapathId), AddressBytes).Zeros(2)
            .PutText(link.Name, NameBytes)
            .Put32((uint)ConfigOf(port)).Put32(!link.HasCarrier ? LinkDown : link.IsUp ? Live : 0)
            .Put32(Features).Put32(0).Put32(Features).Put32(0).Put32(KilobitsPerSecond).Put32(KilobitsPerSecond);
    }

    /// <summary>The port with this number, or all for <see cref="Reserved.Any"/>.</summary>
    public static ImmutableArray<SwitchPort> Select(SwitchPorts ports, uint number, Refusal unknown) =>
        number == Reserved.Any ? ports.All : [ports[number] ?? throw new RefusalException(unknown)];

    /// <param name="report">Tells the controllers, where the change is not one that the device's ports report.</param>
    public static void Change(OpenFlowSwitch device, MessageReader body, Action<SwitchPort> report)
    {
        (uint number, _, ulong address) = (body.Read32(), body.Read32(), body.Read64() >> 16);
        (PortConfig config, PortConfig mask, uint advertise) =
            ((PortConfig)body.Read32(), (PortConfig)body.Read32(), body.Read32());
        body.End(4);
        SwitchPort port = device.Datapath.Ports[number] ?? throw new RefusalException(Refusal.BadPortToModify);
        ThrowIf(address != AddressOf(port.Link, device.DatapathId), Refusal.BadPortAddress);
        ThrowIf((config & mask & ~PortConfig.All) != 0, Refusal.BadPortConfig);
        ThrowIf((advertise & ~Features) != 0, Refusal.BadPortAdvertise);

        PortConfig before = ConfigOf(port);
        PortConfig after = (before & ~mask) | (config & mask);
        port.Config = after & ~PortConfig.Down;
        if ((before ^ after).HasFlag(PortConfig.Down))
        {
            device.Ports.SetEnabled(port.Link, !after.HasFlag(PortConfig.Down));
        }
        else if (before != after)
        {
            report(port);
        }
    }

    public static void DescribeQueues(MessageWriter writer, SwitchPorts ports, ref MessageReader request)
    {
        const int QueueBytes = 16;
        (uint number, _) = (request.Read32(), request.Read32());
        writer.Put32(number).Zeros(4);
        foreach (SwitchPort port in Select(ports, number, Refusal.BadQueuePort))
        {
            for (uint queue = 0; queue < SwitchPort.QueueCount; queue++)
            {
                writer.Put32(queue).Put32((uint)port.Link.Number).Put16(QueueBytes).Zeros(6);
            }
        }
    }

    private static PortConfig ConfigOf(SwitchPort port) => port.Config | (port.Link.IsEnabled ? 0 : PortConfig.Down);

    /// <summary>
    /// A port that is no Linux interface gets a local address made of its switch's number and its own.
    /// </summary>
    private static ulong AddressOf(Port link, ulong datapathId) =>
        link.Address != 0 ? link.Address : (0x0EUL << 40) | ((datapathId & 0xFFFFFF) << 16) | (uint)link.Number;
}
