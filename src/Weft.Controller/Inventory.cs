using System.Net;
using Weft.Controller.Switches;
using Weft.Controller.View;
using Weft.Packets;

namespace Weft.Controller;

/// <summary>What a controller is told of its network before it looks for itself.</summary>
/// <param name="Connect">Makes a channel to a switch. It is not used until the first call.</param>
/// <param name="LoadProgram">
/// Compiles a shipped program, or the one that a switch's <see cref="KnownSwitch.Program"/> names. Any thread may call
/// it.
/// </param>
internal sealed record Inventory(
    Func<KnownSwitch, ISwitchChannel> Connect, Func<KnownSwitch, string, ProgramImage> LoadProgram)
{
    public string Name { get; init; } = "";

    public ImmutableArray<string> ShippedPrograms { get; init; } = [];

    public ImmutableArray<KnownSwitch> Switches { get; init; } = [];

    public ImmutableArray<KnownHost> Hosts { get; init; } = [];

    /// <summary>One direction of each cable between two switches. They are believed where LLDP cannot run.</summary>
    public ImmutableArray<Link> Links { get; init; } = [];
}

/// <param name="Address">HOST:PORT of its P4Runtime and gNMI.</param>
internal sealed record KnownSwitch(string Name, string Address, ulong DeviceId)
{
    /// <summary>What people call it: any text at all.</summary>
    public string Label { get; init; } = Name;

    /// <summary>Its tier, such as "spine" or "leaf"; empty if it has none.</summary>
    public string Role { get; init; } = "";

    public (double Latitude, double Longitude)? Location { get; init; }

    /// <summary>What it is to run unless a user says otherwise. Null leaves a program that it has in place.</summary>
    public string? Program { get; init; }

    /// <summary>The rate of each port, if it has a limit. A switch without gNMI is taken to have these ports.</summary>
    public IReadOnlyDictionary<int, long?> Ports { get; init; } = ImmutableDictionary<int, long?>.Empty;

    /// <summary>Further ports of a switch without gNMI, of which nothing but the numbers is known.</summary>
    public IReadOnlyList<int> ListedPorts { get; init; } = [];

    /// <summary>For a switch that knows its CPU port only by number. Null for that of the shipped programs.</summary>
    public int? CpuPort { get; init; }
}

/// <param name="Place">Where it is until ARP-Path finds it elsewhere.</param>
internal sealed record KnownHost(string Name, string Label, MacAddress Mac, IPAddress Address, PortId? Place);
