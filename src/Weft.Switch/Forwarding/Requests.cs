namespace Weft.Switch.Forwarding;

/// <summary>What a program has asked for, to be done when ingress or egress ends.</summary>
[Flags]
internal enum Requests
{
    None = 0,
    Clone = 1,
    Resubmit = 2,
    Recirculate = 4,
    Flood = 8,
    ExternDrop = 16,
    FailedAssertion = 32,
    Truncate = 64,
}

internal static class RequestFlags
{
    /// <summary>
    /// Unlike <see cref="Enum.HasFlag"/>, this allocates nothing before the runtime has optimized it.
    /// </summary>
    public static bool Has(this Requests requests, Requests request) => (requests & request) != 0;
}
