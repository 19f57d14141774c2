using System.Runtime.CompilerServices;
using System.Threading.Channels;
using P4.V1;

namespace Weft.Agent.P4Runtime.Streams;

/// <summary>
/// The bounded queue of messages for one client's stream. Posting never blocks, and any thread may do it.
/// </summary>
internal sealed class SendQueue
{
    /// <summary>
    /// Enough for a burst of a few thousand packets. It bounds the memory of a client that stops reading.
    /// </summary>
    private const int MaxBytes = 8 << 20;

    /// <summary>About what a message's objects take beyond its bytes on the wire.</summary>
    private const int MessageOverhead = 400;

    private readonly Channel<(StreamMessageResponse Message, int Bytes)> waiting =
        Channel.CreateUnbounded<(StreamMessageResponse, int)>(new UnboundedChannelOptions { SingleReader = true });

    private readonly TaskCompletionSource closed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private long bytes;

    public Task Closed => closed.Task;

    public bool HasSpace => Volatile.Read(ref bytes) < MaxBytes;

    /// <summary>Posts a message that may be lost, and says whether there was space.</summary>
    public bool Offer(StreamMessageResponse message) => HasSpace && Add(message);

    /// <summary>
    /// Posts a message that must not be lost. If even the space kept for these is full, the stream ends.
    /// </summary>
    public void OfferOrClose(StreamMessageResponse message)
    {
        if (Volatile.Read(ref bytes) < 2 * MaxBytes)
        {
            Add(message);
        }
        else
        {
            Close(RpcError.Exhausted("the client does not read its stream, and has missed a change of primary"));
        }
    }

    /// <summary>Ends the stream after what is posted already, with an error if one is given.</summary>
    public void Close(Exception? error = null)
    {
        waiting.Writer.TryComplete(error);
        closed.TrySetResult();
    }

    public async IAsyncEnumerable<StreamMessageResponse> ReadAllAsync([EnumeratorCancellation] CancellationToken stop)
    {
        // Not the channel's own ReadAllAsync, which would leave a simulation's scheduler for the thread pool.
        while (await waiting.Reader.WaitToReadAsync(stop))
        {
            while (waiting.Reader.TryRead(out (StreamMessageResponse Message, int Bytes) next))
            {
                yield return next.Message;
                Interlocked.Add(ref bytes, -next.Bytes);
            }
        }
    }

    private bool Add(StreamMessageResponse message)
    {
        int size = message.CalculateSize() + (MessageOverhead * (1 + (message.Digest?.Data.Count ?? 0)));
        Interlocked.Add(ref bytes, size);
        return waiting.Writer.TryWrite((message, size));
    }
}
