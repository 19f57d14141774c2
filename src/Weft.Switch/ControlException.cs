using Weft.IO;

namespace Weft.Switch;

/// <summary>Why a control operation was refused, in enough detail for each protocol to pick its own code.</summary>
internal enum ControlFault
{
    NoProgram,
    UnknownName,
    InvalidPort,
    InvalidMatch,
    InvalidPriority,
    InvalidAction,
    InvalidActionData,
    InvalidValue,
    IndexOutOfRange,
    DuplicateEntry,
    UnknownEntry,
    TableFull,
    ConstEntry,
    ConstDefault,
    WrongTableType,
    NoCounter,
    NoMeter,
    NoTimeout,
    InvalidRates,
    UnknownMember,
    UnknownGroup,
    MemberInUse,
    GroupInUse,
    EmptyGroup,
    MemberAlreadyInGroup,
    MemberNotInGroup,
    DuplicateMulticastGroup,
    UnknownMulticastGroup,
    UnknownNode,
    UnknownSession,
}

/// <summary>A control operation was refused, and changed nothing.</summary>
internal sealed class ControlException(ControlFault fault, string message) : InputException(message)
{
    public ControlFault Fault { get; } = fault;
}
