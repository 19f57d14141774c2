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
    private const int HostsOfLeaf = 100, Count = 10_000, Early = 100, Window = 101;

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
            using SimulatedController few = Start(factory, program), many = Start(factory, program);
            (int firstOfFew, int firstOfMany) = (Early - (Window / 2), Count - Window);
            Enumerable.Range(0, firstOfFew).ToList().ForEach(i => Time(few, add, i));
            Enumerable.Range(0, firstOfMany).ToList().ForEach(i => Time(many, add, i));

            // In turns, so that both meet the same state of the machine and of the runtime's compiler.
            List<(double Early, double Late)> times = [.. Enumerable.Range(0, Window)
                .Select(i => (Time(few, add, firstOfFew + i), Time(many, add, firstOfMany + i)))];
            double early = Median(times.Select(each => each.Early)), late = Median(times.Select(each => each.Late));
            Console.WriteLine($"| {name} | {early:F0} | {late:F0} | {late / early:F2} |");
        }
    }

    private static string From(int index) => $"h{1 + (index % HostsOfLeaf)}";

    private static string To(int index) => $"h{1 + HostsOfLeaf + (index / HostsOfLeaf)}";

    private static double Median(IEnumerable<double> times) => times.Order().ElementAt(Window / 2);

    private static SimulatedController Start(SwitchFactory factory, string program)
    {
        Topology topology = TopologyFiles.Parse(
            "growth.yaml",
            $"program: {program}\ngenerate: {{shape: spine-leaf, spines: 2, leaves: 2, hosts: {HostsOfLeaf}}}");
        return new(new SimulatedNetwork(topology, factory, 1), factory);
    }

    /// <summary>In microseconds.</summary>
    private static double Time(SimulatedController simulated, Func<NetworkController, int, Task> add, int index)
    {
        long began = Stopwatch.GetTimestamp();
        simulated.Run(() => add(simulated.Controller, index));
        return Stopwatch.GetElapsedTime(began).TotalMicroseconds;
    }
}
