using Weft.Switch;
using Weft.Switch.Tracing;

namespace Weft.Network.Diagnosis;

/// <summary>
/// Follows a probe's frames over all wires and through all programs, on the network's thread. What a program sends for
/// a followed frame is followed too, whatever it then looks like. All other traffic stays untraced.
/// </summary>
internal sealed class Recording
{
    private const int LapsOfLoop = 2;

    private readonly NetworkModel network;
    private readonly ProbePacket probe;
    private readonly HashSet<string> involved;
    private readonly int maxLegs;
    private readonly List<Action> undoing = [];
    private readonly Dictionary<Wire, List<Leg>> underWay = [];
    private readonly Dictionary<string, Observer> observers = [];

    /// <param name="hosts">Those whose ARP is of interest from the start.</param>
    public Recording(
        NetworkModel network, ProbePacket probe, IEnumerable<string> hosts,
        IEnumerable<(string Name, P4Device Device)> switches)
    {
        (this.network, this.probe, involved) = (network, probe, [.. hosts]);

        // Enough for each message to be flooded. Only a storm makes more.
        maxLegs = 200 + (12 * network.Links.Length);
        LatestEvent = network.Clock.Now;
        foreach ((string name, P4Device device) in switches)
        {
            Observer observer = observers[name] = new Observer(this, device);
            device.StartTrace(observer);
            undoing.Add(() => device.StopTrace(observer));
        }

        foreach (Wire wire in network.Links.SelectMany(link => link.Wires))
        {
            Tap(wire);
        }
    }

    /// <summary>In the order in which they were sent.</summary>
    public List<Leg> Legs { get; } = [];

    public long LatestEvent { get; private set; }

    /// <summary>Whether a frame is on a link or in a queue.</summary>
    public bool IsBusy => underWay.Values.Any(legs => legs.Count > 0) || Legs.Exists(Waits);

    /// <summary>Whether a frame has gone out of sight and may come back, as from a controller.</summary>
    public bool HasLeft { get; private set; }

    /// <summary>Whether a copy of the leg's frame is still in a queue of the switch at its end.</summary>
    public static bool Waits(Leg leg) =>
        leg.Steps.GroupBy(step => step.Copy).Any(copy => copy.Last().Kind == TraceKind.Queue);

    public void Stop() => undoing.ForEach(undo => undo());

    private void Tap(Wire wire)
    {
        FrameSink sent = (_, frame) => Begin(wire, frame), delivered = (_, frame) => Arrive(wire, frame);
        Action<LossReason, ReadOnlySpan<byte>> lost = (reason, frame) =>
        {
            if (reason is LossReason.QueueFull or LossReason.BadLength)
            {
                Begin(wire, frame);
            }

            End(wire, frame)?.Loss = reason;
        };
        wire.Sent += sent;
        wire.Delivered += delivered;
        wire.Lost += lost;
        undoing.Add(() =>
        {
            wire.Sent -= sent;
            wire.Delivered -= delivered;
            wire.Lost -= lost;
        });
    }

    private void Begin(Wire wire, ReadOnlySpan<byte> frame)
    {
        ProbeMessage? seen = probe.Recognize(frame);
        (Leg Leg, TraceStep Step)? made = observers.GetValueOrDefault(wire.From.Node)?.TakeSending(wire.From.Port);
        if ((seen is null && made is null) || Legs.Count >= maxLegs * (wire.Sender is HostNode ? 2 : 1))
        {
            return;
        }

        Leg? previous = made?.Leg ?? (wire.Sender is SwitchNode ? Untraced(wire.From.Node, seen!.Value) : null);
        bool isAnswer = seen is { Kind: ProbeMessageKind.ArpReply } reply
            && (previous is null ? WasAsked(wire.From.Node, reply) : previous.Message == reply.Question);
        previous = isAnswer ? null : previous;
        if (previous is null && !isAnswer && !(wire.Sender is HostNode && IsOwn(wire.From.Node, seen!.Value)))
        {
            return;
        }

        Leg leg = new(previous?.Message ?? seen!.Value, wire, frame.ToArray(), previous) { Sending = made?.Step };
        leg.HasLooped = leg.Way().Count(earlier => earlier.Wire == wire) > LapsOfLoop;
        previous?.Next.Add(leg);
        Legs.Add(leg);
        LatestEvent = network.Clock.Now;
        underWay.TryAdd(wire, []);
        underWay[wire].Add(leg);
    }

