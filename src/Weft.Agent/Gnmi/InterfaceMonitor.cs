using System.Runtime.CompilerServices;
using Weft.Switch;

namespace Weft.Agent.Gnmi;

/// <summary>Notes when each port of a device went up or down, and describes the ports as they are now.</summary>
internal sealed class InterfaceMonitor
{
    private readonly PortSet ports;
    private readonly TimeProvider time;
    private readonly ConditionalWeakTable<Port, Change> lastChanges = [];

    public InterfaceMonitor(PortSet ports, TimeProvider time)
    {
        (this.ports, this.time) = (ports, time);
        ports.Changed += port => LastChangeOf(port);
        foreach (Port port in ports.All)
        {
            LastChangeOf(port);
        }
    }

    /// <summary>Call on the device's thread.</summary>
    public ImmutableArray<InterfaceState> Capture(IReadOnlyDictionary<int, ulong> speeds) =>
    [
        .. ports.All.Select(port => new InterfaceState(
            port.Name, port.Number, port.IsEnabled, port.IsUp, port.FramesIn, port.BytesIn, port.FramesOut,
            port.BytesOut)
        {
            Address = port.Address,
            Speed = speeds.GetValueOrDefault(port.Number),
            LastChange = LastChangeOf(port),
        }),
    ];

    private long LastChangeOf(Port port)
    {
        if (!lastChanges.TryGetValue(port, out Change? last) || last.IsUp != port.IsUp)
        {
            lastChanges.AddOrUpdate(port, last = new Change(port.IsUp, Nanoseconds.SinceEpoch(time)));
        }

        return last.Time;
    }

    private sealed record Change(bool IsUp, long Time);
}
