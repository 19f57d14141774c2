using System.CommandLine;
using System.Diagnostics;
using Spectre.Console;
using Weft.IO;
using Weft.Lab;
using Weft.Network.Topologies;

namespace Weft.Cli.Demo;

/// <summary><c>weft demo</c>: tells what happens as real hosts talk through a looped network of switches.</summary>
internal static class DemoCommand
{
    private const int Pings = 1000;

    /// <summary>Longer than ARP-Path's lock time, so that the second exploration is free to find a new way.</summary>
    private static readonly TimeSpan TransferTime = TimeSpan.FromSeconds(2);

    public static Command Create()
    {
        Command command = new("demo", """
            Run real hosts through a small looped network of switches. It needs no root, and leaves nothing behind.
            Where it can make no namespaces, it simulates the hosts.

            Example: weft demo
            """);
        command.SetAction(_ => Run());
        return command;
    }

    private static int Run()
    {
        bool isReal = TryAcquireRights();

        // The lines are short, and the picture must not be wrapped.
        AnsiConsole.Profile.Width = int.MaxValue;
        string kind = isReal ? "Linux" : "simulated";
        AnsiConsole.MarkupLine($"\n[bold]Two {kind} hosts, four P4 switches, three loops and no controller[/]\n");

        Begin("Compile");
        Stopwatch clock = Stopwatch.StartNew();
        (Topology topology, SwitchFactory factory) = (DemoNetwork.LoadTopology(), new SwitchFactory());
        factory.ProgramOf(topology.Switches[0]);
        End($"{DemoNetwork.Program}, in {clock.Elapsed.TotalSeconds:0.0} s");

        Begin("Start");
        clock.Restart();
        bool allWell;
        using (DemoNetwork network = isReal ? new RealDemo(topology, factory) : new SimulatedDemo(topology, factory))
        {
            End($"{topology.Switches.Length} switches, {topology.Hosts.Length} hosts and {topology.Links.Length} cables"
                + $"{(isReal ? "" : $" of {SimulatedDemo.Links}")}, in {clock.Elapsed.TotalSeconds:0.0} s");
            allWell = Tour(network);
        }

        AnsiConsole.MarkupLine(
            $"\nThe network is gone again. To use it yourself: [bold]weft {(isReal ? "lab up" : "sim")} diamond[/]");
        return allWell ? CommandRunner.Done : CommandRunner.WrongInput;
    }

    private static bool TryAcquireRights()
    {
        try
        {
            NamespaceRights.Acquire();
            return Programs.Find("ip") is not null
                ? true
                : throw new InputException("real hosts need the program 'ip', which comes with iproute2");
        }
        catch (InputException error)
        {
            Console.Error.WriteLine($"weft: {error.Message}");
            Console.Error.WriteLine("weft: so this demo runs in the simulator, and its times and rates are simulated");
            return false;
        }
    }

    private static bool Tour(DemoNetwork network)
    {
        Begin("Explore");
        network.Resolve();
        End($"h1's ARP request raced down every cable; {network.LateCopies} late copies were dropped");
        ImmutableArray<string> path = ShowPath(network, cut: null);
        bool allWell = ShowPing(network);

        Begin("TCP");
        TcpTransfer transfer = network.Transfer(TransferTime);
        End($"[bold]{transfer.BitsPerSecond / 1e9:0.00} Gb/s[/] through {path.Length - 2} switches; "
            + $"{transfer.Bytes / 1e6:N0} MB, "
            + (transfer.IsIntact ? "every byte checked" : "[red]damaged on the way[/]"));

        AnsiConsole.WriteLine();
        Begin("Cut");
        Cable cut = new(path[1], path[2]);
        network.Cut(cut);
        network.AwaitAnswer();
        End($"the cable from {cut.One} to {cut.Other}; the switches found another way by themselves");
        ShowPath(network, cut);
        return allWell & transfer.IsIntact & ShowPing(network);
    }

    private static ImmutableArray<string> ShowPath(DemoNetwork network, Cable? cut)
    {
        ImmutableArray<string> path = network.Path();
        Begin("Path");
        End($"[bold]{string.Join(" → ", path)}[/]");
        AnsiConsole.MarkupLine($"\n{DemoPicture.Draw(path, cut)}\n");
        return path;
    }

    private static bool ShowPing(DemoNetwork network)
    {
        Begin("Ping");
        (int sent, ImmutableArray<TimeSpan> times, int duplicates) = network.Ping(Pings);
        End((times.IsEmpty ? "" : $"[bold]{times[times.Length / 2].TotalMicroseconds:0} µs[/] there and back; ")
            + $"{times.Length:N0} of {sent:N0} answered, {duplicates} duplicates");
        return times.Length == sent && duplicates == 0;
    }

    /// <summary>A step's name shows while it runs.</summary>
    private static void Begin(string step) => AnsiConsole.Markup($"  [teal]{step,-9}[/]");

    private static void End(string outcome) => AnsiConsole.MarkupLine(outcome);
}
