namespace Weft.Agent;

/// <summary>Times as P4Runtime and gNMI give them: in nanoseconds.</summary>
internal static class Nanoseconds
{
    /// <summary>Timers take no more than 49 days.</summary>
    private static readonly TimeSpan Longest = TimeSpan.FromDays(40);

    public static long SinceEpoch(TimeProvider time) =>
        (time.GetUtcNow() - DateTimeOffset.UnixEpoch).Ticks * TimeSpan.NanosecondsPerTick;

    public static TimeSpan ToDuration(ulong nanoseconds) =>
        TimeSpan.FromTicks(Math.Min((long)(nanoseconds / TimeSpan.NanosecondsPerTick), Longest.Ticks));
}
