using System.Net;
using System.Numerics;
using P4.V1;
using Weft.Controller.Apps.Multipath.Paths;
using Weft.Controller.Entries;
using Weft.Controller.Switches;
using Weft.Controller.View;

namespace Weft.Controller.Apps.Multipath;

/// <summary>A port by which a flow leaves a switch.</summary>
internal sealed record Share(PortId Port, long Load, long Weight);

/// <summary>Turns routes into the entries of <c>multipath.p4</c>.</summary>
internal static class FlowEntries
{
    public const string Program = "multipath";
    public const string Flows = "flows", Branches = "branches";

    private const string NextHops = "next_hops", ArpAnswers = "arp_answers";

    /// <summary>How far a flow may run ahead of its rate. Less starves TCP; more fills the links' queues.</summary>
    private const double BurstSeconds = 0.05;

    /// <summary>TCP's first window of ten segments, or a jumbo frame.</summary>
    private const long MinBurstBytes = 16_000;

    public static bool IsSupportedBy(ManagedSwitch at) => at.Can(Capability.Multipath);

    /// <summary>A program made from an older <c>multipath.p4</c> has room for fewer than the controller.</summary>
    public static int MaxFlowsOf(ManagedSwitch at) =>
        at.Schema.SizeOfRegister("next_turn") is > 0 and int cells ? cells / 2 : int.MaxValue;

    /// <summary>For each switch of the leg's route.</summary>
    public static IEnumerable<Share[]> SharesOf(Leg leg) =>
        from use in leg.Loads()
        where !use.Lane.IsFromHost
        group use by use.Lane.Port.Switch into loads
        let isEven = leg.Policy == Policy.RoundRobin
        let weights = Weights.Of([.. loads.Select(each => isEven ? 1 : Math.Max(1, each.Load))])
        select loads.Zip(weights, (each, weight) => new Share(each.Lane.Port, each.Load, weight)).ToArray();

    /// <summary>A switch whose program is not known yet gets none.</summary>
    public static IEnumerable<(ManagedSwitch At, Entity Entity)> Of(Leg leg, NetworkView network)
    {
        if (network.Switch(leg.From.Place.Switch) is { } first && IsSupportedBy(first))
        {
            yield return (first, first.Schema.Entry(ArpAnswers).Is("ingress_port", leg.From.Place.Port)
                .Is("targetAddr", NumberOf(leg.To)).Do("answer", leg.To.Mac.Value));
        }

        ILookup<string, PortId> entrances = (leg.Route?.Branches ?? []).Select(branch => branch.Link.To)
            .Prepend(leg.From.Place).ToLookup(port => port.Switch);
        foreach (Share[] shares in SharesOf(leg))
        {
            if (network.Switch(shares[0].Port.Switch) is { } at && IsSupportedBy(at))
            {
                foreach (Entity entity in EntriesAt(at.Schema, leg, entrances[at.Name], shares))
                {
                    yield return (at, entity);
                }
            }
        }
    }

    private static BigInteger NumberOf(Terminal host) =>
        new(IPAddress.Parse(host.Address).GetAddressBytes(), isUnsigned: true, isBigEndian: true);

    private static IEnumerable<Entity> EntriesAt(Schema schema, Leg leg, IEnumerable<PortId> entrances, Share[] shares)
    {
        // Each range runs to the last turn, and hides the end of the one before. So a switch that takes changes one by
        // one has a port for every turn all along.
        long turns = 0;
        foreach ((int index, Share share) in shares.Index())
        {
            EntryBuilder branch = schema.Entry(Branches).Is("flow", leg.Number).Is("egress_port", share.Port.Port);
            yield return share.Port == leg.Route!.Exit ? branch.Do("deliver", leg.To.Mac.Value) : branch.Do("pass_on");
            yield return schema.Entry(NextHops).Is("flow", leg.Number).Range("turn", turns, ulong.MaxValue)
                .Priority(index + 1).Do("forward", share.Port.Port);
            turns += share.Weight;
        }

        foreach (PortId port in entrances)
        {
            EntryBuilder entry = schema.Entry(Flows).Is("ingress_port", port.Port)
                .Is("srcAddr", NumberOf(leg.From)).Is("dstAddr", NumberOf(leg.To));
            entry = port == leg.Route!.Entry ? entry.Metered(MeterFor(leg.Route.Rate)) : entry;
            yield return leg.Policy switch
            {
                Policy.RoundRobin => entry.Do("round_robin", leg.Number, turns),
                Policy.Probabilistic => entry.Do("probabilistic", leg.Number, turns),
                _ => entry.Do("weighted", leg.Number, turns, Weights.Stride(turns)),
            };
        }
    }

    private static MeterConfig MeterFor(long bitsPerSecond)
    {
        // A rate of 0 means no limit to BMv2, which also keeps bursts in 32 bits.
        long rate = Math.Max(1, bitsPerSecond / 8);
        long burst = Math.Clamp((long)(rate * BurstSeconds), MinBurstBytes, int.MaxValue);
        return new MeterConfig { Cir = rate, Cburst = burst, Pir = rate, Pburst = burst };
    }
}
