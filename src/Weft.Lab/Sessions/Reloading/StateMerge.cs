using Weft.Model;
using Weft.Switch;
using Weft.Switch.Replication;
using Weft.Switch.Tables;

namespace Weft.Lab.Sessions.Reloading;

/// <summary>
/// Changes a running switch's entries, groups and sessions as its files have changed, and leaves those that a
/// controller or user has added. Entries are known by their keys, since handles differ from switch to switch.
/// </summary>
/// <param name="before">A switch that was started from the old files.</param>
/// <param name="after">One from the new files, with the very pipeline that the running switch has now.</param>
/// <param name="restoresAll">Whether to also put back what is the same in both, should it have been changed.</param>
/// <param name="fail">Told of each table or group that refused.</param>
internal sealed class StateMerge(P4Device before, P4Device after, bool restoresAll, Action<string> fail)
{
    /// <param name="isIncomplete">Tells of a table that is new, or has lost entries in the swap.</param>
    public void Into(P4Device live, Func<string, bool> isIncomplete)
    {
        foreach (TableState table in after.State.Tables.Where(each => !each.Table.IsHidden && each.Profile is null))
        {
            Try(() => MergeTable(table, live.State[table.Table], restoresAll || isIncomplete(table.Table.Name)));
        }

        foreach ((ProfileState wanted, ProfileState running) in after.State.Profiles.Zip(live.State.Profiles))
        {
            TableState[] tables = [.. after.State.Tables.Where(table => table.Profile == wanted)];
            string text = Describe(after, wanted.Profile.Name);
            if (text != Describe(before, wanted.Profile.Name)
                || (text != "" && tables.Any(table => isIncomplete(table.Table.Name))))
            {
                Try(() => ReplaceProfile(wanted, running, [.. tables.Select(each => (each, live.State[each.Table]))]));
            }
        }

        foreach ((ValueSetState wanted, ValueSetState running) in after.State.ValueSets.Zip(live.State.ValueSets))
        {
            ValueSetState? old = before.Program?.State.ValueSets.FirstOrDefault(set => set.Set.Name == wanted.Set.Name);
            if (running.Members.IsEmpty
                || !wanted.Members.SelectMany(each => each).SequenceEqual(old?.Members.SelectMany(each => each) ?? []))
            {
                Try(() => running.SetMembers(wanted.Members, mayGrow: true));
            }
        }

        Try(() => MergeMulticast(live.Multicast));
        Try(() => MergeCloneSessions(live.CloneSessions));
    }

    private static string Describe(ActionCall call) => $"{call.Action.Name}({string.Join(',', call.Arguments)})";

    private static string Describe(EntryAction? action) => action switch
    {
        EntryAction.Direct direct => Describe(direct.Call),
        EntryAction.Member member => $"member {member.Target.Slot}",
        EntryAction.Group group => $"group {group.Target.Slot}",
        _ => "",
    };

    /// <summary>Empty for no entry, and for a default entry that the program gives.</summary>
    private static string Describe(TableState? table, int? slot) =>
        table is null || slot is not { } at || (at == TableState.DefaultSlot && !table.HasOwnDefault) ? ""
        : $"{Describe(table.ActionOf(at))} {(table.Meter is null ? null : table.RatesOf(at))} "
            + $"{table.Timeouts.TimeoutOf(at)}";

    /// <summary>A profile with its tables, as text that is equal if they are.</summary>
    private static string Describe(P4Device device, string name) =>
        device.Program?.State.Profiles.FirstOrDefault(each => each.Profile.Name == name) is not { } profile ? ""
        : string.Concat([
            .. profile.Members.Select(member => Describe(profile.ActionOf(member))),
            .. profile.Groups.Select(group => $"[{string.Join(',', group.Members.Select(each => each.Member.Slot))}]"),
            .. device.State.Tables.Where(table => table.Profile == profile).SelectMany(table => table.Slots
                .Select(slot => $"{MatchText.Of(table.Table, table.MatchOf(slot))} {table.PriorityOf(slot)} "
                    + Describe(table, slot))
                .Append(Describe(table, TableState.DefaultSlot)))]);

    /// <summary>The slot in a table of the entry with the key that another table has in a slot.</summary>
    private static int? Find(TableState? table, TableState other, int slot) =>
        table?.Find(other.MatchOf(slot).AsSpan(), other.PriorityOf(slot)) is > 0 and int found ? found : null;

