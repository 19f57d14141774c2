using System.Diagnostics;
using Weft.IO;
using Weft.Lab;
using Weft.Lab.Sessions;
using Weft.Ports.Linux;

namespace Weft.Cli.Labs;

/// <summary>Runs the prompt's commands on hosts, on switches and on the machine itself.</summary>
internal sealed class PromptShell(LabFolder folder, bool isInteractive)
{
    private const string UsersShell = "exec \"${SHELL:-sh}\"";

    public int RunOnNode(string node, string line)
    {
        LabAnswer answer = Exec(node, line is ['<', ..] ? "" : line);
        return answer.Command is { } prefix ? Run(prefix, line)
            : !answer.NeedsCommands ? answer.ExitCode
            : line is ['<', ..] ? SwitchScript.RunFile(folder, node, line[1..].Trim().Trim('"', '\''))
            : throw new InputException($"{node} is a switch; give it a command, such as 'help'");
    }

    public int RunOnMachine(string line) => Run([], line);

    /// <summary>Each window closes with its shell, which ends with the lab.</summary>
    public int OpenTerminals(string[] hosts)
    {
        List<string[]> prefixes = [.. hosts.Select(host =>
            Exec(host, "").Command ?? throw new InputException($"{host} is a switch; try 'weft cli {host}'"))];
        string? obstacle = Programs.Find("xterm") is null ? "xterm is not installed"
            : Environment.GetEnvironmentVariable("DISPLAY") is null or "" ? "there is no display for xterm"
            : null;
        if (hosts is [] || obstacle is not null)
        {
            throw new InputException(hosts is []
                ? "name the hosts, as in 'xterm h1 h2'"
                : $"{obstacle}; run 'weft lab exec {hosts[0]}' in another terminal");
        }

        return hosts.Zip(prefixes, (host, prefix) =>
            Wait(["setsid", "-f", "xterm", "-T", host, "-e", .. prefix, "sh", "-c", UsersShell])).Max();
    }

    private static int Wait(string[] command)
    {
        using Process process = Process.Start(command[0], command[1..]);
        process.WaitForExit();
        return process.ExitCode;
    }

    private LabAnswer Exec(string node, string line) => LabClient.Ask(
        folder, ["exec", ThisProcess.UserNamespace ?? "", node, line], Console.OpenStandardOutput, Console.Error);

    private int Run(string[] prefix, string line)
    {
        if (isInteractive && line is [.., not ('&' or '\\'), '&'])
        {
            // In a session of its own, it gets no Ctrl-C that is meant for a later command.
            Console.Error.WriteLine($"weft: it runs in the background, and its output goes to {folder.Log}");
            const string Detached = """exec setsid -f sh -c "$1" >>"$0" 2>&1 </dev/null""";
            return Wait([.. prefix, "sh", "-c", Detached, folder.Log, line[..^1]]);
        }

        // A command must not read the script's later lines as its input.
        string redirect = Console.IsInputRedirected ? "exec </dev/null; " : "";
        return Wait([.. prefix, "sh", "-c", redirect + (line == "" ? UsersShell : line)]);
    }
}
