using System.Buffers;
using System.IO.Pipelines;
using System.Threading.Channels;
using Grpc.AspNetCore.Server;
using Grpc.Core;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Weft.Agent.Hosting;

/// <summary>
/// Limits how many large requests of one connection are read at once, so that a flood waits in its sender's memory and
/// not in the switch's.
/// </summary>
internal sealed class LargeRequestGate
{
    private const int LargeBytes = 4 << 10;

    /// <summary>One is parsed while the other is carried out.</summary>
    private const int MaxAtOnce = 2;

    /// <summary>A gRPC message begins with a flag byte and its length.</summary>
    private const int PrefixBytes = 5;

    private readonly Channel<bool> taken = Channel.CreateBounded<bool>(MaxAtOnce);

    public static async Task PassAsync(HttpContext call, RequestDelegate next)
    {
        if (call.GetEndpoint()?.Metadata.GetMetadata<GrpcMethodMetadata>()?.Method.Type
                is not (MethodType.Unary or MethodType.ServerStreaming)
            || await PeekLengthAsync(call.Request.BodyReader) < LargeBytes)
        {
            await next(call);
            return;
        }

        Channel<bool> slots = call.Features.GetRequiredFeature<LargeRequestGate>().taken;
        if (!slots.Writer.TryWrite(true))
        {
            await call.Features.GetRequiredFeature<GrpcListener>().Backlog
                .WaitAsync(slots.Writer.WriteAsync(true, call.RequestAborted));
        }

        try
        {
            await next(call);
        }
        finally
        {
            slots.Reader.TryRead(out _);
        }
    }

    private static async ValueTask<uint> PeekLengthAsync(PipeReader body)
    {
        ReadOnlySequence<byte> bytes = (await body.ReadAtLeastAsync(PrefixBytes)).Buffer;
        SequenceReader<byte> reader = new(bytes);
        int length = reader.TryRead(out _) && reader.TryReadBigEndian(out int declared) ? declared : 0;
        body.AdvanceTo(bytes.Start);
        return (uint)length;
    }

    /// <summary>Counts the requests that wait at the gates of one address.</summary>
    internal sealed class Backlog
    {
        private int count;

        public int Count => Volatile.Read(ref count);

        public async Task WaitAsync(ValueTask turn)
        {
            Interlocked.Increment(ref count);
            try
            {
                await turn;
            }
            finally
            {
                Interlocked.Decrement(ref count);
            }
        }
    }
}
