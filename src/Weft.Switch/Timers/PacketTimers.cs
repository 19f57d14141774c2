namespace Weft.Switch.Timers;

/// <summary>A switch's timers. They belong to the switch, and so go on through a swap of its program.</summary>
/// <param name="receive">Takes a port and a buffer, in which the frame follows <see cref="Device.Headroom"/>.</param>
internal sealed class PacketTimers(Action<int, Span<byte>> receive)
{
    public const int MaxTimers = 1024;
    public const int MaxNameLength = 64;
    public const int MaxFrameBytes = 9216;
    public const int MaxFramesPerSecond = 100_000;

    /// <summary>In nanoseconds: 100 µs.</summary>
    public const long MinInterval = 100_000;

    /// <summary>In nanoseconds: 24 hours.</summary>
    public const long MaxTime = 24 * 3600 * 1_000_000_000L;

    private readonly OrderedDictionary<string, PacketTimer> timers = [];

    /// <summary>Those that are due at one instant fire in the order in which they were added.</summary>
    private readonly PriorityQueue<PacketTimer, (long Due, long Order)> running = new();

    /// <summary>They start at the next <see cref="Advance"/>, as a switch has no time before it is driven.</summary>
    private readonly List<PacketTimer> starting = [];

    private byte[]? buffer;
    private long started;

    public IReadOnlyList<PacketTimer> All => timers.Values;

    /// <summary>The frames of all timers so far.</summary>
    public long Fired { get; private set; }

    private double FramesPerSecond => All.Sum(timer => timer.FramesPerSecond);

    /// <summary>About how many frames the repeating timers give in some nanoseconds.</summary>
    public double FramesWithin(long time) => timers.Count == 0 ? 0 : FramesPerSecond * time / 1e9;

    /// <exception cref="ControlException">It is past a limit, or its name is taken.</exception>
    public void Add(PacketTimer timer)
    {
        if (FaultOf(timer) is { } cause)
        {
            throw new ControlException(ControlFault.InvalidValue, cause);
        }

        timers.Add(timer.Name, timer);
        starting.Add(timer);
    }

    /// <summary>False if there is no such timer.</summary>
    public bool Remove(string name) =>
        timers.Remove(name, out PacketTimer? timer) && (starting.Remove(timer) || running.Remove(timer, out _, out _));

    public void Clear()
    {
        timers.Clear();
        starting.Clear();
        running.Clear();
    }

    /// <summary>
    /// Makes the change from one set of timers to another here too. Timers that are alike in both keep their beat, and
    /// those that are in neither stay.
    /// </summary>
    public void Follow(PacketTimers before, PacketTimers after, Action<string> fail)
    {
        PacketTimer[] added = [.. after.All.Where(timer => !before.All.Any(timer.HasSettingsOf))];
        foreach (PacketTimer timer in before.All.Where(timer => !after.All.Any(timer.HasSettingsOf)).Concat(added))
        {
            Remove(timer.Name);
        }

        foreach (PacketTimer timer in added)
        {
            if (FaultOf(timer) is { } cause)
            {
                fail($"timer {timer.Name}: {cause}");
            }
            else
            {
                Add(new PacketTimer(timer.Name, timer.Port, timer.Frame, timer.Delay, timer.Interval));
            }
        }
    }

    /// <summary>
    /// Fires the timers that are due, and returns when the next one is. A late timer fires once and keeps its beat: a
    /// burst would make a program that counts ticks take the switch's own pause for its neighbours' silence.
    /// </summary>
    public long Advance(long now) => timers.Count == 0 ? Device.Never : Fire(now);

    private long Fire(long now)
    {
        foreach (PacketTimer timer in starting)
        {
            running.Enqueue(timer, (now + timer.Delay, started++));
        }

        starting.Clear();
        while (running.TryPeek(out PacketTimer? timer, out (long Due, long Order) place))
        {
            if (place.Due > now)
            {
                return place.Due;
            }

            running.Dequeue();
            if (timer.Interval is { } interval)
            {
                long missed = (now - place.Due) / interval;
                timer.Missed += missed;
                running.Enqueue(timer, (place.Due + ((missed + 1) * interval), place.Order));
            }
            else
            {
                timers.Remove(timer.Name);
            }

            timer.Fired++;
            Fired++;
            buffer ??= new byte[Device.Headroom + MaxFrameBytes];
            timer.Frame.CopyTo(buffer, Device.Headroom);
            receive(timer.Port, buffer.AsSpan(0, Device.Headroom + timer.Frame.Length));
        }

        return Device.Never;
    }

    private string? FaultOf(PacketTimer timer) => timer switch
    {
        _ when timer.Name.Length is 0 or > MaxNameLength
            || !timer.Name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '-' or '.') =>
            $"a timer's name has 1 to {MaxNameLength} letters, digits, '_', '-' and '.'",
        { Port: < 0 or >= PortSet.Capacity } => $"a timer's port is from 0 to {PortSet.Capacity - 1}, not {timer.Port}",
        { Frame.Length: 0 or > MaxFrameBytes } =>
            $"a timer's frame has 1 to {MaxFrameBytes} bytes, not {timer.Frame.Length}",
        { Interval: < MinInterval or > MaxTime } => "a timer's interval is from 100us to 24h",
        { Delay: < 0 or > MaxTime } => "a timer's first frame comes after 0 to 24h",
        _ when timers.ContainsKey(timer.Name) => $"there is a timer '{timer.Name}' already",
        _ when timers.Count == MaxTimers => $"a switch has at most {MaxTimers} timers",
        _ when Math.Round(FramesPerSecond + timer.FramesPerSecond) is > MaxFramesPerSecond and double rate =>
            $"timers may give {MaxFramesPerSecond} frames a second, and with this one they would give {rate}",
        _ => null,
    };
}
