using System.CommandLine;
using System.Diagnostics;
using Weft.Bench.Network;
using Weft.Lab;

namespace Weft.Bench.Reloading;

/// <summary>
/// Times a lab from the saving of its program to the first packet that the new one has forwarded. Each version of the
/// router gives packets another TTL, which a ping shows. One TCP connection stays open throughout.
/// </summary>
internal static class ReloadCommand
{
    private const int Saves = 9, FirstTtl = 100;

    private const string Topology = """
        switches:
          s1:
            program: mine.p4
            commands:
              - table_add ipv4_lpm ipv4_forward 10.0.0.1/32 => 02:00:00:00:00:01 1
              - table_add ipv4_lpm ipv4_forward 10.0.0.2/32 => 02:00:00:00:00:02 2
        hosts:
          h1: {neighbours: {10.0.0.2: "02:00:00:00:00:02"}}
          h2: {neighbours: {10.0.0.1: "02:00:00:00:00:01"}}
        links: [[h1, s1], {between: [h2, s1], rate: 100 Mb/s}]
        """;

    private static readonly TimeSpan MaxWait = TimeSpan.FromSeconds(10);

    public static Command Create()
    {
        Command command = new("reload", "From saving a program to its forwarding. Example: bench/run reload");
        command.SetAction(_ => Run());
        return command;
    }

    private static void Run()
    {
        using WeftTool tool = new();
        string router = File.ReadAllText(
            Path.Combine(NetworkCommand.FindCheckout(AppContext.BaseDirectory), "programs", "router.p4"));
        Console.WriteLine("| Started by | First | Median | Longest | TCP connection |");
        Console.WriteLine("|---|--:|--:|--:|---|");
        Measure(tool, router, watches: true);
        Measure(tool, router, watches: false);
    }

    private static void Measure(WeftTool tool, string router, bool watches)
    {
        Save(FirstTtl);
        tool.Run(null, Verb(["up", tool.Write("lab.yaml", Topology), "--detach", $"--watch={watches}"]));
        try
        {
            // The transfer outlasts the saves, and fails unless every byte arrives.
            using Process tcp = Programs.Start(null, tool.Command(Verb(["iperf", "--time", "25"])));
            using Process ping = Programs.Start(
                null, tool.Command(Verb(["exec", "h1", "--", "ping", "-i", "0.005", "10.0.0.2"])));
            int ttlSeen = 0;
            ping.OutputDataReceived += (_, line) => Volatile.Write(
                ref ttlSeen, line.Data?.Split(["ttl=", " time"], default) is [_, string text, _]
                    && int.TryParse(text, out int ttl) ? ttl : 0);
            ping.BeginOutputReadLine();
            AwaitTtl(FirstTtl);

            List<double> seconds = [];
            for (int ttl = FirstTtl + 1; ttl <= FirstTtl + Saves; ttl++)
            {
                Thread.Sleep(TimeSpan.FromSeconds(1));
                long start = Stopwatch.GetTimestamp();
                Save(ttl);
                using Process? reload = watches ? null : Programs.Start(null, tool.Command(Verb(["reload"])));
                AwaitTtl(ttl);
                seconds.Add(Stopwatch.GetElapsedTime(start).TotalSeconds);
                reload?.WaitForExit();
            }

            bool wasOpen = !tcp.HasExited;
            tcp.WaitForExit();
            string outcome = wasOpen && tcp.ExitCode == 0
                ? $"survived; {tcp.StandardOutput.ReadToEnd().Trim()}"
                : throw new IOException($"TCP did not outlast the reloads: {tcp.StandardError.ReadToEnd()}");
            Console.WriteLine($"| {(watches ? "`up --watch`" : "`lab reload`")} | {seconds[0]:F2} s | "
                + $"{seconds.Order().ElementAt(Saves / 2):F2} s | {seconds.Max():F2} s | {outcome} |");

            void AwaitTtl(int wanted)
            {
                if (!SpinWait.SpinUntil(() => Volatile.Read(ref ttlSeen) == wanted, MaxWait))
                {
                    throw new IOException($"no ping came back with a TTL of {wanted}");
                }
            }
        }
        finally
        {
            tool.Run(null, Verb(["down"]));
        }

        void Save(int ttl) =>
            tool.Write("mine.p4", router.Replace("hdr.ipv4.ttl - 1", $"{ttl}", StringComparison.Ordinal));
    }

    private static string[] Verb(string[] words) => ["lab", "--name", $"reload-{Environment.ProcessId}", .. words];
}
