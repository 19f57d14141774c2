using System.CommandLine;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using Weft.Lab.Sessions;
using Weft.Network.Topologies;
using Weft.Ports.Linux;

namespace Weft.Cli.Labs;

/// <summary><c>weft lab</c>, and its verbs for a lab that is up.</summary>
internal sealed partial class LabCommand : Command
{
    private readonly Option<string> name = new("--name")
    {
        Description = "Which lab, if you have several up at once.",
        HelpName = "NAME",
        Recursive = true,
    };

    /// <param name="defaultName">The lab that is meant without --name.</param>
    public LabCommand(string defaultName = LabFolder.DefaultName)
        : base("lab", """
            Run a network of P4 switches and real Linux hosts from one topology file.

            Example: weft lab up spine-leaf
            """)
    {
        name.DefaultValueFactory = _ => defaultName;
        name.Validators.Add(result =>
        {
            if (result.Tokens is [{ Value: string given }] && !LabFolder.IsName(given))
            {
                result.AddError($"--name takes {LabFolder.NameRule}, not '{given}'");
            }
        });
        Add(name);
        Command[] verbs =
        [
            Check(), new UpCommand(FolderOf), Exec(), Reload(), Link(), Switch(), PingAll(), Iperf(), Capture(),
            Status(), Labels(), Why(), Trace(), Log(), Down(), new StudyCommand(FolderOf),
        ];
        Array.ForEach(verbs, Subcommands.Add);
    }

    private static Argument<string> Node(string title, string description, bool isOptional = false) =>
        new(title)
        {
            Description = description,
            Arity = isOptional ? ArgumentArity.ZeroOrOne : ArgumentArity.ExactlyOne,
        };

    private static Command Check()
    {
        Command command = new("check", """
            Check a topology with its programs and commands, and count its parts. Nothing is started.

            Example: weft lab check pod-topo/topology.json --program solution/basic.p4
            """);
        TopologyArguments arguments = new(command);
        JsonFlag json = new(command);
        command.SetAction(parsed =>
        {
            Topology topology = arguments.Load(parsed);
            new SwitchFactory(Console.Error).Check(topology);
            Console.Write(!json.IsSet(parsed) ? $"{topology.Summary}\n" : LabJson.Format(new
            {
                Topology = topology.Name,
                Switches = topology.Switches.Length,
                Hosts = topology.Hosts.Length,
                Links = topology.Links.Length,
            }));
        });
        return command;
    }

    private LabFolder FolderOf(ParseResult parsed) => new(parsed.GetRequiredValue(name));

    private LabAnswer Ask(ParseResult parsed, string[] request, Func<Stream>? openOutput = null)
    {
        const int Interrupted = 130;
        using CancellationTokenSource stop = new();
        using StopSignals signals = new(stop, PosixSignal.SIGINT, PosixSignal.SIGTERM);
        try
        {
            return LabClient.Ask(
                FolderOf(parsed), request, openOutput ?? Console.OpenStandardOutput, Console.Error, stop.Token);
        }
        catch (OperationCanceledException)
        {
            return new LabAnswer(request is ["capture", ..] ? CommandRunner.Done : Interrupted);
        }
    }

    private Command Exec()
    {
        Argument<string> node = Node(
            "HOST", "A host; a switch; or, as s1:local, the namespace of an in-band switch.");
        Argument<string[]> words = new("CMD")
        {
            Description = "A program and its arguments, after '--'. Default: your shell; on a switch, standard input.",
        };
        Command command = new("exec", """
            Run a program on a host, and exit as it does.
            On a switch, run a command of simple_switch_CLI, or a file of them: weft lab exec s1 < commands.txt

            Example: weft lab exec h1 -- ping -c 3 h2
            """) { node, words };
        command.SetAction(parsed =>
        {
            string[] given = parsed.GetValue(words) ?? [];
            LabAnswer answer = Ask(
                parsed, ["exec", ThisProcess.UserNamespace ?? "", parsed.GetRequiredValue(node), .. given]);
            if (answer.Command is { } prefix)
            {
                ThisProcess.Replace(
                    [.. prefix, .. given is [] ? [Environment.GetEnvironmentVariable("SHELL") ?? "sh"] : given]);
            }

            return !answer.NeedsCommands ? answer.ExitCode
                : Console.IsInputRedirected ? SwitchScript.RunInput(FolderOf(parsed), parsed.GetRequiredValue(node))
                : CliCommand.Run(FolderOf(parsed), parsed.GetRequiredValue(node));
        });
        return command;
    }

    private Command Reload()
    {
        Argument<string> node = Node("SWITCH", "Default: all.", isOptional: true);
        Option<string?> program = new("--program")
        {
            Description = "Run this program from now on, whichever the topology names.",
            HelpName = "PROG",
        };
        Command command = new("reload", """
            Compile the programs again and swap them in under traffic, with any change to the switches' commands.
            Hosts go on running, and state that fits is kept. After a mistake, the old programs go on.

            Example: weft lab reload s1 --program mine.p4
            """) { node, program };
        JsonFlag json = new(command);
        command.SetAction(parsed =>
        {
            // The lab may have been started in another folder.
            string path = parsed.GetValue(program) switch
            {
                null => "",
                "" => throw new UsageException($"{program.Name} needs a name"),
                string given => ProgramFiles.Resolve(given) == given ? Path.GetFullPath(given) : given,
            };
            return Ask(parsed, json.AddTo(parsed, "reload", parsed.GetValue(node) ?? "", path)).ExitCode;
        });
        return command;
    }

