using System.CommandLine;
using System.Diagnostics;
using System.Net;
using Weft.Bench.Network;
using Weft.IO;
using Weft.Lab;
using UpdateType = P4.V1.Update.Types.Type;

namespace Weft.Bench.Control;

/// <summary>Measures a real switch's P4Runtime server from a client in another process.</summary>
internal sealed class ControlCommand : Command
{
    private const int Routes = 1_000_000;
    private const int BatchSize = 1000;
    private const int WritesPerSecond = 10_000;
    private const int Seconds = 2;
    private const int Rounds = 5;

    private static readonly IPEndPoint Address = new(IPAddress.Loopback, 9559);

    public ControlCommand()
        : base("control", """
            Measures P4Runtime: memory at rest, forwarding during writes, and a million routes written and read.
            Example: bench/run control
            """) => SetAction(_ => RunAsync().GetAwaiter().GetResult());

    private static async Task RunAsync()
    {
        NamespaceRights.Acquire();
        using Testbed bed = new(Forwarders.Weft);
        new Forwarders(NetworkCommand.FindCheckout(AppContext.BaseDirectory)).StartWeft(
            bed, "--grpc-server-addr", $"{Address}");
        bed.AwaitForwarding();
        using RouteClient client = new(bed.Switches, Address);
        await Task.Delay(TimeSpan.FromSeconds(Seconds));

        Console.WriteLine("| Measure | Result |\n|---|---|");
        Show("CPU of an idle switch with a primary", $"{Measure.IdleCpu.Take(bed, 5 * Seconds):0.00}%");
        Show("Its memory", $"{Measure.Memory.Take(bed, 0):0} MB");

        TimeSpan used = bed.Forwarder!.TotalProcessorTime;
        Show(
            $"Inserts of {Routes:N0} LPM routes, in batches of {BatchSize:N0}",
            $"{await client.InsertAsync(Routes, BatchSize):N0} a second");
        Show(
            "The switch's processor time for each",
            $"{(bed.Forwarder.TotalProcessorTime - used).TotalMicroseconds / Routes:0.0} µs");

        Stopwatch clock = Stopwatch.StartNew();
        int intact = await client.CountRoutesAsync();
        Show("Reading them back", intact == Routes
            ? $"{clock.Elapsed.TotalSeconds:0.0} s"
            : throw new InputException($"only {intact} routes came back as they were written"));
        bed.Forwarder.Refresh();
        Show("Peak memory with them", $"{bed.Forwarder.PeakWorkingSet64 / 1e6:0} MB");

        foreach (int batchSize in (int[])[100, 10])
        {
            Show(
                $"Packet rate kept during {WritesPerSecond:N0} writes a second, in batches of {batchSize}",
                await RateDuringWritesAsync(bed, client, batchSize));
        }
    }

    private static void Show(string measure, string result) => Console.WriteLine($"| {measure} | {result} |");

    // Readings with and without writes alternate, so that both see the same load.
    private static async Task<string> RateDuringWritesAsync(Testbed bed, RouteClient client, int batchSize)
    {
        List<(double Quiet, double Busy, double Writes)> rounds = [];
        while (rounds.Count < Rounds)
        {
            double quiet = await FloodAsync();
            Task<double> busy = FloodAsync();
            double writes = await ChurnAsync(client, batchSize, until: busy);
            rounds.Add((quiet, await busy, writes));
        }

        return $"{100 * Measure.Median(rounds.Select(round => round.Busy / round.Quiet)):0}% of "
            + $"{Measure.Median(rounds.Select(round => round.Quiet)):0.00} Mpps, "
            + $"at {Measure.Median(rounds.Select(round => round.Writes)):N0} writes a second";

        Task<double> FloodAsync() => Task.Factory.StartNew(
            () => Measure.Frames.Take(bed, Seconds)!.Value,
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default);
    }

    /// <summary>
    /// Deletes routes and puts them back at a steady pace, and returns the updates a second that it reached.
    /// </summary>
    private static async Task<double> ChurnAsync(RouteClient client, int batchSize, Task until)
    {
        Stopwatch clock = Stopwatch.StartNew();
        int written = 0;
        for (int first = 0; !until.IsCompleted; first = (first + batchSize) % Routes)
        {
            foreach (UpdateType type in (UpdateType[])[UpdateType.Delete, UpdateType.Insert])
            {
                await client.WriteAsync(client.Prepare(type, first, batchSize));
                written += batchSize;
                TimeSpan ahead = TimeSpan.FromSeconds((double)written / WritesPerSecond) - clock.Elapsed;
                await Task.Delay(ahead > TimeSpan.Zero ? ahead : TimeSpan.Zero);
            }
        }

        return written / clock.Elapsed.TotalSeconds;
    }
}
