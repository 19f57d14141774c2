using System.CommandLine;

namespace Weft.Cli.Help;

/// <summary>What <c>--help</c> says of a command, as data for the manual page and the shells' completion.</summary>
/// <param name="Path">As it is typed: <c>weft lab up</c>.</param>
/// <param name="Description">Whole sentences, on one line.</param>
/// <param name="Options">Its own, without those that it has from the commands above it.</param>
internal sealed record CommandHelp(
    string Path, string Description, ImmutableArray<string> Examples, ImmutableArray<ParameterHelp> Arguments,
    ImmutableArray<ParameterHelp> Options, ImmutableArray<ParameterHelp> Inherited,
    ImmutableArray<CommandHelp> Commands)
{
    public string Name => Path.Split(' ')[^1];

    /// <summary>The first sentence of the description.</summary>
    public string Summary => Description.Split(". ")[0].TrimEnd('.');

    public string Usage =>
        $"{Path}{(Commands.IsEmpty ? "" : " COMMAND")}{string.Concat(Arguments.Select(a => $" {a.Usage}"))} [OPTIONS]";

    /// <summary>This command and all below it, each before its own subcommands.</summary>
    public IEnumerable<CommandHelp> All => Commands.SelectMany(command => command.All).Prepend(this);

    /// <summary>Leaves out what is hidden.</summary>
    public static CommandHelp Of(Command command) => Of(command, command.Name, []);

    private static CommandHelp Of(Command command, string path, ImmutableArray<ParameterHelp> inherited)
    {
        string[] parts = (command.Description ?? "").Split(["Examples:", "Example:"], 2, StringSplitOptions.None);
        Option[] options = [.. command.Options.Where(option => !option.Hidden)];
        ImmutableArray<ParameterHelp> passedOn =
            [.. options.Where(option => option.Recursive).Select(ParameterHelp.Of), .. inherited];
        return new CommandHelp(
            path,
            string.Join(' ', LinesOf(parts[0])),
            [.. parts[1..].SelectMany(LinesOf)],
            [.. command.Arguments.Where(argument => !argument.Hidden).Select(ParameterHelp.Of)],
            [.. options.Select(ParameterHelp.Of)],
            inherited,
            [.. command.Subcommands.Where(sub => !sub.Hidden).Select(sub => Of(sub, $"{path} {sub.Name}", passedOn))]);
    }

    private static string[] LinesOf(string text) =>
        text.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
}
