using P4.V1;
using Weft.Controller.Entries;
using Weft.Controller.Switches;

namespace Weft.Controller.Apps.Kbr;

/// <summary>The entries with which switches route by key.</summary>
internal static class KeyTables
{
    /// <summary>A range cannot run through 2^32, so the one that does matches all keys, below the others.</summary>
    private const int WrappingPriority = 1, RangePriority = 2, EndPointPriority = 3;

    /// <summary>Above the 16 labels that MPLS reserves. The rest of a label is the key of the tunnel's end.</summary>
    private const int FirstLabel = 1 << 16;

    public static int LabelOf(uint switchKey) => FirstLabel + Keys.UpperHalf(switchKey);

    public static IEnumerable<Entity> OfSwitch(KeyedNetwork network, int node)
    {
        (Schema schema, Overlay overlay) = (network.Switches[node].Schema, network.Overlay);
        uint self = overlay.SwitchKeys[node];
        yield return schema.Entry("join_process").Is("key", KeyedPacket.NearestSwitch).Do("send_to_cpu");
        yield return schema.Entry("join_process").Is("key", self).Do("send_to_cpu");
        foreach (int end in overlay.TunnelsThrough(node))
        {
            Hop hop = overlay.Graph.NextHop(node, end);
            yield return schema.Entry("mpls_forward").Is("label", LabelOf(overlay.SwitchKeys[end]))
                .Do(hop.Switch == end ? "leave_tunnel" : "follow_tunnel", hop.Port);
        }

        if (network.Translates(node))
        {
            yield return schema.Entry("pre_key_routing").Do("translate", self);
            foreach ((Prefix prefix, uint target) in Prefixes.Translate(overlay.RangesOf(node), self))
            {
                yield return SendTo(target, schema.Entry("key_routing").Prefix("key", prefix.Value, prefix.Length));
            }
        }
        else
        {
            foreach (KeyRange range in overlay.RangesOf(node))
            {
                EntryBuilder entry = schema.Entry("key_routing");
                yield return SendTo(range.Target, range.Wraps
                    ? entry.Priority(WrappingPriority)
                    : entry.Range("key", range.First, range.Last).Priority(RangePriority));
            }
        }

        Entity SendTo(uint target, EntryBuilder entry) => target == self ? entry.Do("unclaimed")
            : overlay.Graph.NextHop(node, overlay.SwitchWith(target)) switch
            {
                Hop hop when overlay.SwitchKeys[hop.Switch] == target => entry.Do("forward", hop.Port),
                Hop hop => entry.Do("enter_tunnel", LabelOf(target), hop.Port),
            };
    }

    /// <summary>One on its own switch, and one on the switch that is responsible for its name.</summary>
    public static IEnumerable<(ManagedSwitch At, Entity Entity)> OfEndPoint(KeyedNetwork network, Registration endPoint)
    {
        if (network.Place(endPoint) is not (uint key, int node, int resolver))
        {
            yield break;
        }

        ManagedSwitch home = network.Switches[node];
        EntryBuilder delivery = network.Translates(node)
            ? home.Schema.Entry("key_routing").Is("key", key - network.Overlay.SwitchKeys[node])
            : home.Schema.Entry("key_routing").Is("key", key).Priority(EndPointPriority);
        yield return (home, delivery.Do("deliver", endPoint.Port));
        yield return (network.Switches[resolver], network.Switches[resolver].Schema.Entry("host_name_resolution")
            .Is("key", Keys.OfName(endPoint.Name)).Do("resolve", key));
    }
}
