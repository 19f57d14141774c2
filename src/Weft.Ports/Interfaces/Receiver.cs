using System.Runtime.InteropServices;
using Weft.Ports.Linux;

namespace Weft.Ports.Interfaces;

/// <summary>
/// Receives the frames that pass a filter: through a ring, until that <see cref="ReceiveRing.IsStalled"/> or is likely
/// to be, and from then on through a queue.
/// </summary>
internal sealed class Receiver : IDisposable
{
    private readonly NetworkNamespace? space;
    private readonly int? ownMark;
    private readonly ReceiveRing ring;
    private readonly WakeupWatch wakeups;
    private ReceiveQueue? queue;
    private SockFilter[] filter = InterfaceFilter.Only([]);
    private SafeHandle? program;

    /// <param name="ownMark">If given, outgoing frames come in too, except those with this mark.</param>
    public Receiver(NetworkNamespace? space, int? ownMark = null)
    {
        (this.space, this.ownMark) = (space, ownMark);
        ring = NetworkNamespace.Within(space, () => new ReceiveRing(takesOutgoing: ownMark is not null));
        wakeups = new WakeupWatch(ring.Socket.Handle);
    }

    /// <summary>Where the oldest frame is, if there is one.</summary>
    public FrameSource Source => queue is null || ring.HasFrame ? ring : queue;

    /// <summary>False if the kernel has no space for so long a filter.</summary>
    public bool TrySetFilter(SockFilter[] wanted)
    {
        wanted = ownMark is { } mark ? InterfaceFilter.WithoutSent(mark, wanted) : wanted;
        bool isSet = (queue?.Socket ?? ring.Socket).TrySetFilter(wanted);
        filter = isSet ? wanted : filter;
        return isSet;
    }

    /// <summary>Leaves it to an eBPF program which frames come in, instead of a filter.</summary>
    public void SetProgram(SafeHandle wanted) =>
        Libc.Check((queue?.Socket ?? ring.Socket).TrySetProgram(program = wanted) ? 0 : -1, "filter frames by eBPF");

    /// <summary>Lets in the frames of these interfaces. If they are very many, others may come in too.</summary>
    public void AcceptInterfaces(IReadOnlyCollection<int> indexes)
    {
        if (!TrySetFilter(InterfaceFilter.Only(indexes)) &&
            (indexes.Count == 0 || !TrySetFilter(InterfaceFilter.Between(indexes.Min(), indexes.Max()))))
        {
            throw Libc.Failure("filter frames by interface", Libc.LastError);
        }
    }

    /// <summary>Has all later frames come through the queue.</summary>
    public void FallBackToQueue()
    {
        if (queue is null)
        {
            queue = NetworkNamespace.Within(space, () => new ReceiveQueue(takesOutgoing: ownMark is not null));
            bool isSet = (program is null ? queue.Socket.TrySetFilter(filter) : queue.Socket.TrySetProgram(program))
                && ring.Socket.TrySetFilter(InterfaceFilter.Only([]));
            Libc.Check(isSet ? 0 : -1, "filter frames by interface");
            queue.Socket.Listen();
        }
    }

    /// <summary>
    /// How many frames Linux has dropped since this was last asked, and whether one of them stalled the ring.
    /// </summary>
    /// <param name="beforeSleep">
    /// Whether the next drop must wake the loop, since a stalled ring never becomes readable.
    /// </param>
    public (long Frames, bool HasStalled) TakeDrops(bool beforeSleep)
    {
        wakeups.Reset(on: beforeSleep && queue is null);
        long frames = ring.TakeDrops() + (long)(queue?.Socket.TakeStatistics().Dropped ?? 0);
        if (queue is not null || !ring.IsStalled)
        {
            return (frames, false);
        }

        FallBackToQueue();
        return (frames + ring.TakeDrops(), true);
    }

    public void Watch(Poller poller)
    {
        poller.WatchForInput(ring.Socket.Handle);
        if (queue is not null)
        {
            poller.WatchForInput(queue.Socket.Handle);
        }
        else if (wakeups.IsOn)
        {
            poller.WatchForInput(wakeups.Handle);
        }
    }

    public void Dispose()
    {
        wakeups.Dispose();
        ring.Dispose();
        queue?.Dispose();
    }
}
