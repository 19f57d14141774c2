using Weft.Switch;

namespace Weft.OpenFlow.Pipeline;

[Flags]
internal enum PortConfig : uint
{
    Down = 1,
    NoReceive = 4,
    NoForward = 32,
    NoPacketIn = 64,
    All = Down | NoReceive | NoForward | NoPacketIn,
}

/// <summary>What OpenFlow adds to a port: its settings, its age, and the queues in which frames wait for it.</summary>
internal sealed class SwitchPort(Port link, long created)
{
    /// <summary>One for each priority of IEEE 802.1p. The highest is served first.</summary>
    public const int QueueCount = 8;

    public Port Link { get; } = link;

    public long Created { get; } = created;

    /// <summary>All but <see cref="PortConfig.Down"/>, which is the link's own.</summary>
    public PortConfig Config { get; set; }

    public long DroppedIn { get; set; }

    public long DroppedOut { get; set; }

    public PortQueue[] Queues { get; } = [.. Enumerable.Range(0, QueueCount).Select(_ => new PortQueue())];

    /// <summary>The frames that each of its queues holds.</summary>
    public int QueueDepth { get; set; } = 64;

    /// <summary>The frames in all its queues.</summary>
    public int Waiting { get; set; }
}

internal sealed class PortQueue
{
    public Traffic Sent;

    public Queue<ArraySegment<byte>> Frames => field ??= new();

    public long Overruns { get; set; }
}
