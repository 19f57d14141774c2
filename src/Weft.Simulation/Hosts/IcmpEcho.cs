using Weft.Packets;
using static Weft.Simulation.Hosts.Frames;

namespace Weft.Simulation.Hosts;

/// <summary>One echo request, and what became of it.</summary>
internal sealed class Ping(long sentAt)
{
    public long SentAt { get; } = sentAt;

    /// <summary>In nanoseconds, with the time for ARP if that was needed; null while there is no answer.</summary>
    public long? RoundTrip { get; set; }

    public int Replies { get; set; }
}

/// <summary>Sends and answers ICMP echo requests, of the size that ping uses.</summary>
internal sealed class IcmpEcho(SimulatedHost host)
{
    private const int HeaderBytes = 8, DataBytes = 56;
    private const byte Request = 8, Reply = 0;

    private readonly List<Ping> sent = [];

    public Ping Send(uint destination)
    {
        // The identifier and the sequence number together count the requests.
        Span<byte> message = host.NewMessage(HeaderBytes + DataBytes);
        message[0] = Request;
        Put32(message, 4, (uint)sent.Count);
        sent.Add(new Ping(host.Clock.Now));
        host.Send(destination, IPProtocol.Icmp, message, checksumAt: 2);
        return sent[^1];
    }

    /// <summary>False if the message is malformed.</summary>
    public bool Receive(uint source, ReadOnlySpan<byte> message)
    {
        if (message.Length < HeaderBytes)
        {
            return false;
        }

        if (message[0] == Request)
        {
            Span<byte> answer = host.NewMessage(message.Length);
            message[4..].CopyTo(answer[4..]);
            host.Send(source, IPProtocol.Icmp, answer, checksumAt: 2);
        }
        else if (message[0] == Reply && U32(message, 4) < sent.Count)
        {
            Ping ping = sent[(int)U32(message, 4)];
            ping.RoundTrip ??= host.Clock.Now - ping.SentAt;
            ping.Replies++;
        }

        return true;
    }
}
