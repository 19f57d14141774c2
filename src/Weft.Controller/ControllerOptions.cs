using System.Security.Cryptography;
using Weft.Controller.Diagnosis;

namespace Weft.Controller;

/// <summary>What a controller runs on, and how often it looks at its network.</summary>
internal sealed record ControllerOptions
{
    /// <summary>Runs all of the controller's code, one task at a time, so that none of it needs a lock.</summary>
    public TaskScheduler Loop { get; init; } = new ConcurrentExclusiveSchedulerPair().ExclusiveScheduler;

    /// <summary>Runs what would hold the loop up, such as compiling.</summary>
    public TaskScheduler Background { get; init; } = TaskScheduler.Default;

    public TimeProvider Time { get; init; } = TimeProvider.System;

    /// <summary>Signs LLDP frames.</summary>
    public byte[] Secret { get; init; } = RandomNumberGenerator.GetBytes(32);

    /// <summary>Null to wait until a switch has no primary, and then take the next higher id.</summary>
    public UInt128? ElectionId { get; init; }

    /// <summary>
    /// Asked when a switch has seen a higher id than <see cref="ElectionId"/>, with that id and whether its client is
    /// connected. Gives the id to try next, or null to stand by.
    /// </summary>
    public Func<UInt128, bool, Task<UInt128?>>? Outbid { get; init; }

    /// <summary>Between LLDP frames on a port, and between reads of hosts and of port counters.</summary>
    public TimeSpan Interval { get; init; } = TimeSpan.FromSeconds(1);

    /// <summary>
    /// Once all that the inventory names is accounted for, the first plans wait until nothing new is found for this
    /// long. With zero they wait for nothing.
    /// </summary>
    public TimeSpan DiscoveryQuietTime { get; init; } = TimeSpan.FromMilliseconds(200);

    /// <summary>Gets each line of the journal.</summary>
    public Action<string> Notice { get; init; } = static _ => { };

    /// <summary>In a lab: cuts (false) or restores (true) the links between two nodes.</summary>
    public Func<string, string, bool, Task>? SetLink { get; init; }

    /// <summary>In a lab: has the first host send one ping to the second.</summary>
    public Func<string, string, Task>? SendPing { get; init; }

    /// <summary>In a lab: sends a probe, and follows it.</summary>
    public Func<WhyRequest, Task<WhyReport>>? AskWhy { get; init; }

    /// <summary>Of the links between switches. Telemetry labels only frames that leave room in it.</summary>
    public int LinkMtu { get; init; } = 1500;
}
