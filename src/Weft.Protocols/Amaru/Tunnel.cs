namespace Weft.Protocols.Amaru;

/// <summary>
/// One end of the way between a switch and its root. It keeps what it sent lately, and sends that again when the path
/// changes; the other end drops what it has had. So a failure costs TCP no segment, and no wait for its timer.
/// </summary>
/// <param name="member">The switch at the end away from the root.</param>
internal sealed class Tunnel(uint member, uint stream, FrameKind direction)
{
    /// <summary>A full Ethernet frame with a VLAN tag. Two parcels hold that on the longest path.</summary>
    public const int MaxFrameBytes = 1518;

    /// <summary>More than TCP's first flight. It repairs a longer burst quickly by itself.</summary>
    private const int KeptFrames = 64;

    /// <summary>Longer than missed HELLOs take to tell of a failure.</summary>
    private const long KeptNanoseconds = 1_000_000_000;

    private const int Window = 128;

    private readonly Queue<(uint Sequence, long SentAt, byte[] Frame)> kept = [];
    private (Neighbour? Next, byte[] Route, uint Serial) path = (null, [], 0);
    private (uint Sequence, byte[] Bytes)? firstPart;
    private uint sent, newest;
    private uint? theirStream;

    /// <summary>Bit N stands for the parcel N before the newest.</summary>
    private UInt128 seen;

    public ReadOnlySpan<byte> Route => path.Route;

    /// <summary>Takes another path, or none, and sends on it what the last one may have lost.</summary>
    public void Follow(Neighbour? next, byte[] route, uint serial, long now)
    {
        path = (next, route, serial);
        if (direction == FrameKind.Upward)
        {
            Announce(Cargo.Moved);
        }

        Age(now);
        foreach ((uint sequence, _, byte[] frame) in kept)
        {
            Transmit(sequence, Cargo.Whole, frame);
        }
    }

    public void Announce(Cargo news) => Transmit(++sent, news, []);

    public void Send(ReadOnlySpan<byte> frame, long now)
    {
        kept.Enqueue((++sent, now, [.. frame]));
        Age(now);
        Transmit(sent, Cargo.Whole, frame);
    }

    public void Age(long now)
    {
        while (kept.Count > KeptFrames || (kept.Count > 0 && now - kept.Peek().SentAt > KeptNanoseconds))
        {
            kept.Dequeue();
        }
    }

    /// <summary>Whether the other end sent it after all that has come so far.</summary>
    public bool IsNewest(Parcel parcel) => parcel.Stream != theirStream || (int)(parcel.Sequence - newest) > 0;

    /// <summary>The frame that a parcel holds or completes; empty if there is none, or it has come before.</summary>
    public ReadOnlySpan<byte> Unpack(Parcel parcel)
    {
        if (parcel.Stream != theirStream)
        {
            (theirStream, newest, seen, firstPart) = (parcel.Stream, parcel.Sequence, 0, null);
        }

        switch (parcel.Cargo)
        {
            case Cargo.FirstPart:
                firstPart = (parcel.Sequence, [.. parcel.Payload]);
                return [];
            case Cargo.LastPart:
                return firstPart is (uint sequence, byte[] first) && sequence == parcel.Sequence && Mark(sequence)
                    ? (byte[])[.. first, .. parcel.Payload]
                    : [];
            default:
                return Mark(parcel.Sequence) && parcel.Cargo == Cargo.Whole ? parcel.Payload : [];
        }
    }

    /// <summary>
    /// Notes a sequence number; false if it was seen already. One that is too old to tell moves the window back: a
    /// doubled frame does no harm, but a window stuck far ahead would.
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

    private void Transmit(uint sequence, Cargo cargo, ReadOnlySpan<byte> payload)
    {
        Parcel parcel = new()
        {
            Member = member,
            Stream = stream,
            Sequence = sequence,
            Serial = path.Serial,
            Cargo = cargo,
            Route = path.Route,
            Payload = payload,
        };
        parcel.Position = direction == FrameKind.Upward ? parcel.Hops - 1 : 1;
        if (payload.Length <= parcel.Room)
        {
            parcel.Send(path.Next, direction);
        }
        else
        {
            Transmit(sequence, Cargo.FirstPart, payload[..parcel.Room]);
            Transmit(sequence, Cargo.LastPart, payload[parcel.Room..]);
        }
    }
}
