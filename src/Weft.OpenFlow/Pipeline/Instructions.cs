using Weft.OpenFlow.Wire;
using static Weft.OpenFlow.Wire.RefusalException;

namespace Weft.OpenFlow.Pipeline;

internal enum InstructionType : ushort { GotoTable = 1, WriteMetadata, WriteActions, ApplyActions, ClearActions, Meter }

/// <summary>What a flow does to a packet. The members are in the order in which they take effect.</summary>
internal sealed class Instructions
{
    /// <summary>Leaves room in a statistics reply for the longest match.</summary>
    public const int MaxBytes = 64_000;

    private Instructions(byte[] encoded) => Encoded = encoded;

    /// <summary>As the controller wrote them.</summary>
    public byte[] Encoded { get; }

    public Meter? Meter { get; private set; }

    public FlowAction[] Apply { get; private set; } = [];

    public bool ClearsActions { get; private set; }

    public FlowAction[] Write { get; private set; } = [];

    public ulong Metadata { get; private set; }

    public ulong MetadataMask { get; private set; }

    /// <summary>0 if the pipeline ends here.</summary>
    public int NextTable { get; private set; }

    /// <summary>Those that its actions name, each once.</summary>
    public Group[] Groups { get; private set; } = [];

    public static Instructions Read(ReadOnlySpan<byte> bytes, int table, GroupTable groups, MeterTable meters)
    {
        Instructions read = new(bytes.ToArray());
        int seen = 0;
        for (MessageReader list = new(bytes, Refusal.BadInstructionLength); list.HasMore;)
        {
            MessageReader body = list.TakeElement(out ushort type);
            ThrowIf(type == Reserved.Experimenter, Refusal.BadInstructionExperimenter);
            ThrowIf(!Enum.IsDefined((InstructionType)type), Refusal.UnknownInstruction);
            ThrowIf((seen & (1 << type)) != 0, Refusal.UnsupportedInstruction);
            seen |= 1 << type;
            read.ReadOne((InstructionType)type, body, table, groups, meters);
        }

        ThrowIf(bytes.Length > MaxBytes, Refusal.TooManyActions);
        read.Groups = Group.NamedIn(read.Apply.Concat(read.Write));
        return read;
    }

    public bool SendsTo(uint port) =>
        Apply.Concat(Write).Any(action => action.Type == ActionType.Output && action.Argument == port);

    /// <summary>Counts one more flow that has these instructions, or one fewer, in its groups and its meter.</summary>
    public void CountUse(int change)
    {
        Meter?.Flows += change;
        foreach (Group group in Groups)
        {
            group.Flows += change;
        }
    }

    private void ReadOne(InstructionType type, MessageReader body, int table, GroupTable groups, MeterTable meters)
    {
        uint word = body.Read32();
        switch (type)
        {
            case InstructionType.ApplyActions:
                Apply = FlowAction.ReadList(body.Rest, groups);
                return;
            case InstructionType.WriteActions:
                Write = FlowAction.AsSet(FlowAction.ReadList(body.Rest, groups));
                return;
            case InstructionType.WriteMetadata:
                (Metadata, MetadataMask) = (body.Read64(), body.Read64());
                Metadata &= MetadataMask;
                break;
        }

        body.End();
        ClearsActions |= type == InstructionType.ClearActions;
        if (type == InstructionType.GotoTable)
        {
            NextTable = (int)(word >> 24);
            ThrowIf(NextTable <= table || NextTable >= FlowTables.Count, Refusal.BadNextTable);
        }
        else if (type == InstructionType.Meter)
        {
            ThrowIf(word is 0 or > Reserved.LastMeter, Refusal.InvalidMeter);
            Meter = meters.Find(word) ?? throw new RefusalException(Refusal.UnknownMeter);
        }
    }
}
