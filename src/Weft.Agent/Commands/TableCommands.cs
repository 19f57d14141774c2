using Weft.Agent.Thrift.Calls;

namespace Weft.Agent.Commands;

/// <summary>Commands that change the entries of tables, direct and indirect.</summary>
internal static class TableCommands
{
    public static readonly Command[] All =
    [
        new("table_add", "<table> <action> <key>... => <parameter>... [priority]", "Add an entry.", Add),
        new("table_modify", "<table> <action> <handle> [=>] <parameter>...", "Change an entry's action.", Modify),
        new("table_delete", "<table> <handle>", "Delete an entry.", line => Delete(line, line.Exactly(2).Table, false)),
        new("table_clear", "<table>", "Delete all entries but the default.",
            line => line.Send(new ClearEntries(line.Exactly(1).Table.Name, false))),
        new("table_num_entries", "<table>", "Count a table's entries.",
            line => line.Print($"{line.Send(new CountEntries(line.Exactly(1).Table.Name))}")),
        new("table_set_default", "<table> <action> <parameter>...", "Set what runs on a miss.", SetDefault),
        new("table_reset_default", "<table>", "Put back the program's default action.",
            line => line.Send(new ResetDefault(line.Exactly(1).Table.Name))),
        new("table_set_timeout", "<table> <handle> <milliseconds>", "Set an entry's idle timeout.", SetTimeout),
        new("table_indirect_add", "<table> <key>... => <member> [priority]", "Add an entry that runs a member.",
            line => AddIndirect(line, toGroup: false)),
        new("table_indirect_add_with_group", "<table> <key>... => <group> [priority]",
            "Add an entry that chooses from a group.", line => AddIndirect(line, toGroup: true)),
        new("table_indirect_delete", "<table> <handle>", "Delete an entry of a table with an action profile.",
            line => Delete(line, Indirect(line.Exactly(2), withSelector: false), true)),
        new("table_indirect_set_default", "<table> <member>", "Set the member that runs on a miss.",
            line => line.Send(new SetDefaultMember(Indirect(line.Exactly(2), false).Name, line.Handle(1, "handle")))),
        new("table_indirect_set_default_with_group", "<table> <group>", "Set the group that a miss chooses from.",
            line => line.Send(new SetDefaultGroup(Indirect(line.Exactly(2), true).Name, line.Handle(1, "handle")))),
        new("table_indirect_reset_default", "<table>", "Take away the default member or group.",
            line => line.Send(new ResetIndirectDefault(line.Exactly(1).Table.Name))),
    ];

    /// <summary>The line's table, which must have an action profile.</summary>
    public static TableItem Indirect(CommandLine line, bool withSelector) =>
        line.Table is { Profile: { } profile } table && (!withSelector || line.Catalog.Profiles[profile].HasSelector)
            ? table
            : throw CommandException.Error(
                "Cannot run this command on non-indirect table"
                    + (withSelector ? ", or on indirect table with no selector" : ""),
                $"table {line.Table.Name} has no action {(withSelector ? "selector" : "profile")}");

    private static void Add(CommandLine line)
    {
        TableItem table = line.AtLeast(3).Table;
        ActionItem action = EntrySyntax.Action(line, table);
        ReadOnlySpan<string> words = line.Words.AsSpan(2);
        EntryOptions options = EntrySyntax.TakePriority(table, ref words);
        ReadOnlySpan<string> keyWords = EntrySyntax.TakeKey(line, table, ref words);
        byte[][] data = EntrySyntax.Data(line, action, words, action.Name, table.HasPriorities);
        MatchParam[] key = EntrySyntax.Key(line, table, keyWords);
        if (line.Session.HasOutput)
        {
            line.Print($"Adding entry to {table.Kind} match table {line[0]}");
            line.Print($"{"match key:",-20} {string.Join('\t', key.Select(Echo))}");
            EchoAction(line, data);
        }

        Added(line, line.Send(new AddEntry(table.Name, key, action.Name, data, options)));
    }

    private static void AddIndirect(CommandLine line, bool toGroup)
    {
        TableItem table = Indirect(line.AtLeast(2), withSelector: toGroup);
        ReadOnlySpan<string> words = line.Words.AsSpan(1);
        EntryOptions options = EntrySyntax.TakePriority(table, ref words);
        if (words is not [.., EntrySyntax.Arrow, _])
        {
            throw CommandException.Error(
                "Invalid arguments, could not find handle", $"one handle must follow the arrow; write: {line.Command}");
        }

        int handle = line.Handle(words.Length, "handle");
        MatchParam[] key = EntrySyntax.Key(line, table, EntrySyntax.TakeKey(line, table, ref words));
        line.Print($"Adding entry to indirect match table {table.Name}");
        Added(line, toGroup
            ? line.Send(new AddGroupEntry(table.Name, key, handle, options))
            : line.Send(new AddMemberEntry(table.Name, key, handle, options)));
    }

    private static void Added(CommandLine line, int handle) => line.Print($"Entry has been added with handle {handle}");

    private static void Modify(CommandLine line)
    {
        TableItem table = line.AtLeast(3).Table;
        ActionItem action = EntrySyntax.Action(line, table);
        int handle = line.Handle(2, "entry handle");
        byte[][] data = EntrySyntax.DataAfterHandle(line, action);
        line.Print($"Modifying entry {handle} for {table.Kind} match table {line[0]}");
        line.Send(new ModifyEntry(table.Name, handle, action.Name, data));
    }

    private static void Delete(CommandLine line, TableItem table, bool indirect)
    {
        int handle = line.Handle(1, "entry handle");
        line.Print($"Deleting entry {handle} from {line[0]}");
        line.Send<Nothing>(
            indirect ? new DeleteIndirectEntry(table.Name, handle) : new DeleteEntry(table.Name, handle));
    }

    private static void SetDefault(CommandLine line)
    {
        TableItem table = line.AtLeast(2).Table;
        ActionItem action = EntrySyntax.Action(line, table);
        ReadOnlySpan<string> words = line.Words.AsSpan(line.Words is [_, _, EntrySyntax.Arrow, ..] ? 3 : 2);
        byte[][] data = EntrySyntax.Data(line, action, words, shownAs: line[1]);
        line.Print($"Setting default action of {line[0]}");
        EchoAction(line, data);
        line.Send(new SetDefaultAction(table.Name, action.Name, data));
    }

    private static void SetTimeout(CommandLine line)
    {
        TableItem table = line.Exactly(3).Table;
        if (!table.SupportsTimeout)
        {
            throw CommandException.Error(
                $"Table {line[0]} does not support entry timeouts",
                $"table {table.Name} is not declared with 'support_timeout = true'");
        }

        (int handle, int milliseconds) = (line.Handle(1, "entry handle"), line.Int(2, "timeout"));
        line.Print($"Setting a {milliseconds} ms timeout for entry {handle}");
        line.Send(new SetEntryTimeout(table.Name, handle, milliseconds));
    }

    private static void EchoAction(CommandLine line, byte[][] data)
    {
        line.Print($"{"action:",-20} {line[1]}");
        line.Print($"{"runtime data:",-20} {string.Join('\t', data.Select(Literals.Octets))}");
    }

    private static string Echo(MatchParam match) =>
        $"{match.Type.ToString().ToUpperInvariant()}-{(match.Valid is null ? match.Format(Literals.Octets) : "")}";
}
