using Weft.OpenFlow.Matching;
using Weft.OpenFlow.Pipeline;
using Weft.OpenFlow.Wire;
using static Weft.OpenFlow.Wire.RefusalException;

namespace Weft.OpenFlow.Agent;

/// <summary>
/// The messages that change flows, groups and meters. Each is checked whole before anything changes. One that may
/// touch many flows returns the slices of that work, and the others return null.
/// </summary>
internal sealed class TableChanges(Datapath datapath)
{
    private readonly FlowTables tables = datapath.Tables;

    /// <summary>OpenFlow 1.3 keeps two bits for older versions, and gives a table no setting.</summary>
    public static void ChangeTable(MessageReader body)
    {
        (uint table, uint config) = (body.Read32() >> 24, body.Read32());
        body.End();
        ThrowIf(table is >= FlowTables.Count and not Reserved.AllTables, Refusal.BadTableToModify);
        ThrowIf(config > 3, Refusal.BadTableConfig);
    }

    public IEnumerable<bool>? ChangeFlows(MessageReader body)
    {
        (ulong cookie, ulong cookieMask) = (body.Read64(), body.Read64());
        (int table, FlowCommand command) = (body.Read8(), (FlowCommand)body.Read8());
        (int idle, int hard, int priority) = (body.Read16(), body.Read16(), body.Read16());
        (uint buffer, uint outPort, uint outGroup) = (body.Read32(), body.Read32(), body.Read32());
        FlowFlags flags = (FlowFlags)(body.Read32() >> 16);
        Match match = Match.Read(ref body);
        bool deletes = command is FlowCommand.Delete or FlowCommand.DeleteStrict;
        ThrowIf(command > FlowCommand.DeleteStrict, Refusal.BadFlowCommand);
        ThrowIf(table >= FlowTables.Count && !(deletes && table == Reserved.AllTables), Refusal.BadFlowTable);
        ThrowIf(flags > FlowFlags.All, Refusal.BadFlowFlags);
        FlowFilter filter = new(table, match, cookie, cookieMask)
        {
            StrictPriority = command is FlowCommand.ModifyStrict or FlowCommand.DeleteStrict ? priority : null,
        };
        if (deletes)
        {
            return (filter with { OutPort = outPort, OutGroup = outGroup })
                .Visit(tables, flow => tables.Remove(flow, RemovalReason.Delete));
        }

        Instructions instructions = Instructions.Read(body.Rest, table, datapath.Groups, datapath.Meters);
        if (command != FlowCommand.Add)
        {
            return Modify(filter, instructions, flags, buffer);
        }

        Consistency.Check(match, instructions);
        tables.Add(new Flow(table, match, priority, instructions, datapath.Now)
        {
            Cookie = cookie,
            Flags = flags,
            IdleTimeout = idle,
            HardTimeout = hard,
        });

        // Naming a buffer is like sending a packet-out afterwards, and only that part fails.
        ThrowIf(buffer != Reserved.Any, Refusal.UnknownBuffer);
        return null;
    }

    public IEnumerable<bool>? ChangeGroup(MessageReader body)
    {
        (EntryCommand command, GroupType type) = ((EntryCommand)body.Read16(), (GroupType)(body.Read16() >> 8));
        uint id = body.Read32();
        ThrowIf(command > EntryCommand.Delete, Refusal.BadGroupCommand);
        bool deletesAll = (command, id) == (EntryCommand.Delete, Reserved.AllGroups);
        ThrowIf(id > Reserved.LastGroup && !deletesAll, Refusal.InvalidGroup);
        switch (command)
        {
            case EntryCommand.Add:
                datapath.Groups.Add(id, type, body.Rest, datapath.Now);
                return null;
            case EntryCommand.Modify:
                datapath.Groups.Modify(id, type, body.Rest);
                return null;
            default:
                HashSet<Group> used = [.. datapath.Groups.Delete(id).Where(group => group.Flows > 0)];
                return used.Count == 0 ? null
                    : RemoveFlows(each => used.Overlaps(each.Groups), RemovalReason.GroupDelete);
        }
    }

    public IEnumerable<bool>? ChangeMeter(MessageReader body)
    {
        (EntryCommand command, MeterFlags flags) = ((EntryCommand)body.Read16(), (MeterFlags)body.Read16());
        uint id = body.Read32();
        ThrowIf(command > EntryCommand.Delete, Refusal.BadMeterCommand);
        bool isSpecial = id == Reserved.ControllerMeter || (command, id) == (EntryCommand.Delete, Reserved.Any);
        ThrowIf(id is 0 or > Reserved.LastMeter && !isSpecial, Refusal.InvalidMeter);
        switch (command)
        {
            case EntryCommand.Add:
                datapath.Meters.Add(id, flags, body.Rest, datapath.Now);
                return null;
            case EntryCommand.Modify:
                datapath.Meters.Modify(id, flags, body.Rest);
                return null;
            default:
                HashSet<Meter?> used = [.. datapath.Meters.Delete(id).Where(meter => meter.Flows > 0)];
                return used.Count == 0 ? null : RemoveFlows(each => used.Contains(each.Meter), RemovalReason.Delete);
        }
    }

    private IEnumerable<bool> Modify(FlowFilter filter, Instructions instructions, FlowFlags flags, uint buffer)
    {
        Consistency.Check(filter.Match, instructions);
        tables.CheckRoom(instructions.Encoded.Length);
        ThrowIf(buffer != Reserved.Any, Refusal.UnknownBuffer);
        return filter.Visit(tables, flow =>
        {
            tables.Modify(flow, instructions);
            flow.Traffic = flags.HasFlag(FlowFlags.ResetCounts) ? default : flow.Traffic;
        });
    }

    private IEnumerable<bool> RemoveFlows(Predicate<Instructions> isOrphan, RemovalReason reason) =>
        FlowFilter.InSlices(tables.In(Reserved.AllTables), flow =>
        {
            if (isOrphan(flow.Instructions))
            {
                tables.Remove(flow, reason);
            }
        });
}
