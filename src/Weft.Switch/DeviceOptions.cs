using Weft.Switch.Loading;
using Weft.Switch.Tracing;

namespace Weft.Switch;

internal sealed record DeviceOptions
{
    /// <summary>The port to which a program sends a packet to drop it.</summary>
    public int DropPort { get; init; } = 511;

    /// <summary>The port that leads to the controller, if there is one.</summary>
    public int? CpuPort { get; init; }

    /// <summary>The queues of each port; the highest priority is served first.</summary>
    public int PriorityQueues { get; init; } = 1;

    /// <summary>The same seed and input give the same output.</summary>
    public ulong Seed { get; init; }

    public ExternCatalog Externs { get; init; } = new();

    /// <summary>False where only the program's own packets are of interest, and HELLOs would be in the way.</summary>
    public bool ExternsSendFrames { get; init; } = true;

    /// <summary>What a program reads as the switch's number.</summary>
    public ulong DeviceId { get; init; }

    public Bmv2Habits Habits { get; init; }

    /// <summary>Gets each step of each packet. Programs are then compiled with probes, and run much slower.</summary>
    public Action<TraceStep>? Trace { get; init; }

    /// <summary>The bytes of a frame that a step keeps. A log shows few, and need not copy the rest.</summary>
    public int TracedBytes { get; init; } = int.MaxValue;
}
