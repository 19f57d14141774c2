using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using Weft.IO;
using Weft.Switch;
using Error = P4.V1.Error;

namespace Weft.Agent.P4Runtime;

/// <summary>The outcome of each update of a write, or each entity of a read, reported as P4Runtime specifies.</summary>
/// <param name="noun">What the batch holds, for the message.</param>
internal sealed class BatchErrors(int count, string noun)
{
    /// <summary>
    /// Clients refuse trailers long before this; past it the details would only cost the switch memory.
    /// </summary>
    private const int MaxDetails = 1 << 17;

    private readonly Dictionary<int, Status> failures = [];
    private int failed;

    public bool HasFailed => failed > 0;

    public Status First => failures.First().Value;

    /// <summary>Empty for one that did not fail.</summary>
    public string MessageOf(int index) => failures.TryGetValue(index, out Status failure) ? failure.Detail : "";

    public static Status StatusOf(Exception error) => error switch
    {
        RpcException refusal => refusal.Status,
        ControlException refusal => RpcError.Of(CodeOf(refusal.Fault), refusal.Message).Status,
        InputException => RpcError.Invalid(error.Message).Status,
        _ => RpcError.Of(StatusCode.Internal, error.Message).Status,
    };

    public void Add(int index, Exception error)
    {
        if (failed++ == 0 || count <= MaxDetails)
        {
            failures[index] = StatusOf(error);
        }
    }

    /// <param name="rolledBack">Whether those that did not fail were undone, or never tried.</param>
    public void ThrowIfAny(bool rolledBack = false)
    {
        if (!HasFailed)
        {
            return;
        }

        // Many clients print only the message, so it has the first cause.
        (int index, Status first) = failures.First();
        string message = count == 1 ? first.Detail
            : $"{failed} of {count} {noun} failed{(rolledBack ? ", so none was applied" : "")}; number {index + 1}: "
                + $"{first.Detail}";
        Google.Rpc.Status status = new() { Code = (int)StatusCode.Unknown, Message = message };
        Any other = Pack(rolledBack ? new Status(StatusCode.Aborted, "") : new Status(StatusCode.OK, ""));
        for (int i = 0; i < count && count <= MaxDetails; i++)
        {
            status.Details.Add(failures.TryGetValue(i, out Status failure) ? Pack(failure) : other);
        }

        throw new RpcException(
            new Status(StatusCode.Unknown, message),
            new Metadata { { "grpc-status-details-bin", status.ToByteArray() } });
    }

    private static Any Pack(Status status) =>
        Any.Pack(new Error { CanonicalCode = (int)status.StatusCode, Message = status.Detail });

    private static StatusCode CodeOf(ControlFault fault) => fault switch
    {
        ControlFault.DuplicateEntry or ControlFault.DuplicateMulticastGroup => StatusCode.AlreadyExists,
        ControlFault.UnknownEntry or ControlFault.UnknownMember or ControlFault.UnknownGroup
            or ControlFault.UnknownMulticastGroup or ControlFault.UnknownSession => StatusCode.NotFound,
        ControlFault.TableFull => StatusCode.ResourceExhausted,
        ControlFault.IndexOutOfRange => StatusCode.OutOfRange,
        ControlFault.ConstEntry or ControlFault.ConstDefault => StatusCode.PermissionDenied,
        ControlFault.NoProgram or ControlFault.MemberInUse or ControlFault.GroupInUse => StatusCode.FailedPrecondition,
        _ => StatusCode.InvalidArgument,
    };
}
