using System.Runtime.CompilerServices;
using Weft.Network.Topologies;
using Weft.Runtime;
using Weft.Switch;

namespace Weft.Network;

/// <summary>
/// One direction of a link: it sends frames one after the other at its rate, and delivers them after its delay.
/// </summary>
internal sealed class Wire
{
    private readonly Clock clock;
    private readonly FramePool frames;
    private readonly SeededRandom random;
    private readonly Queue<(long Arrival, byte[] Buffer, int End)> inFlight = new();
    private readonly long[] losses = new long[Enum.GetValues<LossReason>().Length];
    private readonly Alarm alarm;
    private readonly long leastLatency;
    private FrameSink? sent, delivered;
    private long framesGiven, bytesGiven;
    private long delay, jitter;
    private double nanosecondsPerByte, loss;

    /// <summary>The receiver, if it is a host and the wire takes no time. It then gets frames without a copy.</summary>
    private HostNode? directHost;

    /// <summary>Whether it will take no time, once the frames from before a change of shape have arrived.</summary>
    private bool isDraining;

    /// <summary>Of the first frame in flight.</summary>
    private long nextArrival = Device.Never;

    public Wire(
        Link link, (LinkEnd End, Node Node) from, (LinkEnd End, Node Node) to, LinkShape shape, NetworkModel network,
        SeededRandom random)
    {
        (Link, (From, Sender), (To, Receiver), Shape, this.random) = (link, from, to, shape, random);
        (clock, frames, leastLatency) = (network.Clock, network.Options.Frames, network.Options.LeastLatency);
        alarm = new Alarm(clock, Advance);
        ReadShape();
        ChooseDelivery();
        IsUp = Sender.HasCarrier && Receiver.HasCarrier;
    }

    /// <summary>Each frame that is put on the wire, with the sender's port.</summary>
    public event FrameSink? Sent
    {
        add => Observe(ref sent, sent + value);
        remove => Observe(ref sent, sent - value);
    }

    /// <summary>Each frame that arrives, with the receiver's port.</summary>
    public event FrameSink? Delivered
    {
        add => Observe(ref delivered, delivered + value);
        remove => Observe(ref delivered, delivered - value);
    }

    /// <summary><see cref="IsPlain"/> may be different.</summary>
    public event Action? Changed;

    /// <summary>Each frame that the wire loses, or that a host could not put on it.</summary>
    public event Action<LossReason, ReadOnlySpan<byte>>? Lost;

    public Link Link { get; }

    /// <summary>The link's other direction.</summary>
    public Wire Reverse => Link.FromA == this ? Link.FromB : Link.FromA;

    public LinkEnd From { get; }

    public LinkEnd To { get; }

    public Node Sender { get; }

    public Node Receiver { get; }

    public LinkShape Shape { get; private set; }

    public bool IsUp { get; private set; }

    /// <summary>Whether a frame is still being sent. When that ends, the sender is told.</summary>
    public bool IsBusy { get; private set; }

    /// <summary>When all that it was given will have been sent.</summary>
    public long FreeAt { get; private set; }

    /// <summary>All that it was given, the lost ones too.</summary>
    public long Frames => framesGiven + Bypassed().Frames;

    /// <inheritdoc cref="Frames"/>
    public long Bytes => bytesGiven + Bypassed().Bytes;

    /// <summary>Whether it only passes frames on, at once and unseen, so that they may as well bypass it.</summary>
    public bool IsPlain =>
        IsUp && TakesNoTime && loss == 0 && !isDraining && (sent, delivered, Input) is (null, null, null);

    /// <summary>What has gone from the sender to the receiver without it.</summary>
    public Func<(long Frames, long Bytes)> Bypassed { get; set; } = static () => default;

    public long LostFrames => losses.Sum();

    /// <summary>Where its frames wait if the receiver is a switch with a packet rate; else null.</summary>
    public InputQueues.PortQueue? Input { get; set; }

    public int FramesInFlight => inFlight.Count + (Input?.Count ?? 0);

    private bool TakesNoTime => delay + jitter + leastLatency == 0 && nanosecondsPerByte == 0;

    public long LostTo(LossReason reason) => losses[(int)reason];

    /// <summary>The sender has checked the frame against the link's MTU.</summary>
    public void Send(ReadOnlySpan<byte> frame)
    {
        (framesGiven, bytesGiven) = (framesGiven + 1, bytesGiven + frame.Length);
        sent?.Invoke(From.Port, frame);
        long now = clock.Now;
        FreeAt = Math.Max(FreeAt, now) + double.ConvertToIntegerNative<long>(frame.Length * nanosecondsPerByte);
        IsBusy = FreeAt > now;
        if (!IsUp || (loss > 0 && random.Fraction() < loss))
        {
            Lose(frame, IsUp ? LossReason.Random : LossReason.LinkDown);
        }
        else if (directHost is not null)
        {
            delivered?.Invoke(To.Port, frame);
            directHost.Receive(frame);
            return;
        }
        else if (frames.Copy(frame) is { } buffer)
        {
            long arrival = Math.Max(FreeAt + (jitter == 0 ? delay : DrawDelay()), now + leastLatency);
            inFlight.Enqueue((arrival, buffer, Device.Headroom + frame.Length));

            // A frame that is due before the one ahead of it waits for that.
            nextArrival = inFlight.Count == 1 ? arrival : nextArrival;
        }
        else
        {
            Lose(frame, LossReason.Overload);
        }

        SetAlarm();
    }

