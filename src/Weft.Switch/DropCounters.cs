using System.Text.Json;

namespace Weft.Switch;

internal enum DropReason
{
    /// <summary>No program is loaded yet.</summary>
    NoProgram,

    /// <summary>The program dropped the packet in ingress.</summary>
    Ingress,

    /// <summary>The program dropped the packet in egress.</summary>
    Egress,

    /// <summary>An extern dropped the packet, as ARP-Path does with a late copy of a broadcast.</summary>
    Extern,

    /// <summary>The multicast group does not exist or has no ports.</summary>
    EmptyGroup,

    NoSuchPort,
    PortDown,
    QueueFull,

    /// <summary>The packet's priority is not below the number of priority queues.</summary>
    NoSuchQueue,

    /// <summary>A loop ran past its limit.</summary>
    LoopLimit,

    /// <summary>One frame was resubmitted, recirculated or cloned past the limit.</summary>
    RecirculationLimit,

    AssertionFailed,

    /// <summary>An extern's code threw an exception.</summary>
    ExternFailed,

    /// <summary>Larger than the port's MTU, or than any frame may be.</summary>
    TooLong,

    /// <summary>Shorter than an Ethernet header, which Linux does not send.</summary>
    TooShort,

    /// <summary>Frames came faster than the switch took them.</summary>
    ReceiveOverrun,

    /// <summary>The frame's offload description does not fit its bytes.</summary>
    BadOffload,

    /// <summary>The kernel refused the frame.</summary>
    SendFailed,

    /// <summary>The packet was for the controller, and none was there or it did not keep up.</summary>
    NoController,

    /// <summary>In-band control's ether type from a host or the program, or a frame for its controller port.</summary>
    InBand,

    /// <summary>No flow of an OpenFlow table matched.</summary>
    TableMiss,

    /// <summary>An OpenFlow meter's band dropped the packet.</summary>
    Meter,

    /// <summary>An OpenFlow action found the packet's time to live used up.</summary>
    InvalidTtl,
}

/// <summary>Every frame that a device or its driver discards, by reason.</summary>
internal sealed class DropCounters
{
    private readonly long[] counts = new long[Enum.GetValues<DropReason>().Length];
    private readonly bool[] isReported = new bool[Enum.GetValues<DropReason>().Length];

    /// <summary>Raised once for each reason, by the first drop whose port is known.</summary>
    public event Action<DroppedFrame>? FirstDrop;

    public long this[DropReason reason] => counts[(int)reason] + (InKernel?.Invoke(reason) ?? 0);

    public long Total => Enum.GetValues<DropReason>().Sum(reason => this[reason]);

    /// <summary>What was dropped without the device.</summary>
    internal Func<DropReason, long>? InKernel { get; set; }

    /// <summary>The reason as users see it: <c>queue-full</c>.</summary>
    public static string NameOf(DropReason reason) => JsonNamingPolicy.KebabCaseLower.ConvertName(reason.ToString());

    public void Count(DropReason reason, long frames = 1) => counts[(int)reason] += frames;

    /// <param name="length">Of a frame, or 0 if that is not known.</param>
    public void CountAt(DropReason reason, int port, int length = 0, long frames = 1)
    {
        Count(reason, frames);
        if (!isReported[(int)reason] && frames > 0 && FirstDrop is { } report)
        {
            isReported[(int)reason] = true;
            report(new DroppedFrame(reason, port, length));
        }
    }
}

/// <param name="Port">By which the frame came or was to leave, whichever the reason concerns.</param>
internal readonly record struct DroppedFrame(DropReason Reason, int Port, int Length);
