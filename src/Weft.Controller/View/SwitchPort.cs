namespace Weft.Controller.View;

/// <summary>A port as its switch last reported it.</summary>
/// <param name="capacity">In bits a second, if the inventory gives a limit.</param>
internal sealed class SwitchPort(int number, string name, long? capacity)
{
    private long countedAt;

    public int Number { get; } = number;

    public string Name { get; } = name;

    public long? Capacity { get; } = capacity;

    public bool IsUp { get; set; } = true;

    public PortCounts Counts { get; private set; }

    /// <summary>In bits a second, between the last two counts.</summary>
    public double RateIn { get; private set; }

    /// <inheritdoc cref="RateIn"/>
    public double RateOut { get; private set; }

    /// <param name="nanoseconds">By the switch's clock.</param>
    public void Count(PortCounts counts, long nanoseconds)
    {
        if (countedAt != 0 && nanoseconds > countedAt)
        {
            double scale = 8e9 / (nanoseconds - countedAt);
            RateIn = Math.Max(0, counts.BytesIn - Counts.BytesIn) * scale;
            RateOut = Math.Max(0, counts.BytesOut - Counts.BytesOut) * scale;
        }

        (Counts, countedAt) = (counts, nanoseconds);
    }
}

internal readonly record struct PortCounts(long FramesIn, long BytesIn, long FramesOut, long BytesOut);
