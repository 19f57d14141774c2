using Weft.OpenFlow.Matching;
using Weft.OpenFlow.Pipeline;
using Weft.OpenFlow.Wire;

namespace Weft.OpenFlow.Agent;

/// <summary>What the switch says that it is and can do.</summary>
internal static class Features
{
    /// <summary>A table's properties. Those for its table-miss flow are left out, which says they are alike.</summary>
    private enum Property
    {
        Instructions = 0, NextTables = 2, WriteActions = 4, ApplyActions = 6, Match = 8, Wildcards = 10,
        WriteSetField = 12, ApplySetField = 14,
    }

    public static void DescribeSwitch(MessageWriter entry, OpenFlowSwitch device) => entry
        .PutText("Weft", 256)
        .PutText("Weft software switch", 256)
        .PutText(typeof(Features).Assembly.GetName().Version!.ToString(3), 256)
        .PutText($"{device.DatapathId:x16}", 32)
        .PutText(device.Name, 256);

    public static void DescribeGroups(MessageWriter entry)
    {
        const uint WeightsLivenessChainsAndChecks = 0b1111;
        GroupType[] types = Enum.GetValues<GroupType>();
        uint actions = Enum.GetValues<ActionType>().Aggregate(0u, (all, type) => all | (1u << (int)type));
        entry.Put32((1u << types.Length) - 1).Put32(WeightsLivenessChainsAndChecks);
        Array.ForEach(types, _ => entry.Put32(GroupTable.MaxGroups));
        Array.ForEach(types, _ => entry.Put32(actions));
    }

    public static void DescribeMeters(MessageWriter entry)
    {
        const int Colours = 3;
        entry.Put32(MeterTable.MaxMeters).Put32((1 << (int)BandType.Drop) | (1 << (int)BandType.DscpRemark))
            .Put32((uint)MeterFlags.All).Put8(Meter.MaxBands).Put8(Colours).Zeros(2);
    }

    public static void DescribeTable(MessageWriter entry, int table)
    {
        entry.Put16(0).Put8(table).Zeros(5).PutText($"table{table}", 32)
            .Put64(ulong.MaxValue).Put64(ulong.MaxValue).Put32(0).Put32(FlowTables.MaxFlows);
        IEnumerable<uint> instructions = Enum.GetValues<InstructionType>()
            .Where(type => type != InstructionType.GotoTable || table < FlowTables.Count - 1)
            .Select(type => Named((int)type));
        IEnumerable<uint> actions = Enum.GetValues<ActionType>().Select(type => Named((int)type));
        IEnumerable<uint> settable = FieldFormat.All.Where(field => field.CanBeSet).Select(field => field.Header());
        Write(Property.Instructions, instructions);

        int start = entry.BeginElement((int)Property.NextTables);
        for (int next = table + 1; next < FlowTables.Count; next++)
        {
            entry.Put8(next);
        }

        entry.EndBeforePadding(start);
        Write(Property.WriteActions, actions);
        Write(Property.ApplyActions, actions);
        Write(Property.Match, FieldFormat.All.Select(field => field.Header(field.TakesMask)));
        Write(Property.Wildcards, FieldFormat.All.Select(field => field.Header()));
        Write(Property.WriteSetField, settable);
        Write(Property.ApplySetField, settable);

        // An action or instruction is named by its type and a length of four.
        static uint Named(int type) => (uint)(type << 16) | 4;

        void Write(Property property, IEnumerable<uint> names)
        {
            int start = entry.BeginElement((int)property);
            foreach (uint name in names)
            {
                entry.Put32(name);
            }

            entry.EndBeforePadding(start);
        }
    }
}