    private Command Iperf()
    {
        const int DefaultSeconds = 5;
        Argument<string> from = Node("A", "The sender. Default: the first host.", isOptional: true);
        Argument<string> to = Node("B", "The receiver. Default: the last host.", isOptional: true);
        Option<int?> time = NumberOption.Create("--time", 1, 3600, $"In seconds. Default: {DefaultSeconds}.");
        time.Aliases.Add("-t");
        Command command = new("iperf", """
            Measure what one TCP connection carries between two hosts. It needs no iperf on the machine.

            Example: weft lab iperf h1 h2
            """) { from, to, time };
        JsonFlag json = new(command);
        command.SetAction(parsed => Ask(parsed, json.AddTo(
            parsed, "iperf", parsed.GetValue(from) ?? "", parsed.GetValue(to) ?? "",
            $"{parsed.GetValue(time) ?? DefaultSeconds}")).ExitCode);
        return command;
    }

    private Command Switch()
    {
        Argument<string> node = Node("SWITCH", "Its name.");
        Argument<string> state = new("STATE") { Description = "Take it down, or bring it back." };
        state.AcceptOnlyFromAmong("up", "down");
        Option<bool> restart = new("--restart")
        {
            Description = "With 'down': it also loses its tables and control connections, and comes back as new.",
        };
        Command command = new("switch", """
            Take a switch down with all its links, or bring it back. It keeps its tables, unless it is to restart.

            Example: weft lab switch spine1 down
            """) { node, state, restart };
        command.SetAction(parsed =>
        {
            string[] request = ["switch", parsed.GetRequiredValue(node), parsed.GetRequiredValue(state)];
            return parsed.GetValue(restart) && request[^1] == "up"
                ? throw new UsageException($"{restart.Name} goes with 'down'; the switch then restarts at 'up'")
                : Ask(parsed, parsed.GetValue(restart) ? [.. request, "restart"] : request).ExitCode;
        });
        return command;
    }

    private Command Labels()
    {
        Argument<string> node = Node("SWITCH", "Default: all that are in band.", isOptional: true);
        Command command = new("labels", """
            Show the Amaru labels of in-band switches.

            Example: weft lab labels s3
            """) { node };
        JsonFlag json = new(command);
        command.SetAction(parsed => Ask(parsed, json.AddTo(parsed, "labels", parsed.GetValue(node) ?? "")).ExitCode);
        return command;
    }

    private Command PingAll() =>
        WithoutArguments("pingall", "Ping from every host to every other, and exit with 1 if any ping is lost.");

    private Command Status() =>
        WithoutArguments("status", "List the switches with their addresses and drops, the hosts and the links.");

    private Command WithoutArguments(string verb, string description)
    {
        Command command = new(verb, $"{description}\n\nExample: weft lab {verb}");
        JsonFlag json = new(command);
        command.SetAction(parsed => Ask(parsed, json.AddTo(parsed, verb)).ExitCode);
        return command;
    }

    private Command Capture()
    {
        Argument<string> node = Node("A", "A switch or host, or one port, as in s1:2.");
        Argument<string> peer = Node("B", "Only the links to this neighbour.", isOptional: true);
        Option<string?> output = new("--output", "-o", "-w")
        {
            Description = "Default: standard output.",
            HelpName = "FILE",
        };
        Option<int?> count = NumberOption.Create(
            "--count", 1, int.MaxValue, "End after this many frames, and not at Ctrl-C.");
        count.Aliases.Add("-c");
        Command command = new("capture", """
            Record the frames that a node sends and receives, as pcap.

            Example: weft lab capture s1 s2 | wireshark -k -i -
            """) { node, peer, output, count };
        command.SetAction(parsed =>
        {
            string? path = parsed.GetValue(output) is not "-" and { } given ? given : null;
            if (path is null && !Console.IsOutputRedirected)
            {
                throw new UsageException("a capture is not text; pipe it into a program, or give -o FILE");
            }

            string frames = $"{parsed.GetValue(count) ?? long.MaxValue}";
            string[] request = ["capture", parsed.GetRequiredValue(node), parsed.GetValue(peer) ?? "", frames];
            return Record(parsed, request, path);
        });
        return command;
    }

    /// <summary>
    /// Console's own stream would hide that the reader of a pipe has gone, and the capture would never end.
    /// </summary>
    private int Record(ParseResult parsed, string[] request, string? path)
    {
        const int BrokenPipe = 32;
        FileStream? file = null;
        try
        {
            return Ask(parsed, request, () => file = path is null
                ? new FileStream(new SafeFileHandle(1, ownsHandle: false), FileAccess.Write, bufferSize: 0)
                : new FileStream(path, FileMode.Create, FileAccess.Write, FileShare.Read, bufferSize: 0)).ExitCode;
        }
        catch (IOException error) when (error.HResult == BrokenPipe)
        {
            return CommandRunner.Done;
        }
        finally
        {
            file?.Dispose();
        }
    }

    private Command Down()
    {
        Command command = new("down", """
            End a lab, and all that runs on its hosts.

            Example: weft lab down
            """);
        command.SetAction(parsed =>
        {
            if (!LabClient.TakeDown(FolderOf(parsed)))
            {
                Console.Error.WriteLine("weft: the lab had been killed or had failed; what it left is gone now");
            }
        });
        return command;
    }
}
