namespace Weft.Switch.V1Model;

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
    private readonly Lane[]?[] lanes = new Lane[PortSet.Capacity][];
    private readonly List<Lane> occupied = [];
    private (int Depth, long Interval) defaults = (DefaultDepth, 0);
    private long bytes;

    public EgressQueues(PortSet ports, int priorities)
    {
        this.ports = ports;
        Priorities = priorities is >= 1 and <= MaxPriorities ? priorities : throw new ControlException(
            ControlFault.InvalidValue, $"the number of priority queues must be between 1 and {MaxPriorities}");
    }

    public int Priorities { get; }

    /// <summary>The packets in all queues.</summary>
    public long Count => lanes.Sum(own => own?.Sum(lane => lane.Packets.Count) ?? 0);

    /// <summary>Whether no queue has a rate or a packet, so that only a busy port can make one wait.</summary>
    internal bool IsIdle { get; private set; } = true;

    public bool HasRates { get; private set; }

    /// <summary>That many packets as a share of what a queue holds.</summary>
    internal int PercentOf(int packets, int port, int priority) =>
        packets == 0 ? 0 : (int)Math.Min(100, 100L * packets / Math.Max(1, LanesOf(port)[priority].Depth));

    /// <summary>Whether packets wait for a port.</summary>
    public bool Holds(int port) => lanes[port] is { } own && Array.Exists(own, static lane => lane.Packets.Count > 0);

    /// <summary>Sets how many packets queues hold: all of them, those of one port, or one.</summary>
    public void SetDepth(long packets, int? port = null, int? priority = null)
    {
        int depth = (int)Math.Min(NotNegative(packets), int.MaxValue);
        Select(port, priority).ForEach(lane => lane.Depth = depth);
        defaults.Depth = port is null ? depth : defaults.Depth;
    }

    /// <summary>Sets how many packets a second leave each of the queues; 0 for no limit.</summary>
    public void SetRate(long packetsPerSecond, int? port = null, int? priority = null)
    {
        long interval = NotNegative(packetsPerSecond) == 0 ? 0 : 1_000_000_000 / packetsPerSecond;
        Select(port, priority).ForEach(lane => (lane.Interval, lane.ReadyAt) = (interval, 0));
        defaults.Interval = port is null ? interval : defaults.Interval;
        HasRates = defaults.Interval > 0 || Select(null, null).Any(lane => lane.Interval > 0);
        IsIdle = !HasRates && occupied.Count == 0;
    }

    /// <summary>Whether a packet may go on at once. If so, that counts against the queue's rate.</summary>
    internal bool TryPass(int port, int priority, long now)
    {
        if (IsIdle)
        {
            return !IsBusy(port);
        }

        Lane lane = LanesOf(port)[priority];
        if (lane.Packets.Count > 0 || now < lane.ReadyAt || IsBusy(port))
        {
            return false;
        }

        lane.ReadyAt = now + lane.Interval;
        return true;
    }

    internal bool HasRoom(int port, int priority) =>
        LanesOf(port)[priority] is var lane && lane.Packets.Count < lane.Depth && bytes < MaxBytes;

    internal void Add(int port, int priority, HeldPacket packet)
    {
        Lane lane = LanesOf(port)[priority];
        packet.DepthBefore = lane.Packets.Count;
        lane.Packets.Enqueue(packet);
        bytes += packet.Footprint;
        IsIdle = false;
        if (lane.Packets.Count == 1)
        {
            occupied.Add(lane);
        }
    }

    /// <summary>When a packet can leave next, as long as no port's state changes.</summary>
    internal long NextDeadline()
    {
        long next = Device.Never;
        foreach (Lane lane in occupied)
        {
            next = IsBusy(lane.Port) ? next : Math.Min(next, lane.ReadyAt);
        }

        return next;
    }

    /// <summary>Takes the packet that is due: of the highest priority, and among those the oldest.</summary>
    internal Departure? TakeDue(long now)
    {
        Lane? best = null;
        foreach (Lane lane in occupied)
        {
            if (lane.ReadyAt <= now && !IsBusy(lane.Port) && (best is null || lane.Rank.CompareTo(best.Rank) < 0))
            {
                best = lane;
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

    private Departure Take(Lane lane)
    {
        HeldPacket packet = lane.Packets.Dequeue();
        bytes -= packet.Footprint;
        if (lane.Packets.Count == 0)
        {
            occupied.Remove(lane);
            IsIdle = !HasRates && occupied.Count == 0;
        }

        return new Departure(packet, lane.Port, lane.Priority, lane.Packets.Count);
    }

    private Lane[] LanesOf(int port) => lanes[port] ??= CreateLanes(port);

    private Lane[] CreateLanes(int port) =>
        [.. Enumerable.Range(0, Priorities)
            .Select(p => new Lane(port, p) { Depth = defaults.Depth, Interval = defaults.Interval })];

    private List<Lane> Select(int? port, int? priority)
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

        IEnumerable<Lane> all = port is { } one ? LanesOf(one) : lanes.OfType<Lane[]>().SelectMany(ofPort => ofPort);
        return [.. all.Where(lane => priority is null || lane.Priority == priority)];
    }

    /// <param name="DepthAfter">The packets left in its queue.</param>
    internal readonly record struct Departure(HeldPacket Packet, int Port, int Priority, int DepthAfter);

    private sealed class Lane(int port, int priority)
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
