using Weft.Controller.View;

namespace Weft.Controller.Web.Views;

/// <summary>What a switch's port leads to, or led to before its link went down.</summary>
/// <param name="Other">The name of a switch or of the first host there.</param>
/// <param name="Far">The port at the other end; null at a host.</param>
internal sealed record Cable(PortId Near, string Other, PortId? Far, bool IsUp, int Hosts = 0)
{
    /// <summary>False for a link between switches that is known only from the topology.</summary>
    public bool IsDiscovered { get; private init; } = true;

    public static Cable Of(NetworkView network, Link link) =>
        new(link.From, link.To.Switch, link.To, network.LinkAt(link.From) == link)
        {
            IsDiscovered = network.IsDiscovered(link),
        };

    /// <summary>By port number. A port with nothing known behind it is left out.</summary>
    public static SortedDictionary<int, Cable> From(NetworkView network, string name)
    {
        SortedDictionary<int, Cable> cables = [];
        IEnumerable<Host> own = network.Hosts.All.Where(host => host.Place?.Switch == name);
        foreach (IGrouping<PortId, Host> hosts in own.GroupBy(host => host.Place!.Value))
        {
            cables[hosts.Key.Port] =
                new(hosts.Key, hosts.First().Name, null, network.PortAt(hosts.Key)?.IsUp != false, hosts.Count());
        }

        IEnumerable<Link> broken = network.BrokenLinks.Where(link => link.From.Switch == name);
        foreach (Link link in broken.Concat(network.LinksFrom(name)))
        {
            cables[link.From.Port] = Of(network, link);
        }

        return cables;
    }

    public override string ToString() => Far?.ToString() ?? (Hosts > 1 ? $"{Other} and {Hosts - 1:N0} more" : Other);
}
