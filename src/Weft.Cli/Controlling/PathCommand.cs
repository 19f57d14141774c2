using System.CommandLine;
using System.Diagnostics;
using System.Runtime.InteropServices;
using Weft.Controller.Api;
using Weft.Controller.Apps.Telemetry;
using Weft.Controller.Web;
using Weft.IO;
using Weft.Model;

namespace Weft.Cli.Controlling;

/// <summary><c>weft path</c></summary>
internal sealed class PathCommand : Command
{
    private const int DefaultWaitSeconds = 5;

    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(50);

    private readonly ControllerClientFlags flags;
    private readonly Argument<string> from = new("FROM") { Description = "The sending host's name or address." };
    private readonly Argument<string> to = new("TO") { Description = "The receiving host's." };
    private readonly Option<bool> ping = new("--ping") { Description = "In a lab, have FROM send pings meanwhile." };

    public PathCommand()
        : base("path", """
            See the path that packets really take between two hosts, and their time in each switch.

            Example: weft path show h1 h2 --ping
            """)
    {
        flags = new ControllerClientFlags(this);
        Array.ForEach([Show(), Watch(), List(), Unwatch()], Subcommands.Add);
    }

    private static IEnumerable<PathReport> InUse(FlowReport flow) =>
        flow.Paths.Where(path => path.State == PathState.Current);

    private static void Print(FlowReport flow)
    {
        foreach ((int index, PathReport path) in InUse(flow).Index())
        {
            Console.WriteLine($"{(index > 0 ? "\n" : "")}{flow.From} → {path} → {flow.To}");
            Columns.Print(
                ["SWITCH", "LATENCY", "GREATEST", "RECEIVE QUEUE", "EGRESS QUEUE", "ARP-PATH ENTRIES"],
                path.Hops.Select(hop => new object?[]
                {
                    hop, Figures.Nanoseconds(hop.MedianLatencyNs), Figures.Nanoseconds(hop.MaxLatencyNs),
                    $"{hop.ReceiveQueuePercent}%", $"{hop.EgressQueuePercent}%", hop.ArpPathEntries,
                }));
        }
    }

    private static string RouteOf(FlowReport flow) => $"{TelemetryApp.Route}/{flow.Id}";

    /// <summary>An old sample may tell of a path that packets no longer take, so this waits for a new one.</summary>
    private static FlowReport AwaitSample(ApiClient client, FlowReport flow, TimeSpan timeout, CancellationToken stop)
    {
        long began = Stopwatch.GetTimestamp(), before = flow.Samples;
        while (flow.Samples == before || !InUse(flow).Any())
        {
            if (flow.Problem is not null || Stopwatch.GetElapsedTime(began) > timeout
                || stop.WaitHandle.WaitOne(Pause))
            {
                throw new InputException(flow.Problem ?? (
                    $"no packet from {flow.From} reached {flow.To} in {Figures.Span(Stopwatch.GetElapsedTime(began))}"
                    + (flow.Ping ? "" : "; send some meanwhile, or in a lab give --ping")));
            }

            flow = client.Get<FlowReport>(RouteOf(flow));
        }

        return flow;
    }

    private Command Show()
    {
        Option<int?> wait =
            NumberOption.Create("--wait", 1, 3600, $"Seconds to wait for a packet. Default: {DefaultWaitSeconds}.");
        Command command = new("show", """
            Wait for the next packet from one host to another, and print its path. The flow is watched only meanwhile.

            Example: weft path show h1 h2 --ping
            """) { from, to, ping, wait };
        return flags.Run(command, (parsed, client) =>
        {
            using CancellationTokenSource stop = new();
            using StopSignals signals = new(stop, PosixSignal.SIGINT, PosixSignal.SIGTERM);
            FlowReport? before = Find(parsed, client);
            FlowReport flow = client.Send<FlowReport>(HttpMethod.Post, TelemetryApp.Route, RequestOf(parsed));
            try
            {
                TimeSpan timeout = TimeSpan.FromSeconds(parsed.GetValue(wait) ?? DefaultWaitSeconds);
                flags.Print(parsed, AwaitSample(client, flow, timeout, stop.Token), Print);
            }
            finally
            {
                _ = before is null
                    ? client.Send(HttpMethod.Delete, RouteOf(flow))
                    : client.Send(HttpMethod.Post, TelemetryApp.Route, RequestOf(parsed) with { Ping = before.Ping });
            }
        });
    }

    private Command Watch()
    {
        Option<int?> rate = NumberOption.Create(
            "--rate", 1, TelemetryApp.MaxRate, $"Samples a second, at most. Default: {TelemetryApp.UsualRate}.");
        Option<int?> mtu = NumberOption.Create(
            "--mtu", TelemetryApp.MinMtu, TelemetryApp.MaxMtu,
            "The MTU between switches. With 1643 or more, full-sized packets are sampled too.");
        Command command = new("watch", """
            Keep sampling a flow, for the page, 'weft path list' and the metrics.

            Example: weft path watch h1 h2 --rate 50
            """) { from, to, ping, rate, mtu };
        return flags.Run(command, (parsed, client) =>
        {
            WatchRequest request = RequestOf(parsed) with { Rate = parsed.GetValue(rate), Mtu = parsed.GetValue(mtu) };
            FlowReport flow = client.Send<FlowReport>(HttpMethod.Post, TelemetryApp.Route, request);
            flags.Print(parsed, flow, _ => { });
            if (flow.Problem is not null)
            {
                Console.Error.WriteLine($"warning: {flow.Problem}");
            }
        });
    }

    private Command List() => flags.Run(
        new("list", "List the watched flows with their latest paths.\n\nExample: weft path list"),
        (parsed, client) => flags.Print(parsed, client.Get<FlowReport[]>(TelemetryApp.Route), flows => Columns.Print(
            ["FROM", "TO", "SAMPLES", "PATH"],
            from flow in flows
            from path in InUse(flow).DefaultIfEmpty()
            select new object?[] { flow.From, flow.To, path?.Samples, flow.Problem ?? path?.ToString() })));

    private Command Unwatch() => flags.Run(
        new("unwatch", "Stop sampling a flow.\n\nExample: weft path unwatch h1 h2") { from, to },
        (parsed, client) => client.Send(HttpMethod.Delete, RouteOf(
            Find(parsed, client) ?? throw new InputException(
                $"the flow from {parsed.GetValue(from)} to {parsed.GetValue(to)} is not watched"))));

    private WatchRequest RequestOf(ParseResult parsed) =>
        new(parsed.GetRequiredValue(from), parsed.GetRequiredValue(to), Ping: parsed.GetValue(ping) ? true : null);

    private FlowReport? Find(ParseResult parsed, ApiClient client) => client.Get<List<FlowReport>>(
        PageRequest.Address(TelemetryApp.Route, ("from", parsed.GetValue(from)), ("to", parsed.GetValue(to))))
            .FirstOrDefault();
}
