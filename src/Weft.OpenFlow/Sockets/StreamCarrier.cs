using System.Security.Authentication;
using System.Threading.Channels;
using Channel = Weft.OpenFlow.Agent.Channel;

namespace Weft.OpenFlow.Sockets;

/// <summary>Carries a channel's bytes over a stream, on the thread pool.</summary>
internal static class StreamCarrier
{
    private const int BufferBytes = 32 << 10;

    /// <summary>How long the last words of a switch that has hung up may take to leave.</summary>
    private static readonly TimeSpan Linger = TimeSpan.FromSeconds(2);

    /// <summary>Whether this is how a connection fails, and not a bug.</summary>
    public static bool IsFailure(Exception error) => error is IOException or System.Net.Sockets.SocketException
        or AuthenticationException or OperationCanceledException or ObjectDisposedException;

    /// <summary>Returns when either side has hung up: with the failure, if the stream had one.</summary>
    public static async Task<Exception?> RunAsync(
        OpenFlowSwitch device, Channel channel, Stream stream, CancellationToken stop)
    {
        using CancellationTokenSource done = CancellationTokenSource.CreateLinkedTokenSource(stop);
        TaskCompletionSource closed = new(TaskCreationOptions.RunContinuationsAsynchronously);
        Channel<bool> readable = NewSignal(), writable = NewSignal();
        channel.Writable = () => writable.Writer.TryWrite(true);
        channel.Readable = () =>
        {
            readable.Writer.TryWrite(true);
            _ = channel.IsClosed && closed.TrySetResult();
        };
        device.Connect(channel);

        Task<Exception?> receiving = UntilFailure(() => ReceiveAsync(stream, channel, writable.Reader, done.Token));
        Task<Exception?> sending = UntilFailure(() => SendAsync(stream, channel, readable.Reader, done.Token));
        await Task.WhenAny(receiving, closed.Task);
        channel.End();
        await Task.WhenAny(sending, closed.Task);
        done.CancelAfter(Linger);
        await sending;
        await done.CancelAsync();
        return await receiving is { } error and not OperationCanceledException ? error : null;
    }

    /// <summary>Remembers one wake-up, and never runs the sleeper on the thread that wakes it.</summary>
    private static Channel<bool> NewSignal() => System.Threading.Channels.Channel.CreateBounded<bool>(1);

    private static async Task<Exception?> UntilFailure(Func<Task> work)
    {
        try
        {
            await work();
            return null;
        }
        catch (Exception error) when (IsFailure(error))
        {
            return error;
        }
    }

    private static async Task ReceiveAsync(
        Stream stream, Channel channel, ChannelReader<bool> writable, CancellationToken stop)
    {
        byte[] buffer = new byte[BufferBytes];
        while (await stream.ReadAsync(buffer, stop) is int count and > 0)
        {
            channel.Write(buffer.AsSpan(0, count));
            while (!channel.HasRoom)
            {
                await writable.ReadAsync(stop);
            }
        }
    }

    private static async Task SendAsync(
        Stream stream, Channel channel, ChannelReader<bool> readable, CancellationToken stop)
    {
        byte[] buffer = new byte[BufferBytes];
        while (true)
        {
            bool wasClosed = channel.IsClosed;
            if (channel.Read(buffer) is int count and > 0)
            {
                await stream.WriteAsync(buffer.AsMemory(0, count), stop);
            }
            else if (wasClosed)
            {
                return;
            }
            else
            {
                await readable.ReadAsync(stop);
            }
        }
    }
}
