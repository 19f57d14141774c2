using System.CommandLine;
using System.Diagnostics;
using Spectre.Console;
using Weft.Lab;
using Weft.Lab.Emulation;
using Weft.Model;

namespace Weft.Cli;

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

            Example: weft demo
            """);
        command.SetAction(_ => Run());
        return command;
    }

    private static int Run()
    {
        NamespaceRights.Acquire();

        // The lines are short, and the picture must not be wrapped.
        AnsiConsole.Profile.Width = int.MaxValue;
        AnsiConsole.MarkupLine("\n[bold]Two Linux hosts, four P4 switches, three loops and no controller[/]\n");

        Begin("Compile");
        Stopwatch clock = Stopwatch.StartNew();
        Pipeline pipeline = ProgramFiles.Load(Path.Combine(ProgramFiles.ShippedFolder, DemoNetwork.Program)).Pipeline;
        End($"{DemoNetwork.Program}, in {clock.Elapsed.TotalSeconds:0.0} s");

        Begin("Start");
        clock.Restart();
        bool allWell;
        using (DemoNetwork network = new(pipeline))
        {
            End($"{DemoNetwork.SwitchNames.Length} switches, 2 hosts and {DemoNetwork.Cables.Length} cables, "
                + $"in {clock.Elapsed.TotalSeconds:0.0} s");
            allWell = Tour(network);
        }

        AnsiConsole.MarkupLine(
            "\nThe network is gone again. To run a program of your own, see [bold]weft switch --help[/].");
        return allWell ? CommandRunner.Done : CommandRunner.WrongInput;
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
        network.Resolve();
        End($"the cable from {cut.One} to {cut.Other}; h1's next ARP request found another way");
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
