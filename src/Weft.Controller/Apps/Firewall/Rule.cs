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
}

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

    public bool IsLayer2 => SourceMac is not null || DestinationMac is not null || EtherType is not null;

    public bool IsInAllowList => Action is RuleAction.Open or RuleAction.Refuse;

    /// <summary>The priority, with ties settled by the action.</summary>
    public int Rank => (Priority * 8) + (int)Action;

    public bool HoldsOn(string switchName) => Switch is null || Switch == switchName;

    /// <summary>Whether it matches a plain SYN that came in at a port.</summary>
    public bool Matches(PortId at, Syn syn) =>
        !IsLayer2 && HoldsOn(at.Switch) && (InPort ?? at.Port) == at.Port && Protocol is null or Tcp
        && Source?.Contains(syn.Client.Address) != false && Destination?.Contains(syn.Server.Address) != false
        && (Source ?? Destination)?.BaseAddress.AddressFamily.Equals(syn.Client.AddressFamily) != false
        && SourcePorts?.Contains(syn.Client.Port) != false && DestinationPorts?.Contains(syn.Server.Port) != false
        && Flags?.Matches(TcpFlags.Opening.Value) != false;
}
