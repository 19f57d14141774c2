namespace Weft.Protocols.Amaru;

/// <summary>
/// One end of the way between a switch and its root. It keeps what it sent lately, and sends that again when the path
/// changes; the other end drops what it has had. So a failure costs TCP no segment, and no wait for its timer.
/// </summary>
/// <param name="member">The switch at the end away from the root.</param>
internal sealed class Tunnel(uint member, uint stream, FrameKind direction)
{
    /// <summary>A full Ethernet frame with a VLAN tag. Two packets hold that on the longest path.</summary>
    public const int MaxFrameBytes = 1518;

    /// <summary>More than TCP's first flight. It repairs a longer burst quickly by itself.</summary>
    private const int KeptFrames = 64;

    /// <summary>Longer than missed HELLOs take to tell of a failure.</summary>
    private const long KeptNanoseconds = 1_000_000_000;

    private const int Window = 128;

    private readonly Queue<(uint Sequence, long SentAt, byte[] Frame)> kept = [];
    private (Neighbour? Next, byte[] Route, uint Serial) path = (null, [], 0);
    private (uint Sequence, byte[] Bytes)? firstFragment;
    private uint sent, newest;
    private uint? theirStream;

    /// <summary>Bit N stands for the packet N before the newest.</summary>
    private UInt128 seen;

    public ReadOnlySpan<byte> Route => path.Route;

    /// <summary>Takes another path, or none, and sends on it what the last one may have lost.</summary>
    public void Follow(Neighbour? next, byte[] route, uint serial, long now)
    {
        path = (next, route, serial);
        if (direction == FrameKind.Upward)
        {
            Announce(PayloadKind.Moved);
        }

        Age(now);
        foreach ((uint sequence, _, byte[] frame) in kept)
        {
            Transmit(sequence, PayloadKind.Whole, frame);
        }
    }

    public void Announce(PayloadKind kind) => Transmit(++sent, kind, []);

    public void Send(ReadOnlySpan<byte> frame, long now)
    {
        kept.Enqueue((++sent, now, [.. frame]));
        Age(now);
        Transmit(sent, PayloadKind.Whole, frame);
    }

    public void Age(long now)
    {
        while (kept.Count > KeptFrames || (kept.Count > 0 && now - kept.Peek().SentAt > KeptNanoseconds))
        {
            kept.Dequeue();
        }
    }

    /// <summary>Whether the other end sent it after all that has come so far.</summary>
    public bool IsNewest(TunnelPacket packet) => packet.Stream != theirStream || (int)(packet.Sequence - newest) > 0;

    /// <summary>The frame that a packet holds or completes; empty if there is none, or it has come before.</summary>
    public ReadOnlySpan<byte> Unpack(TunnelPacket packet)
    {
        if (packet.Stream != theirStream)
        {
            (theirStream, newest, seen, firstFragment) = (packet.Stream, packet.Sequence, 0, null);
        }

        switch (packet.Kind)
        {
            case PayloadKind.FirstFragment:
                firstFragment = (packet.Sequence, [.. packet.Payload]);
                return [];
            case PayloadKind.LastFragment:
                return firstFragment is (uint sequence, byte[] first) && sequence == packet.Sequence && Mark(sequence)
                    ? (byte[])[.. first, .. packet.Payload]
                    : [];
            default:
                return Mark(packet.Sequence) && packet.Kind == PayloadKind.Whole ? packet.Payload : [];
        }
    }

    /// <summary>
    /// Notes a sequence number; false for a duplicate. One from before the window moves the window back, since a
    /// duplicate frame does no harm and a window stuck far ahead would.
    /// </summary>
    private bool Mark(uint sequence)
    {
        if (newest - sequence >= Window)
        {
            uint ahead = sequence - newest;
            (newest, seen) = (sequence, ahead < Window ? seen << (int)ahead : 0);
        }

        UInt128 bit = UInt128.One << (int)(newest - sequence);
        bool isNew = (seen & bit) == 0;
        seen |= bit;
        return isNew;
    }

    private void Transmit(uint sequence, PayloadKind kind, ReadOnlySpan<byte> payload)
    {
        TunnelPacket packet = new()
        {
            Member = member,
            Stream = stream,
            Sequence = sequence,
            Serial = path.Serial,
            Kind = kind,
            Route = path.Route,
            Payload = payload,
        };
        packet.Position = direction == FrameKind.Upward ? packet.Hops - 1 : 1;
        if (payload.Length <= packet.Room)
        {
            packet.Send(path.Next, direction);
        }
        else
        {
            Transmit(sequence, PayloadKind.FirstFragment, payload[..packet.Room]);
            Transmit(sequence, PayloadKind.LastFragment, payload[packet.Room..]);
        }
    }
}
