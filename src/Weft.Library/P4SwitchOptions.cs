namespace Weft;

/// <summary>How a <see cref="P4Switch"/> is made. The defaults are those of <c>weft trace</c>.</summary>
public sealed class P4SwitchOptions
{
    /// <summary>The port that leads to the controller, if there is one.</summary>
    public int? CpuPort { get; init; }

    /// <summary>The value of <c>egress_spec</c> that drops a packet: 511 by default.</summary>
    public int DropPort { get; init; } = 511;

    /// <summary>The queues of each port, of which the highest is served first: one by default.</summary>
    public int PriorityQueues { get; init; } = 1;

    /// <summary>Where an extern's flood goes: ports 1 to 4 by default. Multicast groups may name any port.</summary>
    public IReadOnlyList<int> FloodPorts { get; init; } = [1, 2, 3, 4];

    /// <summary>Decides random values and the order of floods.</summary>
    public ulong Seed { get; init; }

    /// <summary>
    /// Your own externs: classes derived from <c>ExternObject</c>, and static ones named <c>ExternFunctions</c>.
    /// </summary>
    public IReadOnlyList<Type> Externs { get; init; } = [];

    /// <summary>Gets a line for each <c>log_msg</c>, and for what goes wrong, such as a failed <c>assert</c>.</summary>
    public TextWriter? Log { get; init; }

    /// <summary>Gets each step of each packet, as <c>weft trace</c> prints it. It slows the switch a lot.</summary>
    public TextWriter? Trace { get; init; }
}
