using Weft.Network.Topologies;
using Weft.Switch;

namespace Weft.Lab.Cabling;

/// <summary>One end of a link. It gives what it sends the link's rate, queue, loss and delay.</summary>
/// <param name="device">The switch, or the panel that has the host's interface.</param>
/// <param name="owner">Null at a host, and at an end that is on another machine.</param>
internal sealed class Jack(
    LiveLink link, LinkEnd end, Device device, Port port, CabledSwitch? owner, Agenda agenda, FramePool frames)
{
    private const long NanosecondsPerSecond = 1_000_000_000;

    private readonly long rate = link.ShapeAt(end).BitsPerSecond ?? 0;
    private readonly long delay = link.ShapeAt(end).Delay.Ticks * TimeSpan.NanosecondsPerTick;
    private readonly double loss = link.ShapeAt(end).Loss;

    /// <summary>When each of a host's waiting frames will begin to be sent.</summary>
    private readonly Queue<long> waiting = [];

    private Action? onFree;
    private long freeAt;

    /// <summary>What the division by the rate has left over so far.</summary>
    private long remainder;

    /// <summary>Each frame that leaves or arrives here.</summary>
    public event FrameSink? Passed;

    public LiveLink Link { get; } = link;

    public LinkEnd End { get; } = end;

    public Port Port { get; } = port;

    public bool HasInterface => owner is null;

    public bool IsHost => HasInterface && End != Link.Tunnel?.Far;

    public long FramesToHost { get; private set; }

    private Jack Peer => field ??= Link.Ends.First(other => other != this);

    public void Send(ReadOnlySpan<byte> frame)
    {
        Passed?.Invoke(Port.Number, frame);
        Link.Frames++;
        long arrival = agenda.Now + delay;
        if (!Link.IsUp || (rate > 0 && !TryReserve(frame.Length, out arrival))
            || (loss > 0 && Random.Shared.NextDouble() < loss))
        {
            Link.Lost++;
        }
        else if (Peer.HasInterface && rate == 0 && delay == 0)
        {
            Peer.HandToHost(frame);
        }
        else if (!frames.TryCarry(frame, Peer, arrival))
        {
            Link.Lost++;
        }
    }

    /// <param name="buffer">The frame, after <see cref="Device.Headroom"/>.</param>
    public void Arrive(Span<byte> buffer)
    {
        if (owner is null)
        {
            HandToHost(buffer[Device.Headroom..]);
            return;
        }

        Passed?.Invoke(Port.Number, buffer[Device.Headroom..]);
        device.Receive(Port.Number, buffer, Device.Headroom, agenda.Now);
        owner.MakeDue();
    }

    public void FollowLink()
    {
        freeAt = 0;
        waiting.Clear();
        if (owner is not null)
        {
            Port.IsBusy = false;
            device.Ports.SetCarrier(Port, Link.IsUp);
            owner.MakeDue();
        }
    }

    private void HandToHost(ReadOnlySpan<byte> frame)
    {
        Passed?.Invoke(Port.Number, frame);
        FramesToHost++;
        device.Output(Port.Number, frame);
    }

    /// <summary>
    /// A switch's frames wait in its own egress queue, where its program sees them, and a host's wait here.
    /// </summary>
    private bool TryReserve(int bytes, out long arrival)
    {
        arrival = 0;
        while (waiting.TryPeek(out long start) && start <= agenda.Now)
        {
            waiting.Dequeue();
        }

        if (waiting.Count >= Link.Spec.Shape.Queue)
        {
            return false;
        }

        if (owner is null && freeAt > agenda.Now)
        {
            waiting.Enqueue(freeAt);
        }

        (long duration, remainder) = Math.DivRem((8 * bytes * NanosecondsPerSecond) + remainder, rate);
        freeAt = Math.Max(freeAt, agenda.Now) + duration;
        arrival = freeAt + delay;
        if (owner is not null)
        {
            Port.IsBusy = true;
            agenda.At(freeAt, onFree ??= OnFree);
        }

        return true;
    }

    private void OnFree()
    {
        if (agenda.Now >= freeAt)
        {
            Port.IsBusy = false;
            owner!.MakeDue();
        }
    }
}
