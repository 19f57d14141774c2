using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Prometheus;
using Weft.Controller.State;
using Weft.Controller.Switches;
using Weft.Controller.View;
using Weft.Packets;

namespace Weft.Controller.Apps.Telemetry;

/// <summary>Has the switches label some frames of each watched flow, and keeps the paths that they tell.</summary>
internal sealed class TelemetryApp : App
{
    public const string Route = "/api/flows";
    public const int UsualRate = 10;

    /// <summary>A tenth of the packets a second that one port may send to the controller.</summary>
    public const int MaxRate = 100;

    /// <summary>More than a picture can show, and fewer than the program has meters.</summary>
    private const int MaxFlows = 64;

    public const int MinMtu = 576, MaxMtu = 65535;
    private const ulong GroupBit = 1UL << 40;
    private const string Prefix = "telemetry/flows/";

    /// <summary>Often enough that a repair shows at once.</summary>
    private static readonly TimeSpan PingPause = TimeSpan.FromMilliseconds(120);

    private readonly SortedDictionary<int, (WatchedFlow Flow, PathHistory Trail)> flows = [];
    private readonly Sampling sampling;
    private bool isPinging;

    public TelemetryApp(NetworkController controller)
        : base(controller, "telemetry") => sampling = new Sampling(controller, Replan);

    public IEnumerable<FlowReport> Flows => flows.Keys.Select(Report);

    public override Capability? Needs => Capability.Telemetry;

    public PathHistory HistoryOf(int flow) => flows[flow].Trail;

    public override void Start() => Intents.All<WatchedFlow>(Prefix).ForEach(Keep);

    public override void Plan(Plan plan) => sampling.Plan(
        plan,
        from each in flows.Values
        where ProblemOf(each.Flow) is null
        select new PlacedFlow(
            each.Flow, SwitchOf(each.Flow.Source)!, SwitchOf(each.Flow.Destination)!, MtuOf(each.Flow)));

    public override string? InForceOn(ManagedSwitch at) => (
        from each in flows.Values
        let flow = each.Flow
        where Sampling.IsPossibleOn(at) && (SwitchOf(flow.Source) == at || SwitchOf(flow.Destination) == at)
        select $"the watch on the path from {NameOf(flow.Source)} to {NameOf(flow.Destination)}; stop that first")
        .FirstOrDefault();

    public override bool Receive(ReceivedPacket packet)
    {
        if (LabelReport.Parse(packet.Frame.Span) is { } report && Find(report.Source, report.Destination) is { } flow
            && SwitchOf(flow.Destination) == packet.Switch && SwitchOf(flow.Source) is { } first
            && report.Labels[0].DeviceId == (uint)first.Known.DeviceId)
        {
            PortId last = new(packet.Switch.Name, packet.Port);
            HistoryOf(flow.Id)
                .Add(SwitchesOf(report.Labels, first, last), last, report.Labels, Controller.Time.GetUtcNow());
        }

        return LabelReport.IsOne(packet.Frame.Span);
    }

    public async Task<FlowReport> WatchAsync(WatchRequest request)
    {
        (MacAddress source, MacAddress destination) = (AddressOf(request.From, "from"), AddressOf(request.To, "to"));
        Check(request, source == destination);
        if ((LackOf(SwitchOf(source)) ?? LackOf(SwitchOf(destination))) is { } lack)
        {
            throw Refusal.Conflict(lack);
        }

        WatchedFlow flow = Find(source, destination) ?? new WatchedFlow(FreeId(), source, destination, UsualRate);
        flow = flow with
        {
            Rate = request.Rate ?? flow.Rate,
            Mtu = request.Mtu ?? flow.Mtu,
            Ping = request.Ping ?? flow.Ping,
        };
        await Intents.CommitAsync(IntentChange.Put(Prefix + flow.Id, flow));
        Keep(flow);
        return Report(flow.Id);
    }

    public async Task UnwatchAsync(int id)
    {
        await Intents.CommitAsync(IntentChange.Delete(Prefix + Report(id).Id));
        flows.Remove(id);
        Replan();
    }

    public FlowReport Report(int id)
    {
        (WatchedFlow flow, PathHistory history) = flows.TryGetValue(id, out (WatchedFlow, PathHistory) kept)
            ? kept
            : throw Refusal.NotFound($"no flow {id} is watched");
        return new FlowReport(
            id, NameOf(flow.Source), NameOf(flow.Destination), flow.Rate, MtuOf(flow), flow.Ping, history.Samples,
            [
                .. history.Paths.Select(path => PathReport.Of(Network, history, path))
                    .OrderByDescending(path =>
                        path.State == PathState.Current ? DateTimeOffset.MaxValue : path.LastSeen),
            ],
            ProblemOf(flow));
    }

    public override void MapRoutes(IEndpointRouteBuilder routes)
    {
        routes.MapGet(Route, (string? from, string? to) => flows.Values.Select(each => each.Flow)
                .Where(flow => (from is null || flow.Source == AddressOf(from, "from"))
                    && (to is null || flow.Destination == AddressOf(to, "to")))
                .Select(flow => Report(flow.Id)))
            .WithSummary("The watched flows, or those from or to a host, with the paths that their frames have taken.");
        routes.MapGet(Route + "/{id}", Report).WithSummary("One watched flow.");
        routes.MapPost(Route, WatchAsync).WithSummary("Watches the frames from one host to another, or changes how.");
        routes.MapDelete(Route + "/{id}", async (int id) =>
        {
            await UnwatchAsync(id);
            return TypedResults.NoContent();
        }).WithSummary("Stops watching a flow.");
    }

