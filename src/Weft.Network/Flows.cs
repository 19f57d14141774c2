using Weft.Network.Topologies;

namespace Weft.Network;

/// <summary>A TCP transfer that a simulated or a real host is to make.</summary>
/// <param name="Start">In nanoseconds since the traffic began.</param>
internal readonly record struct PlannedFlow(long Start, HostSpec From, HostSpec To, long Bytes);

/// <summary>What became of a flow.</summary>
/// <param name="Nanoseconds">Until its last byte was acknowledged; null if it never was.</param>
/// <param name="Timeouts">Null if the host does not tell.</param>
internal readonly record struct FlowOutcome(
    PlannedFlow Flow, long? Nanoseconds, long BytesAcknowledged, int Retransmissions, int? Timeouts);

/// <summary>What a run measured after its warm-up.</summary>
/// <param name="BytesSent">By each switch, in the topology's order.</param>
internal sealed record RunOutcome(IReadOnlyList<FlowOutcome> Flows, IReadOnlyList<long> BytesSent);
