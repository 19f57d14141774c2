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
        Description = "Give no prompt: return once the lab is up, and leave it running until 'weft lab down'.",
    };

    private readonly Option<int?> thriftPort = NumberOption.Create(
        "--thrift-port", 1, ushort.MaxValue, "Also serve Thrift: on this port for the first switch, and so on.");

    private readonly Option<int?> seed = NumberOption.Create(
        "--seed", 0, int.MaxValue, "Of the links' loss and the switches' random numbers. Default: a new one.");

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
        Description = "Where it keeps its intents, if they are to outlast the lab.",
        HelpName = "FILE",
    };

    private readonly TopologyArguments arguments;

    public UpCommand(Func<ParseResult, LabFolder> folderOf)
        : base("up", """
            Start a lab, with a prompt for its hosts and switches. It needs no root where user namespaces are allowed.

            Example: weft lab up spine-leaf --detach
            """)
    {
        arguments = new TopologyArguments(this);
        Add(detach);
        Add(thriftPort);
        Add(seed);
        Add(machine);
        Array.ForEach<Option>([controller, listen, state], Add);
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
        SetAction(parsed => parsed.GetValue(detach) && !Background.IsThisProcess
            ? Background.Start()
            : Run(parsed, folderOf(parsed)));
    }

    private static void Tell(string message) => Console.Error.WriteLine($"weft: {message}");

    private static void AcquireRights(Func<Topology> load)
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

        LabController? wanted = !parsed.GetValue(controller) ? null : new(
            parsed.GetValue(listen) is { } address ? ControllerCommand.AddressOf(address, listen.Name) : null,
            parsed.GetValue(state));
        AcquireRights(() => Load(parsed));
        using CancellationTokenSource end = new();
        using StopSignals signals = new(end, PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP);
        if (parsed.GetValue(detach))
        {
            Background.Begin();
        }

        Topology topology = Load(parsed);
        try
        {
            using LabSession session = Start();
            Tell($"lab '{folder.Name}' is up after {clock.Elapsed.TotalSeconds:0.0} s: {topology.Summary}"
                + (session.Addresses is [{ } first, ..]
                    ? $"; {topology.Switches[0].Name} has "
                        + (topology.Switches[0].OpenFlow is null ? $"P4Runtime on {first}" : $"OpenFlow on tcp:{first}")
                    : ""));
            Array.ForEach(session.AbsentMachines, other => Tell($"machine {other.Name} has not joined yet"));
            if (session.Controller is { } served)
            {
                ControllerCommand.Announce(served.Api, wanted!.Address);
            }

            if (parsed.GetValue(detach))
            {
                Background.Release(folder.Log);
                session.Run();
                return CommandRunner.Done;
            }

            LabPrompt prompt = new(topology, folder);
            signals.IsForAnother = signal => signal == PosixSignal.SIGINT && prompt.TakesInterrupts;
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
            return new LabSession(
                topology, folder, new SwitchFactory(Console.Error),
                (ulong)(parsed.GetValue(seed) ?? Random.Shared.Next()), parsed.GetValue(thriftPort), Tell, end, wanted);
        }
    }
}
