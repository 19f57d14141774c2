using System.CommandLine;
using System.Diagnostics;
using Weft.Bench.Network;
using Weft.IO;
using Weft.Lab;
using Weft.Model;

namespace Weft.Bench.Soak;

/// <summary>
/// Keeps a lab under traffic and injected faults, and checks that it loses neither memory nor frames.
/// </summary>
internal static class SoakCommand
{
    /// <summary>
    /// The largest allowed ratio of the last third's memory to the middle third's. The first third is warm-up.
    /// </summary>
    private const double MostGrowth = 1.05;

    private static readonly TimeSpan Pace = TimeSpan.FromSeconds(1);

    public static Command Create()
    {
        Option<int> minutes = NetworkCommand.Count("--minutes", "How long it goes on", 30);
        Command command = new("soak", """
            A looped lab under traffic, with link flaps, table churn, program swaps and controller restarts.
            Example: bench/run soak --minutes 5
            """) { minutes };
        command.SetAction(parsed => Run(TimeSpan.FromMinutes(parsed.GetValue(minutes))));
        return command;
    }

    private static void Run(TimeSpan length)
    {
        NamespaceRights.Acquire();
        using SoakedLab lab = new();
        lab.RunRepeatedly("h6", "iperf3 --server");
        lab.RunRepeatedly("h4", "iperf3 --server");
        lab.RunRepeatedly("h1", "timeout 25 iperf3 --client h6 --time 20 --bitrate 30M");
        lab.RunRepeatedly("h5", "timeout 25 iperf3 --client h4 --time 20 --udp --bitrate 5M --length 500");
        lab.RunRepeatedly("h2", "ping -q -i 0.01 -w 10 h3; ip neighbour flush all");

        Random random = new(1);
        Dictionary<string, int> done = [];
        List<double> memory = [];
        Console.WriteLine("| Minute | Lab, MB | Frames from hosts | To hosts | Dropped or lost |");
        Console.WriteLine("|--:|--:|--:|--:|--:|");
        Stopwatch clock = Stopwatch.StartNew();
        for (int minute = 1, step = 0; clock.Elapsed < length; minute++)
        {
            for (; clock.Elapsed.TotalMinutes < minute; step++)
            {
                string what = InjectFault(lab, random, step);
                done[what] = done.GetValueOrDefault(what) + 1;
                memory.Add(WeftTool.Megabytes(lab.ProcessId, "VmRSS"));
                Thread.Sleep(Pace);
            }

            long[] figures = CheckBalance(lab).Figures;
            Console.WriteLine(
                $"| {minute} | {memory[^1]:F0} | {figures[0]:N0} | {figures[2]:N0} | {figures[4] + figures[5]:N0} |");
        }

        lab.StopTraffic();
        Console.WriteLine($"\n{string.Join(", ", done.Select(each => $"{each.Value} {each.Key}"))}");
        Console.WriteLine(CheckBalance(lab).Line);
        Console.WriteLine(Testbed.Retry(() => lab.Lab("pingall")).Trim());
        double[] thirds = [.. memory.Chunk((memory.Count + 2) / 3).Select(Measure.Median)];
        Console.WriteLine($"median memory by thirds: {string.Join(", ", thirds.Select(each => $"{each:F0} MB"))}");
        if (thirds[2] > MostGrowth * thirds[1])
        {
            throw new InputException("the lab's memory grows");
        }
    }

    private static (string Line, long[] Figures) CheckBalance(SoakedLab lab)
    {
        (string line, long[] figures) = lab.Balance();
        return figures[..2].Sum() == figures[2..].Sum()
            ? (line, figures)
            : throw new InputException($"the sides differ: {line}");
    }

    private static string InjectFault(SoakedLab lab, Random random, int step)
    {
        (string leaf, string spine) =
            ($"leaf{1 + random.Next(SoakedLab.Leaves)}", $"spine{1 + random.Next(SoakedLab.Spines)}");
        switch (step % 16)
        {
            case 15:
                lab.RestartController();
                return "controller restarts";
            case int turn when turn % 3 == 0:
                lab.Lab("link", leaf, spine, "down");
                Thread.Sleep(random.Next(500));
                lab.Lab("link", leaf, spine, "up");
                return "link flaps";
            case int turn when turn % 3 == 1:
                lab.Control("firewall", "withdraw", leaf);
                lab.Control("firewall", "deploy", leaf);
                return "program swaps there and back";
            default:
                // The addresses are no host's, so traffic goes on.
                lab.ApplyPolicy("rules:\n" + string.Concat(Enumerable.Range(0, 300).Select(rule =>
                    $"  - {{srcIp: 172.16.{random.Next(256)}.0/{24 + random.Next(9)}, ipProto: tcp, "
                    + $"dstTpPort: {rule + 1}}}\n")));
                return "policies of 300 new rules";
        }
    }
}
