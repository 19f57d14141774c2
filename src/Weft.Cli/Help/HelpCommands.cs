using System.CommandLine;

namespace Weft.Cli.Help;

/// <summary><c>weft completion</c> and <c>weft manual</c>, which give the help in other forms.</summary>
internal static class HelpCommands
{
    public static Command Completion()
    {
        Argument<string> shell = new("SHELL") { Description = "The shell that will read it." };
        Command command = new("completion", """
            Print a script with which Tab completes these commands. The Debian package installs it for you.

            Example: weft completion bash > ~/.local/share/bash-completion/completions/weft
            """) { shell.AcceptOnlyFromAmong("bash", "zsh") };
        command.SetAction(parsed => Console.WriteLine(parsed.GetValue(shell) == "bash"
            ? ShellCompletion.Bash(RootOf(parsed))
            : ShellCompletion.Zsh(RootOf(parsed))));
        return command;
    }

    public static Command Manual()
    {
        Command command = new("manual", """
            Print the help of all commands as a manual page.

            Example: weft manual | man -l -
            """);
        command.SetAction(parsed => Console.WriteLine(string.Join('\n', ManualPage.Lines(RootOf(parsed)))));
        return command;
    }

    private static CommandHelp RootOf(ParseResult parsed) => CommandHelp.Of(parsed.RootCommandResult.Command);
}
