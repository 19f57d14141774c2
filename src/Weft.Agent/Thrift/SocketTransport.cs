using System.Net.Sockets;
using Thrift.Transport;

namespace Weft.Agent.Thrift;

/// <summary>
/// A buffered, blocking transport on which a message has a budget of bytes and of time. Every operation is complete
/// when it returns, so the protocol's tasks are too.
/// </summary>
internal sealed class SocketTransport : TEndpointTransport
{
    private const int BufferBytes = 16 << 10;

    private readonly Socket socket;
    private readonly byte[] received = new byte[BufferBytes];
    private readonly BufferedStream toSend;
    private (int Start, int End) unread;
    private long budget;
    private long? deadline;

    public SocketTransport(Socket socket)
        : base(null)
    {
        this.socket = socket;
        socket.NoDelay = true;
        toSend = new BufferedStream(new NetworkStream(socket), BufferBytes);
    }

    public override bool IsOpen => socket.Connected;

    /// <summary>Waits for as long as it takes; false if the peer closed the connection instead.</summary>
    public bool AwaitMessage()
    {
        deadline = null;
        return unread.Start < unread.End || Fill();
    }

    /// <summary>Sets how much more of the current message may be read, and for how long.</summary>
    public void Allow(long bytes, TimeSpan time) =>
        (budget, deadline) = (bytes, Environment.TickCount64 + (long)time.TotalMilliseconds);

    public override void CheckReadBytesAvailable(long numBytes)
    {
        if (numBytes < 0 || numBytes > budget)
        {
            throw new InvalidDataException("the message is larger than allowed");
        }
    }

    /// <summary>Counts bytes against the budget, whether read or only allocated.</summary>
    public void Spend(long bytes)
    {
        CheckReadBytesAvailable(bytes);
        budget -= bytes;
    }

    public override ValueTask<int> ReadAsync(byte[] buffer, int offset, int length, CancellationToken cancellationToken)
    {
        if (unread.Start == unread.End && !Fill())
        {
            throw new EndOfStreamException("the connection was closed");
        }

        int count = Math.Min(length, unread.End - unread.Start);
        Spend(count);
        received.AsSpan(unread.Start, count).CopyTo(buffer.AsSpan(offset));
        unread.Start += count;
        return new(count);
    }

    public override Task WriteAsync(byte[] buffer, int offset, int length, CancellationToken cancellationToken)
    {
        toSend.Write(buffer, offset, length);
        return Task.CompletedTask;
    }

    public override Task FlushAsync(CancellationToken cancellationToken)
    {
        toSend.Flush();
        return Task.CompletedTask;
    }

    public override Task OpenAsync(CancellationToken cancellationToken = default) => Task.CompletedTask;

    public override void Close() => socket.Dispose();

    protected override void Dispose(bool disposing) => Close();

    private bool Fill()
    {
        TimeSpan? left = deadline is { } end ? TimeSpan.FromMilliseconds(end - Environment.TickCount64) : null;
        if (left is { } time && (time <= TimeSpan.Zero || !socket.Poll(time, SelectMode.SelectRead)))
        {
            throw new SocketException((int)SocketError.TimedOut);
        }

        unread = (0, socket.Receive(received));
        return unread.End > 0;
    }
}
