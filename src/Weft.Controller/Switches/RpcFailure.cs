using System.Net.Sockets;
using System.Security.Authentication;
using Google.Protobuf;
using Grpc.Core;

namespace Weft.Controller.Switches;

/// <summary>Reads what went wrong in a call to a switch.</summary>
internal static class RpcFailure
{
    public static string Describe(Exception error) => error switch
    {
        RpcException { Status.DebugException: { } cause } => cause.GetBaseException() switch
        {
            SocketException { SocketErrorCode: SocketError.ConnectionRefused } => "nothing listens at its address",
            SocketException { SocketErrorCode: not (SocketError.ConnectionReset or SocketError.Shutdown) } failed =>
                $"it cannot be reached: {failed.Message}",
            TimeoutException or OperationCanceledException => "it does not answer",
            _ when Chain(cause).OfType<AuthenticationException>().FirstOrDefault() is { } tls =>
                $"TLS failed: {tls.Message}",
            _ => "the connection was closed; if that goes on, check that both sides agree on TLS",
        },
        RpcException { StatusCode: StatusCode.DeadlineExceeded } => "it does not answer",
        RpcException refusal => refusal.Status.Detail,
        OperationCanceledException or ObjectDisposedException => "the connection has ended",
        _ => error.Message,
    };

    /// <summary>Whether the switch itself has said no to what was asked, so that asking again would not help.</summary>
    public static bool IsRefusal(Exception error) => error is RpcException
    {
        Status.DebugException: null,
        StatusCode: not (StatusCode.Cancelled or StatusCode.DeadlineExceeded or StatusCode.Unavailable
            or StatusCode.PermissionDenied or StatusCode.Aborted),
    };

    /// <summary>The outcome of each update of a write; null if the write failed as a whole.</summary>
    public static List<P4.V1.Error>? OutcomesOf(RpcException failure, int updates)
    {
        try
        {
            return failure.Trailers.GetValueBytes("grpc-status-details-bin") is { } bytes
                && Google.Rpc.Status.Parser.ParseFrom(bytes).Details is { } details && details.Count == updates
                ? [.. details.Select(detail => detail.Unpack<P4.V1.Error>())]
                : null;
        }
        catch (InvalidProtocolBufferException)
        {
            return null;
        }
    }

    private static IEnumerable<Exception> Chain(Exception error) =>
        error.InnerException is { } inner ? Chain(inner).Prepend(error) : [error];
}
