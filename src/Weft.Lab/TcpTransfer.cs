using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace Weft.Lab;

/// <summary>What a TCP connection carried, and whether every byte came as it was sent.</summary>
internal sealed record TcpTransfer(long Bytes, TimeSpan Time, bool IsIntact)
{
    /// <summary>A prime, so that no lost or repeated segment can leave the stream in step with the pattern.</summary>
    private const int PatternBytes = 131_071;

    private static readonly TimeSpan MaxWait = TimeSpan.FromSeconds(15);

    public double BitsPerSecond => 8 * Bytes / Time.TotalSeconds;

    /// <summary>
    /// Sends a pattern from one host to another, at <paramref name="address"/>, for as long as
    /// <paramref name="wantsMore"/> says so, given the bytes sent and the time taken.
    /// </summary>
    public static TcpTransfer Run(
        EmulatedHost from, EmulatedHost to, IPAddress address, Func<long, TimeSpan, bool> wantsMore)
    {
        byte[] pattern = new byte[PatternBytes];
        new Random(1).NextBytes(pattern);
        using Socket listener = Open(to, address);
        using Socket sender = Open(from, address);
        try
        {
            listener.Bind(new IPEndPoint(address, 0));
            listener.Listen();
            sender.Connect(listener.LocalEndPoint!);
            using Socket receiver = listener.Accept();
            Stopwatch clock = Stopwatch.StartNew();
            Task<(long Bytes, bool Matches)> receiving =
                Task.Factory.StartNew(() => Receive(receiver, pattern), TaskCreationOptions.LongRunning);
            long sent = 0;
            while (wantsMore(sent, clock.Elapsed))
            {
                sent += sender.Send(pattern.AsSpan((int)(sent % PatternBytes)));
            }

            sender.Shutdown(SocketShutdown.Send);
            (long bytes, bool matches) = receiving.GetAwaiter().GetResult();
            return new TcpTransfer(bytes, clock.Elapsed, matches && bytes == sent);
        }
        catch (SocketException error)
        {
            throw new IOException($"TCP from {from.Name} to {to.Name} failed: {error.Message}", error);
        }
    }

    private static Socket Open(EmulatedHost host, IPAddress address)
    {
        Socket socket = host.OpenSocket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        socket.SendTimeout = socket.ReceiveTimeout = (int)MaxWait.TotalMilliseconds;
        return socket;
    }

    private static (long Bytes, bool Matches) Receive(Socket socket, byte[] pattern)
    {
        byte[] buffer = new byte[PatternBytes];
        (long total, bool matches) = (0, true);
        while (true)
        {
            ReadOnlySpan<byte> expected = pattern.AsSpan((int)(total % PatternBytes));
            int count = socket.Receive(buffer.AsSpan(0, expected.Length));
            if (count == 0)
            {
                return (total, matches);
            }

            matches &= expected.StartsWith(buffer.AsSpan(0, count));
            total += count;
        }
    }
}
