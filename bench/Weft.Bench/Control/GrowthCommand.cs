using System.CommandLine;
using System.Diagnostics;
using Weft.Controller;
using Weft.Controller.Apps.Ecmp;
using Weft.Controller.Apps.Firewall;
using Weft.Controller.Apps.Multipath;
using Weft.Network.Topologies;
using Weft.Simulation;
using Weft.Simulation.Controlling;

namespace Weft.Bench.Control;

/// <summary>
/// Measures what one more route, flow or rule costs, from the request until the switches have it. The network is
/// simulated and the intents are in memory, so no socket and no disk hides the controller's own work.
/// </summary>
internal static class GrowthCommand
{
    private const int HostsOfLeaf = 100, Count = 10_000, Early = 100, Window = 51;

    public static Command Create()
    {
        Command command = new("growth", "The cost of the 100th and the 10,000th route. Example: bench/run growth");
        command.SetAction(_ => Run());
        return command;
    }

    private static void Run()
    {
        (string Name, string Program, Func<NetworkController, int, Task> Add)[] kinds =
        [
            ("ECMP route", "acl_hybrid", (controller, i) => controller.App<EcmpApp>().AddAsync(new(From(i), To(i)))),
            ("Multipath flow", "multipath",
                (controller, i) => controller.App<MultipathApp>().AddAsync(new(From(i), To(i), new BitRate(10_000)))),
            ("Firewall rule", "acl_hybrid",
                (controller, i) => controller.App<FirewallApp>().AddAsync(new() { DstTpPort = $"{i + 1}" })),
        ];
        SwitchFactory factory = new();
        Console.WriteLine("| Adding one | The 100th, µs | The 10,000th, µs | Ratio |\n|---|--:|--:|--:|");
        foreach ((string name, string program, Func<NetworkController, int, Task> add) in kinds)
        {
            // The early figure is taken last, when the runtime has compiled all that it will.
            double late = Measure(factory, program, add, Count), early = Measure(factory, program, add, Early);
            Console.WriteLine($"| {name} | {early:F0} | {late:F0} | {late / early:F2} |");
        }
    }

    private static string From(int index) => $"h{1 + (index % HostsOfLeaf)}";

    private static string To(int index) => $"h{1 + HostsOfLeaf + (index / HostsOfLeaf)}";

    /// <summary>The median of the last few of so many additions, in microseconds.</summary>
    private static double Measure(
        SwitchFactory factory, string program, Func<NetworkController, int, Task> add, int count)
    {
        Topology topology = TopologyFiles.Parse(
            "growth.yaml",
            $"program: {program}\ngenerate: {{shape: spine-leaf, spines: 2, leaves: 2, hosts: {HostsOfLeaf}}}");
        using SimulatedController simulated = new(new SimulatedNetwork(topology, factory, 1), factory);
        double[] times = new double[count];
        for (int i = 0; i < count; i++)
        {
            long began = Stopwatch.GetTimestamp();
            simulated.Run(() => add(simulated.Controller, i));
            times[i] = Stopwatch.GetElapsedTime(began).TotalMicroseconds;
        }

        return times[^Window..].Order().ElementAt(Window / 2);
    }
}
