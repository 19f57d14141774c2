using Weft.OpenFlow.Wire;
using Weft.Switch;

namespace Weft.OpenFlow.Pipeline;

/// <summary>All flow tables of a switch, with the room that they share and their timeouts.</summary>
internal sealed class FlowTables
{
    /// <summary>As many as Open vSwitch has.</summary>
    public const int Count = 254;

    /// <summary>In all tables together. A flow takes about a kilobyte.</summary>
    public const int MaxFlows = 1_000_000;

    /// <summary>Instructions as written, in all flows together: 128 bytes for each if the tables are full.</summary>
    private const long MaxInstructionBytes = 128 << 20;

    /// <summary>The timeouts checked in one turn, so that frames never wait long.</summary>
    private const int ChecksPerTurn = 256;

    private readonly FlowTable?[] tables = new FlowTable?[Count];
    private readonly SortedSet<Flow> timed = new(Comparer<Flow>.Create(static (one, other) =>
        (one.CheckAt, one.Table, one.Slot).CompareTo((other.CheckAt, other.Table, other.Slot))));

    private int flowCount;
    private long instructionBytes;

    /// <summary>Not raised for a flow that another replaces.</summary>
    public event Action<Flow, RemovalReason>? Removed;

    /// <summary>No flow expires before this.</summary>
    public long NextCheck { get; private set; } = Device.Never;

    public FlowTable this[int number] => tables[number] ??= new FlowTable();

    /// <summary>Null for a table that has never had a flow or a packet.</summary>
    public FlowTable? Used(int number) => tables[number];

    /// <summary>Those of one table, or of <see cref="Reserved.AllTables"/>. They may change meanwhile.</summary>
    public IEnumerable<Flow> In(int table) => table == Reserved.AllTables
        ? tables.OfType<FlowTable>().SelectMany(each => each.Flows)
        : this[table].Flows;

    /// <summary>
    /// Takes the place, and unless it asks otherwise the counters, of one with its match and priority.
    /// </summary>
    public void Add(Flow flow)
    {
        FlowTable table = this[flow.Table];
        Flow? old = table.Find(flow.Match, flow.Priority);
        long growth = flow.Instructions.Encoded.Length - (old?.Instructions.Encoded.Length ?? 0);
        RefusalException.ThrowIf(
            flow.Flags.HasFlag(FlowFlags.CheckOverlap)
            && table.Flows.Any(other => other.Priority == flow.Priority && other.Match.Overlaps(flow.Match)),
            Refusal.FlowsOverlap);
        RefusalException.ThrowIf(old is null && flowCount == MaxFlows, Refusal.TableFull);
        CheckRoom(growth);
        if (old is not null)
        {
            flow.Traffic = flow.Flags.HasFlag(FlowFlags.ResetCounts) ? default : old.Traffic;
            Unlink(old);
        }

        table.Add(flow);
        flowCount++;
        Account(flow.Instructions, 1);
        Schedule(flow);
    }

    /// <summary>Refuses instructions of this many more bytes if there is no room for them.</summary>
    public void CheckRoom(long bytes) =>
        RefusalException.ThrowIf(bytes > 0 && instructionBytes + bytes > MaxInstructionBytes, Refusal.TableFull);

    public void Modify(Flow flow, Instructions instructions)
    {
        Account(flow.Instructions, -1);
        Account(flow.Instructions = instructions, 1);
    }

    public void Remove(Flow flow, RemovalReason reason)
    {
        Unlink(flow);
        Removed?.Invoke(flow, reason);
    }

    public void Expire(long now)
    {
        for (int checks = 0; checks < ChecksPerTurn && timed.Min is { } flow && flow.CheckAt <= now; checks++)
        {
            if (flow.Expiry.At <= now)
            {
                Remove(flow, flow.Expiry.Reason);
            }
            else
            {
                timed.Remove(flow);
                Schedule(flow);
            }
        }

        NextCheck = timed.Min?.CheckAt ?? Device.Never;
    }

    private void Schedule(Flow flow)
    {
        flow.CheckAt = flow.Expiry.At;
        if (flow.CheckAt != Device.Never)
        {
            timed.Add(flow);
            NextCheck = Math.Min(NextCheck, flow.CheckAt);
        }
    }

    private void Unlink(Flow flow)
    {
        if (flow.CheckAt != Device.Never)
        {
            timed.Remove(flow);
        }

        this[flow.Table].Remove(flow);
        flowCount--;
        Account(flow.Instructions, -1);
    }

    private void Account(Instructions instructions, int change)
    {
        instructions.CountUse(change);
        instructionBytes += change * instructions.Encoded.Length;
    }
}
