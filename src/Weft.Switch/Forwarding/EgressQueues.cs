namespace Weft.Switch.Forwarding;

/// <summary>
/// The queues between ingress and egress: one for each port and priority. A packet waits in one only while its port
/// is busy or the queue's rate holds it back; otherwise it goes straight on.
/// </summary>
internal sealed class EgressQueues
{
    public const int DefaultDepth = 64;

    public const int MaxPriorities = 256;

    /// <summary>What all queues together may hold, however deep they are set.</summary>
    public const long MaxBytes = 512 << 20;

    /// <summary>
    /// A queue that is served late may catch up this many nanoseconds, so that its rate holds on average.
    /// </summary>
    private const long MaxCatchUp = 2_000_000;

    private readonly PortSet ports;
    private readonly PortQueue[]?[] queues = new PortQueue[PortSet.Capacity][];
    private readonly List<PortQueue> occupied = [];
    private (int Depth, long Interval) defaults = (DefaultDepth, 0);
    private long bytes;

    public EgressQueues(PortSet ports, int priorities)
    {
        this.ports = ports;
        Priorities = priorities is >= 1 and <= MaxPriorities ? priorities : throw new ControlException(
            ControlFault.InvalidValue, $"the number of priority queues must be between 1 and {MaxPriorities}");
    }

    public event Action? RatesChanged;

    public int Priorities { get; }

    /// <summary>The packets in all queues.</summary>
    public long Count => queues.Sum(own => own?.Sum(queue => queue.Packets.Count) ?? 0);

    /// <summary>Whether no queue has a rate or a packet, so that only a busy port can make one wait.</summary>
    internal bool IsIdle { get; private set; } = true;

    public bool HasRates { get; private set; }

    /// <summary>That many packets as a share of what a queue holds.</summary>
    internal int PercentOf(int packets, int port, int priority) =>
        packets == 0 ? 0 : (int)Math.Min(100, 100L * packets / Math.Max(1, QueuesOf(port)[priority].Depth));

    /// <summary>Whether packets wait for a port.</summary>
    public bool Holds(int port) =>
        queues[port] is { } own && Array.Exists(own, static queue => queue.Packets.Count > 0);

    /// <summary>Sets how many packets queues hold: all of them, those of one port, or one.</summary>
    public void SetDepth(long packets, int? port = null, int? priority = null)
    {
        int depth = (int)Math.Min(NotNegative(packets), int.MaxValue);
        Select(port, priority).ForEach(queue => queue.Depth = depth);
        defaults.Depth = port is null ? depth : defaults.Depth;
    }

    /// <summary>Sets how many packets a second leave each of the queues; 0 for no limit.</summary>
    public void SetRate(long packetsPerSecond, int? port = null, int? priority = null)
    {
        long interval = NotNegative(packetsPerSecond) == 0 ? 0 : 1_000_000_000 / packetsPerSecond;
        Select(port, priority).ForEach(queue => (queue.Interval, queue.ReadyAt) = (interval, 0));
        defaults.Interval = port is null ? interval : defaults.Interval;
        HasRates = defaults.Interval > 0 || Select(null, null).Any(queue => queue.Interval > 0);
        IsIdle = !HasRates && occupied.Count == 0;
        RatesChanged?.Invoke();
    }

    internal bool HasRate(int port) => queues[port]?.Any(queue => queue.Interval > 0) ?? defaults.Interval > 0;

    /// <summary>Whether a packet may go on at once. If so, that counts against the queue's rate.</summary>
    internal bool TryPass(int port, int priority, long now)
    {
        if (IsIdle)
        {
            return !IsBusy(port);
        }

        PortQueue queue = QueuesOf(port)[priority];
        if (queue.Packets.Count > 0 || now < queue.ReadyAt || IsBusy(port))
        {
            return false;
        }

        queue.ReadyAt = now + queue.Interval;
        return true;
    }

    internal bool HasRoom(int port, int priority) =>
        QueuesOf(port)[priority] is var queue && queue.Packets.Count < queue.Depth && bytes < MaxBytes;

