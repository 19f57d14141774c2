using Weft.Network;
using Weft.Packets;
using static Weft.Simulation.Hosts.Frames;

namespace Weft.Simulation.Hosts;

/// <summary>Full-sized datagrams at a steady rate, and how many of them arrived.</summary>
internal sealed class UdpStream
{
    public const int PayloadBytes = Ethernet.Mtu - IpHeader.IPv4Bytes - UdpSockets.HeaderBytes;

    public long Sent { get; set; }

    public long Received { get; set; }
}

/// <summary>A host's UDP: it sends streams, and counts those that it receives.</summary>
internal sealed class UdpSockets(SimulatedHost host)
{
    public const int HeaderBytes = 8;

    private const int FirstPort = 5001;

    private readonly List<UdpStream> listening = [];

    /// <param name="bitsPerSecond">Of payload.</param>
    public UdpStream Stream(SimulatedHost receiver, long bitsPerSecond, long until)
    {
        UdpStream stream = new();
        int port = FirstPort + receiver.Udp.listening.Count;
        receiver.Udp.listening.Add(stream);
        long start = host.Clock.Now;
        Alarm next = null!;
        next = new Alarm(host.Clock, () =>
        {
            Span<byte> message = host.NewMessage(HeaderBytes + UdpStream.PayloadBytes);
            Put16(message, 0, port);
            Put16(message, 2, port);
            Put16(message, 4, message.Length);
            Put32(message, HeaderBytes, (uint)stream.Sent++);
            host.Send(receiver.Address, IPProtocol.Udp, message, UdpHeader.ChecksumOffset);
            double due = start + (8.0 * UdpStream.PayloadBytes * stream.Sent * Clock.Second / bitsPerSecond);
            next.Set(due < until ? (long)due : Switch.Device.Never);
        });
        next.Set(start);
        return stream;
    }

    /// <summary>False if the datagram is malformed.</summary>
    public bool Receive(ReadOnlySpan<byte> message)
    {
        if (message.Length < HeaderBytes || U16(message, 4) != message.Length)
        {
            return false;
        }

        listening.ElementAtOrDefault(U16(message, 2) - FirstPort)?.Received += 1;
        return true;
    }
}
