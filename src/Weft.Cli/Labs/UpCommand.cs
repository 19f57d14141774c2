using System.CommandLine;
using System.Diagnostics;
using System.Runtime.InteropServices;
using Weft.Lab.Emulation;
using Weft.Lab.Emulation.Sessions;
using Weft.Lab.Topologies;
using Weft.Model;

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
            // A fault in the file is the more useful thing to hear of.
            load();
            throw new InputException($"{error.Message}; 'weft sim' runs the topology without", error);
        }
    }

    private int Run(ParseResult parsed, LabFolder folder)
    {
        Stopwatch clock = Stopwatch.StartNew();
        AcquireRights(() => arguments.Load(parsed));
        using CancellationTokenSource end = new();
        using StopSignals signals = new(end, PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP);
        if (parsed.GetValue(detach))
        {
            Background.Begin();
        }

        Topology topology = arguments.Load(parsed);
        try
        {
            using LabSession session = new(
                topology, folder, new SwitchFactory(Console.Error), parsed.GetValue(thriftPort), Tell, end);
            Tell($"lab '{folder.Name}' is up after {clock.Elapsed.TotalSeconds:0.0} s: {topology.Summary}"
                + (session.Addresses is [{ } first, ..]
                    ? $"; {topology.Switches[0].Name} has P4Runtime on {first}"
                    : ""));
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
    }
}
