using P4.V1;
using Weft.Controller.Entries;
using Weft.Controller.Switches;
using Weft.Packets;

namespace Weft.Controller.Apps.Ecmp;

/// <summary>Turns next hops into one switch's entries in <c>l2_fwd</c> and <c>ecmp</c>.</summary>
internal sealed class EcmpEntries(ManagedSwitch at)
{
    private const int Arp = EtherType.Arp;
    private const int MaxGroups = 65535;

    /// <summary>What a selector can take in all, less room for rounding.</summary>
    private const int MaxGroupWeight = 60000;

    /// <summary>
    /// All switches hash a flow alike, and take the remainder by their sum of weights. Left so, each tier would repeat
    /// the choice of the one before, and a fat tree would use half of its core; so each stretches its weights
    /// otherwise.
    /// </summary>
    private static readonly int[] Stretches = [1, 17, 19, 23, 29, 31, 37, 41];

    private readonly Dictionary<string, int> groups = [];
    private readonly HashSet<int> taken = [];
    private bool isBegun;

    /// <summary>Whether the switch had a choice of ports, and a program that cannot choose.</summary>
    public bool LacksSelector { get; private set; }

    /// <param name="source">Null for traffic from any host.</param>
    /// <param name="distance">In hops to the destination's switch.</param>
    /// <returns>The entry, after any others that it needs and that have not been given before.</returns>
    public List<Entity> Add(MacAddress? source, MacAddress destination, ImmutableArray<NextHop> hops, int distance)
    {
        List<Entity> added = isBegun
            ? []
            : [at.Schema.Entry("l2_fwd").Is("l2_next_hdr", Arp).Priority(L2Priorities.ArpPastEcmp).Do("_nop")];
        isBegun = true;
        EntryBuilder entry = at.Schema.Entry("l2_fwd").Is("dstAddr", destination.Value);
        entry = source is { } only
            ? entry.Is("srcAddr", only.Value).Priority(L2Priorities.EcmpBetweenHosts)
            : entry.Priority(L2Priorities.EcmpToHost);
        bool spreads = hops.Length > 1 && at.Schema.HasTable("ecmp");
        LacksSelector |= hops.Length > 1 && !spreads;
        added.Add(
            spreads ? entry.Do("set_ecmp_group", GroupOf(hops, distance, added)) : entry.Do("forward", hops[0].Port));
        return added;
    }

    /// <summary>
    /// A group's number comes from its content. So it is the same after a restart, and a group in use never changes.
    /// </summary>
    private int GroupOf(ImmutableArray<NextHop> hops, int distance, List<Entity> added)
    {
        int stretch = Stretches[Math.Max(0, distance - 2) % Stretches.Length];
        stretch = hops.Sum(hop => hop.Weight) * stretch <= MaxGroupWeight ? stretch : 1;
        string content = string.Join(' ', hops.Select(hop => $"{hop.Port}*{hop.Weight * stretch}"));
        if (groups.TryGetValue(content, out int group))
        {
            return group;
        }

        group = content.Aggregate(0, (hash, letter) => ((hash * 131) + letter) % MaxGroups);
        do
        {
            group = (group % MaxGroups) + 1;
        }
        while (!taken.Add(group) && taken.Count < MaxGroups);

        // The switch itself passes over a port that is down, without waiting for the controller.
        added.Add(at.Schema.Entry("ecmp").Is("ecmp_group", group)
            .Choose(hops.Select(hop => new Choice("forward", [hop.Port], hop.Weight * stretch, WatchPort: hop.Port))));
        return groups[content] = group;
    }
}
