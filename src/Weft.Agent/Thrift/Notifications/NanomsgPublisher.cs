using System.Buffers.Binary;
using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Threading.Channels;
using Weft.IO;

namespace Weft.Agent.Thrift.Notifications;

/// <summary>
/// The publishing end of nanomsg's publish/subscribe protocol, on a Unix or TCP socket. Subscribers do their own
/// filtering and send nothing after their protocol header. One that is too slow loses messages.
/// </summary>
internal sealed class NanomsgPublisher : IDisposable
{
    /// <summary>A switch has a controller or two, and perhaps a monitor.</summary>
    private const int MaxSubscribers = 16;

    /// <summary>Messages that wait for one subscriber: a burst of new hosts, at a few dozen bytes each.</summary>
    private const int MaxWaiting = 4096;

    private const byte Publisher = 0x20;
    private const byte Subscriber = 0x21;

    private readonly Listener listener;
    private readonly CancellationTokenSource closing = new();
    private readonly ConcurrentDictionary<Socket, Channel<byte[]>> subscribers = new();

    /// <summary>On a Unix socket a byte of 1 stands before each message's length.</summary>
    private readonly byte[] prefix;

    private int activeSubscribers;

    /// <param name="address"><c>ipc://PATH</c> or <c>tcp://ADDRESS:PORT</c>.</param>
    /// <exception cref="InputException">The address is wrong or taken.</exception>
    public NanomsgPublisher(string address)
    {
        Address = address;
        try
        {
            EndPoint place = address.Split("://", 2) switch
            {
                ["ipc", string path] => RemoveStaleSocket(path),
                ["tcp", string text] => IPEndPoint.Parse(text.Replace("*", "0.0.0.0", StringComparison.Ordinal)),
                _ => throw new FormatException("write ipc://PATH or tcp://ADDRESS:PORT"),
            };
            prefix = place is IPEndPoint ? [] : [1];
            listener = Listener.Open(place, $"publish notifications on {address}");
        }
        catch (Exception error) when (error
            is SocketException or FormatException or ArgumentException or IOException or UnauthorizedAccessException)
        {
            throw new InputException($"cannot publish notifications on {address}: {error.Message}", error);
        }

        listener.Start("notification", Admit);
    }

    public string Address { get; }

    /// <summary>Cheap enough to ask for each packet.</summary>
    public bool HasSubscribers => Volatile.Read(ref activeSubscribers) > 0;

    /// <summary>Never waits.</summary>
    public void Publish(ReadOnlySpan<byte> message)
    {
        byte[] framed = [.. prefix, .. new byte[sizeof(long)], .. message];
        BinaryPrimitives.WriteInt64BigEndian(framed.AsSpan(prefix.Length), message.Length);
        foreach ((_, Channel<byte[]> waiting) in subscribers)
        {
            waiting.Writer.TryWrite(framed);
        }
    }

    public void Dispose()
    {
        closing.Cancel();
        listener.Dispose();
    }

    private static byte[] ProtocolHeader(byte role) => [0, .. "SP"u8, 0, 0, role, 0, 0];

    /// <summary>Removes the socket file of a switch that was killed.</summary>
    private static UnixDomainSocketEndPoint RemoveStaleSocket(string path)
    {
        UnixDomainSocketEndPoint place = new(path);
        if (new FileInfo(path) is { Exists: true, Length: 0 } leftover)
        {
            using Socket probe = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified)
            {
                Blocking = false,
            };
            try
            {
                probe.Connect(place);
            }
            catch (SocketException error) when (error.SocketErrorCode == SocketError.ConnectionRefused)
            {
                leftover.Delete();
            }
        }

        return place;
    }

    private void Admit(Socket socket)
    {
        if (subscribers.Count < MaxSubscribers)
        {
            Channel<byte[]> waiting = subscribers[socket] = Channel.CreateBounded<byte[]>(MaxWaiting);
            _ = BackgroundWork.RunAsync("a subscriber's connection", () => ServeAsync(socket, waiting));
        }
        else
        {
            socket.Dispose();
        }
    }

    private async Task ServeAsync(Socket socket, Channel<byte[]> waiting)
    {
        await using NetworkStream stream = new(socket, ownsSocket: true);
        try
        {
            byte[] header = new byte[8];
            await stream.WriteAsync(ProtocolHeader(Publisher), closing.Token);
            await stream.ReadExactlyAsync(header, closing.Token);
            if (header.SequenceEqual(ProtocolHeader(Subscriber)))
            {
                Interlocked.Increment(ref activeSubscribers);
                Task ended = await Task.WhenAny(SendAsync(), stream.ReadAsync(header, closing.Token).AsTask());
                Interlocked.Decrement(ref activeSubscribers);
                await ended;
            }
        }
        catch (Exception error) when (error is IOException or OperationCanceledException)
        {
            // The peer left, or the switch is closing.
        }
        finally
        {
            subscribers.TryRemove(socket, out _);
            waiting.Writer.Complete();
        }

        async Task SendAsync()
        {
            await foreach (byte[] message in waiting.Reader.ReadAllAsync())
            {
                await stream.WriteAsync(message);
            }
        }
    }
}
