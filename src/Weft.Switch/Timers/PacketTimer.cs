namespace Weft.Switch.Timers;

/// <summary>A frame that a switch gives to its own program, once or again and again. Times are nanoseconds.</summary>
internal sealed class PacketTimer(string name, int port, ImmutableArray<byte> frame, long delay, long? interval)
{
    public string Name { get; } = name;

    /// <summary>What the program sees as the ingress port. No such port needs to exist.</summary>
    public int Port { get; } = port;

    public ImmutableArray<byte> Frame { get; } = frame;

    /// <summary>The time before the first frame.</summary>
    public long Delay { get; } = delay;

    /// <summary>Null for a timer that fires once.</summary>
    public long? Interval { get; } = interval;

    public long Fired { get; set; }

    /// <summary>The frames that were left out, because the switch was more than an interval late.</summary>
    public long Missed { get; set; }

    public double FramesPerSecond => 1e9 / Interval ?? 0;

    public bool HasSettingsOf(PacketTimer other) =>
        (Name, Port, Delay, Interval) == (other.Name, other.Port, other.Delay, other.Interval)
        && Frame.SequenceEqual(other.Frame);
}
