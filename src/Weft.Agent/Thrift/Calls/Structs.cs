namespace Weft.Agent.Thrift.Calls;

// The structs of BMv2's services. As in a Call, the order of the parameters is the order on the wire.

internal enum MatchParamType { Exact, Lpm, Ternary, Valid, Range }

internal sealed record ExactParam(byte[] Key);

internal sealed record LpmParam(byte[] Key, int PrefixLength);

internal sealed record TernaryParam(byte[] Key, byte[] Mask);

internal sealed record ValidParam(bool Key);

internal sealed record RangeParam(byte[] Start, byte[] End);

internal sealed record MatchParam(
    MatchParamType Type,
    ExactParam? Exact = null,
    LpmParam? Lpm = null,
    TernaryParam? Ternary = null,
    ValidParam? Valid = null,
    RangeParam? Range = null)
{
    public string Format(Func<byte[], string> bytes) => this switch
    {
        { Exact: { } exact } => bytes(exact.Key),
        { Lpm: { } lpm } => $"{bytes(lpm.Key)}/{lpm.PrefixLength}",
        { Ternary: { } ternary } => $"{bytes(ternary.Key)} &&& {bytes(ternary.Mask)}",
        { Range: { } range } => $"{bytes(range.Start)} -> {bytes(range.End)}",
        _ => bytes(Valid is { Key: true } ? [1] : [0]),
    };
}

/// <param name="Priority">The smallest wins. An entry of a table without priorities reads as -1.</param>
internal sealed record EntryOptions(int? Priority);

internal enum ActionEntryType { None, ActionData, Member, Group }

internal sealed record ActionEntry(
    ActionEntryType Type, string? Action = null, byte[][]? Data = null, int? Member = null, int? Group = null);

internal sealed record EntryLife(int TimeoutMilliseconds, int MillisecondsSinceHit);

internal sealed record MatchEntry(
    MatchParam[] Key, EntryOptions Options, int Handle, ActionEntry Action, EntryLife? Life)
{
    public static readonly MatchEntry Blank = new([], new(null), 0, new(ActionEntryType.None), null);
}

internal sealed record MemberEntry(int Handle, string Action, byte[][] Data);

internal sealed record GroupEntry(int Handle, int[] Members);

internal sealed record MirrorConfig(int? Port, int? Group);

internal sealed record PortInfo(int Number, string Interface, bool IsUp, Dictionary<string, string> Extra);

internal sealed record SwitchInfo(
    long DeviceId, int ThriftPort, string? NotificationsSocket, string? EventLoggerSocket, string? DebuggerSocket);

internal sealed record Crc16Config(
    short Polynomial, short Initial, short FinalXor, bool ReflectData, bool ReflectResult);

internal sealed record Crc32Config(int Polynomial, int Initial, int FinalXor, bool ReflectData, bool ReflectResult);

internal enum ResourceType { Table, ActionProfile, Counter, Meter, Register, LearnList }

/// <summary>Any of BMv2's exceptions. The cause is Weft's addition, which other clients skip.</summary>
internal sealed record Refusal(int Code, string? Cause);
