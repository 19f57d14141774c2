using Weft.Runtime;

namespace Weft.Protocols.Amaru;

/// <summary>
/// The switch at the other end of a port. It counts as up from when it echoes this end's session, which shows that the
/// link works both ways, until its HELLOs stop.
/// </summary>
internal sealed class Neighbour(int port, AmaruOptions options, Framing framing, LabelTable table, SeededRandom random)
{
    public const int MissedHellos = 4;

    private const long Millisecond = 1_000_000;

    /// <summary>After this many HELLOs without an answer, the port is sent only every tenth.</summary>
    private const int EagerHellos = 10;

    /// <summary>The most triggered HELLOs in one interval: enough for a handshake, too few for a storm.</summary>
    private const int EarlyHellos = 3;

    /// <summary>
    /// A link that has lately brought traffic from the controller is sent HELLOs at least this often. A frame that
    /// cannot be sent is the quickest sign of a lost carrier, and this end may have no other to send.
    /// </summary>
    private const long BusyInterval = 10 * Millisecond, BusyTime = 1000 * Millisecond;

    private readonly LabelExchange labels = new(new Hop(options.Id, (ushort)port, (byte)random.Next()), table);
    private ulong session = random.Next(), endedSession, theirSession;
    private ulong sent, lastNumber;
    private long nextHello, silentAt, patience, busyUntil;
    private int unanswered, earlyHellos = EarlyHellos;
    private bool isHelloWanted;

    public int Port => port;

    public uint Id { get; private set; }

    public bool IsAlive { get; private set; }

    public long Deadline => IsAlive ? Math.Min(nextHello, silentAt) : nextHello;

    public FieldWriter Begin() => framing.Begin();

    public void Send(FrameKind kind, FieldWriter body) =>
        framing.Send(port, new FrameHeader(kind, options.Id, session, theirSession, ++sent), body);

    /// <summary>Drops its labels, and begins again with a session that no earlier frame can have echoed.</summary>
    public void Forget(long now)
    {
        if (theirSession != 0)
        {
            (endedSession, session) = (session, random.Next());
        }

        labels.Forget(now);
        (IsAlive, theirSession, nextHello, unanswered) = (false, 0, now, 0);
    }

    /// <summary>Acts on a frame. True if it is fresh and from the neighbour.</summary>
    public bool Hear(FrameHeader header, ReadOnlySpan<byte> body, long now)
    {
        if (header.Kind == FrameKind.Hello)
        {
            return HearHello(header, new FieldReader(body), now);
        }

        if (!Believe(header, now))
        {
            return false;
        }

        if (header.Kind == FrameKind.Offer)
        {
            labels.ReadOffers(new FieldReader(body));
        }
        else if (header.Kind == FrameKind.Withdrawal)
        {
            labels.ReadWithdrawal(new FieldReader(body), now);
        }
        else if (header.Kind == FrameKind.Downward)
        {
            (busyUntil, nextHello) = (now + BusyTime, Math.Min(nextHello, now + BusyInterval));
        }

        return true;
    }

    public void CheckSilence(long now)
    {
        if (IsAlive && now >= silentAt)
        {
            Forget(now);
        }
    }

    /// <summary>Sends what is due.</summary>
    public void Speak(long now)
    {
        if (now >= nextHello)
        {
            SendHello();
            unanswered = IsAlive ? 0 : Math.Min(unanswered + 1, EagerHellos);
            long interval = options.HelloMilliseconds * Millisecond * (unanswered == EagerHellos ? 10 : 1);
            nextHello = now + (IsAlive && now < busyUntil ? Math.Min(interval, BusyInterval) : interval);
            earlyHellos = EarlyHellos;
        }
        else if (isHelloWanted && earlyHellos > 0)
        {
            SendHello();
            earlyHellos--;
        }

        if (IsAlive)
        {
            labels.Tell(this);
        }
    }

    private bool HearHello(FrameHeader header, FieldReader body, long now)
    {
        (ulong ended, int interval, bool wantsOffers) = (body.Long(), body.Short(), body.Byte() != 0);
        if (body.WasCutShort)
        {
            return false;
        }

        if (IsAlive && ended == theirSession)
        {
            Forget(now);
        }

        if (!IsAlive)
        {
            IsAlive = header.Echo == session;
            isHelloWanted = true;
            nextHello = unanswered == EagerHellos ? now : nextHello;
            (Id, theirSession, lastNumber, unanswered) = (header.Sender, header.Session, 0, 0);
            patience = MissedHellos * Math.Max(interval, AmaruOptions.LeastHelloMilliseconds) * Millisecond;
            silentAt = now + patience;
        }

        if (!Believe(header, now))
        {
            return false;
        }

        labels.ReadList(body);
        isHelloWanted |= labels.IsMissingOffers;
        if (wantsOffers)
        {
            labels.OfferAgain(this);
        }

        return true;
    }

    private bool Believe(FrameHeader header, long now)
    {
        if (!IsAlive || header.Session != theirSession || header.Echo != session || header.Number <= lastNumber)
        {
            return false;
        }

        (lastNumber, silentAt) = (header.Number, now + patience);
        return true;
    }

    private void SendHello()
    {
        FieldWriter body = Begin();
        body.Long(endedSession);
        body.Short(options.HelloMilliseconds);
        body.Byte(labels.IsMissingOffers ? 1 : 0);
        labels.WriteList(ref body);
        Send(FrameKind.Hello, body);
        isHelloWanted = false;
    }
}
