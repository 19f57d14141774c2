using Weft.Network;
using static Weft.Simulation.Hosts.Frames;

namespace Weft.Simulation.Hosts;

/// <summary>
/// The end that opens a connection and sends: Reno's slow start and congestion avoidance (RFC 5681), fast recovery with
/// selective acknowledgements, and timeouts (RFC 6298), all with Linux's constants.
/// </summary>
internal sealed class TcpSender : TcpEnd
{
    private const int InitialWindow = 10;
    private const long InitialTimeout = Clock.Second;
    private const long LeastMargin = 200 * Clock.Millisecond;
    private const long MaxTimeout = 120 * Clock.Second;
    private const int MaxSynRepeats = 6, MaxRepeats = 15;

    private readonly TcpFlow flow;
    private readonly Scoreboard board = new();
    private readonly Alarm timeout;
    private uint? peerFirst;

    /// <summary>Known once the peer has answered the SYN.</summary>
    private int segmentBytes, receiveWindow;

    private long segments;
    private double window = InitialWindow;
    private double threshold = double.MaxValue;

    /// <summary>The window is halved once for all losses below this segment.</summary>
    private long recoveryEnd;

    private bool isRecovering;
    private int mostInFlight;
    private (long Mean, long Deviation, long Least)? roundTrip;
    private int backoffs;

    public TcpSender(SimulatedHost host, TcpAddress address, TcpFlow flow)
        : base(host, address)
    {
        this.flow = flow;
        timeout = new Alarm(host.Clock, TimeOut);
        SendSyn();
    }

    /// <summary>Whether it is in line for the host's interface.</summary>
    public bool IsWaiting { get; set; }

    private long Now => Host.Clock.Now;

    private long Timeout => Math.Min(
        MaxTimeout, (roundTrip is { } known
            ? known.Mean + Math.Max(LeastMargin, 4 * known.Deviation)
            : InitialTimeout) << backoffs);

    public override void Receive(TcpSegment segment)
    {
        if (segment.Has(TcpControl.Reset))
        {
            Close();
        }
        else if (segment.Has(TcpControl.Syn) && peerFirst is null && segment.Acknowledged == First)
        {
            Measure(backoffs == 0 ? Now - flow.StartedAt : null);
            (peerFirst, backoffs) = (segment.Sequence + 1, 0);
            segmentBytes = Math.Min(segment.MaxSegmentSize, TcpSegment.PayloadWithin(Host.Wire.Link.Mtu));
            segments = Math.Max(1, (flow.Bytes + segmentBytes - 1) / segmentBytes);
            receiveWindow = (ushort.MaxValue << TcpSegment.WindowScale) / segmentBytes;
            timeout.Cancel();
            Send(TcpControl.Ack, First, peerFirst.Value);
            Host.Tcp.Offer(this);
        }
        else if (!segment.Has(TcpControl.Syn) && peerFirst is not null)
        {
            TakeAcknowledgement(segment);
        }
    }

    /// <summary>Sends a segment if the windows allow one, lost ones first.</summary>
    public bool SendNext() => !flow.HasEnded && board.InFlight < (int)window && SendRegardless();

    private bool SendRegardless()
    {
        long? repeat = board.TakeLost();
        if (repeat is null && (board.Next == segments || board.Next - board.Acknowledged >= receiveWindow))
        {
            return false;
        }

        long segment = repeat ?? board.Next;
        long start = segment * segmentBytes;
        board.Sent(segment, Now);
        mostInFlight = Math.Max(mostInFlight, board.InFlight);
        flow.Retransmissions += repeat is null ? 0 : 1;
        TcpControl flags = segment == segments - 1 ? TcpControl.Ack | TcpControl.Fin : TcpControl.Ack;
        Send(flags, First + (uint)start, peerFirst!.Value,
            payload: (int)Math.Min(segmentBytes, flow.Bytes - start));
        if (!timeout.IsSet)
        {
            timeout.SetAfter(Timeout);
        }

        return true;
    }

    private void TakeAcknowledgement(TcpSegment segment)
    {
        (long before, long upTo, long least) =
            (board.Acknowledged, SegmentAt(segment.Acknowledged), roundTrip?.Least ?? 0);
        int newlyAcked = board.Arrived(before, upTo, Now, least);
        board.Acknowledge(upTo);
        for (ReadOnlySpan<byte> blocks = segment.SackBlocks; blocks.Length >= 8; blocks = blocks[8..])
        {
            newlyAcked += board.Arrived(SegmentAt(U32(blocks, 0)), SegmentAt(U32(blocks, 4)), Now, least);
        }

        Measure(board.RoundTrip);
        board.RoundTrip = null;
        flow.BytesAcknowledged = Math.Min(flow.Bytes, board.Acknowledged * segmentBytes);
        if (board.Acknowledged == segments)
        {
            flow.FinishedAt = Now;
            Send(TcpControl.Ack, First + (uint)flow.Bytes + 1, peerFirst!.Value + 1);
            Close();
            return;
        }

        if (board.Acknowledged > before)
        {
            backoffs = 0;
            timeout.Set(board.Acknowledged < board.Next ? Now + Timeout : Switch.Device.Never);
        }

        AdjustWindow(newlyAcked);
        Host.Tcp.Offer(this);
    }

    private void AdjustWindow(int arrived)
    {
        isRecovering &= board.Acknowledged < recoveryEnd;
        if (board.FindLosses() && board.Acknowledged >= recoveryEnd)
        {
            (window, isRecovering) = (Halve(), true);
            SendRegardless();
            timeout.SetAfter(Timeout);
        }
        else if (!isRecovering && window < threshold)
        {
            // The window does not grow while the host's own link, and not the network, limits the sender.
            window = window < 2 * mostInFlight ? Math.Min(threshold, window + arrived) : window;
        }
        else if (!isRecovering && window < mostInFlight + 1)
        {
            window += arrived / window;
        }
    }

    private double Halve()
    {
        (recoveryEnd, mostInFlight) = (board.Next, 0);
        return threshold = Math.Max(2, window / 2);
    }

    /// <summary>
    /// The number of the segment that begins at a sequence number, or their count for the one after the FIN.
    /// </summary>
    private long SegmentAt(uint sequence)
    {
        long place = TcpSegment.Unwrap(sequence, First, board.Acknowledged * segmentBytes);
        return place > flow.Bytes ? segments : Math.Min(place / segmentBytes, segments - 1);
    }

    private void Measure(long? sample)
    {
        if (sample is { } time)
        {
            roundTrip = roundTrip is (long mean, long deviation, long least)
                ? (mean + ((time - mean) / 8), deviation + ((Math.Abs(time - mean) - deviation) / 4),
                    Math.Min(least, time))
                : (time, time / 2, time);
        }
    }

    private void SendSyn()
    {
        Send(TcpControl.Syn, First - 1, 0, TcpSegment.SynOptions(Host.Wire.Link.Mtu));
        timeout.SetAfter(Timeout);
    }

    private void TimeOut()
    {
        flow.Timeouts++;
        if (++backoffs > (peerFirst is null ? MaxSynRepeats : MaxRepeats))
        {
            Close();
        }
        else if (peerFirst is null)
        {
            SendSyn();
        }
        else
        {
            threshold = board.Acknowledged >= recoveryEnd ? Halve() : threshold;
            (window, isRecovering, recoveryEnd) = (1, false, board.Next);
            board.FindLosses(all: true);
            timeout.SetAfter(Timeout);
            Host.Tcp.Offer(this);
        }
    }

    private void Close()
    {
        flow.HasEnded = true;
        timeout.Cancel();
        Forget();
    }
}
