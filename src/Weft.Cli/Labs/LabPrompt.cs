using System.CommandLine;
using System.CommandLine.Parsing;
using Weft.Agent.Commands;
using Weft.Cli.Controlling;
using Weft.Compiler.Diagnostics;
using Weft.IO;
using Weft.Lab;
using Weft.Lab.Sessions;
using Weft.Network.Documents;
using Weft.Network.Topologies;
using Weft.Switch;
using Command = System.CommandLine.Command;

namespace Weft.Cli.Labs;

/// <summary>The prompt of a lab in the foreground. It changes the lab as the verbs do, through its socket.</summary>
internal sealed class LabPrompt
{
    private const string Help = """
        HOST COMMAND              Run a shell command on a host, in the background if it ends in '&':  h1 ping h2
        SWITCH COMMAND            Run a command of simple_switch_CLI, or a file of them:  s1 show_tables, s1 < FILE
        pingall                   Ping from every host to every other
        why A B                   Follow a ping through the switches, and say where it is lost
        trace [S], log            Show live packets step by step, or the switches' messages
        reload [S]                Compile the programs again, and swap them in with the changed commands
        iperf [A B]               Measure TCP between two hosts
        link A B (up | down)      Cut a link, or restore it
        switch S (up | down)      Take a switch down, or bring it back; after 'down --restart' it starts anew
        labels [S]                Show the Amaru labels of in-band switches
        capture A [B] -o FILE     Record frames until Ctrl-C
        status                    List the switches, hosts and links
        nodes, links, net, dump   List them as Mininet does
        sh COMMAND                Run a shell command outside the hosts
        xterm HOST...             Open a terminal on each host
        net links, ecmp, ...      With --controller, the commands of weft that talk to it
        exit                      End the lab; so does Ctrl-D
        Tab completes names. 'VERB --help' lists a verb's options.
        """;

    /// <summary>A node cannot hide these verbs by having their name. It can hide any other.</summary>
    private static readonly string[] Reserved = ["pingall", "link", "switch", "capture", "status", "labels"];

    private readonly bool isInteractive = !Console.IsInputRedirected && !Console.IsOutputRedirected;
    private readonly EmulatedLab lab;
    private readonly LabFolder folder;
    private readonly PromptShell shell;
    private readonly LineEditor editor;
    private readonly Dictionary<string, Func<IEnumerable<string>>> listings;

    public LabPrompt(EmulatedLab lab, LabFolder folder)
    {
        (this.lab, this.folder, shell) = (lab, folder, new PromptShell(folder, isInteractive));
        editor = new LineEditor("weft> ", Terminal.ReadKey, Console.Out, Terminal.Columns, Complete);
        MininetListings mininet = new(lab);
        listings = new()
        {
            ["help"] = () => [Help],
            ["nodes"] = mininet.Nodes,
            ["links"] = mininet.Links,
            ["net"] = mininet.Net,
            ["dump"] = mininet.Dump,
        };
    }

    /// <summary>For commands from a file or pipe, 1 if any has failed.</summary>
    public int ExitCode { get; private set; }

    private IEnumerable<NodeSpec> Nodes => lab.Topology.Whole().Hosts.Concat<NodeSpec>(lab.Topology.Whole().Switches);

    private IEnumerable<Command> LabVerbs =>
        new LabCommand(folder.Name).Subcommands
            .Where(verb => verb.Name is not ("up" or "check" or "exec" or "down" or "study"));

    private IEnumerable<string> FirstWords => LabVerbs.Concat(ControllerVerbs.Create()).Select(verb => verb.Name)
        .Union([.. listings.Keys, "sh", "xterm", "exit", .. Nodes.Select(node => node.Name)]);

