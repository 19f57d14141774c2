using Weft.Controller.Switches;
using Weft.Controller.View;

namespace Weft.Controller.Apps.Kbr;

/// <summary>
/// Tells the ports that lead to hosts. To take a link for one would flood frames round a loop, so a port is one only if
/// the inventory says so, or if it has been up for a while and nothing has ever suggested a switch behind it.
/// </summary>
internal sealed class HostPorts(NetworkController controller)
{
    /// <summary>In intervals of link discovery.</summary>
    private const int Probation = 2;

    private readonly HashSet<PortId> trusted =
        [.. controller.Inventory.Hosts.Select(host => host.Place).OfType<PortId>()];

    private readonly HashSet<PortId> links = [], proven = [];
    private readonly Dictionary<PortId, double> upSince = [];

    public bool Contains(PortId port) => trusted.Contains(port) || proven.Contains(port);

    /// <returns>Whether the answer has changed for some port.</returns>
    public bool Update(IEnumerable<ManagedSwitch> switches)
    {
        bool hasChanged = false;
        foreach (ManagedSwitch each in switches)
        {
            foreach (SwitchPort port in each.Ports.Values.Where(port => !each.Known.Ports.ContainsKey(port.Number)))
            {
                hasChanged |= Update(each, port);
            }
        }

        return hasChanged;
    }

    private bool Update(ManagedSwitch at, SwitchPort port)
    {
        PortId place = new(at.Name, port.Number);
        if (controller.Network.LinkAt(place) is not null)
        {
            links.Add(place);
        }

        if (!port.IsUp || !at.IsConnected || links.Contains(place))
        {
            upSince.Remove(place);
            return proven.Remove(place);
        }

        upSince.TryAdd(place, controller.Links.Intervals);
        return !proven.Contains(place) && controller.Links.Intervals - upSince[place] >= Probation
            && controller.Links.Survey.IsComplete && proven.Add(place);
    }
}
