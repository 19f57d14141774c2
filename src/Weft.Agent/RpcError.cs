using Grpc.Core;

namespace Weft.Agent;

/// <summary>The errors of P4Runtime and gNMI, as a client gets them over any transport.</summary>
internal static class RpcError
{
    /// <summary>
    /// A message travels in a header, of which clients take 8 KiB, and may quote a name of any length.
    /// </summary>
    private const int MaxMessageLength = 1000;

    public static RpcException Of(StatusCode code, string message) =>
        new(new Status(code, message.Length > MaxMessageLength ? $"{message[..MaxMessageLength]}..." : message));

    public static RpcException Invalid(string message) => Of(StatusCode.InvalidArgument, message);

    public static RpcException NotFound(string message) => Of(StatusCode.NotFound, message);

    public static RpcException Exists(string message) => Of(StatusCode.AlreadyExists, message);

    public static RpcException Denied(string message) => Of(StatusCode.PermissionDenied, message);

    public static RpcException Exhausted(string message) => Of(StatusCode.ResourceExhausted, message);

    public static RpcException Unimplemented(string message) => Of(StatusCode.Unimplemented, message);

    public static RpcException FailedPrecondition(string message) => Of(StatusCode.FailedPrecondition, message);
}
