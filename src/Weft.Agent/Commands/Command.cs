namespace Weft.Agent.Commands;

/// <summary>One command of the language of <c>simple_switch_CLI</c>.</summary>
/// <param name="Usage">
/// Its arguments. Completion goes by this too: it knows the placeholders of <see cref="Completion"/>.
/// </param>
internal sealed record Command(string Name, string Usage, string Summary, Action<CommandLine> Run)
{
    private static readonly Dictionary<string, Command> ByName = new Command[][]
    {
        ProgramCommands.All, TableCommands.All, ProfileCommands.All, DumpCommands.All, ArrayCommands.All,
        ReplicationCommands.All, SwitchCommands.All, ExternCommands.All, ArpPathCommands.All, SessionCommands.All,
        TimerCommands.All,
    }.SelectMany(group => group).ToDictionary(command => command.Name);

    public static IEnumerable<string> Names => ByName.Keys.Order(StringComparer.Ordinal);

    public static Command? Find(string name) => ByName.GetValueOrDefault(name);

    public override string ToString() => $"{Name} {Usage}".TrimEnd();
}
