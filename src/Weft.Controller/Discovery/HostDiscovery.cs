using Weft.Controller.Apps;
using Weft.Controller.Switches;
using Weft.Controller.View;
using Weft.Packets;

namespace Weft.Controller.Discovery;

/// <summary>
/// Finds hosts in ARP-Path's entries, on ports that lead to no switch. No ARP frame comes to the controller.
/// </summary>
internal sealed class HostDiscovery(NetworkController controller) : App(controller, "hosts")
{
    /// <summary>A switch with more entries than this is read less often, in proportion.</summary>
    private const int EntriesPerInterval = 2000;

    private readonly Dictionary<string, Reading> readings = [];

    public override void Start() => Controller.Every(Controller.Options.Interval, "host discovery", () =>
    {
        foreach (ManagedSwitch each in Network.Switches)
        {
            Reading reading = readings.GetValueOrDefault(each.Name) ?? (readings[each.Name] = new Reading());
            if (!each.IsConnected)
            {
                reading.Hosts.Clear();
            }
            else if (reading.IntervalsToWait-- <= 0 && Controller.Planner.HasPlanned)
            {
                Controller.Run("host discovery", _ => ReadAsync(each, reading));
            }
        }

        Network.Hosts.Forget(port => Network.LinkAt(port) is not null);
        return Task.CompletedTask;
    });

    private async Task ReadAsync(ManagedSwitch from, Reading reading)
    {
        reading.IntervalsToWait = int.MaxValue;
        ArpPathTable table = new([], []);
        try
        {
            table = await ArpPathTable.ReadAsync(from);
        }
        catch (Refusal)
        {
            // The switch is unreachable or is changing its program, and its session reports that.
        }

        reading.IntervalsToWait = table.Entries.Count / EntriesPerInterval;
        reading.Hosts.Clear();
        foreach (ArpPathEntry entry in table.Entries)
        {
            PortId place = new(from.Name, entry.Port);
            if (!table.SwitchPorts.Contains(entry.Port) && Network.LinkAt(place) is null
                && Network.PortAt(place) is not null)
            {
                reading.Hosts.Add(entry.Address);

                // While two switches claim a host, it stays where it was.
                if (Network.Hosts[entry.Address]?.Place is not { } old || old.Switch == from.Name
                    || readings.GetValueOrDefault(old.Switch)?.Hosts.Contains(entry.Address) != true)
                {
                    Network.Hosts.Learn(entry.Address, place);
                }
            }
        }
    }

    private sealed class Reading
    {
        public HashSet<MacAddress> Hosts { get; } = [];

        public int IntervalsToWait { get; set; }
    }
}
