using System.Runtime.CompilerServices;
using System.Threading.Channels;
using Google.Protobuf;
using Grpc.Core;
using P4.V1;
using Weft.Switch;

namespace Weft.Agent.P4Runtime;

/// <summary>
/// Runs a switch's reads. A read blocks writes, so that it sees each write whole or not at all. So that a slow client
/// does not delay a write, the read then runs ahead and buffers its responses as bytes.
/// </summary>
internal sealed class ReadSpool(ControlQueue control, ConfigStore configs, RequestLock requestLock)
{
    /// <summary>
    /// For all reads together: a million routes. Past this a read waits for its client after all, and lets writes in
    /// while it does.
    /// </summary>
    private const int MaxSpooledBytes = 64 << 20;

    /// <summary>How far reads run ahead while nothing waits for them.</summary>
    private const int LeadBytes = 1 << 20;

    /// <summary>Small enough that the response stays off the large object heap.</summary>
    private const int ResponseBytes = 48 << 10;

    /// <summary>Even with one more entity, this is under the 4 MiB that clients accept.</summary>
    private const int LargeResponseBytes = 3 << 20;

    private long spooledBytes;

    /// <param name="begin">Called once the read holds the request lock.</param>
    public async IAsyncEnumerable<ReadResponse> RunAsync(
        Func<ReadBatch> begin, [EnumeratorCancellation] CancellationToken stop)
    {
        Channel<Part> parts = Channel.CreateUnbounded<Part>(new UnboundedChannelOptions { SingleReader = true });
        using CancellationTokenSource abandoned = CancellationTokenSource.CreateLinkedTokenSource(stop);
        Task filling = FillAsync(begin, parts.Writer, abandoned.Token);
        try
        {
            while (await parts.Reader.WaitToReadAsync(stop) && parts.Reader.TryRead(out Part? part))
            {
                Take(part);
                yield return ReadResponse.Parser.ParseFrom(part.Bytes);
            }
        }
        finally
        {
            abandoned.Cancel();
            await filling;
            while (parts.Reader.TryRead(out Part? left))
            {
                Take(left);
            }
        }
    }

    private void Take(Part part)
    {
        Interlocked.Add(ref spooledBytes, -part.Bytes.Length);
        part.Taken.SetResult();
    }

    private async Task FillAsync(Func<ReadBatch> begin, ChannelWriter<Part> parts, CancellationToken stop)
    {
        try
        {
            ReadBatch? batch = null;
            while (batch is not { IsDone: true })
            {
                Task caughtUp;
                using (await requestLock.AcquireAsync(stop))
                {
                    batch ??= begin();
                    caughtUp = await RunAheadAsync(batch, parts, stop);
                }

                await caughtUp.WaitAsync(stop);
            }

            batch.ThrowIfFailed();
            parts.Complete();
        }
        catch (Exception error)
        {
            parts.Complete(error);
        }
    }

    /// <returns>What to wait for before going on.</returns>
    private async Task<Task> RunAheadAsync(ReadBatch batch, ChannelWriter<Part> parts, CancellationToken stop)
    {
        using MemoryStream bytes = new();
        int responseBytes = batch.Catalog.Habits.ReadsInOneResponse ? LargeResponseBytes : ResponseBytes;
        while (true)
        {
            stop.ThrowIfCancellationRequested();
            List<Entity> slice = await control.RunAsync(() => configs.Current?.Catalog == batch.Catalog
                ? batch.RunSlice()
                : throw RpcError.Of(StatusCode.Aborted, "the program was replaced during the read"));
            Part? last = null;
            using (CodedOutputStream output = new(bytes, leaveOpen: true))
            {
                foreach (Entity entity in slice)
                {
                    output.WriteTag(ReadResponse.EntitiesFieldNumber, WireFormat.WireType.LengthDelimited);
                    output.WriteMessage(entity);
                    if (output.Position >= responseBytes)
                    {
                        output.Flush();
                        last = Post();
                    }
                }
            }

            // Some clients count on a response even if nothing was found.
            bool isFull = last is not null && Volatile.Read(ref spooledBytes) >= MaxSpooledBytes;
            if ((batch.IsDone || isFull) && (bytes.Length > 0 || batch.FoundNothing))
            {
                last = Post();
            }

            if (batch.IsDone || isFull)
            {
                return batch.IsDone ? Task.CompletedTask : last!.Taken.Task;
            }

            if (last is not null && Volatile.Read(ref spooledBytes) >= LeadBytes)
            {
                await Task.WhenAny(last.Taken.Task, requestLock.Wanted).WaitAsync(stop);
            }
        }

        Part Post()
        {
            Part part = new(bytes.ToArray());
            bytes.SetLength(0);
            Interlocked.Add(ref spooledBytes, part.Bytes.Length);
            parts.TryWrite(part);
            return part;
        }
    }

    private sealed record Part(byte[] Bytes)
    {
        public TaskCompletionSource Taken { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
