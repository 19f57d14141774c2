using Weft.Network;
using Weft.Switch;

namespace Weft.Lab.Forwarding;

/// <summary>
/// The timestamps of a lab's switch. The network's clock stands still during a batch and over an ideal link, so those
/// frames get real times. A frame that a link's rate or delay held back gets the time that the model gave it.
/// </summary>
internal sealed class SwitchTimestamps(SwitchNode node, Clock clock, List<HostPanel> panels) : IPacketClock
{
    private long lastArrival, lastReading;

    public long Arrival => lastArrival = Math.Max(lastArrival, ArrivalFromHost() ?? Read());

    public long Now => lastReading = Math.Max(Math.Max(lastReading, lastArrival), Read());

    private long Read() => clock.Now == clock.RealTime && panels[0].Clock is { } real ? real.Now : clock.Now;

    private long? ArrivalFromHost()
    {
        foreach (HostPanel panel in panels)
        {
            if (panel.FirstHop == node)
            {
                return panel.Clock?.Arrival;
            }
        }

        return null;
    }
}
