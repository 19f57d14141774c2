using System.Text.RegularExpressions;
using Weft.Cli.Help;

namespace Weft.Cli.Tests.Manual;

/// <summary>Writes the help of all commands as one page of the manual.</summary>
internal static class CommandReference
{
    public const string Page = "docs/command-reference.md";

    public static string Write(CommandHelp root) => string.Join('\n', (string[])
    [
        "<!-- Generated from the help. CONTRIBUTING.md says how to write it again. -->",
        "",
        "# Command reference",
        "",
        "This page holds the help of every command. To see the same text in a terminal, add `--help`:",
        "",
        .. Code(["weft lab up --help"]),
        "The exit code is 0 if a command is done, 1 if its input or a test is wrong, and 2 if its usage is wrong.",
        "The commands that you type at a switch's prompt are in [Switch commands](commands.md).",
        "",
        .. Subcommands(root),
        .. Parameters(root),
        .. root.All.Skip(1).SelectMany(Section),
    ]);

    private static string[] Section(CommandHelp command) =>
    [
        $"{new string('#', command.Path.Split(' ').Length)} {command.Path}",
        "",
        Escape(command.Description),
        "",
        .. Code([command.Usage]),
        .. Subcommands(command),
        .. Parameters(command),
        .. command.Examples.IsEmpty ? [] : (string[])["Example:", "", .. Code(command.Examples)],
    ];

    private static string[] Subcommands(CommandHelp command) => Table("Command", [.. command.Commands.Select(sub =>
        ($"[`{sub.Name}`](#{MarkdownPage.AnchorOf(sub.Path)})", $"{sub.Summary}."))]);

    private static string[] Parameters(CommandHelp command) => Table("Argument or option",
    [
        .. command.Arguments.Concat(command.Options).Select(parameter => (
            $"`{parameter.Usage}`",
            command.Commands is [var first, ..] && first.Inherited.Any(passed => passed.Usage == parameter.Usage)
                ? $"{parameter.Description.TrimEnd('.')}. Every subcommand takes it."
                : parameter.Description)),
    ]);

    private static string[] Table(string heading, (string Name, string Meaning)[] rows) => rows.Length == 0 ? [] :
    [
        $"| {heading} | Meaning |",
        "|---|---|",
        .. rows.Select(row => $"| {row.Name.Replace("|", @"\|", StringComparison.Ordinal)} | {Escape(row.Meaning)} |"),
        "",
    ];

    private static string[] Code(IEnumerable<string> lines) => ["```", .. lines, "```", ""];

    private static string Escape(string text) => Regex.Replace(text, @"[\\|*<`$]", @"\$0");
}
