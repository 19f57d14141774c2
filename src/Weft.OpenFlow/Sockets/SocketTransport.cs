using System.Diagnostics;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Threading.Channels;
using Weft.IO;
using Channel = Weft.OpenFlow.Agent.Channel;

namespace Weft.OpenFlow.Sockets;

/// <summary>Carries a channel's bytes over a socket, on the thread pool.</summary>
/// <param name="stream">The socket's, or TLS on that.</param>
internal sealed class SocketTransport(Channel channel, Socket socket, Stream stream)
{
    private const int BufferBytes = 32 << 10;

    /// <summary>
    /// After this many reads in quick succession, with nothing to answer, the controller is streaming.
    /// </summary>
    private const int ReadsBeforeCoalescing = 16;

    /// <summary>The longest gap in a stream of messages, and how long a read waits for more of them.</summary>
    private static readonly TimeSpan CoalescingDelay = TimeSpan.FromMilliseconds(1);

    /// <summary>How long a switch that has closed the channel may take to send its last messages.</summary>
    private static readonly TimeSpan Linger = TimeSpan.FromSeconds(2);

    // Each holds one wake-up, and never runs the waiting task on the thread that wakes it.
    private readonly Channel<bool> readable = System.Threading.Channels.Channel.CreateBounded<bool>(1);
    private readonly Channel<bool> writable = System.Threading.Channels.Channel.CreateBounded<bool>(1);

    private int unansweredReads;

    /// <summary>Whether this is how a connection fails, and not a bug.</summary>
    public static bool IsFailure(Exception error) => error is IOException or SocketException
        or AuthenticationException or OperationCanceledException or ObjectDisposedException;

    public static string Describe(Exception error) =>
        IsFailure(error) ? error.GetBaseException().Message
        : error is InputException ? error.Message
        : $"a bug in Weft: {error.Message}";

    /// <summary>Returns when either side has hung up: with the failure, if the stream had one.</summary>
    public async Task<Exception?> RunAsync(OpenFlowSwitch device, CancellationToken stop)
    {
        using CancellationTokenSource done = CancellationTokenSource.CreateLinkedTokenSource(stop);
        TaskCompletionSource closed = new(TaskCreationOptions.RunContinuationsAsynchronously);
        channel.Writable = () => writable.Writer.TryWrite(true);
        channel.Readable = () =>
        {
            readable.Writer.TryWrite(true);
            _ = channel.IsClosed && closed.TrySetResult();
        };
        device.Connect(channel);

        Task<Exception?> receiving = UntilFailure(ReceiveAsync(done.Token), done);
        Task<Exception?> sending = UntilFailure(SendAsync(done.Token), done);
        await Task.WhenAny(receiving, closed.Task);
        channel.End();
        await Task.WhenAny(sending, closed.Task);
        done.CancelAfter(Linger);
        await sending;
        await done.CancelAsync();
        return await receiving is { } error and not OperationCanceledException ? error : null;
    }

    private static async Task<Exception?> UntilFailure(Task work, CancellationTokenSource done)
    {
        try
        {
            await work;
            return null;
        }
        catch (Exception error) when (IsFailure(error))
        {
            return error;
        }
        catch
        {
            // After a bug in one direction the other must end too, or the connection would seem to be well.
            await done.CancelAsync();
            throw;
        }
    }

    private async Task ReceiveAsync(CancellationToken stop)
    {
        // A controller that never pauses must not keep this from returning its task.
        await Task.Yield();
        byte[] buffer = new byte[BufferBytes];
        long asked = Stopwatch.GetTimestamp();
        while (await stream.ReadAsync(buffer, stop) is int count and > 0)
        {
            unansweredReads = Stopwatch.GetElapsedTime(asked) < CoalescingDelay ? unansweredReads + 1 : 0;
            channel.Write(buffer.AsSpan(0, count));
            while (!channel.HasRoom)
            {
                await writable.Reader.ReadAsync(stop);
            }

            if (unansweredReads >= ReadsBeforeCoalescing && socket.Available == 0)
            {
                await CoalesceReadsAsync(stop);
            }

            asked = Stopwatch.GetTimestamp();
        }
    }

    /// <summary>
    /// Waking three threads for each message costs both sides far more than the message. The low-water mark keeps
    /// Linux from waking even the first.
    /// </summary>
    private async Task CoalesceReadsAsync(CancellationToken stop)
    {
        socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.ReceiveLowWater, BufferBytes);
        await Task.Delay(CoalescingDelay, stop);
        socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.ReceiveLowWater, 1);
    }

    private async Task SendAsync(CancellationToken stop)
    {
        byte[] buffer = new byte[BufferBytes];
        while (true)
        {
            bool wasClosed = channel.IsClosed;
            if (channel.Read(buffer) is int count and > 0)
            {
                // If a race loses this, one answer comes a moment late.
                unansweredReads = 0;
                await stream.WriteAsync(buffer.AsMemory(0, count), stop);
            }
            else if (wasClosed)
            {
                return;
            }
            else
            {
                await readable.Reader.ReadAsync(stop);
            }
        }
    }
}
