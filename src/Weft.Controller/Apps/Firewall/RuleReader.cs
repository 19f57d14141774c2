using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Text;
using Weft.IO;
using Weft.Model;
using Weft.Packets;

namespace Weft.Controller.Apps.Firewall;

/// <summary>A user's rule.</summary>
/// <param name="Id">Follows from its conditions and priority, so sending a request twice makes one rule.</param>
/// <param name="Document">In one spelling, with its action and priority filled in.</param>
internal sealed record UserRule(string Id, RuleDocument Document, Rule Rule)
{
    /// <summary>How much of a switch's table it takes.</summary>
    public int Entries { get; } = RuleEntries.CountOf(Rule);
}

/// <summary>Checks a rule as it was written. Each refusal names the field.</summary>
/// <param name="path">Where the rule stands in its request, such as "rules[2].".</param>
internal sealed class RuleReader(string path = "")
{
    /// <summary>OpenFlow's.</summary>
    public const int DefaultPriority = 32768;

    private const int MaxNameLength = 100, MaxShown = 60, MaxSwitchPort = 511, MinBitsPerSecond = 1000;

    /// <summary>The chance that two of a full policy's rules share an id is one in 600,000.</summary>
    private const int IdBytes = 6;

    private static readonly (string Name, int Number)[] Protocols =
        [("icmp", 1), ("tcp", Rule.Tcp), ("udp", Rule.Udp), ("icmpv6", 58)];

    private static readonly (string Name, int Number)[] EtherTypes =
        [("ipv4", EtherType.IPv4), ("arp", EtherType.Arp), ("ipv6", EtherType.IPv6)];

    public static RuleAction? ActionOf(string text) => text.ToLowerInvariant() switch
    {
        "allow" or "permit" or "accept" => RuleAction.Allow,
        "deny" or "drop" => RuleAction.Deny,
        "inspect" => RuleAction.Inspect,
        "open" => RuleAction.Open,
        "refuse" => RuleAction.Refuse,
        "trust" => RuleAction.Trust,
        _ => null,
    };

    /// <summary>Null for a field that is absent.</summary>
    public T? Field<T>(string field, Scalar? given, Func<string, T?> parse, string expected)
        where T : struct => given?.Text is not { } text ? null : parse(text.Trim()) ?? throw Invalid(
            field, $"expected {expected}, not '{(text.Length > MaxShown ? $"{text[..MaxShown]}..." : text)}'");

    public UserRule Read(RuleDocument given, int priority = DefaultPriority)
    {
        Rule rule = Parse(given, priority);
        Check(rule, given);
        RuleDocument document = given with
        {
            Action = $"{rule.Action}".ToLowerInvariant(),
            Prio = $"{rule.Priority}",
            InPort = TextOf(rule.InPort),
            SrcMac = TextOf(rule.SourceMac),
            DstMac = TextOf(rule.DestinationMac),
            EthType = rule.EtherType is { } type ? $"0x{type:x4}" : null,
            SrcIp = TextOf(rule.Source),
            DstIp = TextOf(rule.Destination),
            Domain = TextOf(rule.Domain),
            IpProto = Array.Find(Protocols, each => each.Number == rule.Protocol).Name ?? TextOf(rule.Protocol),
            SrcTpPort = TextOf(rule.SourcePorts),
            DstTpPort = TextOf(rule.DestinationPorts),
            TcpFlags = TextOf(rule.Flags),
        };

        // Stored rules are filed under their ids, so these words stay.
        string stage = rule.Stage switch { RuleStage.Packets => "False", RuleStage.Connections => "True", _ => "DNS" };
        byte[] hash = SHA256.HashData(Encoding.UTF8.GetBytes($"{stage} {rule.Priority} {document.Conditions()}"));
        return new UserRule(Convert.ToHexStringLower(hash, 0, IdBytes), document, Completed(rule));
    }

    private static string? TextOf(object? value) => value?.ToString();

