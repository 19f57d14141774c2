using System.CommandLine;
using System.Diagnostics;
using Weft.Network;
using Weft.Network.Topologies;
using Weft.Runtime;
using Weft.Simulation;
using Weft.Simulation.Studies;

namespace Weft.Bench.Simulation;

/// <summary>Measures how fast the simulator runs, and whether its memory grows with simulated time.</summary>
internal static class SimulationCommand
{
    private const int Steps = 3;
    private const int SecondsPerStep = 600;

    public static Command Create()
    {
        Command command = new("simulation", "The simulator's speed on one core. Example: bench/run simulation");
        command.SetAction(_ => Run());
        return command;
    }

    private static void Run()
    {
        Study study = StudyFile.Read(TopologyFiles.Resolve("load-study"))!;
        SwitchFactory factory = new();
        Console.WriteLine(
            "| Workload | Simulated, s | Flows so far | Mb/s between switches | Times real time | Live MB |");
        Console.WriteLine("|---|--:|--:|--:|--:|--:|");
        foreach (GridPoint point in study.Points.Where(point => point.Values.Contains("40%")))
        {
            SimulatedNetwork network = new(point.Topology, factory, seed: 1);
            HashSet<string> switches = [.. point.Topology.Switches.Select(spec => spec.Name)];
            int flows = 0;
            point.Workloads[0].Start(network, new SeededRandom(1), (_, _, _) => flows++);
            for (int seconds = SecondsPerStep; seconds <= Steps * SecondsPerStep; seconds += SecondsPerStep)
            {
                long start = Stopwatch.GetTimestamp();
                network.Clock.RunUntil(seconds * Clock.Second);
                double speed = SecondsPerStep / Stopwatch.GetElapsedTime(start).TotalSeconds;

                // Each frame between two leaves crosses two of these links.
                long bytes = network.Links.Where(link => switches.IsSupersetOf([link.Spec.A.Node, link.Spec.B.Node]))
                    .Sum(link => link.FromA.Bytes + link.FromB.Bytes) / 2;
                Console.WriteLine(
                    $"| {string.Join(" at ", point.Values)} | {seconds} | {flows:N0} | {8e-6 * bytes / seconds:F0} "
                    + $"| {speed:F0} | {GC.GetTotalMemory(forceFullCollection: true) / 1e6:F1} |");
            }
        }
    }
}