    internal void Add(int port, int priority, HeldPacket packet)
    {
        PortQueue queue = QueuesOf(port)[priority];
        packet.DepthBefore = queue.Packets.Count;
        queue.Packets.Enqueue(packet);
        bytes += packet.Footprint;
        IsIdle = false;
        if (queue.Packets.Count == 1)
        {
            occupied.Add(queue);
        }
    }

    /// <summary>When a packet can leave next, as long as no port's state changes.</summary>
    internal long NextDeadline()
    {
        long next = Device.Never;
        foreach (PortQueue queue in occupied)
        {
            next = IsBusy(queue.Port) ? next : Math.Min(next, queue.ReadyAt);
        }

        return next;
    }

    /// <summary>Takes the packet that is due: of the highest priority, and among those the oldest.</summary>
    internal Departure? TakeDue(long now)
    {
        PortQueue? best = null;
        foreach (PortQueue queue in occupied)
        {
            if (queue.ReadyAt <= now && !IsBusy(queue.Port) && (best is null || queue.Rank.CompareTo(best.Rank) < 0))
            {
                best = queue;
            }
        }

        if (best is null)
        {
            return null;
        }

        best.ReadyAt = Math.Max(Math.Max(best.ReadyAt, best.Packets.Peek().HeldSince), now - MaxCatchUp)
            + best.Interval;
        return Take(best);
    }

    /// <summary>Empties all queues, each in order.</summary>
    internal List<Departure> TakeAll()
    {
        List<Departure> all = [];
        while (occupied.Count > 0)
        {
            all.Add(Take(occupied[0]));
        }

        return all;
    }

    private static long NotNegative(long value) => value >= 0
        ? value
        : throw new ControlException(ControlFault.InvalidValue, "a queue's depth and rate cannot be negative");

    private bool IsBusy(int port) => ports[port] is { IsBusy: true, IsUp: true };

    private Departure Take(PortQueue queue)
    {
        HeldPacket packet = queue.Packets.Dequeue();
        bytes -= packet.Footprint;
        if (queue.Packets.Count == 0)
        {
            occupied.Remove(queue);
            IsIdle = !HasRates && occupied.Count == 0;
        }

        return new Departure(packet, queue.Port, queue.Priority, queue.Packets.Count);
    }

    private PortQueue[] QueuesOf(int port) => queues[port] ??= CreateQueues(port);

    private PortQueue[] CreateQueues(int port) =>
        [.. Enumerable.Range(0, Priorities)
            .Select(p => new PortQueue(port, p) { Depth = defaults.Depth, Interval = defaults.Interval })];

    private List<PortQueue> Select(int? port, int? priority)
    {
        if (port is < 0 or >= PortSet.Capacity)
        {
            throw new ControlException(
                ControlFault.InvalidPort, $"port {port} is not between 0 and {PortSet.Capacity - 1}");
        }

        if (priority < 0 || priority >= Priorities)
        {
            throw new ControlException(
                ControlFault.InvalidValue, $"priority {priority} is not below {Priorities}, the number of queues");
        }

        IEnumerable<PortQueue> all =
            port is { } one ? QueuesOf(one) : queues.OfType<PortQueue[]>().SelectMany(ofPort => ofPort);
        return [.. all.Where(queue => priority is null || queue.Priority == priority)];
    }

    /// <param name="DepthAfter">The packets left in its queue.</param>
    internal readonly record struct Departure(HeldPacket Packet, int Port, int Priority, int DepthAfter);

    private sealed class PortQueue(int port, int priority)
    {
        public int Port { get; } = port;

        public int Priority { get; } = priority;

        public Queue<HeldPacket> Packets { get; } = new();

        public int Depth { get; set; }

        /// <summary>Nanoseconds between two packets.</summary>
        public long Interval { get; set; }

        public long ReadyAt { get; set; }

        public (int, long) Rank => (-Priority, Packets.Peek().HeldSince);
    }
}
