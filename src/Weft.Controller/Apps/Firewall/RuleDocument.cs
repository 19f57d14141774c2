using System.ComponentModel;
using System.Reflection;
using System.Text.Json;

namespace Weft.Controller.Apps.Firewall;

/// <summary>A rule as requests, policy files and the store spell it. A field that is absent matches anything.</summary>
internal sealed record RuleDocument
{
    public static ImmutableArray<string> FieldNames { get; } =
    [
        .. typeof(RuleDocument).GetProperties(BindingFlags.Public | BindingFlags.Instance)
            .Select(property => JsonNamingPolicy.CamelCase.ConvertName(property.Name)),
    ];

    [Description("Any text, for people.")]
    public string? Name { get; init; }

    [Description("allow, deny or inspect; for the allow-list, open, refuse or trust. Default: deny.")]
    public string? Action { get; init; }

    [Description("From 0 to 65535; the higher wins. Default: 32768.")]
    public Scalar? Prio { get; init; }

    [Description("The one switch on which the rule holds.")]
    public string? Switch { get; init; }

    public Scalar? InPort { get; init; }

    public string? SrcMac { get; init; }

    public string? DstMac { get; init; }

    [Description("A number, or ipv4, arp or ipv6.")]
    public Scalar? EthType { get; init; }

    [Description("An IPv4 or IPv6 address or prefix.")]
    public string? SrcIp { get; init; }

    [Description("An IPv4 or IPv6 address or prefix.")]
    public string? DstIp { get; init; }

    [Description("For open and refuse: the server's name, or those below one: example.com or *.example.com.")]
    public string? Domain { get; init; }

    [Description("A number, or icmp, tcp, udp or icmpv6.")]
    public Scalar? IpProto { get; init; }

    [Description("A port, or a range such as 1024-2047.")]
    public Scalar? SrcTpPort { get; init; }

    [Description("A port, or a range such as 1024-2047.")]
    public Scalar? DstTpPort { get; init; }

    [Description("Flags that are set, and after '!' those that are clear: syn,!ack.")]
    public string? TcpFlags { get; init; }

    [Description("The most that the rule lets through, such as '10 Mb/s'.")]
    public string? Rate { get; init; }

    /// <param name="fields">Each under one of <see cref="FieldNames"/>.</param>
    public static RuleDocument Of(IReadOnlyDictionary<string, string> fields) =>
        JsonSerializer.SerializeToElement(fields).Deserialize<RuleDocument>(Json.Options)!;

    /// <summary>What a packet must have to match, as "srcIp=10.0.0.0/8 ipProto=tcp".</summary>
    public string Conditions() => string.Join(' ', JsonSerializer
        .SerializeToElement(this with { Name = null, Action = null, Prio = null, Rate = null }, Json.Options)
        .EnumerateObject().Select(field => $"{field.Name}={field.Value}"));
}
