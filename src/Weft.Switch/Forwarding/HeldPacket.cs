namespace Weft.Switch.Forwarding;

/// <summary>A packet that waits: in a queue, or for its turn after the packet that caused it.</summary>
internal sealed class HeldPacket
{
    public PacketContext Context;

    private ulong[] state = [];
    private byte[] bytes = [];
    private int end;
    private int ingressPort;
    private int length;

    public enum Step
    {
        Ingress,

        /// <summary>To the replicas of <see cref="Session"/>.</summary>
        Replicate,
        Egress,

        /// <summary>The bytes are a finished frame.</summary>
        Transmit,
    }

    public Step Next { get; set; }

    public Replication.CloneSession? Session { get; set; }

    /// <summary>Whether its state is laid out for the code with probes, in which it must then go on.</summary>
    public bool IsTraced => Next != Step.Transmit && Context.Label.Packet != 0;

    public long HeldSince { get; private set; }

    /// <summary>The same moment by the device's <see cref="Device.Clock"/>, for timestamps.</summary>
    public long QueuedAt { get; set; }

    public int DepthBefore { get; set; }

    /// <summary>The bytes begin at <see cref="Device.Headroom"/>.</summary>
    public Span<byte> Buffer => bytes.AsSpan(0, end);

    public int Footprint => bytes.Length + (state.Length * sizeof(ulong));

    public void Save(DevicePacket packet, ReadOnlySpan<byte> content)
    {
        end = Device.Headroom + content.Length;
        bytes = bytes.Length >= end ? bytes : new byte[end];
        state = state.Length == packet.StateWords ? state : new ulong[packet.StateWords];
        content.CopyTo(bytes.AsSpan(Device.Headroom));
        packet.State.CopyTo(state);
        (Context, ingressPort, length, HeldSince) = (packet.Context, packet.IngressPort, packet.Length, packet.Now);
    }

    public void Restore(DevicePacket packet)
    {
        state.CopyTo(packet.State);
        (packet.Context, packet.IngressPort, packet.Length) = (Context, ingressPort, length);
    }

    /// <summary>The saved state, for the architecture to change.</summary>
    public Span<ulong> State => state;
}

/// <summary>Held packets are reused, so that queueing and cloning allocate nothing once they have warmed up.</summary>
internal sealed class HeldPacketPool
{
    private const int MaxSpare = 256;

    private readonly Stack<HeldPacket> spare = new();

    public HeldPacket Hold(HeldPacket.Step next, DevicePacket packet, ReadOnlySpan<byte> content)
    {
        HeldPacket held = spare.TryPop(out HeldPacket? used) ? used : new HeldPacket();
        held.Save(packet, content);
        held.Next = next;
        return held;
    }

    public void Release(HeldPacket held)
    {
        if (spare.Count < MaxSpare)
        {
            spare.Push(held);
        }
    }
}
