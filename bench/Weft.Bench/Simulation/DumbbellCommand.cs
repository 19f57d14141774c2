using System.CommandLine;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text;
using Weft.Lab;
using Weft.Network;
using Weft.Network.Topologies;
using Weft.Simulation;
using Weft.Simulation.Hosts;

namespace Weft.Bench.Simulation;

/// <summary>Compares the simulator's TCP with Linux's, on the same dumbbell.</summary>
internal static class DumbbellCommand
{
    private const int FlowBytes = 2_000_000;
    private const int HostsPerSide = 8;
    private const int Repeats = 3;

    private const int IPPROTO_TCP = 6, TCP_CONGESTION = 13;

    public static Command Create()
    {
        Option<string> algorithm = new("--congestion")
        {
            Description = "Linux's algorithm.",
            DefaultValueFactory = _ => "reno",
        };
        Command command = new(
            "dumbbell", "Simulated TCP against Linux's. Example: bench/run dumbbell --congestion cubic") { algorithm };
        command.SetAction(parsed => Run(parsed.GetRequiredValue(algorithm)));
        return command;
    }

    private static void Run(string algorithm)
    {
        NamespaceRights.Acquire();
        Topology topology = TopologyFiles.Load("dumbbell");
        SwitchFactory factory = new();
        Console.WriteLine(
            $"| Flows | Mean, simulated | Mean, Linux {algorithm} | Difference | Last, simulated | Last, Linux | "
            + "Difference |");
        Console.WriteLine("|--:|--:|--:|--:|--:|--:|--:|");
        foreach (int flows in (int[])[1, 2, 8])
        {
            double[][] simulated =
                [.. Enumerable.Range(1, Repeats).Select(seed => Simulate(topology, factory, flows, (ulong)seed))];
            double[][] real =
                [.. Enumerable.Range(1, Repeats).Select(_ => Emulate(topology, factory, flows, algorithm))];
            Console.WriteLine($"| {flows} | {Compare(Enumerable.Average)} | {Compare(Enumerable.Max)} |");

            string Compare(Func<IEnumerable<double>, double> figure)
            {
                (double ours, double theirs) =
                    (simulated.Average(run => figure(run)), real.Average(run => figure(run)));
                return $"{ours:F2} s | {theirs:F2} s | {(ours / theirs) - 1:+0.0%;-0.0%}";
            }
        }
    }

    private static double[] Simulate(Topology topology, SwitchFactory factory, int count, ulong seed)
    {
        SimulatedNetwork network = new(topology, factory, seed);
        SimulatedHost[] hosts = [.. topology.Hosts.Select(spec => network.Host(spec.Name))];
        TcpFlow[] flows = [.. Enumerable.Range(0, count)
            .Select(i => hosts[i].Tcp.Transfer(hosts[HostsPerSide + i].Address, FlowBytes))];
        network.Clock.RunUntil(600 * Clock.Second, () => flows.All(flow => flow.HasEnded));
        return [.. flows.Select(flow => (double)flow.FinishedAt!.Value / Clock.Second)];
    }

    // A new lab each time, since Linux remembers what it learnt about a destination.
    private static double[] Emulate(Topology topology, SwitchFactory factory, int count, string algorithm)
    {
        using EmulatedLab lab = new(topology, factory, seed: 1);
        lab.Start();
        Socket[] sockets = [.. lab.Hosts.Select(
            host => host.OpenSocket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp))];
        try
        {
            for (int i = 0; i < count; i++)
            {
                sockets[i].SetRawSocketOption(IPPROTO_TCP, TCP_CONGESTION, Encoding.ASCII.GetBytes(algorithm));
                sockets[HostsPerSide + i]
                    .Bind(new IPEndPoint(lab.Hosts[HostsPerSide + i].Address, TcpStack.ServerPort));
                sockets[HostsPerSide + i].Listen();
            }

            return Task.WhenAll(
                Enumerable.Range(0, count).Select(i => TransferAsync(sockets[i], sockets[HostsPerSide + i])))
                .WaitAsync(TimeSpan.FromMinutes(2)).GetAwaiter().GetResult();
        }
        finally
        {
            Array.ForEach(sockets, socket => socket.Dispose());
        }
    }

    /// <summary>From the SYN until the sender hears that everything has arrived, as in the simulator.</summary>
    private static async Task<double> TransferAsync(Socket sender, Socket listener)
    {
        long start = Stopwatch.GetTimestamp();
        Task receiving = ReceiveAsync();
        await sender.ConnectAsync(listener.LocalEndPoint!);
        await sender.SendAsync(new byte[FlowBytes]);
        sender.Shutdown(SocketShutdown.Send);
        await sender.ReceiveAsync(new byte[1]);
        double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
        await receiving;
        return seconds;

        async Task ReceiveAsync()
        {
            using NetworkStream stream = new(await listener.AcceptAsync(), ownsSocket: true);
            await stream.ReadExactlyAsync(new byte[FlowBytes]);
        }
    }
}
