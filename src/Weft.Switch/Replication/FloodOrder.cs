using System.Runtime.InteropServices;
using Weft.Runtime;

namespace Weft.Switch.Replication;

/// <summary>
/// The ports of a flood. They are served one after the other, so a fixed order would favour some paths.
/// </summary>
internal sealed class FloodOrder(PortSet ports, SeededRandom random, int cpuPort)
{
    private readonly List<Replica> targets = [];

    /// <summary>Valid until the next call.</summary>
    public ReadOnlySpan<Replica> Shuffle(int ingressPort)
    {
        targets.Clear();
        foreach (Port port in ports.All)
        {
            if (port is { IsUp: true, IsFlooded: true } && port.Number != ingressPort && port.Number != cpuPort)
            {
                targets.Add(new Replica(port.Number, 0));
            }
        }

        Span<Replica> order = CollectionsMarshal.AsSpan(targets);
        random.Shuffle(order);
        return order;
    }
}