    public void Start(Action onEnd) => new Thread(() =>
    {
        ExitCode = CommandRunner.Guard(ReadAndRun);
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

    /// <inheritdoc cref="LineEditor.PrintAbove"/>
    public void PrintAbove(Action print) => editor.PrintAbove(print);

    /// <summary>
    /// The first word, which is in quotes if it is a label with spaces, and the rest as it was typed.
    /// </summary>
    private static (string First, string Others) Split(string line)
    {
        string[] parts = line is ['"' or '\'', ..] ? line[1..].Split(line[0], 2) : line.Split([' ', '\t'], 2);
        return parts is [string first, string rest] ? (first, rest.Trim()) : (line, "");
    }

    private int ReadAndRun()
    {
        if (isInteractive)
        {
            Console.Error.WriteLine("Type 'help' for the commands, and 'exit' or Ctrl-D to end the lab.");
            Terminal.Run("lab-history", editor, RunLines);
            Console.WriteLine();
        }
        else
        {
            using PipedText input = new(Console.OpenStandardInput());
            RunLines(input.ReadLine);
        }

        return ExitCode;
    }

    private string[] Complete(string text)
    {
        string[] words = text.TrimStart().Split(' ');
        if (words.Length > 1 && lab.Switches.Where((_, i) => lab.Topology.Switches[i].Name == words[0])
            .OfType<P4Device>().FirstOrDefault() is { } device)
        {
            return Completion.Of(string.Join(' ', words[1..]), Catalog.Of(device.Program?.Pipeline));
        }

        Command? verb = LabVerbs.Concat(ControllerVerbs.Create()).FirstOrDefault(each => each.Name == words[0]);
        IEnumerable<string> choices = words switch
        {
            [_] => FirstWords,
            [.., ['-', ..]] => verb?.Options.Select(option => option.Name) ?? [],
            ["link", _, _, _] or ["switch", _, _] => ["up", "down"],
            [_, _] when verb is { Subcommands.Count: > 0 } => verb.Subcommands.Select(each => each.Name),
            _ => Nodes.Select(node => node.Name),
        };
        return [.. choices.Where(word => word.StartsWith(words[^1], StringComparison.Ordinal)).Order()];
    }

    private void RunLines(Func<string?> readLine)
    {
        while (readLine()?.Trim() is { } line and not ("exit" or "quit" or "down"))
        {
            bool hasFailed = line is not ("" or ['#', ..])
                && CommandRunner.Guard(() => RunLine(line)) != CommandRunner.Done;
            ExitCode = hasFailed && !isInteractive ? CommandRunner.WrongInput : ExitCode;
        }
    }

    private int RunLine(string line)
    {
        (string first, string rest) = Split(line == "?" ? "help" : line);
        if (first.EndsWith(":local", StringComparison.Ordinal)
            || (!Reserved.Contains(first) && Nodes.Any(node => first == node.Name || first == node.Label)))
        {
            return shell.RunOnNode(first, rest);
        }

        if (listings.TryGetValue(first, out Func<IEnumerable<string>>? listing) && (rest == "" || first != "net"))
        {
            Console.WriteLine(string.Join('\n', listing()));
            return CommandRunner.Done;
        }

        string[] arguments = [.. CommandLineParser.SplitCommandLine(rest)];
        return first switch
        {
            "sh" => shell.RunOnMachine(rest),
            "xterm" => shell.OpenTerminals(arguments),

            // Messages suggest whole commands, which people paste here.
            "weft" when Split(rest) is ("lab", not "" and string verb) => RunLine(verb),
            _ when LabVerbs.Any(verb => verb.Name == first) =>
                CommandRunner.Run(new RootCommand { new LabCommand(folder.Name) }, ["lab", first, .. arguments]),
            _ when ControllerVerbs.Create().FirstOrDefault(verb => verb.Name == first) is { } verb =>
                CommandRunner.Run(new RootCommand { verb }, [first, "--lab", folder.Name, .. arguments]),
            _ => throw new InputException($"there is no command, host or switch '{TextTable.Printable(first)}'; "
                + (Spelling.Suggest(first, FirstWords) ?? "'help' lists the commands, and 'nodes' the nodes")),
        };
    }
}
