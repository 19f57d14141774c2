using System.Net;
using Weft.Controller.View;
using Weft.Packets;

namespace Weft.Controller.Apps.Firewall;

/// <summary>Of two rules with the same priority, the one whose action stands later here wins.</summary>
internal enum RuleAction
{
    Allow,

    /// <summary>Allows up to a rate.</summary>
    Limit,

    /// <summary>Hands a SYN to the controller, which asks the allow-list.</summary>
    Inspect,

    /// <summary>Allows one direction of a connection that the controller has opened.</summary>
    Established,
    Deny,

    /// <summary>In the allow-list, as is <see cref="Refuse"/>.</summary>
    Open,
    Refuse,

    /// <summary>Has the allow-list learn from the DNS answers that it matches.</summary>
    Trust,
}

/// <summary>What a rule decides on. Only rules of one stage compete.</summary>
internal enum RuleStage { Packets, Connections, DnsAnswers }

/// <summary>A rule that has been checked. A null condition matches anything.</summary>
internal sealed record Rule(RuleAction Action, int Priority)
{
    public const int Tcp = IPProtocol.Tcp, Udp = IPProtocol.Udp;

    public string? Switch { get; init; }

    public int? InPort { get; init; }

    public MacAddress? SourceMac { get; init; }

    public MacAddress? DestinationMac { get; init; }

    public int? EtherType { get; init; }

    public IPNetwork? Source { get; init; }

    public IPNetwork? Destination { get; init; }

    public int? Protocol { get; init; }

    public PortRange? SourcePorts { get; init; }

    public PortRange? DestinationPorts { get; init; }

    public TcpFlags? Flags { get; init; }

    public long? BitsPerSecond { get; init; }

    /// <summary>A name of the server.</summary>
    public DomainPattern? Domain { get; init; }

    public bool IsLayer2 => SourceMac is not null || DestinationMac is not null || EtherType is not null;

    public RuleStage Stage => Action switch
    {
        RuleAction.Open or RuleAction.Refuse => RuleStage.Connections,
        RuleAction.Trust => RuleStage.DnsAnswers,
        _ => RuleStage.Packets,
    };

    /// <summary>The priority, with ties settled by the action.</summary>
    public int Rank => (Priority * 8) + (int)Action;

    public bool HoldsOn(string switchName) => Switch is null || Switch == switchName;

    /// <summary>Whether it matches a plain SYN that came in at a port.</summary>
    public bool Matches(PortId at, Syn syn) =>
        Matches(at, syn.Client.Address, syn.Server.Address) && Protocol is null or Tcp
        && SourcePorts?.Contains(syn.Client.Port) != false && DestinationPorts?.Contains(syn.Server.Port) != false
        && Flags?.Matches(TcpFlags.Opening.Value) != false
        && (Domain is not { } domain || syn.Domains.Any(domain.Matches));

    /// <summary>Judges only by where a packet came in, and by its addresses.</summary>
    public bool Matches(PortId at, IPAddress from, IPAddress to) =>
        !IsLayer2 && HoldsOn(at.Switch) && (InPort ?? at.Port) == at.Port
        && Source?.Contains(from) != false && Destination?.Contains(to) != false
        && (Source ?? Destination)?.BaseAddress.AddressFamily.Equals(from.AddressFamily) != false;
}
