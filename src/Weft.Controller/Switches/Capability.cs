using System.Runtime.CompilerServices;
using Weft.Controller.Apps.Firewall;
using Weft.Controller.Entries;

namespace Weft.Controller.Switches;

/// <summary>Something that a program lets the controller do with its switch.</summary>
internal enum Capability
{
    /// <summary>It takes packets from the controller and hands it others, so LLDP may work.</summary>
    Discovery,
    ArpPath,
    Ecmp,
    Telemetry,
    Firewall,
    Multipath,
    Kbr,
}

/// <summary>Tells a program's capabilities by its P4Info, so that one made from a shipped one has them too.</summary>
internal static class Capabilities
{
    private static readonly ConditionalWeakTable<Schema, Capability[]> Known = [];

    public static IReadOnlyList<Capability> Of(Schema schema) => Find(schema);

    public static bool Can(this Schema schema, Capability capability) => Array.IndexOf(Find(schema), capability) >= 0;

    private static Capability[] Find(Schema schema) =>
        Known.GetValue(schema, static of => [.. Enum.GetValues<Capability>().Where(each => Has(of, each))]);

    private static bool Has(Schema schema, Capability capability) => capability switch
    {
        Capability.Discovery => schema.CanSendPackets() && schema.CanReceivePackets(),
        Capability.ArpPath => schema.Info.Externs.Any(type => type.ExternTypeName == "ArpPath"),
        Capability.Ecmp => schema.HasTable("l2_fwd"),
        Capability.Telemetry => schema.HasTable("tag_packet") && schema.HasMeter("flow_meter"),
        Capability.Firewall => RuleEntries.Fit(schema),
        Capability.Multipath => schema.HasTable("next_hops") && schema.HasTable("arp_answers"),
        _ => schema.HasTable("key_routing") && schema.HasTable("host_name_resolution"),
    };
}
