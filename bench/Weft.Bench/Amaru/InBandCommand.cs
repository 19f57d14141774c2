using System.CommandLine;
using System.Diagnostics;
using Weft.Bench.Network;
using Weft.Cli.Tests.InBand;
using Weft.Lab;
using Weft.Network.Topologies;

namespace Weft.Bench.Amaru;

/// <summary>How long a TCP connection to the controller pauses when real links lose their carrier.</summary>
internal static class InBandCommand
{
    private const int Rounds = 5, MessageBytes = 100;

    /// <summary>A failure names a link, as "s1-s3", or a whole switch.</summary>
    private static readonly (string Lab, string Failures)[] Scenarios =
    [
        ("amaru-square", "s1-s3"), ("amaru-square", "s2"), ("amaru-mesh", "s1-s3 s2-s3"),
        ("amaru-rhombi", "s3-s6 s2-s5 s2-s4"), ("amaru-rhombi", "s2"),
    ];

    /// <summary>Longer than missed HELLOs take, so that no pause is cut short.</summary>
    private static readonly TimeSpan Watch = TimeSpan.FromMilliseconds(600);

    public static Command Create()
    {
        Command command = new("in-band", "The pause of control traffic at a cut. Example: bench/run in-band");
        command.SetAction(_ => Run());
        return command;
    }

    private static void Run()
    {
        NamespaceRights.Acquire();
        string weft = Path.Combine(NetworkCommand.FindCheckout(AppContext.BaseDirectory), "weft");

        // The first run may build the tool, which must not be timed.
        Programs.Run(null, [weft, "--version"]);
        Console.WriteLine("| Lab | Fails | Longest round trip, ms: median of 5 | Worst | Worst with no failure |");
        Console.WriteLine("|---|---|--:|--:|--:|");
        foreach ((string lab, string sequence) in Scenarios)
        {
            Topology topology = TopologyFiles.Load(lab);
            string[][] failures = [.. sequence.Split(' ').Select(failure => failure.Split('-'))];
            using SeparateSwitches network = new(topology, weft);
            network.Start("hybrid");
            List<ControlCall> calls = [.. topology.Switches.Where(spec => spec.Name != sequence)
                .Select(spec => new ControlCall(network.Controller, network.ControllerAddress, network[spec.Name]))];
            List<double> pauses = [], quiet = [];
            LongestEcho(calls, () => { });
            for (int round = 0; round < Rounds; round++)
            {
                quiet.Add(LongestEcho(calls, () => { }));
                pauses.Add(failures.Max(ends => LongestEcho(calls, () => Set(ends, isUp: false))));
                Array.ForEach(failures, ends => Set(ends, isUp: true));
                Thread.Sleep(2 * Watch);
            }

            calls.ForEach(call => call.Dispose());
            Console.WriteLine($"| `{lab}` | {string.Join(", ", sequence.Split(' '))} "
                + $"| {pauses.Order().ElementAt(Rounds / 2):F1} | {pauses.Max():F1} | {quiet.Max():F1} |");

            void Set(string[] ends, bool isUp) => network.Set(ends[0], ends.ElementAtOrDefault(1), isUp);
        }
    }

    /// <summary>Sends echoes from the controller to each switch, back to back, while an event takes place.</summary>
    private static double LongestEcho(List<ControlCall> calls, Action happening)
    {
        Task done = Task.Run(async () =>
        {
            happening();
            await Task.Delay(Watch);
        });
        double longest = 0;
        for (int turn = 0; !done.IsCompleted; turn++)
        {
            long began = Stopwatch.GetTimestamp();
            calls[turn % calls.Count].Echo(MessageBytes);
            longest = Math.Max(longest, Stopwatch.GetElapsedTime(began).TotalMilliseconds);
        }

        done.GetAwaiter().GetResult();
        return longest;
    }
}
