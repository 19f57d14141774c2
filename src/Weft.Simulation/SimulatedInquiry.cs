using System.Net;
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

    protected override HostFacts Inspect(string host)
    {
        SimulatedHost[] ports =
            [.. Enumerable.Range(0, HostOf(host).Spec.PortCount).Select(port => HostOf(host, port))];
        return new(
            [.. ports.Select(port => new MacAddress(port.Spec.Mac))],
            [.. ports.Where(port => port.Spec.HasAddress).Select(port => port.Spec.Address)],
            ports.Max(port => port.Wire.Link.Mtu), ports[0].Spec.IsRouter);
    }

    protected override Finding? Send(string host, ProbePacket probe, IPAddress source, IPAddress target)
    {
        SimulatedHost sender = HostOf(host);
        if (IpHeader.IPv4Bytes + probe.Length > FactsOf(host).Mtu)
        {
            return TooLongFor(host, probe);
        }

        Span<byte> message = sender.NewMessage(probe.Length);
        probe.Write(message);
        sender.Send(Addresses.Number(target), probe.Protocol, message, probe.ChecksumOffset);
        return null;
    }

    protected override void Wait(CancellationToken stop) =>
        Network.Clock.RunUntil(Network.Clock.Now + Clock.Millisecond);

    private SimulatedHost HostOf(string name, int port = 0) => ((SimulatedNetwork)Network).PortAt(name, port);
}
