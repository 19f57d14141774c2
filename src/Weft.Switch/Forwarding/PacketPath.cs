using System.Runtime.CompilerServices;
using Weft.Jit;
using Weft.Model;
using Weft.Switch.Replication;
using Weft.Switch.Tracing;

namespace Weft.Switch.Forwarding;

/// <summary>
/// The way of a packet through one program: its queues, its copies and its return to the parser. A program has two
/// stages or more. Ingress begins with the parser, and takes a plain unicast packet all the way in one call, in the
/// buffer in which it came. Egress is for the packets that were queued or copied. A stage that finishes leaves a frame
/// for <see cref="DevicePacket.EgressPort"/>; after any other result the architecture's subclass says what happens.
/// </summary>
internal abstract class PacketPath
{
    /// <summary>How often one packet may be resubmitted, recirculated or cloned in egress.</summary>
    public const int MaxGenerations = 1024;

    /// <summary>
    /// How often all copies of one frame may go round together, since each can have several children.
    /// </summary>
    public const int MaxReentries = 4096;

    /// <summary>Keeps a packet that gains headers each time round from taking all memory.</summary>
    public const int MaxFrameBytes = 1 << 17;

    private readonly P4Device device;
    private readonly DevicePacket packet;
    private readonly EgressQueues queues;
    private readonly PortSet ports;
    private readonly Tracer? tracer;
    private readonly CompiledStage ingress, egress;
    private readonly FloodOrder flood;
    private readonly Queue<HeldPacket> pending = new();
    private readonly ulong[] original;
    private byte[] replicaBuffer = [];
    private int reentries;

    protected PacketPath(P4Device device, CompiledPipeline code, Tracer? tracer, DevicePacket packet)
    {
        (this.device, this.tracer, this.packet, queues, ports) = (device, tracer, packet, device.Queues, device.Ports);
        (ingress, egress) = (code.Stages[0], code.Stages[1]);
        original = new ulong[packet.StateWords];
        flood = new FloodOrder(ports, device.Random, packet.CpuPort);
        tracer?.Watch(packet, code.Layout);
    }

    protected HeldPacketPool Pool { get; } = new();

    /// <summary>
    /// Whether egress begins with a parser. It then gets a whole frame, which it may overwrite, and a clone is cut
    /// short before it and not after it.
    /// </summary>
    protected bool ParsesInEgress { get; init; }

    /// <summary>Between packets the context and the priority are zero, so that a plain one need not set them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Receive(int port, Span<byte> buffer, int start, long now)
    {
        DevicePacket current = packet;
        (current.Now, current.IngressPort, current.Length) = (now, port, buffer.Length - start);
        int result = ingress.Run(current, buffer, start);
        if (result == Stage.Finished)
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
        packet.Context.Label = tracer?.Arrived(port, frame) ?? default;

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

        Pool.Release(held);
        RunPending();
    }

    /// <summary>
    /// Drops the packet during which an extern's code threw, and its copies that still wait for their turn.
    /// </summary>
    public void Abandon()
    {
        device.Drops.Count(DropReason.ExternFailed, pending.Count);
        pending.Clear();
        packet.Wait = default;
        Drop(DropReason.ExternFailed);
        RunPending();
    }

    /// <summary>Goes on from a stage that ended with a result of the architecture's own.</summary>
    /// <param name="start">Where the frame began, if the stage began with the parser.</param>
    protected abstract void Continue(int result, Span<byte> buffer, int start);

    /// <summary>Called before the egress stage runs on a packet that was queued or copied.</summary>
    protected virtual void BeginEgress()
    {
    }

    /// <summary>Takes what the program has asked for; null if it failed an assertion, and so is dropped.</summary>
    protected Requests? TakeRequests()
    {
        Requests requests = packet.Requests;
        packet.Requests = Requests.None;
        if (!requests.Has(Requests.FailedAssertion))
        {
            return requests;
        }

        device.ReportFailedAssertion(packet.FailedAssertion!);
        tracer?.Blame(packet.FailedAssertion!);
        Drop(DropReason.AssertionFailed);
        return null;
    }

    /// <summary>Sends the packet through a port's queue to egress.</summary>
    protected void Enqueue(int port, Span<byte> buffer, int cursor)
    {
        port = port == ReservedPorts.Cpu ? packet.CpuPort : port;
        if (PassesQueue(port, buffer[cursor..]))
        {
            Egress(port, buffer, cursor);
        }
    }

    /// <summary>Sends the frame that the deparser built.</summary>
    protected void Transmit(Span<byte> buffer)
    {
        Span<byte> frame = packet.TakeFrame(buffer);
        int length = packet.Context.IsTruncated ? packet.Context.TruncatedLength : frame.Length;
        Transmit(packet.EgressPort, frame[..Math.Min(frame.Length, length)]);
    }

    protected void Flood(Span<byte> buffer, int cursor) => Replicate(flood.Shuffle(packet.IngressPort), buffer, cursor);

    protected void Multicast(int group, Span<byte> buffer, int cursor) =>
        Replicate(device.Multicast.ReplicasOf(group).AsSpan(), buffer, cursor);

    /// <summary>Chooses the packet's queue. The classes that have none of their own share the highest.</summary>
    protected void Classify(int classOfService) => (packet.Context.ClassOfService, packet.Priority) =
        (classOfService, (int)Math.Min((uint)classOfService, queues.Priorities - 1));

