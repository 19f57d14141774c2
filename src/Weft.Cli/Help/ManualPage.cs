using Weft.Cli.Shims;

namespace Weft.Cli.Help;

/// <summary>Writes the help of all commands as one manual page, with the macros of man(7).</summary>
internal static class ManualPage
{
    public static IEnumerable<string> Lines(CommandHelp root) =>
    [
        $".TH WEFT 1 \"\" \"{Originals.Product}\"",
        ".SH NAME",
        @"weft \- a P4 switch, with its compiler, controller and lab",
        ".SH SYNOPSIS",
        Bold(root.Usage),
        ".SH DESCRIPTION",
        "Weft compiles P4 programs and runs them on real or simulated traffic.",
        "To see it work, run",
        ".BR \"weft demo\" .",
        ".SH OPTIONS",
        .. root.Options.SelectMany(Entry),
        ".SH COMMANDS",
        .. root.All.Skip(1).SelectMany(Section),
        ".SH EXIT STATUS",
        "0 means that the command is done, 1 that its input or a test is wrong, and 2 that its usage is wrong.",
    ];

    private static IEnumerable<string> Section(CommandHelp command) =>
    [
        $".SS {Escape(command.Path)}",
        Bold(command.Usage),
        ".PP",
        Escape(command.Description),
        .. command.Arguments.Concat(command.Options).SelectMany(Entry),
        .. command.Examples.IsEmpty
            ? []
            : (string[])[".PP", "Example:", ".RS", ".nf", .. command.Examples.Select(Escape), ".fi", ".RE"],
    ];

    private static string[] Entry(ParameterHelp parameter) =>
        [".TP", Bold(parameter.Usage), Escape(parameter.Description)];

    private static string Bold(string text) => $@"\fB{Escape(text)}\fR";

    /// <summary>What is copied from the page must still work in a shell, and no line may begin like a macro.</summary>
    private static string Escape(string text) => @"\&" + string.Concat(text.Select(letter => letter switch
    {
        '\\' => @"\e",
        '-' => @"\-",
        '\'' => @"\(aq",
        '~' => @"\(ti",
        '^' => @"\(ha",
        '`' => @"\(ga",
        > '\x7f' => $@"\[u{(int)letter:X4}]",
        _ => $"{letter}",
    }));
}
