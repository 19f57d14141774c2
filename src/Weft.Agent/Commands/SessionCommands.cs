using System.Diagnostics;

namespace Weft.Agent.Commands;

/// <summary>Commands that do not touch the switch.</summary>
internal static class SessionCommands
{
    public static readonly Command[] All =
    [
        new("help", "[command]", "List the commands, or explain one.", Help),
        new("shell", "<shell-command>", "Run a command of the shell; also written with '!'.", Shell),
        new("greet", "", "Print 'hello'.", line => line.Print("hello")),
        new("EOF", "", "Leave, as at the end of the input.", Leave),
        new("exit", "", "Leave.", Leave),
        new("quit", "", "Leave.", Leave),
    ];

    private static void Leave(CommandLine line)
    {
        line.Print("");
        line.Session.HasEnded = true;
    }

    private static void Help(CommandLine line)
    {
        if (line.Count == 0)
        {
            int column = Command.Names.Max(name => name.Length);
            line.Print(
                ["", .. Command.Names.Select(name => $"{name.PadRight(column)}  {Command.Find(name)!.Summary}")]);
            return;
        }

        Command command = Command.Find(line[0])
            ?? throw new CommandException($"*** No help on {line[0]}", CommandSession.UnknownCommandMessage(line[0]));
        line.Print([command.Summary, $"  {command}"]);
    }

    private static void Shell(CommandLine line)
    {
        if (line.Session.IsStrict)
        {
            throw CommandException.Error("No shell here", "a switch runs no shell commands; only 'weft cli' does");
        }

        using Process shell = Process.Start(
            new ProcessStartInfo("/bin/sh", ["-c", line[0]]) { RedirectStandardOutput = true })!;
        line.Print(shell.StandardOutput.ReadToEnd());
        shell.WaitForExit();
    }
}
