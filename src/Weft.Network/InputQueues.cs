using Weft.Network.Topologies;

namespace Weft.Network;

/// <summary>
/// Where frames wait for a switch that has a packet rate: a queue for each port. The switch spends the same time on
/// each frame, and has it when that time is over. Until then the frame still counts as its wire's.
/// </summary>
internal sealed class InputQueues
{
    /// <summary>Of each port. About what the 2 MB of a capture buffer hold, in full frames.</summary>
    public const int Capacity = 1000;

    private readonly Clock clock;
    private readonly Alarm alarm;
    private readonly PortOrder order;
    private readonly double nanosecondsPerFrame;

    /// <summary>By rising port number.</summary>
    private readonly PortQueue[] ports;

    /// <summary>The port of each waiting frame, if they are taken by arrival.</summary>
    private readonly Queue<PortQueue> arrivals = [];

    /// <summary>The port whose first frame the switch is working on.</summary>
    private PortQueue? served;

    private int count, turn;

    /// <summary>Since the switch was last idle. Times count from there, so that no rounding adds up.</summary>
    private (long Since, long Frames) busy;

    private InputQueues(Clock clock, long packetsPerSecond, PortOrder order, IEnumerable<Wire> wires)
    {
        (this.clock, this.order, nanosecondsPerFrame) = (clock, order, (double)Clock.Second / packetsPerSecond);
        alarm = new Alarm(clock, Finish);
        ports = [.. wires.OrderBy(wire => wire.To.Port).Select(wire => wire.Input = new PortQueue(this, wire))];
    }

    /// <summary>Puts queues at the ends of all wires that lead to a switch, if it has a packet rate.</summary>
    public static void Install(Clock clock, SwitchSpeed speed, IEnumerable<Wire> wires) =>
        _ = speed.PacketsPerSecond is { } rate ? new InputQueues(clock, rate, speed.Order, wires) : null;

    private void Notice(PortQueue port)
    {
        count++;
        if (order == PortOrder.Arrival)
        {
            arrivals.Enqueue(port);
        }

        if (served is null)
        {
            busy = (clock.Now, 0);
            Begin();
        }
    }

    private void Begin()
    {
        served = order == PortOrder.Arrival ? arrivals.Dequeue() : NextInTurn();
        alarm.Set(busy.Since + (long)(++busy.Frames * nanosecondsPerFrame));
    }

    private void Finish()
    {
        served!.DeliverFirst();
        served = null;
        if (--count > 0)
        {
            Begin();
        }
        else
        {
            turn = 0;
        }
    }

    private PortQueue NextInTurn()
    {
        PortQueue port;
        do
        {
            port = ports[turn];
            turn = turn + 1 == ports.Length ? 0 : turn + 1;
        }
        while (port.Count == 0);
        return port;
    }

    internal sealed class PortQueue(InputQueues owner, Wire wire)
    {
        private readonly Queue<(byte[] Buffer, int End)> frames = [];

        /// <summary>How many of the first frames came before the link last went down.</summary>
        private int stale;

        public int Count => frames.Count;

        /// <summary>Takes over a buffer of the <see cref="FramePool"/>.</summary>
        public void Add(byte[] buffer, int end)
        {
            if (frames.Count < Capacity)
            {
                frames.Enqueue((buffer, end));
                owner.Notice(this);
            }
            else
            {
                wire.Discard(buffer, end, LossReason.InputFull);
            }
        }

        /// <summary>Each waiting frame is lost when its turn comes.</summary>
        public void LinkWentDown() => stale = frames.Count;

        public void DeliverFirst()
        {
            (byte[] buffer, int end) = frames.Dequeue();
            if (stale > 0)
            {
                stale--;
                wire.Discard(buffer, end, LossReason.LinkDown);
            }
            else
            {
                wire.Deliver(buffer, end);
            }
        }
    }
}
