using Weft.Agent.Thrift.Calls;

namespace Weft.Agent.Commands;

/// <summary>Commands on the members and groups of action profiles.</summary>
internal static class ProfileCommands
{
    private const string Prefix = "act_prof_";

    private static readonly Command[] Changes =
    [
        new("act_prof_create_member", "<profile> <action> <parameter>...", "Add a member.", CreateMember),
        new("act_prof_modify_member", "<profile> <action> <member> [=>] <parameter>...", "Change a member's action.",
            ModifyMember),
        new("act_prof_delete_member", "<profile> <member>", "Delete a member that nothing uses.",
            line => line.Send(new DeleteMember(Profile(line.Exactly(2)).Name, line.Handle(1, "member handle")))),
        new("act_prof_create_group", "<profile>", "Add an empty group to a selector.", line => line.Print(
            $"Group has been created with handle {line.Send(new CreateGroup(Selector(line.Exactly(1))))}")),
        new("act_prof_delete_group", "<profile> <group>", "Delete a group that nothing uses.",
            line => line.Send(new DeleteGroup(Selector(line.Exactly(2)), line.Handle(1, "group handle")))),
        new("act_prof_add_member_to_group", "<profile> <member> <group>", "Put a member into a group.",
            line => line.Send(new AddMemberToGroup(
                Selector(line.Exactly(3)), line.Handle(1, "member handle"), line.Handle(2, "group handle")))),
        new("act_prof_remove_member_from_group", "<profile> <member> <group>", "Take a member out of a group.",
            line => line.Send(new RemoveMemberFromGroup(
                Selector(line.Exactly(3)), line.Handle(1, "member handle"), line.Handle(2, "group handle")))),
    ];

    public static readonly Command[] All = [.. Changes, .. Changes.Select(Deprecated)];

    public static ProfileItem Profile(CommandLine line) => line.Catalog.Profiles[line[0]];

    /// <summary>The same command under another name, for a profile that is named through its table.</summary>
    public static Command ThroughTable(Command command, string name) => new(
        name,
        command.Usage.Replace("<profile>", "<table>", StringComparison.Ordinal),
        $"As {command.Name}, for the profile of a table.",
        line => command.Run(line with { Words = [TableCommands.Indirect(line, false).Profile!, .. line.Words[1..]] }));

    private static Command Deprecated(Command command)
    {
        Command older = ThroughTable(command, $"table_indirect_{command.Name[Prefix.Length..]}");
        return older with
        {
            Run = line =>
            {
                bool needsSelector = command.Name.EndsWith("group", StringComparison.Ordinal);
                string profile = TableCommands.Indirect(line, needsSelector).Profile!;
                if (Users(line.Catalog, profile).Count() > 1)
                {
                    throw CommandException.Error(
                        "Legacy command does not work with shared action profiles",
                        $"several tables share {profile}; use {command.Name}");
                }

                line.Session.Notes.WriteLine($"This is a deprecated command, use '{command.Name}' instead");
                older.Run(line);
            },
        };
    }

    public static NameIndex<ActionItem> ActionsOf(Catalog catalog, ProfileItem profile) =>
        new("action", Users(catalog, profile.Name).SelectMany(table => table.Actions.All));

    private static IEnumerable<TableItem> Users(Catalog catalog, string profile) =>
        catalog.Tables.All.Where(table => table.Profile == profile);

    private static string Selector(CommandLine line) => Profile(line) is { HasSelector: true } profile
        ? profile.Name
        : throw CommandException.Error(
            "Cannot run this command on an action profile without selector",
            $"{Profile(line).Name} has no groups: it is an action_profile, not an action_selector");

    private static ActionItem Action(CommandLine line)
    {
        NameIndex<ActionItem> actions = ActionsOf(line.Catalog, Profile(line));
        return actions.Find(line[1]) ?? throw CommandException.Error(
            $"Action profile '{line[0]}' has no action '{line[1]}'",
            actions.NotFoundMessage(line[1], Profile(line).Name));
    }

    private static void CreateMember(CommandLine line)
    {
        ActionItem action = Action(line.AtLeast(2));
        byte[][] data = EntrySyntax.Data(line, action, line.Words.AsSpan(2), action.Name);
        int handle = line.Send(new AddMember(Profile(line).Name, action.Name, data));
        line.Print($"Member has been created with handle {handle}");
    }

    private static void ModifyMember(CommandLine line)
    {
        ActionItem action = Action(line.AtLeast(3));
        int handle = line.Handle(2, "member handle");
        line.Send(new ModifyMember(Profile(line).Name, handle, action.Name, EntrySyntax.DataAfterHandle(line, action)));
    }
}
