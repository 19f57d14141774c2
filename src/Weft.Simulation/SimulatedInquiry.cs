using System.Net;
using Weft.IO;
using Weft.Network;
using Weft.Network.Diagnosis;
using Weft.Packets;
using Weft.Simulation.Hosts;
using Weft.Switch;

namespace Weft.Simulation;

/// <summary>Asks why with simulated hosts, in virtual time. They have sent nothing before.</summary>
internal sealed class SimulatedInquiry(SimulatedNetwork network) : Inquiry(network)
{
    public override T Ask<T>(Func<T> job) => job();

    public override P4Device? DeviceOf(string name) => Network.Switch(name).Driven as P4Device;

    public override HostRoute? RouteOf(string host, IPAddress target) =>
        HostOf(host).Spec is var spec && spec.NextHop(target) is { } next ? new(spec.Address, next) : null;

    protected override HostFacts Inspect(string host) =>
        new([new(HostOf(host).Spec.Mac)], [HostOf(host).Spec.Address], Ethernet.Mtu, Forwards: false);

    protected override Finding? Send(string host, ProbePacket probe, IPAddress source, IPAddress target)
    {
        SimulatedHost sender = HostOf(host);
        if (IpHeader.IPv4Bytes + probe.Length > Ethernet.Mtu)
        {
            return sender.Wire.Link.Mtu <= Ethernet.Mtu
                ? TooLongFor(host, probe)
                : throw new InputException($"a simulated host sends no packet of more than {Ethernet.Mtu} bytes");
        }

        Span<byte> message = sender.NewMessage(probe.Length);
        probe.Write(message);
        sender.Send(Addresses.Number(target), probe.Protocol, message, probe.ChecksumOffset);
        return null;
    }

    protected override void Wait(CancellationToken stop) =>
        Network.Clock.RunUntil(Network.Clock.Now + Clock.Millisecond);

    private SimulatedHost HostOf(string name) => ((SimulatedNetwork)Network).Host(name);
}
