using System.Buffers.Binary;
using System.Diagnostics;
using Weft.IO;
using Weft.Model;
using Weft.Packets;
using Weft.Ports.Offloads;

namespace Weft.Ports.Linux;

/// <summary>
/// Lets a host send whole frames on one interface, and receive those for a family of destination addresses, past its
/// own network stack.
/// </summary>
internal sealed class FrameSocket : IDisposable
{
    private readonly PacketSocket socket = new();
    private readonly Poller poller = new();
    private readonly byte[] incoming = new byte[OffloadHeader.Size + Ethernet.MaxFrameBytes];
    private readonly string name;

    /// <param name="destination">The first four bytes of the addresses.</param>
    /// <exception cref="InputException">The interface cannot be used.</exception>
    public FrameSocket(string name, ReadOnlySpan<byte> destination)
    {
        this.name = name;
        try
        {
            using LinkMonitor links = new();
            int index = links.Find(name) switch
            {
                null => throw new InputException($"there is no interface '{name}'"),
                { IsEthernet: false } => throw new InputException($"{name} is not an Ethernet interface"),
                { IsUp: false } => throw new InputException($"{name} is down"),
                LinkState link => link.Index,
            };
            if (!socket.TrySetFilter(InterfaceFilter.Beginning(BinaryPrimitives.ReadInt32BigEndian(destination))))
            {
                throw Libc.Failure("set a socket's filter", Libc.LastError);
            }

            socket.Set(PacketSocket.PacketOption.IgnoreOutgoing, 1);
            socket.SetPromiscuous(index, on: true);
            socket.Listen(index);
            Mac = socket.BoundMac();
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>The interface's own address.</summary>
    public ulong Mac { get; }

    /// <summary>A frame for which Linux has no space is lost, as it could be on the wire.</summary>
    public void Send(ReadOnlySpan<byte> frame)
    {
        byte[] outgoing = [.. new byte[OffloadHeader.Size], .. frame];
        if (Libc.Write(socket.Handle, outgoing, outgoing.Length) < 0
            && Libc.LastError is not (Errno.EAGAIN or Errno.ENOBUFS))
        {
            throw Libc.Failure($"send on {name}", Libc.LastError);
        }
    }

    /// <summary>The next frame, which is valid until the next call; or nothing, if the time runs out.</summary>
    public ReadOnlySpan<byte> Receive(TimeSpan timeout, CancellationToken stop)
    {
        long start = Stopwatch.GetTimestamp();
        using CancellationTokenRegistration waking = stop.Register(poller.Wake);
        while (true)
        {
            stop.ThrowIfCancellationRequested();
            int length = (int)Libc.Recv(socket.Handle, incoming, incoming.Length, 0);
            if (length > OffloadHeader.Size)
            {
                return incoming.AsSpan(OffloadHeader.Size..length);
            }

            TimeSpan left = timeout - Stopwatch.GetElapsedTime(start);
            if (left <= TimeSpan.Zero)
            {
                return [];
            }

            poller.WatchForInput(socket.Handle);
            poller.Sleep((long)left.TotalNanoseconds);
            poller.TakeWake();
        }
    }

    public void Dispose()
    {
        socket.Dispose();
        poller.Dispose();
    }
}
