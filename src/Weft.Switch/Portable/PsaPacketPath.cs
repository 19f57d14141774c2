using Weft.Jit;
using Weft.Model;
using Weft.Switch.Forwarding;
using Weft.Switch.Replication;
using Weft.Switch.Tracing;

namespace Weft.Switch.Portable;

/// <summary>What happens at the end of ingress and of egress, as PSA's "Packet Path Details" describe it.</summary>
internal sealed class PsaPacketPath : PacketPath
{
    /// <summary><c>PSA_CLONE_SESSION_TO_CPU</c>, which exists before the control plane sets it.</summary>
    private const int CpuSession = 0;

    private static readonly CloneSession ToCpu = new([new Replica(ReservedPorts.Cpu, 0)]);

    private readonly P4Device device;
    private readonly PsaPacket packet;
    private readonly Tracer? tracer;
    private readonly CompiledStage ingressEmission, egressEmission;
    private readonly CarriedState carried;

    public PsaPacketPath(P4Device device, Pipeline pipeline, CompiledPipeline code, Tracer? tracer, PsaPacket packet)
        : base(device, code, tracer, packet)
    {
        (this.device, this.tracer, this.packet, ParsesInEgress) = (device, tracer, packet, true);
        (ingressEmission, egressEmission) = (code.Stages[2], code.Stages[3]);
        carried = new CarriedState(pipeline, code.Layout);
    }

    protected override void Continue(int result, Span<byte> buffer, int start)
    {
        switch (TakeRequests())
        {
            case { } requests when result == PsaStages.AfterIngress:
                LeaveIngress(requests, buffer, start);
                break;
            case { } requests:
                LeaveEgress(requests, buffer);
                break;
        }
    }

    private void LeaveIngress(Requests requests, Span<byte> buffer, int start)
    {
        if (packet.IngressClones != 0)
        {
            Clone(PacketOrigin.IngressClone, Psa.Carried.IngressClone, packet.IngressSession, buffer[start..]);
        }

        int port = packet.EgressPort;
        if (packet.IngressDrops != 0)
        {
            Drop(requests.Has(Requests.ExternDrop) ? DropReason.Extern : DropReason.Ingress);
        }
        else if (packet.Resubmits != 0)
        {
            Reenter(PacketOrigin.Resubmitted, Psa.Carried.Resubmit, buffer[start..]);
        }
        else if (packet.MulticastGroup == 0 && device.Ports[port] is null && port != packet.CpuPort
            && !ReservedPorts.Contains(port))
        {
            Drop(DropReason.NoSuchPort, port, packet.Length);
        }
        else
        {
            ingressEmission.Run(packet, buffer, packet.Cursor);
            carried.Reduce(packet.State, Psa.Carried.Normal);
            Span<byte> frame = packet.TakeFrame(buffer);
            if (buffer.Overlaps(frame, out int cursor))
            {
                Distribute(requests, buffer, cursor);
                return;
            }

            // The frame has outgrown its buffer, and egress may need the packet's spare one too.
            HeldPacket held = Pool.Hold(HeldPacket.Step.Egress, packet, frame);
            Distribute(requests, held.Buffer, Device.Headroom);
            Pool.Release(held);
        }
    }

    private void Distribute(Requests requests, Span<byte> buffer, int cursor)
    {
        int group = packet.MulticastGroup;
        Classify(packet.ChosenClass);
        packet.Context.Origin = group == 0 ? PacketOrigin.Port : PacketOrigin.Multicast;
        if (group == 0)
        {
            Enqueue(packet.EgressPort, buffer, cursor);
        }
        else if (group == PsaPacket.FloodGroup && requests.Has(Requests.Flood))
        {
            Flood(buffer, cursor);
        }
        else
        {
            Multicast(group, buffer, cursor);
        }
    }

    private void LeaveEgress(Requests requests, Span<byte> buffer)
    {
        Span<byte> frame = default;
        if (packet.EgressDrops == 0 || packet.EgressClones != 0)
        {
            egressEmission.Run(packet, buffer, packet.Cursor);
            frame = packet.TakeFrame(buffer);
        }

        if (packet.EgressClones != 0)
        {
            Clone(PacketOrigin.EgressClone, Psa.Carried.EgressClone, packet.EgressSession, frame);
        }

        if (packet.EgressDrops != 0)
        {
            Drop(requests.Has(Requests.ExternDrop) ? DropReason.Extern : DropReason.Egress);
        }
        else if (packet.Recirculates)
        {
            int ingressPort = packet.IngressPort;
            packet.IngressPort = ReservedPorts.Recirculation;
            Reenter(PacketOrigin.Recirculated, Psa.Carried.Recirculate, frame);
            packet.IngressPort = ingressPort;
        }
        else
        {
            Transmit(packet.EgressPort, frame);
        }
    }

    /// <summary>The copies enter egress when the packet itself is done.</summary>
    private void Clone(PacketOrigin origin, Psa.Carried way, int number, ReadOnlySpan<byte> frame)
    {
        CloneSession? session = device.CloneSessions[number] ?? (number == CpuSession ? ToCpu : null);
        tracer?.Cloned(number, session is not null);
        if (session is not null)
        {
            device.FramesMade++;
            Reenter(origin, way, frame)?.Session = session;
        }
    }

    private HeldPacket? Reenter(PacketOrigin origin, Psa.Carried way, ReadOnlySpan<byte> frame)
    {
        HeldPacket? held = Reenter(origin, frame);
        if (held is not null)
        {
            carried.Reduce(held.State, way);
        }

        return held;
    }
}