    /// <summary>With what its fields imply.</summary>
    private static Rule Completed(Rule rule) => rule switch
    {
        { Action: RuleAction.Inspect } => rule with { Protocol = Rule.Tcp, Flags = TcpFlags.Opening },
        _ => rule with
        {
            Action = rule.BitsPerSecond is null ? rule.Action : RuleAction.Limit,
            Protocol = rule.Flags is null ? rule.Protocol : Rule.Tcp,
        },
    };

    private static int? Number(string text, int max, params (string Name, int Number)[] names)
    {
        bool isHex = text.StartsWith("0x", StringComparison.OrdinalIgnoreCase);
        NumberStyles style = isHex ? NumberStyles.AllowHexSpecifier : NumberStyles.None;
        return uint.TryParse(isHex ? text[2..] : text, style, CultureInfo.InvariantCulture, out uint number)
            ? number <= max ? (int)number : null
            : names.Where(each => each.Name.Equals(text, StringComparison.OrdinalIgnoreCase))
                .Select(each => (int?)each.Number).FirstOrDefault();
    }

    private static PortRange? Ports(string text) =>
        text.Split('-', StringSplitOptions.TrimEntries).Select(end => Number(end, ushort.MaxValue)).ToArray() switch
        {
            [int only] => new(only, only),
            [int first, int last] when first <= last => new(first, last),
            _ => null,
        };

    /// <summary>.NET alone would take "10.1", octal numbers, brackets and zones too.</summary>
    private static IPNetwork? Prefix(string text)
    {
        string[] parts = text.Split('/', 2);
        if (!IPAddress.TryParse(parts[0], out IPAddress? address) || parts[0].AsSpan().ContainsAny('[', '%')
            || (address.AddressFamily == AddressFamily.InterNetwork && $"{address}" != parts[0]))
        {
            return null;
        }

        int bits = 8 * address.GetAddressBytes().Length;
        return (parts is [_, string given] ? Number(given, bits) : bits) is { } length ? new(address, length) : null;
    }

    private Rule Parse(RuleDocument given, int priority)
    {
        const string Mac = "a MAC address, such as 02:00:00:00:00:01";
        const string Address = "an IP address or prefix, such as 10.0.0.0/16";
        const string Port = "a port up to 65535, or a range such as 1024-2047";
        return new(
            Field("action", given.Action, ActionOf, "allow, deny, inspect, open, refuse or trust")
                ?? (given.Rate is null ? RuleAction.Deny : RuleAction.Allow),
            Field("prio", given.Prio, text => Number(text, ushort.MaxValue), "a number from 0 to 65535") ?? priority)
        {
            Switch = given.Switch,
            InPort =
                Field("inPort", given.InPort, text => Number(text, MaxSwitchPort), $"a port up to {MaxSwitchPort}"),
            SourceMac = Field("srcMac", given.SrcMac, MacAddress.Parse, Mac),
            DestinationMac = Field("dstMac", given.DstMac, MacAddress.Parse, Mac),
            EtherType = Field(
                "ethType", given.EthType, text =>
                    Number(text, ushort.MaxValue, EtherTypes) is >= 0x600 and int type ? type : (int?)null,
                "ipv4, arp, ipv6 or a number from 0x0600 to 0xffff"),
            Source = Field("srcIp", given.SrcIp, Prefix, Address),
            Destination = Field("dstIp", given.DstIp, Prefix, Address),
            Domain = Field("domain", given.Domain, DomainPattern.Parse, "a name, such as example.com or *.example.com"),
            Protocol = Field(
                "ipProto", given.IpProto, text => Number(text, byte.MaxValue, Protocols),
                "icmp, tcp, udp, icmpv6 or a number up to 255"),
            SourcePorts = Field("srcTpPort", given.SrcTpPort, Ports, Port),
            DestinationPorts = Field("dstTpPort", given.DstTpPort, Ports, Port),
            Flags = Field(
                "tcpFlags", given.TcpFlags, TcpFlags.Parse,
                "some of fin, syn, rst, psh, ack and urg, as in 'syn,!ack'"),
            BitsPerSecond = Field("rate", given.Rate, Quantities.BitsPerSecond, Quantities.RateForm),
        };
    }

