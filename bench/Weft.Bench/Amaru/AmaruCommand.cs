using System.CommandLine;
using Weft.Protocols.Amaru;
using Weft.Protocols.Tests.Amaru;
using Node = Weft.Protocols.Tests.Amaru.AmaruNetwork.Node;

namespace Weft.Bench.Amaru;

/// <summary>Amaru's convergence and frames, in virtual time, so the figures are the same on every machine.</summary>
internal static class AmaruCommand
{
    private const int Cuts = 10;

    public static Command Create()
    {
        Option<int> labels = new("--labels") { Description = "N.", DefaultValueFactory = _ => 8 };
        Option<int> prefix = new("--prefix") { Description = "L." };
        Option<int> delay = new("--delay") { Description = "Mean µs of a link.", DefaultValueFactory = _ => 100 };
        Command command = new("amaru", "Amaru's convergence on up to 500 switches. Example: bench/run amaru --labels 4")
        {
            labels, prefix, delay,
        };
        command.SetAction(parsed => Run(
            options => options with { Labels = parsed.GetValue(labels), Prefix = parsed.GetValue(prefix) },
            parsed.GetValue(delay) * 1000L));
        return command;
    }

    private static void Run(Func<AmaruOptions, AmaruOptions> adjust, long delay)
    {
        Console.WriteLine("| Network | Switches | Links | Start: all have a label, ms | All settled, ms | Frames "
            + "| Cut: longest pause, ms | Frames | Root lost: all know, ms | Frames |");
        Console.WriteLine("|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|");
        (string Name, List<(int, int)> Links)[] shapes =
        [
            ("Ring", Ring(20)), ("Ring", Ring(200)), ("Grid", Grid(10, 10)), ("Grid", Grid(20, 25)),
            ("Random", ScaleFree(20)), ("Random", ScaleFree(100)), ("Random", ScaleFree(500)),
            ("Fat tree", FatTree(4)), ("Fat tree", FatTree(8)), ("Fat tree", FatTree(20)),
        ];
        foreach ((string name, List<(int One, int Other)> links) in shapes)
        {
            AmaruNetwork network = new(links.Max(link => Math.Max(link.One, link.Other)), adjust);

            // With equal delays all updates would arrive in step, which is unrealistically easy.
            Random random = new(1);
            Outcome start = Measure(network, () => links.ForEach(
                link => network.Join(link.One, link.Other, random.NextInt64(delay / 2, (3 * delay / 2) + 1))));
            List<Outcome> cuts = [.. BusyCables(network).Select(cable => Cut(network, cable))];
            Outcome lost = Measure(network, () => network.Set(network[1], isUp: false));
            Console.WriteLine(
                $"| {name} | {network.Nodes.Count} | {links.Count:N0} | {start.LastMove:F1} | {start.Settled:F1} "
                + $"| {start.Frames:N0} | {cuts.Max(cut => cut.Pause):F1} | {cuts.Max(cut => cut.Frames):N0} "
                + $"| {lost.Settled:F1} | {lost.Frames:N0} |");
        }
    }

    /// <summary>The links that most switches' first labels cross.</summary>
    private static List<AmaruNetwork.Cable> BusyCables(AmaruNetwork network) =>
    [
        .. network.Nodes.SelectMany(node => node.Switch.Table.FirstLive!.Label.Hops).CountBy(hop => hop)
            .OrderByDescending(use => use.Value).Take(Cuts)
            .Select(use => network[(int)(use.Key.Switch - AmaruNetwork.IdOf(0))].Cables[use.Key.Port]),
    ];

    private static Outcome Cut(AmaruNetwork network, AmaruNetwork.Cable cable)
    {
        Outcome outcome = Measure(network, () => network.Set(cable, isUp: false));
        Measure(network, () => network.Set(cable, isUp: true));
        return outcome;
    }

    private static Outcome Measure(AmaruNetwork network, Action change)
    {
        (long began, long frames, long moved, long received) = (network.Now, Frames(network), network.Now, network.Now);
        Action<LabelRow?> onMove = _ => moved = network.Now;

        // The root delivers a message when a switch's new path reaches it.
        Action<int, byte[]> onDelivered = (_, _) => received = network.Now;
        network.Nodes.ToList().ForEach(node => node.Switch.PathChanged += onMove);
        network.Delivered += onDelivered;
        change();
        HashSet<Node> connected = network.Connected();
        if (!network.Settle(quietMilliseconds: 80) || !connected.SetEquals(
            network.Nodes.Where(node => node is { IsOff: false, Switch.Table.FirstLive: not null })))
        {
            throw new InvalidOperationException("The network did not converge.");
        }

        network.Nodes.ToList().ForEach(node => node.Switch.PathChanged -= onMove);
        network.Delivered -= onDelivered;
        return new Outcome(Since(moved), Since(received), Since(network.LastChange), Frames(network) - frames);

        double Since(long time) => (double)(time - began) / AmaruNetwork.Millisecond;
    }

    private static long Frames(AmaruNetwork network) =>
        network.Nodes.Sum(node => node.Switch.Sent(FrameKind.Offer) + node.Switch.Sent(FrameKind.Withdrawal));

    private static List<(int, int)> Ring(int size) => [.. Enumerable.Range(1, size).Select(n => (n, (n % size) + 1))];

    private static List<(int, int)> Grid(int rows, int columns) =>
    [
        .. Enumerable.Range(1, rows * columns).Where(n => n % columns != 0).Select(n => (n, n + 1)),
        .. Enumerable.Range(1, (rows - 1) * columns).Select(n => (n, n + columns)),
    ];

    /// <summary>Preferential attachment: each switch links to two others, and prefers those with many links.</summary>
    private static List<(int, int)> ScaleFree(int size)
    {
        Random random = new(1);
        List<(int One, int Other)> links = [(1, 2)];
        for (int number = 3; number <= size; number++)
        {
            HashSet<int> peers = [];
            while (peers.Count < 2)
            {
                (int one, int other) = links[random.Next(links.Count)];
                peers.Add(random.Next(2) == 0 ? one : other);
            }

            links.AddRange(peers.Select(peer => (peer, number)));
        }

        return links;
    }

    /// <summary>The cores come first, so the root is one of them.</summary>
    private static List<(int, int)> FatTree(int k) =>
    [
        .. from pod in Enumerable.Range(0, k)
           from i in Enumerable.Range(0, k / 2)
           from j in Enumerable.Range(0, k / 2)
           let first = (k * k / 4) + (pod * k) + 1
           from other in (int[])[(i * k / 2) + j + 1, first + (k / 2) + j]
           select (first + i, other),
    ];

    /// <summary>Milliseconds after a change, and the offers and withdrawals that it caused.</summary>
    /// <param name="LastMove">Until the last switch took another label.</param>
    /// <param name="Pause">Until the root received that switch's new path.</param>
    /// <param name="Settled">Until the last table changed.</param>
    private sealed record Outcome(double LastMove, double Pause, double Settled, long Frames);
}
