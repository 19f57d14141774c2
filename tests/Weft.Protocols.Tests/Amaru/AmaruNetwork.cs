using Weft.Protocols.Amaru;

namespace Weft.Protocols.Tests.Amaru;

/// <summary>
/// Amaru's state machines on cables, in virtual time. Switches count from 1. Each root has the controller on port 1,
/// and all those ports are on one LAN.
/// </summary>
internal sealed class AmaruNetwork
{
    public const long Millisecond = 1_000_000;
    public const int ControllerPort = 1;

    private readonly PriorityQueue<Action, (long Time, long Order)> agenda = new();
    private readonly Random random = new(1);
    private readonly List<Node> nodes = [];
    private long events;

    public AmaruNetwork(int switches, Func<AmaruOptions, AmaruOptions>? adjust = null, int roots = 1)
    {
        for (int number = 1; number <= switches; number++)
        {
            AmaruOptions options = number > roots
                ? new(IdOf(number))
                : new(IdOf(number)) { Root = number, ControllerPort = ControllerPort };
            nodes.Add(new Node(number, adjust?.Invoke(options) ?? options) { HasController = number <= roots });
            Restart(nodes[^1]);
        }
    }

    /// <summary>A frame has reached a switch's local port, or with 0 the controller.</summary>
    public event Action<int, byte[]>? Delivered;

    /// <summary>A frame enters a cable.</summary>
    public event Action<Node, int, byte[]>? Sent;

    public long Now { get; private set; }

    /// <summary>When a label last came alive or died anywhere.</summary>
    public long LastChange { get; private set; }

    /// <summary>The chance that a cable loses a frame.</summary>
    public double Loss { get; set; }

    public IReadOnlyList<Node> Nodes => nodes;

    public List<Cable> Cables { get; } = [];

    public Node this[int number] => nodes[number - 1];

    public static uint IdOf(int number) => 0x0A00_0064 + (uint)number;

    /// <summary>Joins two switches, by their next free ports unless told which.</summary>
    public Cable Join(int one, int other, long delay = Millisecond / 10, int? onePort = null, int? otherPort = null)
    {
        (Node a, Node b) = (this[one], this[other]);
        Cable cable = new(a, onePort ?? a.FreePort, b, otherPort ?? b.FreePort, delay);
        a.Cables[cable.PortA] = b.Cables[cable.PortB] = cable;
        Cables.Add(cable);
        ShowCarrier(cable);
        return cable;
    }

    public Cable Between(int one, int other) =>
        this[one].Cables.Values.First(cable => cable.Beyond(this[one]).Node == this[other]);

    public void Set(Cable cable, bool isUp)
    {
        cable.IsCut = !isUp;
        ShowCarrier(cable);
    }

    /// <summary>A switch that comes back has forgotten everything.</summary>
    public void Set(Node node, bool isUp)
    {
        node.IsOff = !isUp;
        if (isUp)
        {
            Restart(node);
        }

        node.Cables.Values.ToList().ForEach(ShowCarrier);
    }

    public void SetController(Node root, bool isUp)
    {
        root.HasController = isUp;
        Act(root, () => root.Switch.SetCarrier(ControllerPort, isUp, Now));
    }

    public void Inject(Node node, int port, byte[] frame) => Act(node, () => node.Switch.Receive(port, frame, Now));

    public void FromController(byte[] frame) => Broadcast(null, frame);

    public void At(long time, Action action) => agenda.Enqueue(action, (time, events++));

    public void Run(long milliseconds)
    {
        long end = Now + (milliseconds * Millisecond);
        while (agenda.TryPeek(out _, out (long Time, long) next) && next.Time <= end)
        {
            Now = next.Time;
            agenda.Dequeue()();
        }

        Now = end;
    }

    /// <summary>Runs until the tables are quiet for longer than a silent failure hides. False if in vain.</summary>
    public bool Settle(long quietMilliseconds = 600)
    {
        (long began, long quiet) = (Now, quietMilliseconds * Millisecond);
        do
        {
            Run(quietMilliseconds / 4);
        }
        while (Now - Math.Max(began, LastChange) < quiet && Now - began < 60_000 * Millisecond);
        return Now - LastChange >= quiet;
    }

