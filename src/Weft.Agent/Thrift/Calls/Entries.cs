using System.Numerics;
using System.Runtime.InteropServices;
using Weft.Model;
using Weft.Switch;
using Weft.Switch.Tables;

namespace Weft.Agent.Thrift.Calls;

/// <summary>
/// Table entries and actions in BMv2's terms, and its handles: the slot minus one, with the slot's version in the top
/// byte.
/// </summary>
internal static class Entries
{
    public const long NanosecondsPerMillisecond = 1_000_000;

    /// <summary>For counters, meters and timeouts, where BMv2 does not look at the version.</summary>
    public static int SlotOf(int handle) => (handle & (TableState.MaxEntries - 1)) + 1;

    public static int LiveSlot(this TableState table, int handle) =>
        !table.Contains(SlotOf(handle))
            ? throw new ControlException(ControlFault.UnknownEntry, $"table {table.Table} has no entry {handle}")
        : table.HandleOf(SlotOf(handle)) != handle
            ? throw ErrorFamily.Table.Refuse("EXPIRED_HANDLE", $"entry {handle} of table {table.Table} was deleted")
        : SlotOf(handle);

    public static TableState Direct(this TableState table) =>
        table.Profile is null
            ? table
            : throw WrongType(table, "has an action profile, so it takes the indirect commands");

    public static TableState Indirect(this TableState table) =>
        table.Profile is null ? throw WrongType(table, "has no action profile") : table;

    /// <summary>A table whose entries are not const.</summary>
    public static TableState Mutable(this TableState table)
    {
        table.RefuseIfConst(table.Table.EntriesAreConst);
        return table;
    }

    /// <summary>Adds an entry, and gives its handle.</summary>
    public static int Add(
        this Bmv2Switch target, TableState table, MatchParam[] key, EntryOptions options, EntryAction action)
    {
        if (table.Table.Keys is [])
        {
            throw ErrorFamily.Table.Refuse("NO_TABLE_KEY", $"table {table.Table} has no key, so only a default entry");
        }

        FieldMatch[] match = MatchKeys.ToModel(table.Table, key, target.Habits);
        int slot = table.Add(match, MatchKeys.ToModel(table.Table, options), action);
        if (WrittenKey.Of(table.Table, key, match) is { } written)
        {
            table.SetWrittenKey(slot, written);
        }

        return table.HandleOf(slot);
    }

    public static void Delete(this Bmv2Switch target, TableState table, int handle)
    {
        int slot = table.Mutable().LiveSlot(handle);
        table.RefuseIfConst(table.IsConst(slot));
        table.Evict(slot, target.Habits.KeepsSettingsOfDeletedEntries);
    }

    /// <summary>An action for an entry, with its errors checked in BMv2's order.</summary>
    public static EntryAction DirectAction(this TableState table, string name, byte[][] data)
    {
        ActionCall call = CallOf(table.Direct().Table.Actions, table.Table, name, data);
        EntryRules.CheckCall(call, table.Mutable().Table.Actions, table.Table);
        return new EntryAction.Direct(call);
    }

    public static EntryAction MemberAction(this TableState table, int member) =>
        new EntryAction.Member(table.Indirect().Profile!.SharedMember(member));

    public static TableState WithSelector(this TableState table) =>
        table.Profile?.Profile.Algorithm is null ? throw WrongType(table, "has no action selector") : table;

    /// <summary>Only the default entry can be given a group that is still empty.</summary>
    public static EntryAction GroupAction(this TableState table, int handle) =>
        table.WithSelector().Profile!.SharedGroup(handle) is { Members: not [] } group
            ? new EntryAction.Group(group)
            : throw new ControlException(ControlFault.EmptyGroup, $"group {handle} has no members yet");

