using Grpc.Core;
using Microsoft.AspNetCore.Http.Features;

namespace Weft.Agent.Hosting;

/// <summary>What the services need of a call.</summary>
internal static class GrpcCall
{
    public static GrpcListener Listener(this ServerCallContext call) =>
        call.GetHttpContext().Features.GetRequiredFeature<GrpcListener>();

    public static async Task SendAsync<T>(this IServerStreamWriter<T> client, IAsyncEnumerable<T> messages)
    {
        await foreach (T message in messages)
        {
            try
            {
                await client.WriteAsync(message);
            }
            catch (InvalidOperationException error)
            {
                throw new OperationCanceledException("the client has left", error);
            }
        }
    }
}
