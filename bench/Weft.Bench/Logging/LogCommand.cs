using System.CommandLine;
using Weft.Bench.Network;
using Weft.Lab;

namespace Weft.Bench.Logging;

/// <summary>What the flags of the tutorials' Makefile cost a TCP stream, under the shim that it starts.</summary>
internal static class LogCommand
{
    private static readonly string[] FlagSets = ["--pcap", "--log-console --pcap"];

    public static Command Create()
    {
        Option<int> rounds =
            NetworkCommand.Count("--rounds", "Readings of each figure, of which the median is shown", 5);
        Option<int> seconds = NetworkCommand.Count("--seconds", "The length of one reading", 2);
        Option<string> program = new("--program")
        {
            Description = "A router with ipv4_lpm and ipv4_forward, such as the tutorials' solution of basic.p4",
            DefaultValueFactory = _ => "router",
        };
        Command command = new("log", """
            Measures TCP through simple_switch_grpc with --pcap, and with --log-console as well, into files.
            Example: bench/run log --program tutorials/exercises/basic/solution/basic.p4
            """) { program, rounds, seconds };
        command.SetAction(
            parsed => Run(parsed.GetRequiredValue(program), parsed.GetValue(rounds), parsed.GetValue(seconds)));
        return command;
    }

    private static void Run(string program, int rounds, int seconds)
    {
        NamespaceRights.Acquire();
        using WeftTool tool = new();
        tool.Run(null, "compile", program, "-o", tool.PathOf("router.json"));
        double[][] readings = [.. Enumerable.Range(0, rounds)
            .Select(_ => Array.ConvertAll(FlagSets, flags => Take(tool, flags, seconds)))];
        double[] rates = [.. FlagSets.Select((_, i) => Measure.Median(readings.Select(round => round[i])))];
        Console.WriteLine("| Flags | TCP Gb/s | Ratio |\n|---|--:|--:|");
        foreach ((string flags, double rate) in FlagSets.Zip(rates))
        {
            Console.WriteLine($"| `{flags}` | {rate:0.00} | {rate / rates[0]:0.00} |");
        }
    }

    /// <summary>Each reading has a new switch, so that the gigabytes that it writes are gone before the next.</summary>
    private static double Take(WeftTool tool, string flags, int seconds)
    {
        using Testbed bed = new(flags);
        string routes = tool.Write("routes.txt", string.Concat(bed.Routes.Select(route =>
            $"table_add ipv4_lpm ipv4_forward {route.Address}/32 => {route.Mac} {route.Port}\n")));
        bed.Start(bed.Switches, [
            "sh", "-c", "exec \"$@\" >\"$0\" 2>&1", Path.Combine(bed.Folder, "s1.log"),
            .. tool.Command(Cli.Shims.Originals.Verb, "simple_switch_grpc", "-i", "1@p1", "-i", "2@p2"),
            tool.PathOf("router.json"), "--commands", routes, .. flags.Split(' '), bed.Folder,
            "--notifications-addr", $"ipc://{bed.Folder}/notifications"]);
        bed.AwaitForwarding();

        // In the first second the runtime is still optimizing the switch.
        Measure.Tcp.Take(bed, 1);
        return Measure.Tcp.Take(bed, seconds) ?? 0;
    }
}
