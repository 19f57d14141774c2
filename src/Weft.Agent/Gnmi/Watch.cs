using Weft.Protos.Gnmi;
using Weft.Switch;

namespace Weft.Agent.Gnmi;

/// <summary>One path of a subscription: the values last sent to the client, and when the next are due.</summary>
internal sealed class Watch
{
    /// <summary>Each sample is a job on the device's thread. A shorter interval is raised to this.</summary>
    private static readonly TimeSpan ShortestInterval = TimeSpan.FromMilliseconds(10);

    /// <summary>Counters change with every frame, so changes to them are looked for at this interval.</summary>
    private static readonly TimeSpan CounterInterval = TimeSpan.FromSeconds(1);

    private readonly Encoding encoding;
    private readonly bool onChange;
    private readonly bool repeats;
    private readonly TimeSpan? sampleInterval;
    private readonly TimeSpan? heartbeatInterval;
    private Dictionary<string, InterfaceState> lastSent = [];
    private TimeSpan nextSample;
    private TimeSpan nextHeartbeat;

    public Watch(SubscriptionList list, Subscription subscription, Bmv2Habits habits)
    {
        (Path, encoding) = (new PathPattern(list.Prefix, subscription.Path), list.Encoding);
        onChange = subscription.Mode != SubscriptionMode.Sample;
        repeats = !onChange && !subscription.SuppressRedundant;
        TimeSpan defaultInterval = habits.SamplesEachSecond ? TimeSpan.FromSeconds(1) : ShortestInterval;
        sampleInterval = !onChange ? IntervalOf(subscription.SampleInterval) ?? defaultInterval
            : Path.Leaves.Any(leaf => leaf.IsCounter) ? CounterInterval
            : null;
        heartbeatInterval = repeats ? null : IntervalOf(subscription.HeartbeatInterval);
        (nextSample, nextHeartbeat) = (sampleInterval ?? TimeSpan.MaxValue, heartbeatInterval ?? TimeSpan.MaxValue);
    }

    public PathPattern Path { get; }

    /// <summary>When a sample or heartbeat is next due, counted from the start of the subscription.</summary>
    public TimeSpan Due => nextSample < nextHeartbeat ? nextSample : nextHeartbeat;

    /// <summary>Adds every selected leaf to the notification.</summary>
    public void Report(ImmutableArray<InterfaceState> ports, Notification notification) =>
        Compare(ports, notification, unchangedToo: true);

    /// <summary>Adds to the notification whatever has changed or is due.</summary>
    public void Observe(ImmutableArray<InterfaceState> ports, Notification notification, TimeSpan now)
    {
        if (onChange || now >= Due)
        {
            Compare(ports, notification, unchangedToo: repeats || now >= nextHeartbeat);
            nextSample = After(now, nextSample, sampleInterval);
            nextHeartbeat = After(now, nextHeartbeat, heartbeatInterval);
        }
    }

    // Stays on the original schedule, and skips the intervals that a slow client missed.
    private static TimeSpan After(TimeSpan now, TimeSpan due, TimeSpan? interval) =>
        interval is { } step && due <= now ? due + (step * (Math.Floor((now - due) / step) + 1)) : due;

    private static TimeSpan? IntervalOf(ulong nanoseconds) =>
        nanoseconds == 0 ? null
        : Nanoseconds.ToDuration(nanoseconds) is var interval && interval >= ShortestInterval ? interval
        : ShortestInterval;

    private void Compare(ImmutableArray<InterfaceState> ports, Notification notification, bool unchangedToo)
    {
        Dictionary<string, InterfaceState> present = [];
        foreach (InterfaceState port in ports.Where(Path.Selects))
        {
            present[port.Name] = port;
            InterfaceState? earlier = unchangedToo ? null : lastSent.GetValueOrDefault(port.Name);
            notification.Update.Add(Path.Leaves
                .Where(leaf => leaf.IsOn(port))
                .Where(leaf => earlier is null || !Equals(leaf.ValueOf(earlier), leaf.ValueOf(port)))
                .Select(leaf => LeafEncoding.OfLeaf(port, leaf, encoding)));
        }

        notification.Delete.Add(lastSent.Keys.Except(present.Keys).Select(name => PathPattern.PathOf(name, [])));
        lastSent = present;
    }
}
