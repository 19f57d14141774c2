using System.Net;
using System.Net.Sockets;
using System.Numerics;
using P4.V1;
using Weft.Controller.Entries;

namespace Weft.Controller.Apps.Firewall;

/// <summary>
/// Turns rules into entries of <c>firewall.p4</c>. IPv4 is decided in <c>acl</c> and IPv6 in <c>acl6</c> alone, so that
/// one order of priorities holds for both; a rule without addresses is in each.
/// </summary>
internal static class RuleEntries
{
    public const string LinkTable = "l2_fwd", IPv4Table = "acl", IPv6Table = "acl6";

    /// <summary>Two full frames, so that the lowest rate lets some through.</summary>
    private const int MinBurstBytes = 3100;

    private const string PermitIPv6 = "permit_ipv6", DnsTable = "trusted_dns";

    /// <summary>What <c>acl_multipath</c> has in place of <see cref="LinkTable"/>.</summary>
    private const string LinkFilter = "l2_acl";

    /// <summary>As <c>firewall.p4</c> numbers it.</summary>
    private const uint CopySession = 509;

    /// <summary>Whether the program is <c>acl_hybrid</c> or <c>acl_multipath</c>, or one made from them.</summary>
    public static bool Fit(Schema schema) => (schema.HasTable(LinkTable) || schema.HasTable(LinkFilter))
        && schema.HasTable(IPv4Table) && schema.HasTable(IPv6Table) && schema.HasAction(PermitIPv6);

    /// <summary>False of a program made from an older <c>acl_hybrid</c>.</summary>
    public static bool CanCopy(Schema schema) => schema.HasTable(DnsTable);

    /// <summary>What a switch needs besides the entries of rules.</summary>
    public static IEnumerable<Entity> Basics(Schema schema) =>
        CanCopy(schema) ? [HandOverIPv6(schema), Schema.SessionToCpu(CopySession)] : [HandOverIPv6(schema)];

    /// <summary>The most that a rule puts in one table.</summary>
    public static int CountOf(Rule rule) => Transports(rule).Count();

    public static IEnumerable<Entity> Of(Rule rule, Schema schema) => rule switch
    {
        { Stage: RuleStage.Connections } => [],
        { Stage: RuleStage.DnsAnswers } => CanCopy(schema) ? [CopyAnswers(rule, schema)] : [],
        { IsLayer2: true } =>
        [
            Begin(rule, schema, schema.HasTable(LinkFilter) ? LinkFilter : LinkTable)
                .Given("srcAddr", rule.SourceMac?.Value).Given("dstAddr", rule.DestinationMac?.Value)
                .Given("l2_next_hdr", rule.EtherType).Finish(rule, schema, LinkTable),
        ],
        _ =>
            from table in TablesOf(rule)
            from transport in Transports(rule)
            select Begin(rule, schema, table).Within("srcAddr", rule.Source).Within("dstAddr", rule.Destination)
                .Given(table == IPv4Table ? "protocol" : "nextHdr", transport.Protocol)
                .Masked("srcTpPort", transport.Source.Value, transport.Source.Mask)
                .Masked("dstTpPort", transport.Destination.Value, transport.Destination.Mask)
                .Masked("ctrl", rule.Flags?.Value ?? 0, rule.Flags?.Mask ?? 0).Finish(rule, schema, table),
    };

    /// <summary>IPv6 packets have 0.0.0.0 for both addresses in <c>acl</c>.</summary>
    private static Entity HandOverIPv6(Schema schema) =>
        schema.Entry(IPv4Table).Is("srcAddr", 0).Is("dstAddr", 0).Priority(int.MaxValue).Do(PermitIPv6);

    private static Entity CopyAnswers(Rule rule, Schema schema)
    {
        string header = TablesOf(rule) is [IPv4Table] ? "ipv4" : "ipv6";
        return Begin(rule, schema, DnsTable).Within($"{header}.srcAddr", rule.Source)
            .Within($"{header}.dstAddr", rule.Destination).Do("copy_to_cpu");
    }

    private static string[] TablesOf(Rule rule) => (rule.Source ?? rule.Destination)?.BaseAddress.AddressFamily switch
    {
        null => [IPv4Table, IPv6Table],
        AddressFamily.InterNetwork => [IPv4Table],
        _ => [IPv6Table],
    };

    private static IEnumerable<Transport> Transports(Rule rule)
    {
        // To the switch, other protocols have port 0; a rule on ports must not catch them.
        bool catchesOthers = (rule.SourcePorts ?? rule.DestinationPorts) is not null && rule.Protocol is null
            && rule.SourcePorts?.Contains(0) != false && rule.DestinationPorts?.Contains(0) != false;
        int?[] protocols = catchesOthers ? [Rule.Tcp, Rule.Udp] : [rule.Protocol];
        return from protocol in protocols
               from source in rule.SourcePorts?.Blocks() ?? [(0, 0)]
               from destination in rule.DestinationPorts?.Blocks() ?? [(0, 0)]
               select new Transport(protocol, source, destination);
    }

    /// <summary>The default verdict has the priority -1, and so comes after all rules.</summary>
    private static EntryBuilder Begin(Rule rule, Schema schema, string table) =>
        schema.Entry(table).Given("ingress_port", rule.InPort).Priority(L2Priorities.FirstOfUsers + rule.Rank);

    private static EntryBuilder Given(this EntryBuilder entry, string key, BigInteger? value) =>
        value is { } number ? entry.Is(key, number) : entry;

    private static EntryBuilder Within(this EntryBuilder entry, string key, IPNetwork? network) => network is { } given
        ? entry.Prefix(
            key, new(given.BaseAddress.GetAddressBytes(), isUnsigned: true, isBigEndian: true), given.PrefixLength)
        : entry;

    private static Entity Finish(this EntryBuilder entry, Rule rule, Schema schema, string table) => rule.Action switch
    {
        RuleAction.Deny => entry.Do("_drop"),
        RuleAction.Inspect => entry.Do("send_to_cpu"),
        RuleAction.Established when CanCopy(schema) => entry.Do("follow_connection"),
        RuleAction.Limit => entry.Metered(MeterOf(rule.BitsPerSecond!.Value / 8))
            .Do(table == IPv4Table ? "apply_meter" : "apply_meter6"),
        _ => entry.Do("_nop"),
    };

    /// <summary>A burst is what the rate carries in 100 ms.</summary>
    private static MeterConfig MeterOf(long bytesPerSecond)
    {
        long burst = Math.Max(bytesPerSecond / 10, MinBurstBytes);
        return new() { Cir = bytesPerSecond, Cburst = burst, Pir = bytesPerSecond, Pburst = burst };
    }

    private sealed record Transport(int? Protocol, (int Value, int Mask) Source, (int Value, int Mask) Destination);
}
