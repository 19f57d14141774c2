using Weft.Network;
using static Weft.Simulation.Hosts.Frames;

namespace Weft.Simulation.Hosts;

/// <summary>
/// The end that accepts a connection and acknowledges its data: every second segment, but at once at the start and
/// around a gap, then with selective acknowledgements (RFC 2018).
/// </summary>
internal sealed class TcpReceiver : TcpEnd
{
    // As in Linux.
    private const long AckDelay = 40 * Clock.Millisecond;
    private const int QuickAcks = 16;
    private const int MaxBlocks = 3;
    private const int MaxFinTries = 6;

    /// <summary>Longer than a sender keeps trying, after which a silent connection is forgotten.</summary>
    private const long IdleTime = 1200 * Clock.Second;

    private readonly uint peerFirst;
    private readonly Alarm delayedAck, timeout;

    /// <summary>What has arrived beyond the first gap, in order. A FIN counts as a byte.</summary>
    private readonly List<(long Start, long End)> islands = [];

    private long next;
    private long? streamEnd;
    private int quickAcks = QuickAcks;
    private int finTries;

    public TcpReceiver(SimulatedHost host, TcpAddress address, uint peerFirst)
        : base(host, address)
    {
        this.peerFirst = peerFirst;
        delayedAck = new Alarm(host.Clock, () => Acknowledge(latest: -1));
        timeout = new Alarm(host.Clock, LoseTimeout);
    }

    private bool IsComplete => next == streamEnd;

    public override void Receive(TcpSegment segment)
    {
        if (segment.Has(TcpControl.Reset) || (IsComplete && segment.Acknowledged == First + 1))
        {
            Close();
            return;
        }

        if (segment.Has(TcpControl.Syn))
        {
            Send(TcpControl.Syn | TcpControl.Ack, First - 1, peerFirst, TcpSegment.SynOptions(Host.Wire.Link.Mtu));
        }
        else if (segment.PayloadBytes > 0 || segment.Has(TcpControl.Fin))
        {
            Take(segment);
        }

        timeout.SetAfter(IsComplete ? Clock.Second : IdleTime);
    }

    private void Take(TcpSegment segment)
    {
        long start = TcpSegment.Unwrap(segment.Sequence, peerFirst, next);
        long end = start + segment.PayloadBytes;
        streamEnd = segment.Has(TcpControl.Fin) ? ++end : streamEnd;
        bool isPlain = start == next && islands.Count == 0;
        if (isPlain)
        {
            next = end;
        }
        else if (end > next)
        {
            AddIsland(start, end);
            quickAcks = QuickAcks;
        }

        if (!isPlain || IsComplete || delayedAck.IsSet || quickAcks > 0)
        {
            quickAcks = Math.Max(0, quickAcks - 1);
            Acknowledge(start);
        }
        else
        {
            delayedAck.SetAfter(AckDelay);
        }
    }

    private void AddIsland(long start, long end)
    {
        int after = islands.Count;
        while (after > 0 && islands[after - 1].Start > end)
        {
            after--;
        }

        int first = after;
        for (; first > 0 && islands[first - 1].End >= start; first--)
        {
            (start, end) = (Math.Min(start, islands[first - 1].Start), Math.Max(end, islands[first - 1].End));
        }

        islands.RemoveRange(first, after - first);
        if (start <= next)
        {
            next = end;
        }
        else
        {
            islands.Insert(first, (start, end));
        }
    }

    /// <param name="latest">The segment just received; its block goes first, and those before it follow.</param>
    private void Acknowledge(long latest)
    {
        delayedAck.Cancel();
        int newest = islands.Count - 1;
        while (newest > 0 && islands[newest].Start > latest)
        {
            newest--;
        }

        int blocks = Math.Min(MaxBlocks, newest + 1);
        Span<byte> options = stackalloc byte[4 + (8 * MaxBlocks)];
        (options[0], options[1], options[2], options[3]) =
            (TcpSegment.NoOperation, TcpSegment.NoOperation, TcpSegment.SelectiveAck, (byte)(2 + (8 * blocks)));
        for (int i = 0; i < blocks; i++)
        {
            Put32(options, 4 + (8 * i), peerFirst + (uint)islands[newest - i].Start);
            Put32(options, 8 + (8 * i), peerFirst + (uint)islands[newest - i].End);
        }

        TcpControl flags = IsComplete ? TcpControl.Ack | TcpControl.Fin : TcpControl.Ack;
        Send(flags, First, peerFirst + (uint)next, blocks == 0 ? [] : options[..(4 + (8 * blocks))]);
    }

    private void LoseTimeout()
    {
        if (IsComplete && ++finTries < MaxFinTries)
        {
            Acknowledge(latest: -1);
            timeout.SetAfter(Clock.Second << finTries);
        }
        else
        {
            Close();
        }
    }

    private void Close()
    {
        delayedAck.Cancel();
        timeout.Cancel();
        Forget();
    }
}
