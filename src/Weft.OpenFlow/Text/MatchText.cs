using System.Text.Json;
using Weft.IO;
using Weft.Model;
using Weft.OpenFlow.Matching;
using Weft.OpenFlow.Wire;
using Weft.Packets;

namespace Weft.OpenFlow.Text;

/// <summary>
/// The match of a flow in ovs-ofctl's syntax. Fields have the specification's names, or Open vSwitch's.
/// </summary>
internal sealed class MatchText
{
    private static readonly Dictionary<string, MatchField> Names = Enum.GetValues<MatchField>()
        .ToDictionary(field => JsonNamingPolicy.SnakeCaseLower.ConvertName(field.ToString()));

    private readonly SortedDictionary<MatchField, (UInt128 Value, UInt128 Mask)> fields = [];

    public MatchText(IEnumerable<Clause> clauses)
    {
        // What nw_src or tp_dst means depends on the protocol, wherever that is named.
        foreach (Clause clause in clauses.OrderBy(Depth))
        {
            Add(clause);
        }

        static int Depth(Clause clause) => clause switch
        {
            { Value: "" } or { Name: "dl_type" or "eth_type" } => 0,
            { Name: "nw_proto" or "ip_proto" } => 1,
            _ => 2,
        };
    }

    /// <summary>The field that a name stands for, given the protocols that this match names.</summary>
    public FieldFormat FieldOf(string name)
    {
        (int type, int protocol) = (ValueOf(MatchField.EthType), ValueOf(MatchField.IpProto));
        MatchField ports = protocol switch
        {
            IPProtocol.Udp => MatchField.UdpSrc,
            IPProtocol.Sctp => MatchField.SctpSrc,
            _ => MatchField.TcpSrc,
        };
        return FieldFormat.Of(name switch
        {
            "dl_src" => MatchField.EthSrc,
            "dl_dst" => MatchField.EthDst,
            "dl_type" => MatchField.EthType,
            "dl_vlan_pcp" => MatchField.VlanPcp,
            "nw_src" or "ip_src" => type == EtherType.Arp ? MatchField.ArpSpa : MatchField.Ipv4Src,
            "nw_dst" or "ip_dst" => type == EtherType.Arp ? MatchField.ArpTpa : MatchField.Ipv4Dst,
            "nw_proto" => type == EtherType.Arp ? MatchField.ArpOp : MatchField.IpProto,
            "nw_ecn" => MatchField.IpEcn,
            "tp_src" => ports,
            "tp_dst" => ports + 1,
            "icmp_type" => type == EtherType.IPv6 ? MatchField.Icmpv6Type : MatchField.Icmpv4Type,
            "icmp_code" => type == EtherType.IPv6 ? MatchField.Icmpv6Code : MatchField.Icmpv4Code,
            "ipv6_label" => MatchField.Ipv6Flabel,
            "nd_target" => MatchField.Ipv6NdTarget,
            "nd_sll" => MatchField.Ipv6NdSll,
            "nd_tll" => MatchField.Ipv6NdTll,
            "tun_id" => MatchField.TunnelId,
            _ => Names.TryGetValue(name, out MatchField field) ? field : throw new Clause(name, "").Unknown("a field"),
        });
    }

    /// <summary>Whether it takes only frames that have a VLAN tag.</summary>
    public bool IsTagged => (ValueOf(MatchField.VlanVid) & FlowKey.VlanPresent) != 0;

    public void Write(MessageWriter writer)
    {
        int start = writer.BeginElement(Match.Extensible);
        foreach ((MatchField field, (UInt128 value, UInt128 mask)) in fields)
        {
            FieldFormat format = FieldFormat.Of(field);
            writer.Put32(format.Header(mask != format.Ones)).PutNumber(value, format.Size);
            if (mask != format.Ones)
            {
                writer.PutNumber(mask, format.Size);
            }
        }

        writer.EndBeforePadding(start);
    }

    private static (int Type, int? Protocol)? Shorthand(string name) => name switch
    {
        "ip" => (EtherType.IPv4, null),
        "ipv6" => (EtherType.IPv6, null),
        "arp" => (EtherType.Arp, null),
        "mpls" => (EtherType.Mpls, null),
        "mplsm" => (EtherType.MplsMulticast, null),
        "icmp" => (EtherType.IPv4, IPProtocol.Icmp),
        "icmp6" => (EtherType.IPv6, IPProtocol.Icmp6),
        "tcp" or "tcp6" => (name[^1] == '6' ? EtherType.IPv6 : EtherType.IPv4, IPProtocol.Tcp),
        "udp" or "udp6" => (name[^1] == '6' ? EtherType.IPv6 : EtherType.IPv4, IPProtocol.Udp),
        "sctp" or "sctp6" => (name[^1] == '6' ? EtherType.IPv6 : EtherType.IPv4, IPProtocol.Sctp),
        _ => null,
    };

    private int ValueOf(MatchField field) => (int)fields.GetValueOrDefault(field).Value;

    private void Add(Clause clause)
    {
        if (clause.Value == "" && Shorthand(clause.Name) is var (type, protocol))
        {
            Set(MatchField.EthType, (uint)type);
            if (protocol is not null)
            {
                Set(MatchField.IpProto, (uint)protocol);
            }
        }
        else if (clause.Name == "dl_vlan")
        {
            bool isUntagged = clause.Value is "0xffff" or "65535";
            Set(MatchField.VlanVid, isUntagged ? 0 : Values.Number(clause, 12) | FlowKey.VlanPresent);
        }
        else if (clause.Name == "nw_tos")
        {
            Set(MatchField.IpDscp, Values.Number(clause, 8) >> 2);
        }
        else
        {
            FieldFormat format = FieldOf(clause.Name);
            (UInt128 value, UInt128 mask) = Values.Masked(format, clause.Name, clause.Value);

            // In this syntax a VLAN id without a mask may lack the bit that says there is a tag.
            bool isBareVlan = format.Field == MatchField.VlanVid && mask == format.Ones && value != 0;
            Set(format.Field, isBareVlan ? value | FlowKey.VlanPresent : value, mask);
        }
    }

    private void Set(MatchField field, UInt128 value, UInt128? mask = null)
    {
        (UInt128, UInt128) wanted = (value, mask ?? FieldFormat.Of(field).Ones);
        if (!fields.TryAdd(field, wanted) && fields[field] != wanted)
        {
            throw new InputException($"the match has two values for {Names.First(each => each.Value == field).Key}");
        }
    }
}
