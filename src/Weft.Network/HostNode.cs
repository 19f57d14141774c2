using Weft.Network.Topologies;
using Weft.Switch;

namespace Weft.Network;

/// <summary>
/// Where frames enter and leave the network: an interface of a host. A switch's frames wait for a link in its own
/// egress queues, where its program sees them, and a host's wait here.
/// </summary>
internal abstract class HostNode(Clock clock) : Node
{
    /// <summary>When each waiting frame will begin to be sent.</summary>
    private readonly Queue<long> waiting = [];

    private readonly Port port = new(0, "eth0");

    public Clock Clock { get; } = clock;

    /// <summary>On which it sends.</summary>
    public Wire Wire { get; private set; } = null!;

    public sealed override void Plug(int port, Wire wire) => (Wire, this.port.Mtu) = (wire, wire.Link.Mtu);

    public sealed override void Receive(int port, Span<byte> buffer) => Receive(buffer[Device.Headroom..]);

    public abstract void Receive(ReadOnlySpan<byte> frame);

    public sealed override void WireChanged(int port)
    {
        waiting.Clear();
        OnWireIdle();
    }

    public sealed override void WireReshaped(int port, LinkShape before, Func<long, long> retime)
    {
        for (int left = waiting.Count; left > 0; left--)
        {
            waiting.Enqueue(retime(waiting.Dequeue()));
        }
    }

    /// <summary>False if the frame is lost at once, because it does not fit the link or its queue is full.</summary>
    public bool TrySend(ReadOnlySpan<byte> frame)
    {
        if (!port.Fits(frame) || (Wire.IsBusy && !TryQueue()))
        {
            Wire.Refuse(frame, port.Fits(frame) ? LossReason.QueueFull : LossReason.BadLength);
            return false;
        }

        Wire.Send(frame);
        return true;
    }

    /// <summary>Nothing waits any more: all was sent, or the link went down or came up.</summary>
    protected virtual void OnWireIdle()
    {
    }

    private bool TryQueue()
    {
        while (waiting.TryPeek(out long start) && start <= Clock.Now)
        {
            waiting.Dequeue();
        }

        if (waiting.Count >= Wire.Shape.Queue)
        {
            return false;
        }

        waiting.Enqueue(Wire.FreeAt);
        return true;
    }
}
