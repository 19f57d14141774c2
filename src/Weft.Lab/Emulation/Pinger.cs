using System.Buffers.Binary;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Weft.Ports.Offloads;

namespace Weft.Lab.Emulation;

/// <summary>Sends ICMP echo requests from a host, so that no ping program needs to be installed.</summary>
internal sealed class Pinger(EmulatedHost from) : IDisposable
{
    private const byte EchoRequest = 8, EchoReply = 0;
    private const int MessageBytes = 64, IdentityOffset = 4;

    private readonly Socket socket = from.OpenSocket(AddressFamily.InterNetwork, SocketType.Raw, ProtocolType.Icmp);
    private readonly byte[] request = new byte[MessageBytes];
    private readonly byte[] packet = new byte[2 * MessageBytes];
    private readonly HashSet<int> answered = [];

    /// <summary>The identifier and the sequence number, as one.</summary>
    private int identity = Random.Shared.Next() << 16;

    /// <summary>Replies seen so far to requests that had been answered already.</summary>
    public int Duplicates { get; private set; }

    /// <summary>The round-trip time, or null if no reply came in time.</summary>
    public TimeSpan? Ping(IPAddress target, TimeSpan patience)
    {
        request.AsSpan().Clear();
        request[0] = EchoRequest;
        BinaryPrimitives.WriteInt32BigEndian(request.AsSpan(IdentityOffset), ++identity);
        BinaryPrimitives.WriteUInt16BigEndian(request.AsSpan(2), InternetChecksum.Of(InternetChecksum.Sum(request)));
        IPEndPoint destination = new(target, 0);
        long sent = Stopwatch.GetTimestamp();
        socket.SendTo(request, destination);
        for (TimeSpan left = patience; left > TimeSpan.Zero && socket.Poll(left, SelectMode.SelectRead);)
        {
            int? reply = ReadReply();
            TimeSpan elapsed = Stopwatch.GetElapsedTime(sent);
            if (reply is { } number && !answered.Add(number))
            {
                Duplicates++;
            }
            else if (reply == identity)
            {
                return elapsed;
            }

            left = patience - elapsed;
        }

        return null;
    }

    public void Dispose() => socket.Dispose();

    private int? ReadReply()
    {
        int length = socket.Receive(packet);
        ReadOnlySpan<byte> message = packet.AsSpan((4 * (packet[0] & 0xF))..length);
        bool isIntact = message.Length == MessageBytes && InternetChecksum.Of(InternetChecksum.Sum(message)) == 0;
        return isIntact && message[0] == EchoReply
            ? BinaryPrimitives.ReadInt32BigEndian(message[IdentityOffset..])
            : null;
    }
}
