using System.Diagnostics.CodeAnalysis;
using Weft.IO;
using Weft.Model;
using Weft.Network.Topologies;
using Weft.OpenFlow;
using Weft.Protocols.InBand;
using Weft.Switch;

namespace Weft.Network;

/// <summary>
/// Drives a switch by the network's clock. It takes no time itself; packets wait in its queues for busy wires.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A token source without a timer holds nothing to release.")]
internal sealed class SwitchNode : Node
{
    /// <summary>
    /// Each wake-up for control work leaves a stale entry in the event queue, until the time that it was set for. In
    /// real time nothing bounds how often that happens, so no alarm is set further ahead than this.
    /// </summary>
    private const long LongestSleep = Clock.Second;

    private readonly Clock clock;
    private readonly Func<SwitchNode, Device> create;
    private readonly Action<Action> post;
    private readonly Alarm alarm;
    private readonly List<DropCounters> drops = [];
    private CancellationTokenSource life = new();
    private Wire?[] wires = [];

    /// <param name="create">Gives the device with its ports, at the start and at each restart.</param>
    /// <param name="post">Runs a job on the clock's thread, if control work can come from others.</param>
    public SwitchNode(Clock clock, Func<SwitchNode, Device> create, Action<Action>? post = null)
    {
        (this.clock, this.create, this.post) = (clock, create, post ?? (static job => job()));
        alarm = new Alarm(clock, Advance);
        Driven = Start();
    }

    public event Action? Restarted;

    /// <summary>The switch, of whichever kind, or the in-band layer beneath it.</summary>
    public Device Driven { get; private set; }

    public P4Device Device =>
        Driven as P4Device ?? throw new InputException("this needs P4 switches, and not OpenFlow");

    /// <summary>Cancelled when the present <see cref="Driven"/> crashes.</summary>
    public CancellationToken Life => life.Token;

    public bool HasCrashed => life.IsCancellationRequested;

    /// <summary>With those from before any restart.</summary>
    public long DropsOf(DropReason reason) => drops.Sum(counters => counters[reason]);

    public void Crash() => life.Cancel();

    /// <summary>Begins again with its program and commands, and nothing that it had learnt.</summary>
    public void Restart()
    {
        // Whoever waits for control work of the old device must still get an answer.
        ControlQueue old = Driven.Control;
        old.Wake = () => post(() => clock.At(clock.Now, () =>
        {
            while (old.HasWork)
            {
                old.RunTurn();
            }
        }));
        old.Wake();
        Driven.Output = static (_, _) => { };
        Crash();
        life = new CancellationTokenSource();
        Driven = Start();
        foreach (Port port in Driven.Ports.All)
        {
            port.Mtu = wires[port.Number]!.Link.Mtu;
            FollowQueue(port.Number, wires[port.Number]!.Link.FirstShape);
            WireChanged(port.Number);
        }

        Restarted?.Invoke();
    }

    public override void Plug(int port, Wire wire)
    {
        Array.Resize(ref wires, Math.Max(wires.Length, port + 1));
        wires[port] = wire;
        Driven.Ports[port]!.Mtu = wire.Link.Mtu;
        Driven.Ports.SetCarrier(Driven.Ports[port]!, wire.IsUp);
    }

    public override void Receive(int port, Span<byte> buffer)
    {
        P4Device? p4 = Driven as P4Device;
        long claimed = p4?.ExternFrames ?? 0;
        Driven.Receive(port, buffer, Switch.Device.Headroom, clock.Now);

        // A frame can bring a P4 switch's next deadline forward only by a queue with a rate, or by reaching an extern.
        if (p4 is null || p4.Queues.HasRates || p4.ExternFrames != claimed)
        {
            Advance();
        }
    }

    public override void WireChanged(int port)
    {
        Port link = Driven.Ports[port]!;
        link.IsBusy = wires[port]!.IsBusy;
        if (link.HasCarrier != wires[port]!.IsUp || (Driven is P4Device p4 ? p4.Queues.Holds(port) : !link.IsBusy))
        {
            Driven.Ports.SetCarrier(link, wires[port]!.IsUp);
            Advance();
        }
    }

    public override void WireReshaped(int port, LinkShape before, Func<long, long> retime) => FollowQueue(port, before);

    /// <summary>Lets the switch do what is due.</summary>
    public void Advance()
    {
        long next = Driven.Advance(clock.Now);
        if (clock.RealTime is { } realTime && next != Switch.Device.Never)
        {
            // Long control work goes on in the next turn, after the hosts' frames.
            next = next <= clock.Now ? realTime + 1 : Math.Min(next, clock.Now + LongestSleep);
        }

        alarm.Set(next);
    }

    /// <summary>Has <see cref="Advance"/> run at the present instant, after the events that are already due.</summary>
    public void MakeDue() => alarm.Set(clock.Now);

    private Device Start()
    {
        Device device = create(this);
        Action makeDue = MakeDue;
        (device.Output, device.Control.Wake) = (Send, () => post(makeDue));
        drops.Add(device.Drops);
        MakeDue();
        return device;
    }

    /// <summary>A depth that a command has set stays, unless the link's queue is new.</summary>
    private void FollowQueue(int port, LinkShape before)
    {
        LinkShape shape = wires[port]!.Shape;
        if (shape.Queue != before.Queue || (before.BitsPerSecond is null && shape.BitsPerSecond is not null))
        {
            Device device = (Driven as InBandLayer)?.Above ?? Driven;
            (device as P4Device)?.Queues.SetDepth(shape.Queue, port);
            (device as OpenFlowSwitch)?.Datapath.Ports[(uint)port]!.QueueDepth = shape.Queue;
        }
    }

    private void Send(int port, ReadOnlySpan<byte> frame)
    {
        Wire wire = wires[port]!;
        wire.Send(frame);
        Driven.Ports[port]!.IsBusy = wire.IsBusy;
    }
}
