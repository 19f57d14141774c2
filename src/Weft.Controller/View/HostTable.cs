using System.Net;
using Weft.Packets;

namespace Weft.Controller.View;

/// <param name="Name">From the inventory; or else its MAC address.</param>
/// <param name="Address">Null for a host that only ARP-Path knows.</param>
/// <param name="Place">The port that leads to it; null if it is cabled to no switch.</param>
internal sealed record Host(string Name, string Label, MacAddress Mac, IPAddress? Address, PortId? Place);

/// <summary>The hosts of the inventory, and those that have been seen since.</summary>
internal sealed class HostTable
{
    /// <summary>As many as ARP-Path's table holds in the programs that ship.</summary>
    public const int MaxHosts = 65536;

    /// <summary>Twice as long as ARP-Path keeps an unused path.</summary>
    private static readonly TimeSpan Memory = TimeSpan.FromMinutes(10);

    private readonly Dictionary<MacAddress, Host> hosts = [];
    private readonly Dictionary<string, MacAddress> named = [];
    private readonly Dictionary<MacAddress, long> strangersSeenAt = [];
    private readonly TimeProvider time;
    private readonly Action changed;

    public HostTable(IEnumerable<KnownHost> known, TimeProvider time, Action changed)
    {
        (this.time, this.changed) = (time, changed);
        foreach (KnownHost host in known)
        {
            hosts.TryAdd(host.Mac, new Host(host.Name, host.Label, host.Mac, host.Address, host.Place));
            named[host.Name] = host.Mac;
        }
    }

    public IReadOnlyCollection<Host> All => hosts.Values;

    public Host? this[MacAddress mac] => hosts.GetValueOrDefault(mac);

    /// <summary>By name, MAC address or IP address.</summary>
    public Host? Find(string text) =>
        named.TryGetValue(text, out MacAddress mac) ? hosts[mac]
        : MacAddress.Parse(text) is { } given ? this[given]
        : IPAddress.TryParse(text, out IPAddress? address) ? All.FirstOrDefault(host => address.Equals(host.Address))
        : null;

    /// <param name="field">Of the request that names the host.</param>
    public Host Require(string text, string field) =>
        Find(text) ?? throw Refusal.Invalid(field, $"no host has the name or address '{text}'");

    /// <summary>Records that a host has just been seen. An IP address from the inventory is kept.</summary>
    public void Learn(MacAddress mac, PortId place, IPAddress? address = null)
    {
        Host? before = this[mac];
        if (before is null && hosts.Count >= MaxHosts)
        {
            return;
        }

        Host host = (before ?? new Host($"{mac}", $"{mac}", mac, null, null)) with { Place = place };
        if (!named.ContainsKey(host.Name))
        {
            host = host with { Address = address ?? host.Address };
            strangersSeenAt[mac] = time.GetTimestamp();
        }

        if (host != before)
        {
            hosts[mac] = host;
            changed();
        }
    }

    /// <summary>
    /// Drops hosts outside the inventory that have long been silent, or were placed on what is a link.
    /// </summary>
    public void Forget(Func<PortId, bool> isLink)
    {
        foreach ((MacAddress mac, long seenAt) in strangersSeenAt)
        {
            if (time.GetElapsedTime(seenAt) > Memory || isLink(hosts[mac].Place!.Value))
            {
                strangersSeenAt.Remove(mac);
                hosts.Remove(mac);
                changed();
            }
        }
    }
}
