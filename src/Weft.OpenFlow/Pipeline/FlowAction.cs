using Weft.OpenFlow.Matching;
using Weft.OpenFlow.Wire;
using Weft.Packets;
using static Weft.OpenFlow.Wire.RefusalException;

namespace Weft.OpenFlow.Pipeline;

internal enum ActionType : ushort
{
    Output = 0,
    CopyTtlOut = 11,
    CopyTtlIn = 12,
    SetMplsTtl = 15,
    DecMplsTtl = 16,
    PushVlan = 17,
    PopVlan = 18,
    PushMpls = 19,
    PopMpls = 20,
    SetQueue = 21,
    Group = 22,
    SetNwTtl = 23,
    DecNwTtl = 24,
    SetField = 25,
    PushPbb = 26,
    PopPbb = 27,
}

/// <summary>One action, checked and ready to run.</summary>
/// <param name="Argument">A port, a queue, an Ethernet type or a time to live.</param>
internal sealed record FlowAction(ActionType Type, uint Argument = 0)
{
    public const int QueueRank = 61, GroupRank = 62, OutputRank = 63;

    private const int FirstFieldRank = 16;

    public Group? Group { get; init; }

    public FieldFormat? Field { get; init; }

    public UInt128 Value { get; init; }

    /// <summary>Its place in an action set, which holds one action of each rank and runs them in order.</summary>
    public int Rank => Type switch
    {
        ActionType.CopyTtlIn => 0,
        ActionType.PopVlan => 1,
        ActionType.PopPbb => 2,
        ActionType.PopMpls => 3,
        ActionType.PushMpls => 4,
        ActionType.PushPbb => 5,
        ActionType.PushVlan => 6,
        ActionType.CopyTtlOut => 7,
        ActionType.DecMplsTtl => 8,
        ActionType.DecNwTtl => 9,
        ActionType.SetMplsTtl => 10,
        ActionType.SetNwTtl => 11,
        ActionType.SetField => FirstFieldRank + (int)Field!.Field,
        ActionType.SetQueue => QueueRank,
        ActionType.Group => GroupRank,
        _ => OutputRank,
    };

    /// <param name="isPacketOut">Only a packet-out may send a frame to the tables.</param>
    public static FlowAction[] ReadList(ReadOnlySpan<byte> bytes, GroupTable groups, bool isPacketOut = false)
    {
        List<FlowAction> actions = [];
        for (MessageReader list = new(bytes, Refusal.BadActionLength); list.HasMore;)
        {
            MessageReader body = list.TakeElement(out ushort type);
            ThrowIf(type == Reserved.Experimenter, Refusal.BadActionExperimenter);
            ThrowIf(!Enum.IsDefined((ActionType)type), Refusal.BadActionType);
            actions.Add((ActionType)type switch
            {
                ActionType.Output => ReadOutput(body, isPacketOut),
                ActionType.SetField => ReadSetField(body.Rest),
                _ => ReadShort((ActionType)type, body, groups),
            });
        }

        return [.. actions];
    }

    /// <summary>What an action set makes of a list: the last of each rank, in order.</summary>
    public static FlowAction[] AsSet(FlowAction[] list) =>
        [.. Enumerable.Reverse(list).DistinctBy(action => action.Rank).OrderBy(action => action.Rank)];

    private static FlowAction ReadOutput(MessageReader body, bool isPacketOut)
    {
        // The switch has no buffers, so a controller gets all of a frame however little it asks for.
        uint port = body.Read32();
        body.End(8);
        bool isReserved = port is >= Reserved.InPort and <= Reserved.ControllerPort
            && (port != Reserved.TablePort || isPacketOut);
        ThrowIf(!isReserved && !SwitchPorts.IsPhysical(port), Refusal.BadOutputPort);
        return new FlowAction(ActionType.Output, port);
    }

    private static FlowAction ReadSetField(ReadOnlySpan<byte> bytes)
    {
        MessageReader body = new(bytes, Refusal.BadSetLength);
        uint header = body.Read32();
        if (FieldFormat.Find(header) is not { CanBeSet: true } format)
        {
            throw new RefusalException(Refusal.BadSetField);
        }

        ThrowIf(FieldFormat.HasMask(header), Refusal.BadSetValue);
        ThrowIf(header != format.Header(), Refusal.BadSetLength);
        UInt128 value = body.ReadNumber(format.Size);
        body.End(-format.Size & 7);
        ThrowIf(value > format.Ones, Refusal.BadSetValue);
        return new FlowAction(ActionType.SetField) { Field = format, Value = value };
    }

    /// <summary>All other actions have four bytes, which begin with their argument.</summary>
    private static FlowAction ReadShort(ActionType type, MessageReader body, GroupTable groups)
    {
        uint word = body.Read32();
        body.End();
        int etherType = (int)(word >> 16);
        switch (type)
        {
            case ActionType.Group:
                Group group = groups.Find(word) ?? throw new RefusalException(Refusal.UnknownOutputGroup);
                return new(type) { Group = group };
            case ActionType.SetQueue:
                ThrowIf(word >= SwitchPort.QueueCount, Refusal.BadOutputQueue);
                return new(type, word);
            case ActionType.SetMplsTtl or ActionType.SetNwTtl:
                return new(type, word >> 24);
            case ActionType.PushVlan when !EtherType.IsVlan(etherType):
            case ActionType.PushMpls when !EtherType.IsMpls(etherType):
            case ActionType.PushPbb when etherType != EtherType.Pbb:
                throw new RefusalException(Refusal.BadActionArgument);
            default:
                return new(type, (uint)etherType);
        }
    }
}
