using System.Text;
using Weft.Agent.Thrift.Calls;
using Weft.Model;

namespace Weft.Agent.Commands;

/// <summary>
/// Writes what BMv2 keeps in a state file (entries, members, groups, defaults and rates) as the commands that give it
/// to a switch which has just loaded the same program. Handles are numbered anew, without gaps.
/// </summary>
internal sealed class StateScript
{
    private readonly Bmv2Switch target;
    private readonly StringBuilder script = new("# The state of a Weft switch, for --restore-state or --commands.\n");
    private readonly Dictionary<string, (Dictionary<int, int> Members, Dictionary<int, int> Groups)> newHandles = [];

    private StateScript(Bmv2Switch target) => this.target = target;

    public static string Write(Bmv2Switch target)
    {
        StateScript writer = new(target);
        ImmutableArray<Resource> resources = target.Job(() => target.Program?.Pipeline.Resources ?? []);
        foreach (ActionProfile profile in resources.OfType<ActionProfile>())
        {
            writer.WriteProfile(profile.Name);
        }

        foreach (Table table in resources.OfType<Table>().Where(table => !table.IsHidden))
        {
            writer.WriteEntries(table);
            writer.WriteDefault(table);
        }

        foreach (Meter meter in resources.OfType<Meter>().Where(meter => meter.Size is not null))
        {
            IEnumerable<RateConfig[]> cells =
                target.InSlices(0, (int)meter.Size!, index => RateConfig.Of(target.Meter(meter.Name)[index]));
            foreach ((int index, RateConfig[] rates) in cells.Index())
            {
                writer.WriteRates(meter, index, rates);
            }
        }

        return writer.script.ToString();
    }

    private static string Hex(byte[] bytes) => $"0x{(bytes is [] ? "0" : Convert.ToHexStringLower(bytes))}";

    private static string Data(byte[][]? data) => string.Join(' ', (data ?? []).Select(Hex));

    private static string Word(RateConfig rate) => $"{Literals.Format(rate.UnitsPerMicrosecond)}:{rate.Burst}";

    private void Write(params string[] words) => script.AppendJoin(' ', words.Where(word => word != "")).Append('\n');

    private void WriteProfile(string profile)
    {
        newHandles[profile] = ([], []);
        Array.ForEach(target.Send(new GetMembers(profile)), member => Member(profile, member.Handle));
        Array.ForEach(target.Send(new GetGroups(profile)), group => Group(profile, group.Handle));
    }

    private int Member(string profile, int handle)
    {
        Dictionary<int, int> members = newHandles[profile].Members;
        if (members.TryAdd(handle, members.Count))
        {
            MemberEntry member = target.Send(new GetMember(profile, handle));
            Write("act_prof_create_member", profile, member.Action, Data(member.Data));
        }

        return members[handle];
    }

    private int Group(string profile, int handle)
    {
        Dictionary<int, int> groups = newHandles[profile].Groups;
        if (groups.TryAdd(handle, groups.Count))
        {
            Write("act_prof_create_group", profile);
            foreach (int member in target.Send(new GetGroup(profile, handle)).Members)
            {
                Write("act_prof_add_member_to_group", profile, $"{Member(profile, member)} {groups[handle]}");
            }
        }

        return groups[handle];
    }

    private void WriteEntries(Table table)
    {
        List<(MatchEntry Entry, RateConfig[] Rates, bool IsConst)> entries = [];
        target.ForEachEntry(table.Name, (state, slot) => entries.Add(
            (state.Describe(slot), RateConfig.Of(table.Meter is null ? null : state.RatesOf(slot)),
                state.IsConst(slot))));
        if (!table.EntriesAreConst && !table.Entries.IsEmpty)
        {
            Write("table_clear", table.Name);
        }

        if (target.Job(() => target.Table(table.Name).Meter?.InitialRates) is { } initial)
        {
            Write(["meter_array_set_rates", table.Meter!.Name, .. RateConfig.Of(initial).Select(Word)]);
        }

        // Const entries keep their handles, and the others fill the gaps between them.
        HashSet<int> kept = [.. entries.Where(each => each.IsConst).Select(each => each.Entry.Handle)];
        int next = 0;
        foreach ((MatchEntry entry, RateConfig[] rates, bool isConst) in entries)
        {
            while (kept.Contains(next))
            {
                next++;
            }

            int handle = isConst ? entry.Handle : next++;
            if (!isConst)
            {
                WriteEntry(table, entry);
            }

            WriteRates(table.Meter, handle, rates);
            if (entry.Life is { } life)
            {
                Write("table_set_timeout", table.Name, $"{handle} {life.TimeoutMilliseconds}");
            }
        }
    }

    private void WriteEntry(Table table, MatchEntry entry)
    {
        string key =
            string.Join(' ', entry.Key.Select(match => match.Format(Hex).Replace(" ", "", StringComparison.Ordinal)));
        string priority = table.HasPriorities ? $"{entry.Options.Priority}" : "";
        (string suffix, string? part) = Part(table, entry.Action);
        string command = part is null ? "table_add" : $"table_indirect_add{suffix}";
        Write(command, table.Name, entry.Action.Action ?? "", key, "=>", part ?? Data(entry.Action.Data), priority);
    }

    private void WriteDefault(Table table)
    {
        if (target.Job(() => target.Table(table.Name).HasOwnDefault))
        {
            ActionEntry action = target.Send(new GetDefaultEntry(table.Name));
            (string suffix, string? part) = Part(table, action);
            string command = part is null ? "table_set_default" : $"table_indirect_set_default{suffix}";
            Write(command, table.Name, action.Action ?? "", part ?? Data(action.Data));
        }
    }

    /// <summary>The new handle of an action's member or group, and the suffix of the commands that take it.</summary>
    private (string Suffix, string? Handle) Part(Table table, ActionEntry action) => action switch
    {
        { Member: { } member } => ("", $"{Member(table.Profile!.Name, member)}"),
        { Group: { } group } => ("_with_group", $"{Group(table.Profile!.Name, group)}"),
        _ => ("", null),
    };

    private void WriteRates(Meter? meter, int index, RateConfig[] rates)
    {
        if (rates is not [])
        {
            Write(["meter_set_rates", meter!.Name, $"{index}", .. rates.Select(Word)]);
        }
    }
}