    /// <summary>The switches that cables join to a root that has the controller.</summary>
    public HashSet<Node> Connected()
    {
        HashSet<Node> reached = [.. nodes.Where(node => node is { HasController: true, IsOff: false })];
        for (Queue<Node> next = new(reached); next.TryDequeue(out Node? node);)
        {
            node.Cables.Values.Where(cable => cable.Carries).Select(cable => cable.Beyond(node).Node)
                .Where(reached.Add).ToList().ForEach(next.Enqueue);
        }

        return reached;
    }

    private void Restart(Node node)
    {
        node.Switch = new AmaruSwitch(
            node.Options with { Seed = (ulong)random.NextInt64() }, (port, frame) => Send(node, port, [.. frame]));
        node.Changes = 0;
        if (node.Options.Root is not null)
        {
            SetController(node, node.HasController);
        }
    }

    private void ShowCarrier(Cable cable)
    {
        cable.Changes++;
        Act(cable.A, () => cable.A.Switch.SetCarrier(cable.PortA, cable.HasCarrier, Now));
        Act(cable.B, () => cable.B.Switch.SetCarrier(cable.PortB, cable.HasCarrier, Now));
    }

    private void Act(Node node, Action action)
    {
        if (!node.IsOff)
        {
            action();
            Wake(node, Now);
        }
    }

    private void Wake(Node node, long time)
    {
        if (time < node.Alarm)
        {
            At(node.Alarm = time, () => Advance(node));
        }
    }

    private void Advance(Node node)
    {
        if (Now == node.Alarm)
        {
            node.Alarm = long.MaxValue;
            Wake(node, node.IsOff ? long.MaxValue : node.Switch.Advance(Now));
            LastChange = node.Changes == node.Switch.Table.Changes ? LastChange : Now;
            node.Changes = node.Switch.Table.Changes;
        }
    }

    private void Send(Node node, int port, byte[] frame)
    {
        if (port == AmaruSwitch.LocalPort)
        {
            At(Now, () => Delivered?.Invoke(node.Number, frame));
        }
        else if (port == node.Options.ControllerPort)
        {
            At(Now, () => Broadcast(node, frame));
        }
        else
        {
            Cable cable = node.Cables[port];
            (int changes, (Node peer, int peerPort)) = (cable.Changes, cable.Beyond(node));
            Sent?.Invoke(node, port, frame);
            At(Now + cable.Delay, () =>
            {
                if (cable.Carries && cable.Changes == changes && random.NextDouble() >= Loss)
                {
                    Inject(peer, peerPort, frame);
                }
            });
        }
    }

    private void Broadcast(Node? from, byte[] frame)
    {
        foreach (Node root in nodes.Where(node => node.HasController && node != from))
        {
            Inject(root, ControllerPort, frame);
        }

        if (from is not null)
        {
            Delivered?.Invoke(0, frame);
        }
    }

    internal sealed class Node(int number, AmaruOptions options)
    {
        public int Number { get; } = number;

        public AmaruOptions Options { get; } = options;

        public AmaruSwitch Switch { get; set; } = null!;

        /// <summary>By port.</summary>
        public Dictionary<int, Cable> Cables { get; } = [];

        public bool IsOff { get; set; }

        public bool HasController { get; set; }

        public long Alarm { get; set; } = long.MaxValue;

        public long Changes { get; set; }

        public int FreePort => Cables.Count + (Options.Root is null ? 1 : 2);

        /// <summary>The table in its order, with dead labels in brackets.</summary>
        public string Labels =>
            string.Join(' ', Switch.Table.Rows.Select(row => row.IsLive ? $"{row.Label}" : $"({row.Label})"));
    }

    internal sealed class Cable(Node a, int portA, Node b, int portB, long delay)
    {
        public Node A { get; } = a;

        public Node B { get; } = b;

        public int PortA { get; } = portA;

        public int PortB { get; } = portB;

        public long Delay { get; } = delay;

        public int Changes { get; set; }

        public bool IsCut { get; set; }

        /// <summary>It loses everything, and yet both ends have their carrier.</summary>
        public bool IsSilent { get; set; }

        public bool HasCarrier => !IsCut && !A.IsOff && !B.IsOff;

        public bool Carries => HasCarrier && !IsSilent;

        public (Node Node, int Port) Beyond(Node near) => near == A ? (B, PortB) : (A, PortA);
    }
}