    /// <summary>
    /// As in BMv2, an argument can have any length, and its bits beyond the parameter's width are lost.
    /// </summary>
    public static ActionCall CallOf(ImmutableArray<TableAction> actions, Resource owner, string name, byte[][] data)
    {
        TableAction action = actions.FirstOrDefault(each => each.Name == name) ?? throw new ControlException(
            ControlFault.InvalidAction, $"{owner} has no action '{name}'; choose from {string.Join(", ", actions)}");
        BigInteger[] arguments = new BigInteger[data.Length];
        for (int i = 0; i < Math.Min(data.Length, action.Parameters.Length); i++)
        {
            arguments[i] = BigEndian.Value(data[i]) & Constant.Ones(action.Parameters[i].Width);
        }

        return new ActionCall(action, ImmutableCollectionsMarshal.AsImmutableArray(arguments));
    }

    public static byte[][] DataOf(ActionCall call) => [.. call.Arguments.Select(value => BigEndian.Bytes(value))];

    public static MatchEntry Describe(this TableState table, int slot) => new(
        (table.WrittenKeyOf(slot) as WrittenKey)?.Fields ?? MatchKeys.FromModel(table.Table, table.MatchOf(slot)),
        MatchKeys.FromModel(table.Table, table.PriorityOf(slot)),
        table.HandleOf(slot),
        table.DescribeAction(slot),
        table.Timeouts.TimeoutOf(slot) is > 0 and long timeout
            ? new EntryLife(
                (int)uint.CreateSaturating(timeout / NanosecondsPerMillisecond),
                Milliseconds(table.Timeouts.TimeSinceHit(slot)))
            : null);

    /// <summary>The program's own default action of an indirect table reads as none, as in BMv2.</summary>
    public static ActionEntry DescribeAction(this TableState table, int slot) => table.PartOf(slot) switch
    {
        ProfileMember member => new(ActionEntryType.Member, Member: member.Slot - 1),
        ProfileGroup group => new(ActionEntryType.Group, Group: group.Slot - 1),
        _ when (table.Profile is null || table.HasOwnDefault) && table.ActionOf(slot) is EntryAction.Direct direct =>
            new(ActionEntryType.ActionData, direct.Call.Action.Name, DataOf(direct.Call)),
        _ => new(ActionEntryType.None),
    };

    /// <summary>Visits the entries of a table, a slice in each job.</summary>
    public static void ForEachEntry(this Bmv2Switch target, string name, Action<TableState, int> visit)
    {
        int slot = 0;
        while (target.Job(() => Visit(target.Table(name))))
        {
        }

        bool Visit(TableState table)
        {
            for (int i = 0; i < Bmv2Switch.Slice && (slot = table.SlotAfter(slot)) != 0; i++)
            {
                visit(table, slot);
            }

            return slot != 0;
        }
    }

    public static ProfileMember Member(this ProfileState profile, int handle) => profile.MemberAt(handle + 1)
        ?? throw new ControlException(ControlFault.UnknownMember, $"{profile.Profile} has no member {handle}");

    public static ProfileGroup Group(this ProfileState profile, int handle) => profile.GroupAt(handle + 1)
        ?? throw new ControlException(ControlFault.UnknownGroup, $"{profile.Profile} has no group {handle}");

    public static ProfileMember SharedMember(this ProfileState profile, int handle) => Shared(profile.Member(handle));

    public static ProfileGroup SharedGroup(this ProfileState profile, int handle) => Shared(profile.Group(handle));

    /// <summary>What P4Runtime made for a one-shot entry can be read, but it belongs to that entry alone.</summary>
    private static T Shared<T>(T part)
        where T : ProfilePart => part.Id != 0
            ? part
            : throw new ControlException(ControlFault.InvalidValue, $"{part.Slot - 1} belongs to a one-shot entry");

    private static int Milliseconds(long nanoseconds) => int.CreateSaturating(nanoseconds / NanosecondsPerMillisecond);

    private static ControlException WrongType(TableState table, string cause) =>
        new(ControlFault.WrongTableType, $"table {table.Table} {cause}");
}