    /// <summary>Refuses fields that contradict each other, or that no table holds together.</summary>
    private void Check(Rule rule, RuleDocument given)
    {
        string? link = FirstOf(("srcMac", given.SrcMac), ("dstMac", given.DstMac), ("ethType", given.EthType));
        string? ports = FirstOf(("srcTpPort", given.SrcTpPort), ("dstTpPort", given.DstTpPort));
        string? above = FirstOf(("srcIp", given.SrcIp), ("dstIp", given.DstIp), ("ipProto", given.IpProto))
            ?? ports ?? FirstOf(("tcpFlags", given.TcpFlags));
        bool isOfConnections = rule.Stage == RuleStage.Connections || rule.Action == RuleAction.Inspect;

        RefuseIf(given.Name?.Length > MaxNameLength, "name", $"a name has at most {MaxNameLength} characters");
        RefuseIf(rule is { Domain: not null, Stage: not RuleStage.Connections }, "domain",
            "only a rule with the action 'open' or 'refuse' can have one");
        if (rule.Action == RuleAction.Trust)
        {
            string? other = link ?? ports ?? FirstOf(("ipProto", given.IpProto), ("tcpFlags", given.TcpFlags));
            RefuseIf(other is not null, other, "'trust' always means DNS answers over UDP");
            RefuseIf(rule.Source is null, "srcIp", "'trust' needs the address of the DNS server");
        }

        RefuseIf(link is not null && above is not null, link,
            $"a rule cannot mix layer 2 ({link}) with layers 3 and 4 ({above}), as they are in different tables");
        RefuseIf(link is not null && isOfConnections, link, "a rule on layer 2 can only allow or deny");
        RefuseIf(
            rule.EtherType is EtherType.Vlan or EtherType.ServiceVlan or EtherType.LegacyServiceVlan, "ethType",
            "rules see the type behind the VLAN tags");
        RefuseIf(
            rule is { Source: { } from, Destination: { } to }
                && from.BaseAddress.AddressFamily != to.BaseAddress.AddressFamily,
            "dstIp", "one address is IPv4 and the other IPv6");
        RefuseIf(ports is not null && rule.Protocol is not (null or Rule.Tcp or Rule.Udp), ports,
            $"only TCP and UDP have ports, and ipProto is {given.IpProto}");
        RefuseIf(rule is { Flags: not null, Protocol: not (null or Rule.Tcp) }, "tcpFlags",
            $"only TCP has flags, and ipProto is {given.IpProto}");
        RefuseIf(
            isOfConnections && rule.Protocol is not (null or Rule.Tcp), "ipProto", $"'{given.Action}' is for TCP only");
        RefuseIf(isOfConnections && rule.Flags is { } flags && flags != TcpFlags.Opening, "tcpFlags",
            $"'{given.Action}' always means '{TcpFlags.Opening}'");
        if (rule.BitsPerSecond is { } rate)
        {
            RefuseIf(rate < MinBitsPerSecond, "rate", "the least is 1 kb/s");
            RefuseIf(
                link is not null, "rate", $"a rule on layer 2 ({link}) cannot have one, as its table has no meter");
            RefuseIf(rule.Action != RuleAction.Allow, "rate", "only a rule that allows can have one");
            RefuseIf(RuleEntries.CountOf(Completed(rule)) > 1, "rate",
                "these ports need several entries, which cannot share a rate; give ipProto, and one port or a block "
                + "such as 1024-2047");
        }
    }

    private static string? FirstOf(params (string Field, object? Value)[] fields) =>
        Array.Find(fields, each => each.Value is not null).Field;

    private void RefuseIf(bool isWrong, string? field, string reason)
    {
        if (isWrong)
        {
            throw Invalid(field!, reason);
        }
    }

    private Refusal Invalid(string field, string reason) => Refusal.Invalid(path + field, reason);
}