    protected void SendToSession(CloneSession session, Span<byte> buffer, int cursor)
    {
        bool isCut = session.TruncateTo > 0 && session.TruncateTo < buffer.Length - cursor;
        buffer = ParsesInEgress && isCut ? buffer[..(cursor + session.TruncateTo)] : buffer;
        packet.Context.IsTruncated = !ParsesInEgress && session.TruncateTo > 0;
        packet.Context.TruncatedLength = session.TruncateTo;
        Classify(session.ClassOfService);
        if (session.MulticastGroup is { } group)
        {
            device.FramesMade += session.Replicas.IsEmpty ? 0 : 1;
            Multicast(group, buffer, cursor);
        }

        if (session.MulticastGroup is null || !session.Replicas.IsEmpty)
        {
            Replicate(session.Replicas.AsSpan(), buffer, cursor);
        }
    }

    /// <summary>
    /// Makes a packet that goes round again, after the present one is done; or none, past a limit. It has a copy of the
    /// present one's state, for the caller to change.
    /// </summary>
    protected HeldPacket? Reenter(PacketOrigin origin, ReadOnlySpan<byte> content)
    {
        if (packet.Context.Generation >= MaxGenerations || reentries >= MaxReentries || content.Length > MaxFrameBytes)
        {
            Drop(content.Length > MaxFrameBytes ? DropReason.TooLong : DropReason.RecirculationLimit);
            return null;
        }

        bool isClone = origin is PacketOrigin.IngressClone or PacketOrigin.EgressClone;
        HeldPacket held = Pool.Hold(isClone ? HeldPacket.Step.Replicate : HeldPacket.Step.Ingress, packet, content);
        held.Context = packet.Context with { Origin = origin, Instance = 0, IsTruncated = false };
        held.Context.Generation++;
        pending.Enqueue(held);
        reentries++;
        return held;
    }

    protected void Restore(HeldPacket held)
    {
        held.Restore(packet);
        tracer?.Resumed(held.Context.Label);
    }

    protected void Drop(DropReason reason, int? port = null, int length = 0)
    {
        packet.CancelRequests();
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

    private void Follow(int result, Span<byte> buffer, int start)
    {
        switch (result)
        {
            case Stage.Finished:
                Transmit(buffer);
                break;
            case Stage.Halted:
                Drop(DropReason.LoopLimit);
                break;
            default:
                Continue(result, buffer, start);
                break;
        }
    }

    private void Egress(int port, Span<byte> buffer, int cursor)
    {
        packet.EgressPort = port;
        BeginEgress();
        Follow(egress.Run(packet, buffer, cursor), buffer, cursor);
    }

    protected void Transmit(int port, ReadOnlySpan<byte> frame)
    {
        Port? link = ports[port];
        if (device.IsDraining && (uint)port < PortSet.Capacity)
        {
            queues.Add(port, packet.Priority, Pool.Hold(HeldPacket.Step.Transmit, packet, frame));
        }
        else if (port == packet.CpuPort && device.PacketIn is { } controller)
        {
            tracer?.Sent(port, frame);
            controller(port, frame);
        }
        else if (link is not { IsUp: true })
        {
            DropReason absent = port == packet.CpuPort ? DropReason.NoController : DropReason.NoSuchPort;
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

    private bool PassesQueue(int port, ReadOnlySpan<byte> payload)
    {
        int priority = packet.Priority;
        if ((uint)priority >= queues.Priorities)
        {
            Drop(DropReason.NoSuchQueue, port);
            return false;
        }

        if (device.IsDraining || (uint)port >= PortSet.Capacity || queues.TryPass(port, priority, packet.Now))
        {
            return true;
        }

        if (queues.HasRoom(port, priority))
        {
            tracer?.Queued(port, priority);
            HeldPacket held = Pool.Hold(HeldPacket.Step.Egress, packet, payload);
            held.QueuedAt = packet.ExactTime;
            queues.Add(port, priority, held);
        }
        else
        {
            Drop(DropReason.QueueFull, port);
        }

        return false;
    }

    // Copies that are not parsed again share the buffer: a deparser writes only before the payload, and whatever waits
    // is copied out.
    private void Replicate(ReadOnlySpan<Replica> replicas, Span<byte> buffer, int cursor)
    {
        if (replicas.IsEmpty)
        {
            Drop(DropReason.EmptyGroup);
        }

        PacketContext context = packet.Context;
        device.FramesMade += Math.Max(0, replicas.Length - 1);
        packet.State.CopyTo(original);
        foreach (Replica replica in replicas)
        {
            packet.Context.Instance = replica.Instance;
            if (tracer is not null)
            {
                packet.Context.Label = tracer.Copied(context.Label, context.Origin, replica);
            }

            Enqueue(replica.Port, ParsesInEgress ? CopyOf(buffer, cursor) : buffer, cursor);
            original.CopyTo(packet.State);
            packet.Context = context;
        }
    }

    private Span<byte> CopyOf(Span<byte> buffer, int cursor)
    {
        replicaBuffer = replicaBuffer.Length >= buffer.Length ? replicaBuffer : new byte[2 * buffer.Length];
        buffer[cursor..].CopyTo(replicaBuffer.AsSpan(cursor));
        return replicaBuffer.AsSpan(0, buffer.Length);
    }

    private void RunPending()
    {
        while (pending.TryDequeue(out HeldPacket? held))
        {
            Restore(held);
            if (held.Next == HeldPacket.Step.Ingress)
            {
                (packet.Length, packet.Priority) = (held.Buffer.Length - Device.Headroom, 0);
                tracer?.Reentered(held.Context.Origin);
                Follow(ingress.Run(packet, held.Buffer, Device.Headroom), held.Buffer, Device.Headroom);
            }
            else
            {
                SendToSession(held.Session!, held.Buffer, Device.Headroom);
            }

            Pool.Release(held);
        }

        (packet.Context, packet.Priority, reentries) = (default, 0, 0);
    }
}
