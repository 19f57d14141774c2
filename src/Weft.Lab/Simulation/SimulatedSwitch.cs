using System.Diagnostics.CodeAnalysis;
using Weft.Switch;
using Weft.Switch.V1Model;

namespace Weft.Lab.Simulation;

/// <summary>
/// Drives a switch by the virtual clock. It takes no time itself; packets wait in its queues for busy wires.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A token source without a timer holds nothing to release.")]
internal sealed class SimulatedSwitch : Node
{
    private const int EthernetHeaderBytes = 14;

    private readonly Clock clock;
    private readonly Func<V1Switch> create;
    private readonly Alarm alarm;
    private readonly List<DropCounters> drops = [];
    private CancellationTokenSource life = new();
    private Wire?[] wires = [];

    public SimulatedSwitch(Clock clock, Func<V1Switch> create)
    {
        (this.clock, this.create) = (clock, create);
        alarm = new Alarm(clock, Advance);
        Device = Start();
    }

    public V1Switch Device { get; private set; }

    /// <summary>Cancelled when the present <see cref="Device"/> fails.</summary>
    public CancellationToken Life => life.Token;

    /// <summary>With those from before any restart.</summary>
    public long DropsOf(DropReason reason) => drops.Sum(counters => counters[reason]);

    public void Fail() => life.Cancel();

    /// <summary>Begins again with its program and commands, and nothing that it had learnt.</summary>
    public void Restart()
    {
        // Control work that is under way must still come to an end.
        ControlQueue old = Device.Control;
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
        Device = Start();
        foreach (Port port in Device.Ports.All)
        {
            WireChanged(port.Number);
        }
    }

    public override void Plug(int port, Wire wire)
    {
        Array.Resize(ref wires, Math.Max(wires.Length, port + 1));
        wires[port] = wire;
    }

    public override void Receive(int port, Span<byte> buffer)
    {
        long claimed = Device.ExternFrames;
        Device.Receive(port, buffer, Switch.Device.Headroom, clock.Now);

        // All that a frame can make due sooner is a queue with a rate, or the extern that it was for.
        if (Device.Queues.HasRates || Device.ExternFrames != claimed)
        {
            Advance();
        }
    }

    public override void WireChanged(int port)
    {
        Port link = Device.Ports[port]!;
        link.IsBusy = wires[port]!.IsBusy;
        if (link.HasCarrier != wires[port]!.IsUp || Device.Queues.Holds(port))
        {
            Device.Ports.SetCarrier(link, wires[port]!.IsUp);
            Advance();
        }
    }

    private V1Switch Start()
    {
        V1Switch device = create();
        device.Output = Send;
        device.Control.Wake = () => alarm.Set(clock.Now);
        drops.Add(device.Drops);
        alarm.Set(clock.Now);
        return device;
    }

    private void Advance() => alarm.Set(Device.Advance(clock.Now));

    private void Send(int port, ReadOnlySpan<byte> frame)
    {
        if (frame.Length is < EthernetHeaderBytes or > Wire.MaxFrameBytes)
        {
            Device.Drops.Count(frame.Length < EthernetHeaderBytes ? DropReason.TooShort : DropReason.TooLong);
            return;
        }

        Wire wire = wires[port]!;
        wire.Send(frame);
        Device.Ports[port]!.IsBusy = wire.IsBusy;
    }
}
