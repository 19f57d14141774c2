namespace Weft.OpenFlow.Wire;

/// <summary>The messages of OpenFlow 1.3, in the order that gives each its number.</summary>
internal enum MessageType : byte
{
    Hello,
    Error,
    EchoRequest,
    EchoReply,
    Experimenter,
    FeaturesRequest,
    FeaturesReply,
    GetConfigRequest,
    GetConfigReply,
    SetConfig,
    PacketIn,
    FlowRemoved,
    PortStatus,
    PacketOut,
    FlowMod,
    GroupMod,
    PortMod,
    TableMod,
    MultipartRequest,
    MultipartReply,
    BarrierRequest,
    BarrierReply,
    QueueGetConfigRequest,
    QueueGetConfigReply,
    RoleRequest,
    RoleReply,
    GetAsyncRequest,
    GetAsyncReply,
    SetAsync,
    MeterMod,
}

internal enum MultipartType : ushort
{
    Description,
    Flow,
    Aggregate,
    Table,
    PortStatistics,
    Queue,
    Group,
    GroupDescription,
    GroupFeatures,
    Meter,
    MeterConfig,
    MeterFeatures,
    TableFeatures,
    PortDescription,
    Experimenter = 0xFFFF,
}

internal enum FlowCommand : byte { Add, Modify, ModifyStrict, Delete, DeleteStrict }

/// <summary>What a group-mod or a meter-mod does.</summary>
internal enum EntryCommand : ushort { Add, Modify, Delete }

internal enum PacketInReason : byte { NoMatch, Action, InvalidTtl }

internal enum RemovalReason : byte { IdleTimeout, HardTimeout, Delete, GroupDelete }

internal enum PortReason : byte { Add, Delete, Modify }
