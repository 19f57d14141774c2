using System.Buffers.Binary;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Weft.Packets;

namespace Weft.Lab;

/// <summary>Sends ICMP or ICMPv6 echo requests from a host, so that no ping program needs to be installed.</summary>
internal sealed class Pinger(EmulatedHost from, bool isIPv6 = false) : IDisposable
{
    private const byte EchoRequest = 8, EchoReply = 0, EchoRequestV6 = 128, EchoReplyV6 = 129;
    private const int MessageBytes = 64, IdentityOffset = 4;

    private readonly byte[] request = new byte[MessageBytes];
    private readonly byte[] packet = new byte[2 * MessageBytes];
    private readonly HashSet<int> answered = [];

    /// <summary>The identifier and the sequence number, as one.</summary>
    private int identity = Random.Shared.Next() << 16;

    /// <summary>Readable when <see cref="ReadReply"/> would not wait.</summary>
    public Socket Socket { get; } = isIPv6
        ? from.OpenSocket(AddressFamily.InterNetworkV6, SocketType.Raw, ProtocolType.IcmpV6)
        : from.OpenSocket(AddressFamily.InterNetwork, SocketType.Raw, ProtocolType.Icmp);

    /// <summary>Replies seen so far to requests that had been answered already.</summary>
    public int Duplicates { get; private set; }

    /// <summary>The round-trip time, or null if no reply came in time.</summary>
    public TimeSpan? Ping(IPAddress target, TimeSpan timeout)
    {
        long sent = Stopwatch.GetTimestamp();
        Send(target);
        for (TimeSpan left = timeout; left > TimeSpan.Zero && Socket.Poll(left, SelectMode.SelectRead);)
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

            left = timeout - elapsed;
        }

        return null;
    }

    /// <summary>The identity that the reply will have, or null if the host has no route or no link.</summary>
    public int? Send(IPAddress target)
    {
        request.AsSpan().Clear();
        request[0] = isIPv6 ? EchoRequestV6 : EchoRequest;
        BinaryPrimitives.WriteInt32BigEndian(request.AsSpan(IdentityOffset), ++identity);
        BinaryPrimitives.WriteUInt16BigEndian(request.AsSpan(2), InternetChecksum.Of(InternetChecksum.Sum(request)));
        try
        {
            Socket.SendTo(request, new IPEndPoint(target, 0));
            return identity;
        }
        catch (SocketException)
        {
            return null;
        }
    }

    public void Dispose() => Socket.Dispose();

    /// <summary>Takes the next ICMP message, and gives its identity if it is a reply.</summary>
    public int? ReadReply()
    {
        // For IPv6, Linux takes off the IP header, and sees to the checksum in both directions.
        int length = Socket.Receive(packet);
        ReadOnlySpan<byte> message = packet.AsSpan((isIPv6 ? 0 : 4 * (packet[0] & 0xF))..length);
        bool isIntact = message.Length == MessageBytes
            && (isIPv6 || InternetChecksum.Of(InternetChecksum.Sum(message)) == 0);
        return isIntact && message[0] == (isIPv6 ? EchoReplyV6 : EchoReply)
            ? BinaryPrimitives.ReadInt32BigEndian(message[IdentityOffset..])
            : null;
    }
}
