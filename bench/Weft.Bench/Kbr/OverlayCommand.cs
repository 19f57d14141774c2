using System.CommandLine;
using System.Diagnostics;
using Weft.Controller.Apps.Kbr;
using Weft.IO;
using Weft.Model;
using Weft.Network;
using Weft.Network.Topologies;
using Weft.Simulation;
using Weft.Simulation.Controlling;
using Weft.Simulation.Hosts;

namespace Weft.Bench.Kbr;

/// <summary>Measures how long key-based routing takes to come up on a network, and checks that it then works.</summary>
internal static class OverlayCommand
{
    /// <summary>In simulated time; long enough for a reply across a worldwide topology.</summary>
    private const long Timeout = 10 * Clock.Second;

    public static Command Create()
    {
        Argument<string> file = new("TOPOLOGY") { Description = "Connected, and with hosts." };
        Command command = new(
            "kbr", "Key-based routing, installed in simulation. Example: bench/run kbr zoo/Kdl.graphml") { file };
        command.SetAction(parsed =>
        {
            Console.WriteLine(
                "| Program | Switches | Installed, s | All joined, s | Reached | Link failure, s | Peak MB |");
            Console.WriteLine("|---|--:|--:|--:|--:|--:|--:|");
            Array.ForEach(["kbr", "kbr_lpm"], program => Run(parsed.GetRequiredValue(file), program));
        });
        return command;
    }

    private static KeyedPacket MessageTo(string name) =>
        new(Addressing.ToName, Keys.OfName(name), PacketKind.Message, 1) { To = name };

    private static void Run(string file, string program)
    {
        Stopwatch clock = Stopwatch.StartNew();
        Topology topology = TopologyFiles.Load(file).WithProgram(program);
        SwitchFactory factory = new();
        SimulatedNetwork network = new(topology, factory, seed: 1);
        using SimulatedController controller = new(network, factory);
        double installed = Lap();

        SimulatedHost[] hosts = [.. topology.Hosts.Select(host => network.Host(host.Name))];
        HashSet<SimulatedHost> received = [];
        Array.ForEach(hosts, host => host.Captured += (_, frame) =>
        {
            if (KeyedPacket.Parse(frame) is { Addressing: Addressing.ToKey } packet && packet.To == host.Spec.Name)
            {
                received.Add(host);
            }
        });
        Exchange(_ => new(Addressing.ToController, KeyedPacket.NearestSwitch, PacketKind.Join, 1));
        double joined = Lap();

        // Each host sends to the one that is half the list away.
        int reached = Exchange(i => MessageTo(hosts[(i + (hosts.Length / 2)) % hosts.Length].Spec.Name));

        LinkSpec cut = topology.Links.LastOrDefault(link => topology.Hosts.All(host => !link.Touches(host.Name)))
            ?? throw new InputException($"{file} has no link between switches");
        Lap();
        network.Apply(new ScheduledChange(TimeSpan.Zero, cut.A.Node, cut.B.Node, IsUp: false, cut.Place));
        controller.Wait(TimeSpan.FromMilliseconds(10));
        controller.Run(() => Task.CompletedTask);
        Console.WriteLine(
            $"| `{program}` | {topology.Switches.Length} | {installed:F1} | {joined:F1} | {reached} of {hosts.Length} "
            + $"| {Lap():F2} | {Process.GetCurrentProcess().PeakWorkingSet64 / 1e6:F0} |");
        if (reached < hosts.Length)
        {
            throw new InputException($"under {program}, {hosts.Length - reached} messages did not arrive");
        }

        double Lap()
        {
            double seconds = clock.Elapsed.TotalSeconds;
            clock.Restart();
            return seconds;
        }

        int Exchange(Func<int, KeyedPacket> packetOf)
        {
            received.Clear();
            foreach ((int i, SimulatedHost host) in hosts.Index())
            {
                host.Transmit((packetOf(i) with { SourceMac = host.Spec.Mac, From = host.Spec.Name }).ToFrame());
            }

            network.Clock.RunUntil(network.Clock.Now + Timeout, () => received.Count == hosts.Length);
            controller.Run(() => Task.CompletedTask);
            return received.Count;
        }
    }
}
