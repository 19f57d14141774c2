using System.CommandLine;
using System.Diagnostics;
using System.Runtime.InteropServices;
using Weft.Cli.Controlling;
using Weft.IO;
using Weft.Lab;
using Weft.Lab.Sessions;
using Weft.Network.Topologies;
using Weft.Ports.Linux;

namespace Weft.Cli.Labs;

/// <summary><c>weft lab up</c></summary>
internal sealed class UpCommand : Command
{
    private readonly Option<bool> detach = new("--detach", "-d")
    {
        Description = "Show no prompt: return once the lab is up, and leave it running until 'weft lab down'.",
    };

    private readonly Option<bool> watch = new("--watch")
    {
        Description = "Reload whenever a program, an included file or the switches' commands are saved.",
    };

    private readonly Option<int?> thriftPort = NumberOption.Create(
        "--thrift-port", 1, ushort.MaxValue, "Also serve Thrift: on this port for the first switch, and so on.");

    private readonly Option<int?> seed = NumberOption.Create(
        "--seed", 0, int.MaxValue, "The seed of links' losses and switches' random numbers. Default: a new one.");

    private readonly Option<string?> machine = new("--machine")
    {
        Description = "Run only this machine's part of a topology that has 'machines'. It needs root.",
        HelpName = "NAME",
    };

    private readonly Option<bool> controller = new("--controller")
    {
        Description = "Also run the controller, and print the address of its page.",
    };

    private readonly Option<string?> listen = new("--listen")
    {
        Description = "Where that controller serves its API and page. Default: 127.0.0.1:8181, or a free port.",
        HelpName = "HOST:PORT",
    };

    private readonly Option<string?> state = new("--state")
    {
        Description = "Where it keeps its intents, so that they stay after the lab ends.",
        HelpName = "FILE",
    };

    private readonly DatapathFlag datapath = new();
    private readonly TopologyArguments arguments;
    private LabPrompt? prompt;

    public UpCommand(Func<ParseResult, LabFolder> folderOf)
        : base("up", """
            Start a lab, with a prompt for its hosts and switches. It needs no root where user namespaces are allowed.

            Example: weft lab up spine-leaf --detach
            """)
    {
        arguments = new TopologyArguments(this);
        Add(detach);
        Add(watch);
        Add(thriftPort);
        Add(seed);
        Add(machine);
        Array.ForEach<Option>([controller, listen, state, datapath], Add);
        JsonFlag json = new(this);
        Validators.Add(result =>
        {
            if (!result.GetValue(controller) && (result.GetValue(listen) ?? result.GetValue(state)) is not null)
            {
                result.AddError($"{listen.Name} and {state.Name} need {controller.Name}");
            }
            else if (result.GetValue(state) is { } name && Controller.Replicas.EtcdConfig.IsMeant(name))
            {
                result.AddError(
                    $"{state.Name} takes a file here; for replicas on etcd, run 'weft controller' beside the lab");
            }

            if (result.GetValue(controller) && result.GetValue(machine) is not null)
            {
                result.AddError("a lab on several machines needs one controller for all: 'weft controller --topology'");
            }
        });
        SetAction(parsed =>
        {
            if (!parsed.GetValue(detach) || Background.IsThisProcess)
            {
                return json.IsSet(parsed) && !parsed.GetValue(detach)
                    ? throw new UsageException($"--json needs {detach.Name}")
                    : Run(parsed, folderOf(parsed));
            }

            int exitCode = Background.Start();
            if (exitCode == CommandRunner.Done && json.IsSet(parsed))
            {
                Console.Write(LabClient.Query(folderOf(parsed), "status", "json"));
            }

            return exitCode;
        });
    }

    private static void AcquirePrivileges(Func<Topology> load)
    {
        try
        {
            NamespaceRights.Acquire();
        }
        catch (InputException error)
        {
            // If the file is wrong too, report that first.
            load();
            throw new InputException($"{error.Message}; 'weft sim' runs the topology without", error);
        }
    }

    private void Notify(string message)
    {
        Action print = () => Console.Error.WriteLine($"weft: {message}");
        (prompt is { } open ? () => open.PrintAbove(print) : print)();
    }

    private Topology Load(ParseResult parsed) =>
        parsed.GetValue(machine) is { } name ? Site.PartOf(arguments.Load(parsed), name) : arguments.Load(parsed);

    private int Run(ParseResult parsed, LabFolder folder)
    {
        Stopwatch clock = Stopwatch.StartNew();
        if (parsed.GetValue(machine) is not null && !NetworkNamespace.CanBeMade)
        {
            throw new InputException(
                $"{Load(parsed).Name} needs root with --machine, since VXLAN uses the machine's own network; "
                + Capabilities.Remedy(Capability.SysAdmin, Capability.NetAdmin));
        }

        LabController? labController = !parsed.GetValue(controller) ? null : new(
            parsed.GetValue(listen) is { } address ? ControllerCommand.AddressOf(address, listen.Name) : null,
            parsed.GetValue(state));
        AcquirePrivileges(() => Load(parsed));
        using CancellationTokenSource end = new();
        using StopSignals signals = new(end, PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP);
        if (parsed.GetValue(detach))
        {
            Background.Begin();
        }

        FilesRead sources = new();
        Topology topology = sources.Record(() => Load(parsed));
        try
        {
            using LabSession session = sources.Record(Start);
            Notify($"lab '{folder.Name}' is up after {clock.Elapsed.TotalSeconds:0.0} s: {topology.Summary}"
                + (session.Addresses is [{ } first, ..]
                    ? $"; {topology.Switches[0].Name} has "
                        + (topology.Switches[0].OpenFlow is null ? $"P4Runtime on {first}" : $"OpenFlow on tcp:{first}")
                    : "")
                + $"; datapath: {session.Lab.Fabric.Datapath}");
            Array.ForEach(session.AbsentMachines, other => Notify($"machine {other.Name} has not joined yet"));
            if (session.Controller is { } served)
            {
                ControllerCommand.Announce(served.Api, labController!.Address);
            }

            if (parsed.GetValue(watch))
            {
                session.Watch(sources);
            }

            if (parsed.GetValue(detach))
            {
                Background.Release(folder.Log);
                session.Run();
                return CommandRunner.Done;
            }

            prompt = new LabPrompt(session.Lab, folder);
            signals.IsForAnother = signal => signal == PosixSignal.SIGINT && !Console.IsInputRedirected;
            prompt.Start(onEnd: end.Cancel);
            session.Run();
            return prompt.ExitCode;
        }
        catch (OperationCanceledException)
        {
            throw new InputException("the start was interrupted, and nothing is left of the lab");
        }

        LabSession Start()
        {
            using Progress progress = new(time => $"starting {topology.Summary}: {time.TotalSeconds:N0} s");

            // A pipe can be read only once.
            bool isPiped = parsed.GetRequiredValue<string>("TOPOLOGY").Split('/') is ["", "dev", "stdin" or "fd", ..]
                or ["", "proc", ..];
            return new LabSession(
                topology, folder, new SwitchFactory(Console.Error),
                (ulong)(parsed.GetValue(seed) ?? Random.Shared.Next()), parsed.GetValue(thriftPort), Notify, end,
                labController, isPiped ? null : () => Load(parsed), datapath.Read(parsed));
        }
    }
}
