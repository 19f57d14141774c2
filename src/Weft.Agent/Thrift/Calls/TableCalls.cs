using Weft.Switch;
using Weft.Switch.Tables;

namespace Weft.Agent.Thrift.Calls;

// The calls on the entries of tables, direct and indirect.

[Method("bm_mt_get_num_entries")]
internal sealed record CountEntries(string Table) : ShortCall<long>(ErrorFamily.Table)
{
    protected override long Execute(Bmv2Switch target) => target.Table(Table).Count;
}

/// <summary>Afterwards handles begin at 0 again.</summary>
[Method("bm_mt_clear_entries")]
internal sealed record ClearEntries(string Table, bool ResetsDefault) : Call<Nothing>(ErrorFamily.Table)
{
    public override Nothing Run(Bmv2Switch target)
    {
        target.ForEachEntry(Table, (table, slot) =>
        {
            if (target.Habits.ClearsProgramEntries || !table.IsConst(slot))
            {
                table.Evict(slot, target.Habits.KeepsSettingsOfDeletedEntries);
            }
        });
        return target.Job(() =>
        {
            TableState table = target.Table(Table);
            if (!target.Habits.ClearsProgramEntries)
            {
                table.Clear();
            }

            table.ResetVersions();
            table.Timeouts.ForgetDeleted();
            if (ResetsDefault)
            {
                table.SetDefault(null);
            }

            return default(Nothing);
        });
    }
}

[Method("bm_mt_add_entry")]
internal sealed record AddEntry(string Table, MatchParam[] Key, string Action, byte[][] Data, EntryOptions Options)
    : ShortCall<int>(ErrorFamily.Table)
{
    protected override int Execute(Bmv2Switch target)
    {
        TableState table = target.Table(Table);
        return target.Add(table, Key, Options, table.DirectAction(Action, Data));
    }
}

[Method("bm_mt_modify_entry")]
internal sealed record ModifyEntry(string Table, int Handle, string Action, byte[][] Data) : VoidCall(ErrorFamily.Table)
{
    protected override void Apply(Bmv2Switch target)
    {
        TableState table = target.Table(Table);
        EntryAction action = table.DirectAction(Action, Data);
        table.Modify(table.LiveSlot(Handle), action);
    }
}

[Method("bm_mt_delete_entry")]
internal sealed record DeleteEntry(string Table, int Handle) : VoidCall(ErrorFamily.Table)
{
    protected override void Apply(Bmv2Switch target) => target.Delete(target.Table(Table).Direct(), Handle);
}

[Method("bm_mt_set_default_action")]
internal sealed record SetDefaultAction(string Table, string Action, byte[][] Data) : VoidCall(ErrorFamily.Table)
{
    protected override void Apply(Bmv2Switch target)
    {
        TableState table = target.Table(Table).Direct();
        table.SetDefault(new EntryAction.Direct(Entries.CallOf(table.Table.Actions, table.Table, Action, Data)));
    }
}

[Method("bm_mt_reset_default_entry")]
internal sealed record ResetDefault(string Table) : VoidCall(ErrorFamily.Table)
{
    protected override void Apply(Bmv2Switch target) => target.Table(Table).Direct().SetDefault(null);
}

[Method("bm_mt_set_entry_ttl")]
internal sealed record SetEntryTimeout(string Table, int Handle, int Milliseconds) : VoidCall(ErrorFamily.Table)
{
    protected override void Apply(Bmv2Switch target) =>
        target.Table(Table).Timeouts.SetTimeout(
            Entries.SlotOf(Handle), (uint)Milliseconds * Entries.NanosecondsPerMillisecond);
}

[Method("bm_mt_indirect_add_entry")]
internal sealed record AddMemberEntry(string Table, MatchParam[] Key, int Member, EntryOptions Options)
    : ShortCall<int>(ErrorFamily.Table)
{
    protected override int Execute(Bmv2Switch target) =>
        target.Add(target.Table(Table), Key, Options, target.Table(Table).MemberAction(Member));
}

[Method("bm_mt_indirect_modify_entry")]
internal sealed record ModifyMemberEntry(string Table, int Handle, int Member) : VoidCall(ErrorFamily.Table)
{
    protected override void Apply(Bmv2Switch target)
    {
        TableState table = target.Table(Table).Indirect();
        table.Modify(table.LiveSlot(Handle), table.MemberAction(Member));
    }
}

