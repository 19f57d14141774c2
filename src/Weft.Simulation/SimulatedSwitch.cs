using System.Diagnostics.CodeAnalysis;
using Weft.Model;
using Weft.Network;
using Weft.Switch;
using Weft.Switch.V1Model;

namespace Weft.Simulation;

/// <summary>
/// Drives a switch by the virtual clock. It takes no time itself; packets wait in its queues for busy wires.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A token source without a timer holds nothing to release.")]
internal sealed class SimulatedSwitch : Node
{
    private const int EthernetHeaderBytes = 14;

    private readonly Clock clock;
    private readonly Func<Device> create;
    private readonly Alarm alarm;
    private readonly List<DropCounters> drops = [];
    private CancellationTokenSource life = new();
    private Wire?[] wires = [];

    public SimulatedSwitch(Clock clock, Func<Device> create)
    {
        (this.clock, this.create) = (clock, create);
        alarm = new Alarm(clock, Advance);
        Driven = Start();
    }

    /// <summary>Raised when the switch has begun again.</summary>
    public event Action? Restarted;

    /// <summary>The switch, of whichever kind.</summary>
    public Device Driven { get; private set; }

    public V1Switch Device =>
        Driven as V1Switch ?? throw new InputException("this needs P4 switches, and not OpenFlow");

    /// <summary>Cancelled when the present <see cref="Driven"/> fails.</summary>
    public CancellationToken Life => life.Token;

    /// <summary>With those from before any restart.</summary>
    public long DropsOf(DropReason reason) => drops.Sum(counters => counters[reason]);

    public void Fail() => life.Cancel();

    /// <summary>Begins again with its program and commands, and nothing that it had learnt.</summary>
    public void Restart()
    {
        // Control work that is under way must still come to an end.
        ControlQueue old = Driven.Control;
        old.Wake = () => clock.At(clock.Now, () =>
        {
            while (old.HasWork)
            {
                old.RunTurn();
            }
        });
        old.Wake();
        Fail();
        life = new CancellationTokenSource();
        Driven = Start();
        foreach (Port port in Driven.Ports.All)
        {
            WireChanged(port.Number);
        }

        Restarted?.Invoke();
    }

    public override void Plug(int port, Wire wire)
    {
        Array.Resize(ref wires, Math.Max(wires.Length, port + 1));
        wires[port] = wire;
    }

    public override void Receive(int port, Span<byte> buffer)
    {
        V1Switch? p4 = Driven as V1Switch;
        long claimed = p4?.ExternFrames ?? 0;
        Driven.Receive(port, buffer, Switch.Device.Headroom, clock.Now);

        // All that a frame can make due sooner in a P4 switch is a queue with a rate, or the extern that it was for.
        if (p4 is null || p4.Queues.HasRates || p4.ExternFrames != claimed)
        {
            Advance();
        }
    }

    public override void WireChanged(int port)
    {
        Port link = Driven.Ports[port]!;
        link.IsBusy = wires[port]!.IsBusy;
        if (link.HasCarrier != wires[port]!.IsUp || (Driven is V1Switch p4 ? p4.Queues.Holds(port) : !link.IsBusy))
        {
            Driven.Ports.SetCarrier(link, wires[port]!.IsUp);
            Advance();
        }
    }

    /// <summary>Lets the switch do what is due.</summary>
    public void Advance() => alarm.Set(Driven.Advance(clock.Now));

    private Device Start()
    {
        Device device = create();
        device.Output = Send;
        device.Control.Wake = () => alarm.Set(clock.Now);
        drops.Add(device.Drops);
        alarm.Set(clock.Now);
        return device;
    }

    private void Send(int port, ReadOnlySpan<byte> frame)
    {
        if (frame.Length is < EthernetHeaderBytes or > Wire.MaxFrameBytes)
        {
            Driven.Drops.Count(frame.Length < EthernetHeaderBytes ? DropReason.TooShort : DropReason.TooLong);
            return;
        }

        Wire wire = wires[port]!;
        wire.Send(frame);
        Driven.Ports[port]!.IsBusy = wire.IsBusy;
    }
}