    private bool IsOwn(string host, ProbeMessage message) =>
        !message.IsArp || (message.Kind == ProbeMessageKind.ArpRequest && involved.Contains(host));

    private bool WasAsked(string node, ProbeMessage reply) =>
        Legs.Exists(leg => leg.HasArrived && leg.To == node && leg.Message == reply.Question);

    /// <summary>The leg before a frame that an OpenFlow switch or a controller has sent on.</summary>
    private Leg? Untraced(string node, ProbeMessage message)
    {
        return !HasLeft || Legs.Exists(leg => leg.HasLooped) ? null
            : Legs.FindLast(leg => leg.To == node && IsOpen(leg)) ?? Legs.FindLast(IsOpen);

        bool IsOpen(Leg leg) => leg is { HasArrived: true, EndsAtSwitch: true } && leg.Message == message
            && observers.GetValueOrDefault(leg.To)?.HasPunted(leg) != false;
    }

    private void Arrive(Wire wire, ReadOnlySpan<byte> frame)
    {
        Leg? leg = End(wire, frame);
        Observer? observer = observers.GetValueOrDefault(wire.To.Node);
        observer?.Arriving = leg is { HasLooped: false } ? leg : null;
        if (leg is not null)
        {
            leg.HasArrived = true;
            HasLeft |= leg.EndsAtSwitch && observer is null;
            if (!leg.Message.IsArp)
            {
                involved.Add(leg.To);
            }
        }
    }

    private Leg? End(Wire wire, ReadOnlySpan<byte> frame)
    {
        List<Leg>? legs = underWay.GetValueOrDefault(wire);
        for (int i = 0; i < legs?.Count; i++)
        {
            if (legs[i] is var leg && frame.SequenceEqual(leg.Frame))
            {
                legs.RemoveAt(i);
                LatestEvent = network.Clock.Now;
                return leg;
            }
        }

        return null;
    }

    /// <summary>Gives each leg the steps that its frame takes through one switch.</summary>
    private sealed class Observer(Recording recording, P4Device device) : ITraceListener
    {
        private readonly Dictionary<int, Leg> packets = [];
        private Leg? wanted;
        private (Leg Leg, TraceStep Step)? sending;

        public Leg? Arriving { get; set; }

        public bool HasPunted(Leg leg) => leg.Steps.Exists(IsPunt);

        public (Leg Leg, TraceStep Step)? TakeSending(int port)
        {
            ((Leg Leg, TraceStep Step)? taken, sending) = (sending, null);
            return taken?.Step.Port == port ? taken : null;
        }

        public bool Wants(int port, ReadOnlySpan<byte> frame)
        {
            (wanted, Arriving) = (Arriving?.Wire.To.Port == port ? Arriving : null, null);
            return wanted is not null;
        }

        public void Add(TraceStep step)
        {
            if (step.Kind == TraceKind.Arrive)
            {
                _ = wanted is null ? packets.Remove(step.Packet) : packets.TryAdd(step.Packet, wanted);
            }

            sending = null;
            if (packets.TryGetValue(step.Packet, out Leg? leg))
            {
                leg.Steps.Add(step);
                sending = step.Kind == TraceKind.Send ? (leg, step) : null;
                recording.HasLeft |= IsPunt(step);
                recording.LatestEvent = recording.network.Clock.Now;
            }
        }

        public void Pause() => sending = null;

        private bool IsPunt(TraceStep step) => step.Kind == TraceKind.Send && step.Port == device.Options.CpuPort;
    }
}
