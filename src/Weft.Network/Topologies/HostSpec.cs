using System.Net;
using System.Net.Sockets;
using Weft.Network.Documents;

namespace Weft.Network.Topologies;

/// <summary>A host. It has an interface for each link, and those are its ports from 0.</summary>
/// <param name="Mac">Of port 0; 48 bits.</param>
/// <param name="Address">The first IPv4 address of port 0, or 0.0.0.0 if the file gives it none.</param>
internal sealed record HostSpec(string Name, Place Place, ulong Mac, IPAddress Address, int PrefixLength)
    : NodeSpec(Name, Place)
{
    public const int MaxPorts = 256;

    /// <summary>Of the ports from 1.</summary>
    public ImmutableArray<ulong> FurtherMacs { get; init; } = [];

    /// <summary>All but <see cref="Address"/>.</summary>
    public ImmutableArray<HostAddress> FurtherAddresses { get; init; } = [];

    /// <summary>Those that ask a server for an IPv4 address.</summary>
    public ImmutableArray<int> DhcpPorts { get; init; } = [];

    /// <summary>Besides those to its own subnets. A gateway is the route to 0.0.0.0/0 or ::/0.</summary>
    public ImmutableArray<Route> Routes { get; init; } = [];

    /// <summary>Addresses for which it never sends ARP.</summary>
    public ImmutableArray<Neighbour> Neighbours { get; init; } = [];

    public ImmutableArray<IPAddress> NameServers { get; init; } = [];

    /// <summary>Shell commands that a real host runs once it is up. A simulated one cannot.</summary>
    public ImmutableArray<Script> Commands { get; init; } = [];

    /// <summary>Whether it forwards packets that are for others.</summary>
    public bool IsRouter { get; init; }

    /// <summary>Whether it is a router that also leads to the machine's network, under the machine's address.</summary>
    public bool IsNat { get; init; }

    /// <summary>The path of the network namespace that it is, if the lab does not make one.</summary>
    public string? Namespace { get; init; }

    /// <summary>Whether <see cref="Address"/> is one.</summary>
    public bool HasAddress => !Address.Equals(IPAddress.Any);

    public int PortCount => 1 + FurtherMacs.Length;

    public IEnumerable<HostAddress> AllAddresses =>
        HasAddress ? FurtherAddresses.Prepend(new HostAddress(0, Address, PrefixLength)) : FurtherAddresses;

    public ulong MacOf(int port) => port == 0 ? Mac : FurtherMacs[port - 1];

    /// <summary>An existing namespace, such as a container's, usually has an eth0 of its own.</summary>
    public string InterfaceOf(int port) => $"{(Namespace is null ? "eth" : "weft")}{port}";

    /// <summary>The port in whose subnet a neighbour is, or else port 0.</summary>
    public int PortTo(IPAddress neighbour) =>
        AllAddresses.Where(own => own.Subnet.Contains(neighbour)).MaxBy(own => own.PrefixLength)?.Port ?? 0;

    /// <summary>The address whose MAC a packet is sent to, or null if there is no route.</summary>
    public IPAddress? NextHop(IPAddress target) => AllAddresses.Select(own => new Route(own.Subnet, null))
        .Concat(Routes)
        .Where(route => route.Destination.Contains(target))
        .MaxBy(route => route.Destination.PrefixLength) is { } best
        ? best.Gateway ?? target
        : null;

    /// <summary>With at least this many ports. A new one has the MAC address 0, which is none yet.</summary>
    public HostSpec WithPorts(int count) => count <= PortCount
        ? this
        : this with { FurtherMacs = FurtherMacs.AddRange(new ulong[count - PortCount]) };
}

/// <summary>An IPv4 or IPv6 address of one of a host's ports.</summary>
internal sealed record HostAddress(int Port, IPAddress Address, int PrefixLength)
{
    public bool IsIPv6 => Address.AddressFamily == AddressFamily.InterNetworkV6;

    public IPNetwork Subnet => IpText.Subnet(Address, PrefixLength);

    public override string ToString() => $"{Address}/{PrefixLength}";
}

/// <param name="Gateway">Null if the destination is on the link.</param>
internal sealed record Route(IPNetwork Destination, IPAddress? Gateway)
{
    public static Route Default(IPAddress gateway) => new(IpText.Subnet(gateway, 0), gateway);
}

internal sealed record Neighbour(IPAddress Address, ulong Mac);
