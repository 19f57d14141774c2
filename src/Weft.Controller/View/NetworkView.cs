using Weft.Controller.Switches;

namespace Weft.Controller.View;

/// <summary>The network as the controller knows it now.</summary>
internal sealed class NetworkView
{
    private readonly OrderedDictionary<string, ManagedSwitch> switches = [];
    private readonly Dictionary<string, SortedList<int, Link>> links = [];
    private readonly Dictionary<PortId, Link> broken = [];
    private readonly HashSet<PortId> undiscovered = [];

    public NetworkView(IEnumerable<KnownHost> hosts, TimeProvider time) => Hosts = new HostTable(hosts, time, Touch);

    /// <summary>A switch, its program, a port's state, a link or a host has changed. Counters do not count.</summary>
    public event Action? Changed;

    /// <summary>Goes up with each change.</summary>
    public long Version { get; private set; }

    /// <summary>With those that are out of reach.</summary>
    public IReadOnlyList<ManagedSwitch> Switches => switches.Values;

    /// <summary>Both directions of each, in an order that does not depend on when they were found.</summary>
    public IEnumerable<Link> Links => switches.Keys.SelectMany(LinksFrom);

    /// <summary>
    /// Both directions of those that have worked and do not now, until one of their ports gets another.
    /// </summary>
    public IEnumerable<Link> BrokenLinks =>
        broken.Values.Where(link => broken.GetValueOrDefault(link.To)?.To == link.From);

    public HostTable Hosts { get; }

    public ManagedSwitch? Switch(string name) => switches.GetValueOrDefault(name);

    /// <param name="field">Of the request that names the switch; null if its path does.</param>
    public ManagedSwitch RequireSwitch(string name, string? field = null) => Switch(name) ?? throw new Refusal(
        field is null ? 404 : 400, $"there is no switch '{name}'", field);

    /// <summary>In order of their ports.</summary>
    public IList<Link> LinksFrom(string name) => links.GetValueOrDefault(name)?.Values ?? [];

    public Link? LinkAt(PortId port) => links.GetValueOrDefault(port.Switch)?.GetValueOrDefault(port.Port);

    /// <summary>False for a link that is taken from the inventory, because LLDP cannot run on it.</summary>
    public bool IsDiscovered(Link link) => !undiscovered.Contains(link.From);

    public SwitchPort? PortAt(PortId port) => Switch(port.Switch)?.Ports.GetValueOrDefault(port.Port);

    public void Add(ManagedSwitch added)
    {
        switches.Add(added.Name, added);
        links.Add(added.Name, []);
        Touch();
    }

    public void Remove(ManagedSwitch removed)
    {
        LinksFrom(removed.Name).ToList().ForEach(Remove);
        broken.Keys.Where(port => port.Switch == removed.Name).ToList().ForEach(port => broken.Remove(port));
        links.Remove(removed.Name);
        switches.Remove(removed.Name);
        Touch();
    }

    /// <summary>Adds both directions.</summary>
    public void Add(Link link, bool isDiscovered = true)
    {
        undiscovered.ExceptWith([link.From, link.To]);
        undiscovered.UnionWith(isDiscovered ? [] : [link.From, link.To]);
        links[link.From.Switch][link.From.Port] = link;
        links[link.To.Switch][link.To.Port] = link.Reverse();
        broken.Remove(link.From);
        broken.Remove(link.To);
        Touch();
    }

    /// <summary>Removes both directions.</summary>
    public void Remove(Link link)
    {
        links[link.From.Switch].Remove(link.From.Port);
        links[link.To.Switch].Remove(link.To.Port);
        (broken[link.From], broken[link.To]) = (link, link.Reverse());
        Touch();
    }

    /// <summary>Raises <see cref="Changed"/>. Call it after changing a switch or a port.</summary>
    public void Touch()
    {
        Version++;
        Changed?.Invoke();
    }
}
