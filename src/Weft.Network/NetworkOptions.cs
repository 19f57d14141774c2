using Weft.Network.Topologies;

namespace Weft.Network;

/// <summary>What real and virtual time each need of the one model.</summary>
/// <param name="Seed">Of the links' random loss, and of the hosts.</param>
/// <param name="LeastLatency">The nanoseconds that even an ideal link takes.</param>
/// <param name="UsualFailure">For a switch's failure that names no kind.</param>
internal sealed record NetworkOptions(ulong Seed, long LeastLatency, SwitchFailure UsualFailure, FramePool Frames);
