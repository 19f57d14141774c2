using Weft.Runtime.Externs;

namespace Weft.Protocols;

/// <summary>
/// A switch's ports as HELLO finds them: leading to hosts, or to switches over links that work or have failed.
/// </summary>
internal sealed class Neighbourhood(ArpPath protocol)
{
    private const long Millisecond = 1_000_000;

    private readonly List<Neighbour> all = [];
    private Neighbour?[] byPort = [];
    private ulong? identity;
    private ulong clock;
    private long nextHello;

    /// <summary>In nanoseconds; 0 turns HELLO off, and repair with it.</summary>
    public long HelloInterval
    {
        get;
        set => (field, nextHello) = (value, 0);
    } = 1000 * Millisecond;

    /// <summary>By when a silent failure has been found.</summary>
    public long FailureTime => 4 * HelloInterval;

    public IEnumerable<Neighbour> All => all.OrderBy(link => link.Port);

    private ulong Identity => identity ??= protocol.DrawNumber();

    /// <summary>Null for a port that is not up, and for all while HELLO is off.</summary>
    public Neighbour? this[int port] => HelloInterval != 0 && (uint)port < (uint)byPort.Length ? byPort[port] : null;

    public Wave NextWave(ulong step = 1) => new(clock += step, Identity);

    public void PortChanged(int port, bool isUp)
    {
        Array.Resize(ref byPort, Math.Max(byPort.Length, port + 1));
        if (isUp && byPort[port] is null)
        {
            all.Add(byPort[port] = new Neighbour(port, cameLate: identity is not null));
        }
        else if (!isUp && byPort[port] is { } gone)
        {
            all.Remove(gone);
            byPort[port] = null;
        }
    }

    /// <summary>Whether the message is one of repair, from a link that works.</summary>
    public bool Receive(RepairMessage message, int port, long now)
    {
        if (this[port] is not { } link || (message.Kind != RepairKind.Hello && !link.IsAlive))
        {
            return false;
        }

        clock = Math.Max(clock, message.Wave.Sequence);
        if (message.Kind != RepairKind.Hello)
        {
            return true;
        }

        if (link.IsHost(now))
        {
            // The link was broken when this switch started, so what came over it since was taken for local hosts.
            protocol.Table.ForgetPort(port);
        }

        // Three HELLOs in a row may be lost.
        bool isNews = now >= link.HeardUntil;
        (link.IsSwitch, link.HeardUntil) = (true, now + (7 * (message.Interval * Millisecond) / 2));
        if (message.HearsYou)
        {
            (link.AliveUntil, link.HasFailed) = (link.HeardUntil, false);
        }

        if (isNews || !message.HearsYou)
        {
            Greet(link, now);
        }

        return false;
    }

    /// <summary>
    /// For a new source on a host's port. The port may be a link that was broken at its last HELLO, and the
    /// answer ends any loop through it within a round trip.
    /// </summary>
    public void Challenge(Neighbour link, long now)
    {
        if (link.IsHost(now) && now >= link.ChallengedUntil)
        {
            link.ChallengedUntil = now + Millisecond;
            Greet(link, now);
        }
    }

    /// <summary>Sends the HELLOs that are due, marks silent links as failed, and returns when to call again.</summary>
    public long Advance(long now)
    {
        if (HelloInterval == 0)
        {
            return ExternObject.Never;
        }

        bool isDue = now >= nextHello;
        long next = nextHello = isDue ? now + HelloInterval : nextHello;
        foreach (Neighbour link in all)
        {
            if (isDue || link.GreetedAt is null)
            {
                Greet(link, now);
            }

            if (link.IsAlive && now >= link.AliveUntil)
            {
                (link.AliveUntil, link.HasFailed) = (0, true);
                protocol.Table.ForgetPort(link.Port);
            }

            long due = link.IsAlive ? link.AliveUntil : link.GreetedAt!.Value + Neighbour.Probation;
            next = due > now ? Math.Min(next, due) : next;
        }

        return next;
    }

    /// <summary>From a random port on, so that repairs share the load as floods do.</summary>
    public void Flood(RepairMessage message, int except)
    {
        int first = all.Count == 0 ? 0 : (int)(protocol.DrawNumber() % (uint)all.Count);
        for (int i = 0; i < all.Count; i++)
        {
            if (all[(first + i) % all.Count].Port is int port && port != except)
            {
                Pass(message, port);
            }
        }
    }

    public void Pass(RepairMessage message, int port)
    {
        if (this[port] is { IsAlive: true } && message.Hops < byte.MaxValue)
        {
            Send(message with { Hops = (byte)(message.Hops + 1) }, port);
        }
    }

    private void Greet(Neighbour link, long now)
    {
        link.GreetedAt ??= now;
        RepairMessage hello = new(RepairKind.Hello, new Wave(clock, Identity))
        {
            HearsYou = now < link.HeardUntil,
            Interval = (uint)Math.Min(HelloInterval / Millisecond, uint.MaxValue),
        };
        Send(hello, link.Port);
    }

    private void Send(RepairMessage message, int port)
    {
        Span<byte> frame = stackalloc byte[RepairMessage.FrameBytes];
        message.Write(frame, Identity);
        protocol.Transmit(port, frame);
    }
}
