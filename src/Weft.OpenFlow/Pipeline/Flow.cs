using Weft.OpenFlow.Matching;
using Weft.OpenFlow.Wire;
using Weft.Switch;

namespace Weft.OpenFlow.Pipeline;

[Flags]
internal enum FlowFlags : ushort
{
    SendFlowRemoved = 1,
    CheckOverlap = 2,
    ResetCounts = 4,
    NoPacketCounts = 8,
    NoByteCounts = 16,
    All = 31,
}

/// <summary>An entry of a flow table.</summary>
internal sealed class Flow(int table, Match match, int priority, Instructions instructions, long now)
{
    public Traffic Traffic;

    public int Table { get; } = table;

    public Match Match { get; } = match;

    public int Priority { get; } = priority;

    /// <summary>Changed through <see cref="FlowTables.Modify"/>.</summary>
    public Instructions Instructions { get; set; } = instructions;

    public ulong Cookie { get; init; }

    public FlowFlags Flags { get; init; }

    /// <summary>In seconds; 0 for none.</summary>
    public int IdleTimeout { get; init; }

    /// <inheritdoc cref="IdleTimeout"/>
    public int HardTimeout { get; init; }

    public long Created { get; } = now;

    public long LastUsed { get; set; } = now;

    public bool IsTableMiss { get; } = priority == 0 && match.IsEmpty;

    /// <summary>Its number in its table.</summary>
    public int Slot { get; set; }

    /// <summary>When its timeouts are next checked. Only a check moves this, and packets do not.</summary>
    public long CheckAt { get; set; }

    /// <summary>When it expires if no more packets come, and why.</summary>
    public (long At, RemovalReason Reason) Expiry
    {
        get
        {
            long idle = IdleTimeout == 0 ? Device.Never : LastUsed + (IdleTimeout * Time.Second);
            long hard = HardTimeout == 0 ? Device.Never : Created + (HardTimeout * Time.Second);
            return idle < hard ? (idle, RemovalReason.IdleTimeout) : (hard, RemovalReason.HardTimeout);
        }
    }
}
