namespace Weft.OpenFlow;

/// <summary>Spans of a device's clock, which counts nanoseconds.</summary>
internal static class Time
{
    public const long Second = 1_000_000_000;
}
