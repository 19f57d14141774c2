using Weft.Agent.Thrift.Calls;

namespace Weft.Agent.Commands;

/// <summary>Commands that print entries, members and groups.</summary>
internal static class DumpCommands
{
    public const string SectionRule = "==========";
    public const string ItemRule = "**********";

    private static readonly Command Member = new("act_prof_dump_member", "<profile> <member>", "Show a member.",
        line => Dump(line, line.Send(
            new GetMember(ProfileCommands.Profile(line.Exactly(2)).Name, line.Handle(1, "member handle")))));

    private static readonly Command Group = new("act_prof_dump_group", "<profile> <group>", "Show a group.",
        line => Dump(line, line.Send(
            new GetGroup(ProfileCommands.Profile(line.Exactly(2)).Name, line.Handle(1, "group handle")))));

    public static readonly Command[] All =
    [
        new("table_dump", "<table>", "Show all entries and the default.", DumpTable),
        new("table_dump_entry", "<table> <handle>", "Show an entry.",
            line => Dump(line, line.Send(new GetEntry(line.Exactly(2).Table.Name, line.Handle(1, "entry handle"))))),
        new("table_dump_entry_from_key", "<table> <key>... [priority]", "Show the entry with this very key.",
            DumpByKey),
        new("act_prof_dump", "<profile>", "Show all members and groups.",
            line => Dump(line, ProfileCommands.Profile(line.Exactly(1)))),
        Member,
        Group,
        ProfileCommands.ThroughTable(Member, "table_dump_member"),
        ProfileCommands.ThroughTable(Group, "table_dump_group"),
    ];

    private static void DumpTable(CommandLine line)
    {
        TableItem table = line.Exactly(1).Table;
        Section(line, "TABLE ENTRIES", line.Send(new GetEntries(table.Name)), Dump);
        if (table.Profile is not null)
        {
            Dump(line, line.Catalog.Profiles[table.Profile]);
        }

        ActionEntry fallback = line.Send(new GetDefaultEntry(table.Name));
        line.Print([SectionRule, "Dumping default entry", Describe(fallback), SectionRule]);
    }

    private static void DumpByKey(CommandLine line)
    {
        TableItem table = line.Table;
        ReadOnlySpan<string> words = line.Words.AsSpan(1);
        EntryOptions options = EntrySyntax.TakePriority(table, ref words);
        MatchParam[] key = EntrySyntax.Key(line, table, EntrySyntax.TakeKey(line, table, ref words));
        Dump(line, line.Send(new GetEntryByKey(table.Name, key, options)));
    }

    private static void Dump(CommandLine line, ProfileItem profile)
    {
        Section(line, "MEMBERS", line.Send(new GetMembers(profile.Name)), Dump);
        if (profile.HasSelector)
        {
            Section(line, "GROUPS", line.Send(new GetGroups(profile.Name)), Dump);
        }
    }

    private static void Section<T>(CommandLine line, string title, IEnumerable<T> items, Action<CommandLine, T> dump)
    {
        line.Print([SectionRule, title]);
        foreach (T item in items)
        {
            line.Print(ItemRule);
            dump(line, item);
        }
    }

    private static void Dump(CommandLine line, MatchEntry entry)
    {
        ImmutableArray<KeyItem> keys = line.Table.Keys;
        int column = keys.Select(key => key.Name.Length).Append(20).Max();
        line.Print($"Dumping entry {(entry.Handle < 0 ? "-" : "")}0x{Math.Abs((long)entry.Handle):x}");
        line.Print("Match key:");
        line.Print(keys.Zip(entry.Key, (key, match) =>
            $"* {key.Name.PadRight(column)}: {key.Type.ToString().ToUpperInvariant(),-10}"
            + match.Format(Convert.ToHexStringLower)));
        if (entry.Options.Priority >= 0)
        {
            line.Print($"Priority: {entry.Options.Priority}");
        }

        line.Print(Describe(entry.Action));
        if (entry.Life is { } life)
        {
            line.Print($"Life: {life.MillisecondsSinceHit}ms since hit, timeout is {life.TimeoutMilliseconds}ms");
        }
    }

    private static void Dump(CommandLine line, MemberEntry member) =>
        line.Print([$"Dumping member {member.Handle}", Describe(member.Action, member.Data)]);

    private static void Dump(CommandLine line, GroupEntry group) =>
        line.Print([$"Dumping group {group.Handle}", $"Members: [{string.Join(", ", group.Members)}]"]);

    private static string Describe(ActionEntry entry) => entry.Type switch
    {
        ActionEntryType.ActionData => Describe(entry.Action, entry.Data),
        ActionEntryType.Member => $"Index: member({entry.Member})",
        ActionEntryType.Group => $"Index: group({entry.Group})",
        _ => "EMPTY",
    };

    private static string Describe(string? action, byte[][]? data) =>
        $"Action entry: {action} - {string.Join(", ", (data ?? []).Select(Convert.ToHexStringLower))}";
}
