using System.CommandLine;
using System.CommandLine.Parsing;
using System.Diagnostics;
using Weft.Agent.Commands;
using Weft.Cli.Controlling;
using Weft.Lab.Sessions;
using Weft.Network.Topologies;
using Weft.Ports.Linux;
using Command = System.CommandLine.Command;

namespace Weft.Cli.Labs;

/// <summary>The prompt of a lab in the foreground. It uses the lab as the verbs do, through its socket.</summary>
internal sealed class LabPrompt(Topology topology, LabFolder folder)
{
    private const string Help = """
        HOST COMMAND              Run a shell command on a host:  h1 ping h2
        SWITCH COMMAND            Run a command of simple_switch_CLI:  s1 show_tables
        pingall                   Ping from every host to every other
        link A B (up | down)      Cut a link, or restore it
        switch S (up | down)      Take a switch down, or bring it back; after 'down --restart' it starts anew
        labels [S]                Show the Amaru labels of in-band switches
        capture A [B] -o FILE     Record frames until Ctrl-C
        status                    List the switches, hosts and links
        net, ecmp, ...            With --controller, the commands of weft that talk to it:  net links
        exit                      End the lab; so do Ctrl-D and Ctrl-C on an empty line
        """;

    private static readonly string[] Verbs = ["pingall", "link", "switch", "capture", "status", "labels"];

    private readonly bool isTyped = !Console.IsInputRedirected && !Console.IsOutputRedirected;
    private volatile bool isRunningCommand;

    /// <summary>Whether Ctrl-C is meant for the command that runs, and not for the lab.</summary>
    public bool TakesInterrupts => isTyped && isRunningCommand;

    /// <summary>For commands from a file or pipe, 1 if any has failed.</summary>
    public int ExitCode { get; private set; }

    public void Start(Action onEnd) => new Thread(() =>
    {
        ExitCode = CommandRunner.Guard(Converse);
        try
        {
            onEnd();
        }
        catch (ObjectDisposedException)
        {
            // The lab was ended from elsewhere first.
        }
    })
    { IsBackground = true, Name = "prompt" }.Start();

    /// <summary>
    /// The first word, which is in quotes if it is a label with spaces, and the rest as it was typed.
    /// </summary>
    private static (string First, string Others) Split(string line)
    {
        string[] parts = line is ['"' or '\'', ..] ? line[1..].Split(line[0], 2) : line.Split([' ', '\t'], 2);
        return parts is [string first, string rest] ? (first, rest.Trim()) : (line, "");
    }

    private int Converse()
    {
        if (isTyped)
        {
            Console.Error.WriteLine("Type 'help' for the commands, and 'exit' to end the lab.");
            LineEditor editor = new("weft> ", Terminal.ReadKey, Console.Out, Terminal.Columns, Complete);
            Terminal.Run("lab-history", editor, RunLines);
            Console.WriteLine();
        }
        else
        {
            RunLines(Console.ReadLine);
        }

        return ExitCode;
    }

    private string[] Complete(string text) =>
    [
        .. (text.Contains(' ', StringComparison.Ordinal) ? ["up", "down"] : Verbs.Append("help").Append("exit"))
            .Concat(topology.Hosts.Concat<NodeSpec>(topology.Switches).Select(node => node.Name))
            .Where(word => word.StartsWith(text[(text.LastIndexOf(' ') + 1)..], StringComparison.Ordinal)),
    ];

    private void RunLines(Func<string?> readLine)
    {
        while (readLine()?.Trim() is { } line and not ("exit" or "quit" or "down"))
        {
            isRunningCommand = true;
            bool hasFailed = line is not ("" or ['#', ..])
                && CommandRunner.Guard(() => RunLine(line)) != CommandRunner.Done;
            isRunningCommand = false;
            ExitCode = hasFailed && !isTyped ? CommandRunner.WrongInput : ExitCode;
        }
    }

    private int RunLine(string line)
    {
        (string first, string rest) = Split(line);
        if (line is "help" or "?")
        {
            Console.WriteLine(Help);
            return CommandRunner.Done;
        }

        if (Verbs.Contains(first))
        {
            Command weft = new RootCommand { new LabCommand(folder.Name) };
            return CommandRunner.Run(weft, ["lab", .. CommandLineParser.SplitCommandLine(line)]);
        }

        bool isNode = topology.Hosts.Concat<NodeSpec>(topology.Switches)
            .Any(node => first == node.Name || first == node.Label);
        if (!isNode && ControllerVerbs.Create().FirstOrDefault(verb => verb.Name == first) is { } verb)
        {
            return CommandRunner.Run(
                new RootCommand { verb }, [first, "--lab", folder.Name, .. CommandLineParser.SplitCommandLine(rest)]);
        }

        LabAnswer answer = LabClient.Ask(
            folder, ["exec", ThisProcess.UserNamespace ?? "", first, rest], Console.OpenStandardOutput, Console.Error);
        if (answer.Command is not { } prefix)
        {
            return answer.ExitCode;
        }

        // A command must not read the script's later lines as its input.
        string script =
            $"{(Console.IsInputRedirected ? "exec </dev/null; " : "")}{(rest == "" ? "exec \"${SHELL:-sh}\"" : rest)}";
        using Process process = Process.Start(prefix[0], [.. prefix[1..], "sh", "-c", script]);
        process.WaitForExit();
        return process.ExitCode;
    }
}