    private static void CopyEntry(TableState wanted, int slot, TableState live, EntryAction action)
    {
        int at = Find(live, wanted, slot) ?? live.Add(wanted.MatchOf(slot).AsSpan(), wanted.PriorityOf(slot), action);
        if (!live.IsConst(at))
        {
            live.Modify(at, action);
        }

        if (wanted.Meter is not null && wanted.RatesOf(slot) != live.RatesOf(at))
        {
            live.SetRates(at, wanted.RatesOf(slot));
        }

        if (wanted.Timeouts.TimeoutOf(slot) != live.Timeouts.TimeoutOf(at))
        {
            live.Timeouts.SetTimeout(at, wanted.Timeouts.TimeoutOf(slot));
        }
    }

    /// <summary>Members have no key to be known by, so a profile is replaced whole, with its tables' entries.</summary>
    private static void ReplaceProfile(
        ProfileState wanted, ProfileState live, List<(TableState Wanted, TableState Live)> tables)
    {
        tables.ForEach(pair => pair.Live.Reset(withInitialEntries: true));
        live.Groups.ToList().ForEach(live.DeleteGroup);
        live.Members.ToList().ForEach(live.DeleteMember);
        Dictionary<ProfileMember, ProfileMember> members =
            wanted.Members.ToDictionary(member => member, member => live.AddMember(wanted.ActionOf(member)));
        Dictionary<ProfileGroup, ProfileGroup> groups = wanted.Groups.ToDictionary(
            group => group,
            group => live.AddGroup([.. group.Members.Select(each => each with { Member = members[each.Member] })]));
        foreach ((TableState from, TableState to) in tables)
        {
            foreach (int slot in from.Slots)
            {
                CopyEntry(from, slot, to, Translate(from.ActionOf(slot)!));
            }

            to.SetDefault(from.HasOwnDefault ? Translate(from.ActionOf(TableState.DefaultSlot)!) : null);
        }

        EntryAction Translate(EntryAction action) => action switch
        {
            EntryAction.Member member => new EntryAction.Member(members[member.Target]),
            EntryAction.Group group => new EntryAction.Group(groups[group.Target]),
            _ => action,
        };
    }

    private static bool AreSame(CloneSession? one, CloneSession? other) =>
        one is not null && other is not null && one.Replicas.SequenceEqual(other.Replicas)
        && (one.MulticastGroup, one.TruncateTo) == (other.MulticastGroup, other.TruncateTo);

    private void MergeTable(TableState wanted, TableState live, bool restores)
    {
        const int Default = TableState.DefaultSlot;
        TableState? old = before.Program?.State.Tables.FirstOrDefault(table => table.Table.Name == wanted.Table.Name
            && table.Table.Keys.Select(key => (key.Kind, key.Width, key.Mask))
                .SequenceEqual(wanted.Table.Keys.Select(key => (key.Kind, key.Width, key.Mask))));
        foreach (int slot in old?.Slots ?? [])
        {
            if (Find(wanted, old!, slot) is null && Find(live, old!, slot) is { } gone && !live.IsConst(gone))
            {
                live.Delete(gone);
            }
        }

        if (Describe(wanted, Default) != Describe(old, Default)
            || (wanted.HasOwnDefault && (restores || !live.HasOwnDefault)))
        {
            live.SetDefault(wanted.HasOwnDefault ? wanted.ActionOf(Default) : null);
        }

        foreach (int slot in wanted.Slots)
        {
            if (restores || Describe(wanted, slot) != Describe(old, Find(old, wanted, slot)))
            {
                CopyEntry(wanted, slot, live, wanted.ActionOf(slot)!);
            }
        }
    }

    private void MergeMulticast(MulticastGroups live)
    {
        (MulticastGroups old, MulticastGroups wanted) = (before.Multicast, after.Multicast);
        old.Numbers.Except(wanted.Numbers).Where(live.Contains).ToList().ForEach(live.Destroy);
        foreach (int group in wanted.Numbers.Where(group => !Has(restoresAll ? live : old, group)))
        {
            Action<int, ImmutableArray<Replica>> set = live.Contains(group) ? live.SetReplicas : live.Create;
            set(group, wanted.ReplicasOf(group));
        }

        bool Has(MulticastGroups groups, int group) =>
            groups.Contains(group) && groups.ReplicasOf(group).SequenceEqual(wanted.ReplicasOf(group));
    }

    private void MergeCloneSessions(CloneSessions live)
    {
        (CloneSessions old, CloneSessions wanted) = (before.CloneSessions, after.CloneSessions);
        old.Numbers.Except(wanted.Numbers).Intersect(live.Numbers).ToList().ForEach(live.Delete);
        foreach (int number in wanted.Numbers.Where(each => !AreSame((restoresAll ? live : old)[each], wanted[each])))
        {
            live.Set(number, wanted[number]!);
        }
    }

    private void Try(Action change)
    {
        try
        {
            change();
        }
        catch (ControlException error)
        {
            fail(error.Message);
        }
    }
}
