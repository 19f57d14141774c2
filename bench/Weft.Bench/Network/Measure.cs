using System.Diagnostics;
using System.Globalization;
using System.Text.Json.Nodes;
using Weft.Lab;
using Weft.Ports;

namespace Weft.Bench.Network;

/// <summary>
/// One column of the table. A reading is null where it has no meaning, and zero where nothing got through.
/// </summary>
internal sealed record Measure(string Name, string Title, string Format, Func<Testbed, int, double?> Take)
{
    private const int PingIntervalMilliseconds = 10;

    // Idleness comes first, so that memory is that of a switch which has just started.
    public static Measure IdleCpu { get; } = new("idle", "idle CPU %", "0.0", IdlePercent);

    public static Measure Memory { get; } = new("idle", "idle MB", "0", (bed, _) => ResidentMegabytes(bed));

    public static Measure Tcp { get; } =
        new("tcp", "TCP Gb/s", "0.00", (bed, seconds) => Iperf(bed, seconds, offloads: true));

    public static Measure PlainTcp { get; } =
        new("tcp-plain", "offloads off", "0.00", (bed, seconds) => Iperf(bed, seconds, offloads: false));

    public static Measure Frames { get; } = new("frames", "Mpps", "0.000", (bed, seconds) => FloodRate(bed, seconds));

    public static Measure Ping { get; } = new("ping", "ping µs", "0", (bed, seconds) => PingTime(bed, seconds));

    public static ImmutableArray<Measure> All { get; } = [IdleCpu, Memory, Ping, Tcp, PlainTcp, Frames];

    public static double Median(IEnumerable<double> values)
    {
        double[] sorted = [.. values.Order()];
        return (sorted[(sorted.Length - 1) / 2] + sorted[sorted.Length / 2]) / 2;
    }

    /// <summary>The report of one run of iperf3, as JSON.</summary>
    public static JsonNode? Iperf(EmulatedHost sender, EmulatedHost receiver, string flags)
    {
        using Process server = Programs.Start(receiver.Namespace, "iperf3", "-s", "--one-off", "--forceflush");

        // The server prints its first line once it is listening.
        server.StandardOutput.ReadLine();
        using Process client = Programs.Start(
            sender.Namespace, $"iperf3 --client {receiver.Address} {flags} --connect-timeout 1000 --json".Split(' '));
        JsonNode? report = JsonNode.Parse(client.StandardOutput.ReadToEnd());
        server.Kill();
        server.WaitForExit();
        return report;
    }

    private static double Iperf(Testbed bed, int seconds, bool offloads)
    {
        bed.SetHostOffloads(offloads);
        return TcpRate(bed.Sender, bed.Receiver, seconds);
    }

    /// <summary>In Gb/s.</summary>
    public static double TcpRate(EmulatedHost sender, EmulatedHost receiver, int seconds) =>
        ((double?)Iperf(sender, receiver, $"--time {seconds}")?["end"]?["sum_received"]?["bits_per_second"] ?? 0) / 1e9;

    /// <summary>In millions of frames a second.</summary>
    public static double FloodRate(Testbed bed, int seconds, int flows = 1) =>
        FloodRate(bed, seconds, new Flood(bed.Sender, flows), null);

    /// <inheritdoc cref="FloodRate(Testbed, int, int)"/>
    public static double FloodRate(Testbed bed, int seconds, Flood first, Flood? second)
    {
        using PacketLoop? loop = first.Plug(), other = second?.Plug();
        Pin(bed, firstCore: Math.Min(1, Environment.ProcessorCount - 1));
        try
        {
            using LoopThread flooding = new(loop);
            using LoopThread? floodingToo = other is null ? null : new(other);
            Thread.Sleep(300);
            (long before, long start) = (FramesReceived(bed), Stopwatch.GetTimestamp());
            Thread.Sleep(TimeSpan.FromSeconds(seconds));
            return (FramesReceived(bed) - before) / Stopwatch.GetElapsedTime(start).TotalMicroseconds;
        }
        finally
        {
            Pin(bed, firstCore: 0);

            // Let the forwarder work off its queue before the next one is measured.
            Thread.Sleep(300);
        }
    }

    private static void Pin(Testbed bed, int firstCore)
    {
        if (bed.Forwarder is { } process)
        {
            string cores = $"{firstCore}-{Environment.ProcessorCount - 1}";
            Testbed.Retry(
                () => Programs.Run(null, ["taskset", "--all-tasks", "--cpu-list", "--pid", cores, $"{process.Id}"]));
        }
    }

    public static long FramesReceived(Testbed bed) => CounterOf(bed.Receiver, 2);

    public static long FramesSent(Testbed bed) => CounterOf(bed.Sender, 10);

    private static long CounterOf(EmulatedHost host, int column) => Field(
        host.Namespace.Enter(() => File.ReadAllLines("/proc/thread-self/net/dev"))
            .Single(line => line.Contains($"{EmulatedHost.Interface}:", StringComparison.Ordinal)),
        column);

    private static double PingTime(Testbed bed, int seconds)
    {
        string count = $"{seconds * 1000 / PingIntervalMilliseconds}";
        string output = Programs.Run(
            bed.Sender.Namespace,
            ["ping", "-n", "-c", count, "-i", $"{PingIntervalMilliseconds / 1000.0}", $"{bed.Receiver.Address}"]);
        return Median(output.Split().Where(word => word.StartsWith("time=", StringComparison.Ordinal))
            .Select(word => 1000 * double.Parse(word.AsSpan("time=".Length), CultureInfo.InvariantCulture)));
    }

    private static double? IdlePercent(Testbed bed, int seconds)
    {
        if (bed.Forwarder is not { } process)
        {
            return null;
        }

        (TimeSpan before, long start) = (process.TotalProcessorTime, Stopwatch.GetTimestamp());
        Thread.Sleep(TimeSpan.FromSeconds(seconds));
        return 100 * (process.TotalProcessorTime - before) / Stopwatch.GetElapsedTime(start);
    }

    private static double? ResidentMegabytes(Testbed bed)
    {
        bed.Forwarder?.Refresh();
        return bed.Forwarder?.WorkingSet64 / 1e6;
    }

    private static long Field(string line, int index) =>
        long.Parse(line.Split(' ', StringSplitOptions.RemoveEmptyEntries)[index], CultureInfo.InvariantCulture);
}