[Method("bm_mt_indirect_delete_entry")]
internal sealed record DeleteIndirectEntry(string Table, int Handle) : VoidCall(ErrorFamily.Table)
{
    protected override void Apply(Bmv2Switch target) => target.Delete(target.Table(Table).Indirect(), Handle);
}

[Method("bm_mt_indirect_set_entry_ttl")]
internal sealed record SetIndirectTimeout(string Table, int Handle, int Milliseconds) : Call<Nothing>(ErrorFamily.Table)
{
    public override Nothing Run(Bmv2Switch target) => new SetEntryTimeout(Table, Handle, Milliseconds).Run(target);
}

[Method("bm_mt_indirect_set_default_member")]
internal sealed record SetDefaultMember(string Table, int Member) : VoidCall(ErrorFamily.Table)
{
    protected override void Apply(Bmv2Switch target) =>
        target.Table(Table).SetDefault(target.Table(Table).MemberAction(Member));
}

[Method("bm_mt_indirect_reset_default_entry")]
internal sealed record ResetIndirectDefault(string Table) : VoidCall(ErrorFamily.Table)
{
    protected override void Apply(Bmv2Switch target) => target.Table(Table).Indirect().SetDefault(null);
}

[Method("bm_mt_indirect_ws_add_entry")]
internal sealed record AddGroupEntry(string Table, MatchParam[] Key, int Group, EntryOptions Options)
    : ShortCall<int>(ErrorFamily.Table)
{
    protected override int Execute(Bmv2Switch target) =>
        target.Add(target.Table(Table), Key, Options, target.Table(Table).GroupAction(Group));
}

[Method("bm_mt_indirect_ws_modify_entry")]
internal sealed record ModifyGroupEntry(string Table, int Handle, int Group) : VoidCall(ErrorFamily.Table)
{
    protected override void Apply(Bmv2Switch target)
    {
        TableState table = target.Table(Table).WithSelector();
        table.Modify(table.LiveSlot(Handle), table.GroupAction(Group));
    }
}

[Method("bm_mt_indirect_ws_set_default_group")]
internal sealed record SetDefaultGroup(string Table, int Group) : VoidCall(ErrorFamily.Table)
{
    protected override void Apply(Bmv2Switch target)
    {
        TableState table = target.Table(Table).WithSelector();
        table.SetDefault(new EntryAction.Group(table.Profile!.SharedGroup(Group)));
    }
}

[Method("bm_mt_get_entries")]
internal sealed record GetEntries(string Table) : Call<MatchEntry[]>(ErrorFamily.Table)
{
    public override MatchEntry[] Run(Bmv2Switch target)
    {
        List<MatchEntry> entries = [];
        if (!target.Job(() => target.IgnoresTable(Table)))
        {
            target.ForEachEntry(Table, (table, slot) => entries.Add(table.Describe(slot)));
        }

        return [.. entries];
    }
}

[Method("bm_mt_get_entry")]
internal sealed record GetEntry(string Table, int Handle) : ShortCall<MatchEntry>(ErrorFamily.Table)
{
    protected override MatchEntry Execute(Bmv2Switch target) => target.IgnoresTable(Table)
        ? MatchEntry.Blank
        : target.Table(Table).Describe(target.Table(Table).LiveSlot(Handle));
}

[Method("bm_mt_get_default_entry")]
internal sealed record GetDefaultEntry(string Table) : ShortCall<ActionEntry>(ErrorFamily.Table)
{
    protected override ActionEntry Execute(Bmv2Switch target) => target.IgnoresTable(Table)
        ? MatchEntry.Blank.Action
        : target.Table(Table).DescribeAction(TableState.DefaultSlot);
}

/// <summary>An empty key stands for the default entry.</summary>
[Method("bm_mt_get_entry_from_key")]
internal sealed record GetEntryByKey(string Table, MatchParam[] Key, EntryOptions Options)
    : ShortCall<MatchEntry>(ErrorFamily.Table)
{
    protected override MatchEntry Execute(Bmv2Switch target)
    {
        if (target.IgnoresTable(Table))
        {
            return MatchEntry.Blank;
        }

        TableState table = target.Table(Table);
        if (Key is [])
        {
            return MatchEntry.Blank with { Action = table.DescribeAction(TableState.DefaultSlot) };
        }

        int slot = table.Find(
            MatchKeys.ToModel(table.Table, Key, target.Habits), MatchKeys.ToModel(table.Table, Options));
        return slot != 0
            ? table.Describe(slot)
            : throw new ControlException(ControlFault.InvalidMatch, $"table {Table} has no entry with this key");
    }
}
