using Weft.Jit;
using Weft.Model;
using Weft.Switch.Forwarding;
using Weft.Switch.Replication;
using Weft.Switch.Tracing;

namespace Weft.Switch.V1Model;

/// <summary>What happens at the end of ingress and of egress, as BMv2's "simple_switch.md" describes it.</summary>
internal sealed class V1PacketPath : PacketPath
{
    private readonly P4Device device;
    private readonly V1Packet packet;
    private readonly Tracer? tracer;
    private readonly CompiledStage ingress, deparser;
    private readonly int dropPort;
    private readonly FieldLists fieldLists;
    private readonly CloneSession? toController;

    public V1PacketPath(P4Device device, Pipeline pipeline, CompiledPipeline code, Tracer? tracer, V1Packet packet)
        : base(device, code, tracer, packet)
    {
        (this.device, this.tracer, this.packet, dropPort) = (device, tracer, packet, device.Options.DropPort);
        (ingress, deparser) = (code.Stages[0], code.Stages.ElementAtOrDefault(2));
        fieldLists = new FieldLists(pipeline, code.Layout);
        toController = device.Options.CpuPort is { } cpuPort ? new CloneSession([new Replica(cpuPort, 0)]) : null;
    }

    protected override void Continue(int result, Span<byte> buffer, int start)
    {
        if (TakeRequests() is not { } requests)
        {
            return;
        }

        if (result == V1Stages.AfterIngress)
        {
            LeaveIngress(requests, buffer, start);
        }
        else
        {
            LeaveEgress(requests, buffer);
        }
    }

    protected override void BeginEgress()
    {
        if (packet.Context.RecirculationList is { } list)
        {
            packet.Context.RecirculationList = null;
            packet.Recirculate(list);
        }
    }

    private void LeaveIngress(Requests requests, Span<byte> buffer, int start)
    {
        bool floods = requests.Has(Requests.Flood) && packet.HasFloodGroup;
        (int spec, int group, int cursor, int list) =
            (packet.EgressSpec, packet.MulticastGroup, packet.Cursor, packet.ReentryList);
        if (requests.Has(Requests.Clone))
        {
            CloneToEgress(buffer[start..]);
        }

        if (requests.Has(Requests.Resubmit))
        {
            Reenter(PacketOrigin.Resubmitted, list, buffer[start..]);
        }
        else if (floods || group != 0)
        {
            // As in BMv2, no copy of a packet inherits its truncation.
            (packet.Context.Origin, packet.Context.IsTruncated) = (PacketOrigin.Multicast, false);
            if (floods)
            {
                Flood(buffer, cursor);
            }
            else
            {
                Multicast(group, buffer, cursor);
            }
        }
        else if (spec == dropPort)
        {
            Drop(requests.Has(Requests.ExternDrop) ? DropReason.Extern : DropReason.Ingress);
        }
        else
        {
            // As in BMv2, a recirculation that ingress asks for waits for the end of egress, and no copy inherits it.
            packet.Context.RecirculationList = requests.Has(Requests.Recirculate) ? list : null;
            packet.Context.Origin = PacketOrigin.Port;
            Enqueue(spec, buffer, cursor);
        }
    }

    private void LeaveEgress(Requests requests, Span<byte> buffer)
    {
        if (requests.Has(Requests.Clone) && SessionOfClone() is { } session
            && Reenter(PacketOrigin.EgressClone, packet.CloneList, buffer[packet.Cursor..]) is { } clone)
        {
            clone.Session = session;
        }

        if (packet.EgressSpec == dropPort)
        {
            Drop(requests.Has(Requests.ExternDrop) ? DropReason.Extern : DropReason.Egress);
            return;
        }

        if (requests.Has(Requests.Clone) && deparser.Run(packet, buffer, packet.Cursor) == Stage.Halted)
        {
            Drop(DropReason.LoopLimit);
            return;
        }

        packet.Requests = Requests.None;
        if (requests.Has(Requests.Recirculate))
        {
            Reenter(PacketOrigin.Recirculated, packet.ReentryList, packet.TakeFrame(buffer));
        }
        else
        {
            Transmit(buffer);
        }
    }

    private CloneSession? SessionOfClone()
    {
        CloneSession? session =
            packet.CloneSession == V1Packet.ControllerSession
                ? toController
                : device.CloneSessions[packet.CloneSession];
        device.FramesMade += session is null ? 0 : 1;
        tracer?.Cloned(packet.CloneSession, session is not null);
        return session;
    }

    /// <summary>The clone is the frame as it entered ingress, parsed again, with only the listed metadata.</summary>
    private void CloneToEgress(ReadOnlySpan<byte> frame)
    {
        if (SessionOfClone() is not { } session)
        {
            return;
        }

        (int list, int priority) = (packet.CloneList, packet.Priority);
        HeldPacket held = Pool.Hold(HeldPacket.Step.Ingress, packet, frame);
        packet.Context = new PacketContext { Generation = held.Context.Generation, Label = held.Context.Label };
        packet.StopsAfterParser = true;
        tracer?.Mute();
        ingress.Run(packet, held.Buffer, Device.Headroom);
        packet.CancelRequests();
        packet.Context.Origin = PacketOrigin.IngressClone;
        fieldLists.Keep(list, held.State, packet.State, withHeaders: true);
        SendToSession(session, held.Buffer, packet.Cursor);
        Restore(held);
        packet.Priority = priority;
        Pool.Release(held);
    }

    /// <summary>The packet that goes round again keeps only the metadata of a field list.</summary>
    private HeldPacket? Reenter(PacketOrigin origin, int list, ReadOnlySpan<byte> content)
    {
        HeldPacket? held = Reenter(origin, content);
        if (held is not null)
        {
            fieldLists.Keep(list, packet.State, held.State, withHeaders: origin == PacketOrigin.EgressClone);
        }

        return held;
    }
}
