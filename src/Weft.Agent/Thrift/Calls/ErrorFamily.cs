using Weft.IO;
using Weft.Model;
using Weft.Switch;

namespace Weft.Agent.Thrift.Calls;

/// <summary>One of the exceptions of BMv2's services, with its codes and the faults that they stand for.</summary>
/// <param name="Title">What <c>simple_switch_CLI</c> calls the operation; null for calls that declare none.</param>
/// <param name="Codes">The last is for every fault that has no code of its own.</param>
internal sealed record ErrorFamily(string? Title, params (int Code, string Name, ControlFault[] Faults)[] Codes)
{
    public static readonly ErrorFamily None = new(Title: null, (0, "ERROR", []));

    public static readonly ErrorFamily Table = new(
        "table",
        (1, "TABLE_FULL", [ControlFault.TableFull]),
        (2, "INVALID_HANDLE", [ControlFault.UnknownEntry]),
        (3, "EXPIRED_HANDLE", []),
        (4, "COUNTERS_DISABLED", [ControlFault.NoCounter]),
        (5, "METERS_DISABLED", [ControlFault.NoMeter]),
        (6, "AGEING_DISABLED", [ControlFault.NoTimeout]),
        (7, "INVALID_TABLE_NAME", [ControlFault.UnknownName, ControlFault.NoProgram]),
        (8, "INVALID_ACTION_NAME", [ControlFault.InvalidAction]),
        (9, "WRONG_TABLE_TYPE", [ControlFault.WrongTableType]),
        (10, "INVALID_MBR_HANDLE", [ControlFault.UnknownMember]),
        (11, "MBR_STILL_USED", [ControlFault.MemberInUse]),
        (12, "MBR_ALREADY_IN_GRP", [ControlFault.MemberAlreadyInGroup]),
        (13, "MBR_NOT_IN_GRP", [ControlFault.MemberNotInGroup]),
        (14, "INVALID_GRP_HANDLE", [ControlFault.UnknownGroup]),
        (15, "GRP_STILL_USED", [ControlFault.GroupInUse]),
        (16, "EMPTY_GRP", [ControlFault.EmptyGroup]),
        (17, "DUPLICATE_ENTRY", [ControlFault.DuplicateEntry]),
        (18, "BAD_MATCH_KEY", [ControlFault.InvalidMatch]),
        (19, "INVALID_METER_OPERATION", []),
        (20, "DEFAULT_ACTION_IS_CONST", []),
        (21, "DEFAULT_ENTRY_IS_CONST", [ControlFault.ConstDefault]),
        (22, "NO_DEFAULT_ENTRY", []),
        (23, "INVALID_ACTION_PROFILE_NAME", []),
        (24, "NO_ACTION_PROFILE_SELECTION", []),
        (25, "IMMUTABLE_TABLE_ENTRIES", [ControlFault.ConstEntry]),
        (26, "BAD_ACTION_DATA", [ControlFault.InvalidActionData]),
        (27, "NO_TABLE_KEY", []),
        (100, "ERROR", []));

    public static readonly ErrorFamily Counter = Array("counter", "INVALID_COUNTER_NAME", (3, "ERROR", []));

    public static readonly ErrorFamily Register = Array("register", "INVALID_REGISTER_NAME", (3, "ERROR", []));

    public static readonly ErrorFamily Meter = Array(
        "meter",
        "INVALID_METER_NAME",
        (3, "BAD_RATES_LIST", []),
        (4, "INVALID_INFO_RATE_VALUE", [ControlFault.InvalidRates]),
        (5, "INVALID_BURST_SIZE_VALUE", []),
        (6, "ERROR", []));

    public static readonly ErrorFamily ValueSet = new(
        "parser value set", Unknown(1, "INVALID_PARSE_VSET_NAME"), (2, "ERROR", []));

    public static readonly ErrorFamily Learn = new(
        "learn", Unknown(1, "INVALID_LIST_ID"), (2, "INVALID_LIST_NAME", []), (3, "ERROR", []));

    /// <summary>
    /// It has no code for a wrong program, which makes BMv2 exit; Weft answers as for any other failure.
    /// </summary>
    public static readonly ErrorFamily Swap = new(
        "swap", (1, "CONFIG_SWAP_DISABLED", []), (2, "ONGOING_SWAP", []), (3, "NO_ONGOING_SWAP", []), (0, "ERROR", []));

    public static readonly ErrorFamily Ports = new("device manager", (1, "ERROR", []));

    public static readonly ErrorFamily Crc = Hash("crc", "INVALID_CONFIG");

    public static readonly ErrorFamily Toeplitz = Hash("Toeplitz hash", "INVALID_KEY");

    public static readonly ErrorFamily Lookup = new(
        "id lookup", (0, "INVALID_RESOURCE_TYPE", [ControlFault.InvalidValue]), (1, "INVALID_RESOURCE_NAME", []));

    public static readonly ErrorFamily Multicast = new(
        "PRE",
        (1, "TABLE_FULL", [ControlFault.TableFull]),
        (2, "INVALID_MGID", []),
        (3, "INVALID_MGRP_HANDLE", [ControlFault.UnknownMulticastGroup]),
        (4, "INVALID_L1_HANDLE", [ControlFault.UnknownNode]),
        (5, "ERROR", []));

    public static readonly ErrorFamily Mirroring = new(
        "mirroring", (1, "SESSION_NOT_FOUND", [ControlFault.UnknownSession]), (0, "ERROR", []));

    public static readonly ErrorFamily Extern = new("extern", Unknown(1, "INVALID_EXTERN_NAME"), (2, "ERROR", []));

    public CallException Refuse(string name, string cause) =>
        Refuse(Codes.Single(each => each.Name == name).Code, cause);

    public CallException Refuse(int code, string? cause)
    {
        string name = Codes.FirstOrDefault(each => each.Code == code).Name ?? $"{code}";
        string report = Title is null ? $"Error: {cause}" : $"Invalid {Title} operation ({name})";

        // Python's clients look a code up in a table, so a code that BMv2 does not have must not reach them.
        return new CallException(code == 0 && name == "ERROR" ? null : code, report, cause ?? report);
    }

    public CallException Refuse(InputException error)
    {
        ControlFault? fault = (error as ControlException)?.Fault;
        return Refuse(Codes.FirstOrDefault(each => each.Faults.Any(f => f == fault), Codes[^1]).Code, error.Message);
    }

    private static (int, string, ControlFault[]) Unknown(int code, string name) =>
        (code, name, [ControlFault.UnknownName, ControlFault.NoProgram]);

    private static ErrorFamily Array(string title, string unknownName, params (int, string, ControlFault[])[] rest) =>
        new(title, [Unknown(1, unknownName), (2, "INVALID_INDEX", [ControlFault.IndexOutOfRange]), .. rest]);

    private static ErrorFamily Hash(string title, string last) =>
        new(title, Unknown(1, "INVALID_CALCULATION_NAME"), (2, "WRONG_TYPE_CALCULATION", []), (3, last, []));
}
