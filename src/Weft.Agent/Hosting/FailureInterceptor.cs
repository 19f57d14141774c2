using Google.Protobuf;
using Grpc.Core;
using Grpc.Core.Interceptors;

namespace Weft.Agent.Hosting;

/// <summary>
/// Tells the switch's operator of a call that a bug ended. Its client is told too, but many clients reconnect
/// without a word.
/// </summary>
internal sealed class FailureInterceptor : Interceptor
{
    public override async Task<TResponse> UnaryServerHandler<TRequest, TResponse>(
        TRequest request, ServerCallContext context, UnaryServerMethod<TRequest, TResponse> continuation)
    {
        try
        {
            return await continuation(request, context);
        }
        catch (Exception error) when (IsBug(error, context))
        {
            throw Report(error, context);
        }
    }

    public override Task ServerStreamingServerHandler<TRequest, TResponse>(
        TRequest request, IServerStreamWriter<TResponse> responseStream, ServerCallContext context,
        ServerStreamingServerMethod<TRequest, TResponse> continuation) =>
        WatchAsync(() => continuation(request, responseStream, context), context);

    public override Task DuplexStreamingServerHandler<TRequest, TResponse>(
        IAsyncStreamReader<TRequest> requestStream, IServerStreamWriter<TResponse> responseStream,
        ServerCallContext context, DuplexStreamingServerMethod<TRequest, TResponse> continuation) =>
        WatchAsync(() => continuation(requestStream, responseStream, context), context);

    private static async Task WatchAsync(Func<Task> stream, ServerCallContext call)
    {
        try
        {
            await stream();
        }
        catch (Exception error) when (IsBug(error, call))
        {
            throw Report(error, call);
        }
    }

    // The others are refusals, or come of a client that left or sent no message.
    private static bool IsBug(Exception error, ServerCallContext call) =>
        error is not (RpcException or OperationCanceledException or IOException or InvalidProtocolBufferException)
        && !call.CancellationToken.IsCancellationRequested;

    private static RpcException Report(Exception error, ServerCallContext call)
    {
        string message = $"{call.Method} ended on a bug in Weft: {error.GetBaseException().Message}";
        call.Listener().Notice(message);
        return RpcError.Of(StatusCode.Internal, message);
    }
}
