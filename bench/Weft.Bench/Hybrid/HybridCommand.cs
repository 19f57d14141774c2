using System.CommandLine;
using System.Diagnostics;
using Weft.Bench.Network;
using Weft.Lab;
using Weft.Network.Topologies;

namespace Weft.Bench.Hybrid;

/// <summary>Measures the hybrid programs between real hosts: the price of an ACL, of more hops, and of a cut.</summary>
internal static class HybridCommand
{
    private const int Rules = 1000, Rounds = 3, Seconds = 2, Cuts = 20;

    public static Command Create()
    {
        Command command = new(
            "hybrid", "An ACL, four hops and a cut link, with real hosts. Example: bench/run hybrid");
        command.SetAction(_ => Run());
        return command;
    }

    private static void Run()
    {
        NamespaceRights.Acquire();
        Console.WriteLine("| Measure | Result |\n|---|--:|");
        using (Testbed plain = Start("hybrid", ""), guarded = Start("acl_hybrid", Acl(Rules)))
        {
            (double without, double with) = Compare(plain, guarded, bed => Measure.Frames.Take(bed, Seconds) ?? 0);
            Console.WriteLine($"| `hybrid`, 60-byte frames | {without:F3} Mpps |");
            Console.WriteLine($"| `acl_hybrid` with {Rules} rules | {with:F3} Mpps, {with / without:P0} |");
        }

        using (EmulatedLab one = Start("linear, switches: 1, hosts: 2"), four = Start("linear, switches: 4"))
        {
            (double near, double far) = Compare(one, four, TcpRate);
            Console.WriteLine($"| TCP through one switch of a lab | {near:F2} Gb/s |");
            Console.WriteLine($"| Through four in a row | {far:F2} Gb/s, {far / near:P0} |");
        }

        double[] gaps = [.. Enumerable.Range(0, Cuts).Select(_ => GapOfACut())];
        Console.WriteLine(
            $"| Longest gap in a 1 ms ping when its link is cut, median and worst of {Cuts} | "
            + $"{Measure.Median(gaps):F1} ms, {gaps.Max():F1} ms |");
    }

    /// <summary>Rules with prefixes of mixed lengths that all miss, so that no lookup ends early.</summary>
    public static string Acl(int rules)
    {
        Random random = new(1);
        string Network() => $"0x{random.Next(11, 224):x2}{random.Next(1 << 24):x6}&&&0x{~0u << (4 * random.Next(5)):x}";
        string Port() => random.Next(2) == 0 ? "0&&&0" : $"{random.Next(1024)}&&&0xffff";
        return string.Concat(Enumerable.Range(1, rules).Select(rule =>
            $"table_add acl _drop {Network()} {Network()} {(rule % 2 == 0 ? 6 : 17)}&&&0xff {Port()} "
            + $"0&&&0 0&&&0 0&&&0 => {rule}\n"));
    }

    private static (double First, double Second) Compare<T>(T first, T second, Func<T, double> take)
    {
        (double First, double Second)[] rounds =
            [.. Enumerable.Range(0, Rounds).Select(_ => (take(first), take(second)))];
        return (Measure.Median(rounds.Select(each => each.First)), Measure.Median(rounds.Select(each => each.Second)));
    }

    private static Testbed Start(string program, string commands)
    {
        Testbed bed = new(program);

        new Forwarders(NetworkCommand.FindCheckout(AppContext.BaseDirectory)).StartWeft(bed, program, commands, []);
        bed.TeachAddresses();
        return bed;
    }

    private static EmulatedLab Start(string shape)
    {
        Topology topology = TopologyFiles.Parse("bench.yaml", $"generate: {{shape: {shape}}}");
        EmulatedLab lab = new(topology, new SwitchFactory(), seed: 1);
        lab.Start();
        return lab;
    }

    private static double TcpRate(EmulatedLab lab) => TcpTransfer
        .Run(lab.Hosts[0], lab.Hosts[^1], lab.Hosts[^1].Address, (_, time) => time.TotalSeconds < Seconds)
        .BitsPerSecond / 1e9;

    // In a ring of four the path between neighbours is their link.
    private static double GapOfACut()
    {
        using EmulatedLab lab = Start("ring, switches: 4");
        using Pinger pinger = new(lab.Hosts[0]);
        TimeSpan interval = TimeSpan.FromMilliseconds(1), longest = default;
        Testbed.Retry(() => pinger.Ping(lab.Hosts[1].Address, 500 * interval) ?? throw new IOException("no path"));
        Thread.Sleep(300);
        Stopwatch sinceReply = Stopwatch.StartNew();
        for (int ping = 0; ping < 500; ping++)
        {
            if (ping == 100)
            {
                lab.Apply(new ScheduledChange(default, "s1", "s2", IsUp: false, default));
            }

            if (pinger.Ping(lab.Hosts[1].Address, interval) is not null)
            {
                longest = sinceReply.Elapsed > longest ? sinceReply.Elapsed : longest;
                sinceReply.Restart();
                Thread.Sleep(interval);
            }
        }

        return Math.Max(longest.TotalMilliseconds, sinceReply.Elapsed.TotalMilliseconds);
    }
}
