using System.Runtime.CompilerServices;
using Weft.Jit;
using Weft.Model;
using Weft.Switch.Replication;
using Weft.Switch.Tracing;

namespace Weft.Switch.V1Model;

/// <summary>
/// The way of a packet through one program, as BMv2's "simple_switch.md" describes it. A plain unicast packet runs
/// through one call of generated code, in the buffer in which it came.
/// </summary>
internal sealed class PacketPath
{
    /// <summary>How often one packet may be resubmitted, recirculated or cloned in egress.</summary>
    public const int MaxGenerations = 1024;

    /// <summary>
    /// How often all copies of one frame may go round together, since each can have several children.
    /// </summary>
    public const int MaxReentries = 4096;

    /// <summary>Keeps a packet that gains headers each time round from taking all memory.</summary>
    public const int MaxFrameBytes = 1 << 17;

    private readonly V1Switch device;
    private readonly V1Packet packet;
    private readonly EgressQueues queues;
    private readonly PortSet ports;
    private readonly Tracer? tracer;
    private readonly CompiledStage ingress, egress, deparser;
    private readonly int dropPort;
    private readonly int cpuPort;
    private readonly FieldLists fieldLists;
    private readonly FloodOrder flood;
    private readonly CloneSession? toController;
    private readonly HeldPacketPool pool = new();
    private readonly Queue<HeldPacket> pending = new();
    private readonly ulong[] original;
    private int reentries;
    private bool isRetiring;

    public PacketPath(V1Switch device, Pipeline pipeline, CompiledPipeline code, Tracer? tracer)
    {
        (this.device, this.tracer, queues, ports) = (device, tracer, device.Queues, device.Ports);
        (dropPort, cpuPort) = (device.Options.DropPort, device.Options.CpuPort ?? -1);
        (ingress, egress, deparser) = (code.Stages[0], code.Stages[1], code.Stages.ElementAtOrDefault(2));
        packet = new V1Packet(device, pipeline, code);
        original = new ulong[packet.StateWords];
        (fieldLists, flood) = (new FieldLists(pipeline, code.Layout), new FloodOrder(ports, device.Random, cpuPort));
        toController = cpuPort < 0 ? null : new CloneSession([new Replica(cpuPort, 0)]);
        tracer?.Watch(packet, code.Layout);
    }

    /// <summary>Between packets the trail and the priority are zero, so that a plain one need not set them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Receive(int port, Span<byte> buffer, int start, long now)
    {
        V1Packet current = packet;
        (current.Now, current.IngressPort, current.Length) = (now, port, buffer.Length - start);
        int result = ingress.Run(current, buffer, start);
        if (result == CompiledStage.Finished)
        {
            device.Send(ports[current.EgressPort]!, current.TakeFrame(buffer));
        }
        else
        {
            Follow(result, buffer, start);
            RunPending();
        }
    }

    /// <summary>Begins the trace of a frame that is about to be received.</summary>
    public void Announce(int port, ReadOnlySpan<byte> frame) =>
        packet.Trail.Label = tracer?.Arrived(port, frame) ?? default;

    /// <summary>Goes on with a packet that has left its queue.</summary>
    public void Resume(EgressQueues.Departure departure, long now)
    {
        HeldPacket held = departure.Packet;
        (packet.Now, packet.Priority) = (now, departure.Priority);
        if (held.Next == HeldPacket.Step.Transmit)
        {
            Transmit(departure.Port, held.Buffer[Device.Headroom..]);
        }
        else
        {
            Restore(held);
            packet.Wait = (packet.ExactTime - held.QueuedAt, held.DepthBefore, departure.DepthAfter);
            Egress(departure.Port, held.Buffer, Device.Headroom);
            packet.Wait = default;
        }

        pool.Release(held);
        RunPending();
    }

    /// <summary>
    /// Runs egress for all that waits, and leaves it waiting as finished frames, which need no program.
    /// </summary>
    public void Retire(long now)
    {
        isRetiring = true;
        foreach (EgressQueues.Departure departure in queues.TakeAll())
        {
            device.ResumeSafely(this, departure, now);
        }
    }

    /// <summary>
    /// Drops the packet during which an extern's code threw, and its copies that still wait for their turn.
    /// </summary>
    public void Abandon()
    {
        device.Drops.Count(DropReason.ExternFailed, pending.Count);
        pending.Clear();
        (packet.StopsAfterParser, packet.Wait) = (false, default);
        Drop(DropReason.ExternFailed);
        RunPending();
    }

    /// <summary>Goes on from where a stage ended.</summary>
    /// <param name="start">Where the frame began, if the stage began with the parser.</param>
    private void Follow(int result, Span<byte> buffer, int start)
    {
        switch (result)
        {
            case CompiledStage.Finished:
                Transmit(packet.EgressPort, Finish(buffer));
                break;
            case V1Stages.AfterIngress:
                LeaveIngress(buffer, start);
                break;
            case V1Stages.AfterEgress:
                LeaveEgress(buffer);
                break;
            default:
                Drop(DropReason.LoopLimit);
                break;
        }
    }