    public override Task MeasureAsync(IMetricFactory metrics)
    {
        Counter samples = metrics.CreateCounter(
            "weft_flow_samples_total", "Reports of a watched flow's frames.", ["from", "to"]);
        Gauge latency = metrics.CreateGauge(
            "weft_flow_latency_seconds", "A watched flow's median time in a switch of its path.",
            ["from", "to", "switch"]);
        foreach (FlowReport flow in Flows)
        {
            samples.WithLabels(flow.From, flow.To).IncTo(flow.Samples);
            IEnumerable<PathReport> inUse = flow.Paths.Where(path => path.State == PathState.Current);
            foreach (HopReport hop in inUse.SelectMany(path => path.Hops))
            {
                latency.WithLabels(flow.From, flow.To, $"{hop}").Set(hop.MedianLatencyNs / 1e9);
            }
        }

        return Task.CompletedTask;
    }

    private static string? LackOf(ManagedSwitch? at) =>
        at?.Lacks(Capability.Telemetry, "telemetry, as hybrid and acl_hybrid have");

    private void Check(WatchRequest request, bool isToItself)
    {
        (string Field, string Why)? fault = request switch
        {
            _ when isToItself => ("to", "a flow needs two different hosts"),
            { Rate: < 1 or > MaxRate } => ("rate", $"expected from 1 to {MaxRate} samples a second"),
            { Mtu: < MinMtu or > MaxMtu } => ("mtu", $"expected from {MinMtu} to {MaxMtu} bytes"),
            { Ping: true } when Controller.Options.SendPing is null =>
                ("ping", "only a lab's controller can have hosts send pings"),
            _ => null,
        };
        if (fault is (string field, string why))
        {
            throw Refusal.Invalid(field, why);
        }
    }

    private int FreeId() => Enumerable.Range(1, MaxFlows).Except(flows.Keys).FirstOrDefault() is > 0 and int id
        ? id
        : throw Refusal.Conflict($"at most {MaxFlows} flows can be watched at once");

    private void Keep(WatchedFlow flow)
    {
        flows[flow.Id] = (flow, flows.GetValueOrDefault(flow.Id).Trail ?? new PathHistory());
        Replan();
        if (flow.Ping && !isPinging && Controller.Options.SendPing is { } send)
        {
            isPinging = true;
            Controller.Every(PingPause, "pinging", () => Task.WhenAll(
                from each in flows.Values
                where each.Flow.Ping
                select send(NameOf(each.Flow.Source), NameOf(each.Flow.Destination))));
        }
    }

    private WatchedFlow? Find(MacAddress source, MacAddress destination) =>
        flows.Values.Select(each => each.Flow)
            .FirstOrDefault(flow => (flow.Source, flow.Destination) == (source, destination));

    /// <summary>A MAC address may be that of a host which is silent so far.</summary>
    private MacAddress AddressOf(string host, string field) => MacAddress.Parse(host) switch
    {
        null => Network.Hosts.Require(host, field).Mac,
        { } group when (group.Value & GroupBit) != 0 =>
            throw Refusal.Invalid(field, $"{group} is a group's address, not a host's"),
        { } address => address,
    };

    private string NameOf(MacAddress host) => Network.Hosts[host]?.Name ?? $"{host}";

    private ManagedSwitch? SwitchOf(MacAddress host) =>
        Network.Hosts[host]?.Place is { } place ? Network.Switch(place.Switch) : null;

    private int MtuOf(WatchedFlow flow) => flow.Mtu ?? Controller.Options.LinkMtu;

    private string? ProblemOf(WatchedFlow flow) => ProblemOf(flow.Source) ?? ProblemOf(flow.Destination);

    private string? ProblemOf(MacAddress host) => SwitchOf(host) switch
    {
        null => $"{NameOf(host)} has not been seen on any switch",
        { IsConnected: false } at => $"{at.Name} is not connected",
        { } at when !Sampling.IsPossibleOn(at) =>
            $"the program of {at.Name} has no telemetry, as hybrid and acl_hybrid have",
        _ => null,
    };

    /// <summary>Switches started by hand often share a device id; then the links must tell them apart.</summary>
    private ImmutableArray<string?> SwitchesOf(ImmutableArray<Label> labels, ManagedSwitch first, PortId last)
    {
        string?[] names = new string?[labels.Length];
        if (labels.Length < LabelReport.MaxLabels && labels.Length > 1)
        {
            string? before = Network.LinkAt(last)?.To.Switch;
            (names[^1], names[^2]) = (last.Switch, before is not null && Has(before, labels[^2]) ? before : null);
        }

        names[0] = first.Name;
        for (int hop = 1; hop < labels.Length; hop++)
        {
            IEnumerable<string> next = Network.LinksFrom(names[hop - 1] ?? "").Select(link => link.To.Switch);
            names[hop] ??= OneOf(next.Except(names.OfType<string>()), labels[hop])
                ?? OneOf(Network.Switches.Select(each => each.Name), labels[hop]);
        }

        return [.. names];

        bool Has(string name, Label label) => (uint)Network.Switch(name)!.Known.DeviceId == label.DeviceId;

        string? OneOf(IEnumerable<string> candidates, Label label) =>
            candidates.Where(name => Has(name, label)).Take(2).ToArray() is [string only] ? only : null;
    }
}
