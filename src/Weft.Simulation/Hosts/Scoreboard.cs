namespace Weft.Simulation.Hosts;

/// <summary>
/// What a sender knows of its segments, which it numbers from 0. A segment counts as lost once one that was sent three
/// or more later has arrived, which also finds lost retransmissions.
/// </summary>
internal sealed class Scoreboard
{
    private const int Reordering = 3;

    private readonly Queue<(long Segment, long Order)> transmissions = new();
    private readonly PriorityQueue<long, long> lost = new();
    private Entry[] window = new Entry[16];
    private long sends;
    private long latestArrived = -1;

    private enum State : byte { InFlight, Lost, Arrived }

    /// <summary>All segments below this have arrived.</summary>
    public long Acknowledged { get; private set; }

    /// <summary>The first that was never sent.</summary>
    public long Next { get; private set; }

    public int InFlight { get; private set; }

    /// <summary>The last round trip measured, on a segment that was sent only once; null once it is taken.</summary>
    public long? RoundTrip { get; set; }

    /// <summary>The lowest that is lost and not yet sent again.</summary>
    public long? TakeLost()
    {
        while (lost.TryDequeue(out long segment, out _))
        {
            if (segment >= Acknowledged && At(segment).State == State.Lost)
            {
                return segment;
            }
        }

        return null;
    }

    public void Sent(long segment, long now)
    {
        bool isRepeat = segment < Next;
        if (!isRepeat && ++Next - Acknowledged > window.Length)
        {
            window = [.. window, .. window];
        }

        At(segment) = new Entry { Order = sends, SentAt = now, IsRepeat = isRepeat };
        transmissions.Enqueue((segment, sends++));
        InFlight++;
    }

    /// <summary>
    /// Notes that the segments from one number up to another have arrived, and returns how many are newly acknowledged.
    /// </summary>
    /// <param name="leastRoundTrip">An earlier ACK of a retransmission is for the original.</param>
    public int Arrived(long from, long to, long now, long leastRoundTrip)
    {
        (from, to) = (Math.Max(from, Acknowledged), Math.Min(to, Next));
        int newlyAcked = 0;
        for (long segment = from; segment < to; segment = Math.Max(segment + 1, At(segment).ArrivedUpTo))
        {
            ref Entry entry = ref At(segment);
            if (entry.State != State.Arrived)
            {
                newlyAcked++;
                InFlight -= entry.State == State.InFlight ? 1 : 0;
                entry.State = State.Arrived;
                RoundTrip = entry.IsRepeat ? RoundTrip : now - entry.SentAt;
                latestArrived = entry.IsRepeat && now - entry.SentAt < leastRoundTrip
                    ? latestArrived
                    : Math.Max(latestArrived, entry.Order);
            }
        }

        if (from < to)
        {
            At(from).ArrivedUpTo = Math.Max(At(from).ArrivedUpTo, to);
        }

        return newlyAcked;
    }

    public void Acknowledge(long upTo) => Acknowledged = Math.Clamp(upTo, Acknowledged, Next);

    /// <summary>
    /// Marks what is lost by now, or after a timeout all that is in flight, and tells whether there was any.
    /// </summary>
    public bool FindLosses(bool all = false)
    {
        int before = InFlight;
        while (transmissions.TryPeek(out (long Segment, long Order) oldest)
            && (all || oldest.Order + Reordering <= latestArrived))
        {
            transmissions.Dequeue();
            if (oldest.Segment >= Acknowledged && At(oldest.Segment) is { State: State.InFlight } entry
                && entry.Order == oldest.Order)
            {
                At(oldest.Segment).State = State.Lost;
                lost.Enqueue(oldest.Segment, oldest.Segment);
                InFlight--;
            }
        }

        return InFlight < before;
    }

    // The index is the number modulo the length, so two copies of the old array are a valid new one.
    private ref Entry At(long segment) => ref window[segment & (window.Length - 1)];

    private struct Entry
    {
        public long Order;
        public long SentAt;

        /// <summary>Lets a block that is reported again and again be skipped in one step.</summary>
        public long ArrivedUpTo;

        public State State;
        public bool IsRepeat;
    }
}