    private void Enqueue(int port, Span<byte> buffer, int cursor)
    {
        if (PassesQueue(port, buffer[cursor..]))
        {
            Egress(port, buffer, cursor);
        }
    }

    private void Egress(int port, Span<byte> buffer, int cursor)
    {
        packet.EgressPort = port;
        Follow(egress.Run(packet, buffer, cursor), buffer, cursor);
    }

    private Span<byte> Finish(Span<byte> buffer)
    {
        Span<byte> frame = packet.TakeFrame(buffer);
        return packet.Trail.IsTruncated ? frame[..Math.Min(frame.Length, packet.Trail.TruncatedLength)] : frame;
    }

    private void Transmit(int port, ReadOnlySpan<byte> frame)
    {
        Port? link = ports[port];
        if (isRetiring && (uint)port < PortSet.Capacity)
        {
            queues.Add(port, packet.Priority, pool.Hold(HeldPacket.Step.Transmit, packet, frame));
        }
        else if (port == cpuPort && device.PacketIn is { } controller)
        {
            tracer?.Sent(port, frame);
            controller(port, frame);
        }
        else if (link is not { IsUp: true })
        {
            DropReason absent = port == cpuPort ? DropReason.NoController : DropReason.NoSuchPort;
            Drop(link is null ? absent : DropReason.PortDown, port, frame.Length);
        }
        else if (!link.Fits(frame))
        {
            Drop(link.MisfitOf(frame.Length), port, frame.Length);
        }
        else
        {
            tracer?.Sent(port, frame);
            device.Send(link, frame);
        }
    }

    private void LeaveIngress(Span<byte> buffer, int start)
    {
        (Requests requests, bool floods) = (packet.Requests, packet.Floods);
        (int spec, int group, int cursor, int list) =
            (packet.EgressSpec, packet.MulticastGroup, packet.Cursor, packet.ReentryList);
        if (FailsAssertion())
        {
            return;
        }

        if (requests.Has(Requests.Clone))
        {
            CloneToEgress(buffer[start..]);
        }

        if (requests.Has(Requests.Resubmit))
        {
            Reenter(InstanceType.Resubmitted, list, buffer[start..]);
        }
        else if (floods || group != 0)
        {
            // As in BMv2, no copy of a packet inherits its truncation.
            (packet.Trail.Type, packet.Trail.IsTruncated) = (InstanceType.Replica, false);
            ReadOnlySpan<Replica> replicas =
                floods ? flood.Draw(packet.IngressPort) : device.Multicast.ReplicasOf(group).AsSpan();
            Replicate(replicas, buffer, cursor);
        }
        else if (spec == dropPort)
        {
            Drop(requests.Has(Requests.ExternDrop) ? DropReason.Extern : DropReason.Ingress);
        }
        else
        {
            packet.Trail.Type = InstanceType.Normal;
            Enqueue(spec, buffer, cursor);
        }
    }

    private void LeaveEgress(Span<byte> buffer)
    {
        Requests requests = packet.Requests;
        if (FailsAssertion())
        {
            return;
        }

        if (requests.Has(Requests.Clone) && SessionOfClone() is { } session
            && Reenter(InstanceType.EgressClone, packet.CloneList, buffer[packet.Cursor..]) is { } clone)
        {
            clone.Session = session;
        }

        if (packet.EgressSpec == dropPort)
        {
            Drop(requests.Has(Requests.ExternDrop) ? DropReason.Extern : DropReason.Egress);
            return;
        }

        if (requests.Has(Requests.Clone) && deparser.Run(packet, buffer, packet.Cursor) == CompiledStage.Halted)
        {
            Drop(DropReason.LoopLimit);
            return;
        }

        packet.Requests = Requests.None;
        if (requests.Has(Requests.Recirculate))
        {
            Reenter(InstanceType.Recirculated, packet.ReentryList, packet.TakeFrame(buffer));
        }
        else
        {
            Transmit(packet.EgressPort, Finish(buffer));
        }
    }

    /// <summary>Takes the packet's requests away, and drops it if one of them says that an assertion failed.</summary>
    private bool FailsAssertion()
    {
        bool fails = packet.Requests.Has(Requests.FailedAssertion);
        packet.Requests = Requests.None;
        if (fails)
        {
            device.ReportFailedAssertion(packet.FailedAssertion!);
            Drop(DropReason.AssertionFailed);
        }

        return fails;
    }

