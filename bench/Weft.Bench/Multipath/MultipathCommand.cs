using System.CommandLine;
using System.Text.Json.Nodes;
using Weft.Bench.Network;
using Weft.Controller;
using Weft.Controller.Apps.Multipath;
using Weft.Controller.State;
using Weft.Controller.Switches;
using Weft.Lab;
using Weft.Lab.Sessions;
using Weft.Network.Controlling;
using Weft.Network.Topologies;

namespace Weft.Bench.Multipath;

/// <summary>What Linux hosts get from a flow of 15 Mb/s in the lab <c>multipath</c>, under each policy.</summary>
internal static class MultipathCommand
{
    private const long Rate = 15_000_000;
    private const int Seconds = 5, Rounds = 3;

    /// <summary>Both directions of the lab's six between switches.</summary>
    private const int Links = 12;

    public static Command Create()
    {
        Command command = new("multipath", "UDP and TCP under each multipath policy. Example: bench/run multipath");
        command.SetAction(_ => Run());
        return command;
    }

    private static void Run()
    {
        NamespaceRights.Acquire();
        Topology even = TopologyFiles.Load("multipath");
        Topology skewed = Changed(even, "s3", shape => shape with { Delay = 11 * shape.Delay });
        Topology wide = Changed(even, "s2", shape => shape with { BitsPerSecond = 2 * Rate });
        Console.WriteLine("| Policy | UDP | CUBIC | BBR | CUBIC, one path 20 ms longer | BBR, the same |");
        Console.WriteLine("|---|--:|--:|--:|--:|--:|");
        foreach (Policy policy in Enum.GetValues<Policy>())
        {
            Console.WriteLine($"| {policy.Word()} | {Row(even, policy)} | {Tcp(skewed, policy)} |");
        }

        Console.WriteLine($"| One path of 30 Mb/s, for comparison | {Row(wide, Policy.Weighted)} | | |");

        static string Row(Topology topology, Policy policy) =>
            $"{Median(topology, policy, $"--udp --bitrate {2 * Rate}")} | {Tcp(topology, policy)}";

        static string Tcp(Topology topology, Policy policy) =>
            $"{Median(topology, policy, "--congestion cubic")} | {Median(topology, policy, "--congestion bbr")}";
    }

    private static Topology Changed(Topology topology, string by, Func<LinkShape, LinkShape> change) => topology with
    {
        Links = [.. topology.Links.Select(link => link.Touches(by) ? link with { Shape = change(link.Shape) } : link)],
    };

    private static string Median(Topology topology, Policy policy, string flags) =>
        $"{Measure.Median(Enumerable.Range(0, Rounds).Select(_ => Payload(topology, policy, flags))) / 1e6:F2}";

    // A new lab each time, since Linux remembers how much a path reorders.
    private static double Payload(Topology topology, Policy policy, string flags)
    {
        SwitchFactory factory = new();
        using EmulatedLab lab = new(topology, factory, (ulong)Random.Shared.NextInt64());
        using SwitchServers servers =
            new(lab, factory, firstThriftPort: null, Console.Error.WriteLine, Console.Error.WriteLine);
        lab.Start();
        Inventory inventory =
            Inventories.Of(topology, factory, known => new GrpcSwitchChannel(known.Address), servers.Addresses);
        ReserveAsync(inventory, policy).WaitAsync(TimeSpan.FromMinutes(1)).GetAwaiter().GetResult();
        JsonNode? report = Measure.Iperf(lab.Hosts[0], lab.Hosts[2], $"--time {Seconds} --omit 1 {flags}");
        return (double?)report?["end"]?["sum_received"]?["bits_per_second"]
            ?? throw new IOException($"iperf3 {flags}: {report?["error"]}");
    }

    private static async Task ReserveAsync(Inventory inventory, Policy policy)
    {
        using MemoryStore store = new();
        await using NetworkController controller = new(inventory, store, new ControllerOptions());
        await controller.StartAsync();
        while (await controller.AskAsync(() => controller.Network.Links.Count()) < Links)
        {
            await Task.Delay(10);
        }

        await controller.ChangeAsync(() =>
            controller.App<MultipathApp>().AddAsync(new FlowRequest("h1", "h3", new BitRate(Rate), Policy: policy)));
        await controller.AskAsync(() => controller.SettleAsync());
    }
}