    /// <summary>Counts a frame that a host could not put on the wire.</summary>
    public void Refuse(ReadOnlySpan<byte> frame, LossReason reason)
    {
        (framesGiven, bytesGiven) = (framesGiven + 1, bytesGiven + frame.Length);
        Lose(frame, reason);
    }

    public void SetUp(bool isUp)
    {
        if (IsUp != isUp)
        {
            while (inFlight.TryDequeue(out (long, byte[] Buffer, int End) lost))
            {
                Discard(lost.Buffer, lost.End, LossReason.LinkDown);
            }

            Input?.LinkWentDown();
            (IsUp, IsBusy, FreeAt, nextArrival) = (isUp, false, clock.Now, Device.Never);
            ChooseDelivery();
            Sender.WireChanged(From.Port);
        }
    }

    /// <summary>Hands the receiver a frame that was in flight, and frees its buffer.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Deliver(byte[] buffer, int end)
    {
        delivered?.Invoke(To.Port, buffer.AsSpan(Device.Headroom..end));
        Receiver.Receive(To.Port, buffer.AsSpan(0, end));
        frames.Return(buffer);
    }

    /// <summary>Loses a frame that was in flight, and frees its buffer.</summary>
    public void Discard(byte[] buffer, int end, LossReason reason)
    {
        Lose(buffer.AsSpan(Device.Headroom..end), reason);
        frames.Return(buffer);
    }

    private void Lose(ReadOnlySpan<byte> frame, LossReason reason)
    {
        losses[(int)reason]++;
        Lost?.Invoke(reason, frame);
    }

    /// <summary>Loses no frame and keeps their order. What is still to be sent goes at the new rate.</summary>
    public void Reshape(LinkShape shape)
    {
        (LinkShape before, long oldDelay, double oldPace, long now) = (Shape, delay, nanosecondsPerByte, clock.Now);
        Shape = shape;
        ReadShape();
        for (int left = inFlight.Count; left > 0; left--)
        {
            (long arrival, byte[] buffer, int end) = inFlight.Dequeue();
            long sentAt = Math.Min(arrival - oldDelay, FreeAt);
            arrival = sentAt > now
                ? Retime(sentAt) + (arrival - oldDelay - sentAt) + delay
                : Math.Min(arrival, now + delay + jitter + leastLatency);
            inFlight.Enqueue((arrival, buffer, end));
        }

        (FreeAt, nextArrival) = (Retime(FreeAt), inFlight.Count > 0 ? inFlight.Peek().Arrival : Device.Never);
        Sender.WireReshaped(From.Port, before, Retime);
        ChooseDelivery();
        SetAlarm();

        long Retime(long time) => time <= now ? time : now + (long)((time - now) * (nanosecondsPerByte / oldPace));
    }

    private void ReadShape()
    {
        (delay, jitter, loss) = (Clock.Nanoseconds(Shape.Delay), Clock.Nanoseconds(Shape.Jitter), Shape.Loss);
        nanosecondsPerByte = Shape.BitsPerSecond is { } rate ? 8.0 * Clock.Second / rate : 0;
    }

    private void ChooseDelivery()
    {
        isDraining = TakesNoTime && (IsBusy || inFlight.Count > 0);
        directHost = TakesNoTime && !isDraining ? Receiver as HostNode : null;
        Changed?.Invoke();
    }

    private void Observe(ref FrameSink? observers, FrameSink? wanted)
    {
        observers = wanted;
        Changed?.Invoke();
    }

    private long DrawDelay() => Math.Max(0, delay - jitter + (long)random.Below((2 * (ulong)jitter) + 1));

    private void Advance()
    {
        if (IsBusy && FreeAt <= clock.Now)
        {
            IsBusy = false;
            Sender.WireChanged(From.Port);
        }

        while (nextArrival <= clock.Now && clock.TryStep())
        {
            (_, byte[] buffer, int end) = inFlight.Dequeue();
            nextArrival = inFlight.Count > 0 ? inFlight.Peek().Arrival : Device.Never;
            if (Input is null)
            {
                Deliver(buffer, end);
            }
            else
            {
                Input.Add(buffer, end);
            }
        }

        if (isDraining)
        {
            ChooseDelivery();
        }

        SetAlarm();
    }

    private void SetAlarm() => alarm.Set(IsBusy ? Math.Min(nextArrival, FreeAt) : nextArrival);
}