    private bool PassesQueue(int port, ReadOnlySpan<byte> payload)
    {
        int priority = packet.Priority;
        if ((uint)priority >= queues.Priorities)
        {
            Drop(DropReason.NoSuchQueue, port);
            return false;
        }

        if (isRetiring || (uint)port >= PortSet.Capacity || queues.TryPass(port, priority, packet.Now))
        {
            return true;
        }

        if (queues.HasRoom(port, priority))
        {
            tracer?.Queued(port, priority);
            HeldPacket held = pool.Hold(HeldPacket.Step.Egress, packet, payload);
            held.QueuedAt = packet.ExactTime;
            queues.Add(port, priority, held);
        }
        else
        {
            Drop(DropReason.QueueFull, port);
        }

        return false;
    }

    // All copies share the buffer: a deparser writes only before the payload, and whatever waits is copied out.
    private void Replicate(ReadOnlySpan<Replica> replicas, Span<byte> buffer, int cursor)
    {
        if (replicas.IsEmpty)
        {
            Drop(DropReason.EmptyGroup);
        }

        Trail trail = packet.Trail;
        device.FramesMade += Math.Max(0, replicas.Length - 1);
        packet.State.CopyTo(original);
        foreach (Replica replica in replicas)
        {
            packet.Trail.Instance = replica.Instance;
            if (tracer is not null)
            {
                packet.Trail.Label = tracer.Copied(trail.Label, trail.Type, replica);
            }

            Enqueue(replica.Port, buffer, cursor);
            original.CopyTo(packet.State);
            packet.Trail = trail;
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
        HeldPacket held = pool.Hold(HeldPacket.Step.Ingress, packet, frame);
        packet.Trail = new Trail { Generation = held.Trail.Generation, Label = held.Trail.Label };
        packet.StopsAfterParser = true;
        tracer?.Mute();
        ingress.Run(packet, held.Buffer, Device.Headroom);
        (packet.StopsAfterParser, packet.Requests, packet.Trail.Type) =
            (false, Requests.None, InstanceType.IngressClone);
        fieldLists.Keep(list, held.State, packet.State, withHeaders: true);
        SendToSession(session, held.Buffer, packet.Cursor);
        Restore(held);
        packet.Priority = priority;
        pool.Release(held);
    }

    private void SendToSession(CloneSession session, Span<byte> buffer, int cursor)
    {
        (packet.Trail.IsTruncated, packet.Trail.TruncatedLength) = (session.TruncateTo > 0, session.TruncateTo);
        packet.Priority = Math.Min(session.ClassOfService, queues.Priorities - 1);
        if (session.MulticastGroup is { } group)
        {
            device.FramesMade += session.Replicas.IsEmpty ? 0 : 1;
            Replicate(device.Multicast.ReplicasOf(group).AsSpan(), buffer, cursor);
        }

        if (session.MulticastGroup is null || !session.Replicas.IsEmpty)
        {
            Replicate(session.Replicas.AsSpan(), buffer, cursor);
        }
    }

    /// <summary>Makes a packet that goes round again, after the present one is done; or none, past a limit.</summary>
    private HeldPacket? Reenter(InstanceType type, int list, ReadOnlySpan<byte> content)
    {
        if (packet.Trail.Generation >= MaxGenerations || reentries >= MaxReentries || content.Length > MaxFrameBytes)
        {
            Drop(content.Length > MaxFrameBytes ? DropReason.TooLong : DropReason.RecirculationLimit);
            return null;
        }

        bool isClone = type == InstanceType.EgressClone;
        HeldPacket held = pool.Hold(isClone ? HeldPacket.Step.Replicate : HeldPacket.Step.Ingress, packet, content);
        fieldLists.Keep(list, packet.State, held.State, withHeaders: isClone);
        held.Trail = packet.Trail with { Type = type, Instance = 0, IsTruncated = false };
        held.Trail.Generation++;
        pending.Enqueue(held);
        reentries++;
        return held;
    }

    private void RunPending()
    {
        while (pending.TryDequeue(out HeldPacket? held))
        {
            Restore(held);
            if (held.Next == HeldPacket.Step.Ingress)
            {
                (packet.Length, packet.Priority) = (held.Buffer.Length - Device.Headroom, 0);
                tracer?.Reentered(held.Trail.Type);
                Follow(ingress.Run(packet, held.Buffer, Device.Headroom), held.Buffer, Device.Headroom);
            }
            else
            {
                SendToSession(held.Session!, held.Buffer, Device.Headroom);
            }

            pool.Release(held);
        }

        (packet.Trail, packet.Priority, reentries) = (default, 0, 0);
    }

    private void Restore(HeldPacket held)
    {
        held.Restore(packet);
        tracer?.Resumed(held.Trail.Label);
    }

    private void Drop(DropReason reason, int? port = null, int length = 0)
    {
        packet.Requests = Requests.None;
        packet.DiscardFrame();
        if (port is { } number)
        {
            device.Drops.CountAt(reason, number, length);
        }
        else
        {
            device.Drops.Count(reason);
        }

        tracer?.Dropped(reason, port, length);
    }
}
