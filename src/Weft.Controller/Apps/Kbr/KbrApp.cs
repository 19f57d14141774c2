using System.Text;
using Microsoft.AspNetCore.Routing;
using P4.V1;
using Prometheus;
using Weft.Controller.State;
using Weft.Controller.Switches;
using Weft.Controller.View;
using Weft.Packets;

namespace Weft.Controller.Apps.Kbr;

/// <param name="Merge">Whether neighbouring ranges with the same action share an entry.</param>
internal sealed record KbrSettings(bool Merge);

/// <summary>Key-based routing, on each switch that runs <c>kbr</c> or <c>kbr_lpm</c>.</summary>
internal sealed class KbrApp : App
{
    /// <summary>Of one port, waiting for the store. More are dropped, and their hosts repeat them.</summary>
    private const int MaxWaitingRequests = 8;

    private const string SettingsKey = "kbr/settings";

    private readonly Dictionary<string, ushort> switchHalves = [];
    private readonly Dictionary<PortId, int> waiting = [];
    private readonly HostPorts hostPorts;
    private readonly Bridge bridge;
    private KeyedNetwork? latest;
    private bool wasTooWide;

    public KbrApp(NetworkController controller)
        : base(controller, "kbr")
    {
        Registry = new Registry(Intents);
        hostPorts = new HostPorts(controller);
        bridge = new Bridge(Network, hostPorts);
    }

    public Registry Registry { get; }

    public KbrSettings Settings { get; private set; } = new(Merge: true);

    /// <summary>As the network is now.</summary>
    public KeyedNetwork Keyed => latest?.Version == Network.Version && latest.IsMerged == Settings.Merge
        ? latest
        : latest = new KeyedNetwork(Network, switchHalves, Settings.Merge);

    /// <summary>In order of their names.</summary>
    public IEnumerable<EndPointReport> EndPoints => Registry.All.OrderBy(each => each.Name, StringComparer.Ordinal)
        .Select(each => EndPointReport.Of(Keyed, each));

    public override Capability? Needs => Capability.Kbr;

    public override string? InForceOn(ManagedSwitch at) => Registry.All.Count > 0 && KeyedNetwork.RoutesByKey(at)
        ? $"key-based routing there, which '{Registry.All.First().Name}' uses; have the end-points leave first"
        : null;

    public override void Start()
    {
        Registry.Load();
        Settings = Intents.Get<KbrSettings>(SettingsKey) ?? Settings;
        Controller.Every(Controller.Options.Interval / 2, "finding hosts' ports", () =>
        {
            if (hostPorts.Update(Keyed.Switches))
            {
                Replan();
            }

            return Task.CompletedTask;
        });
    }

    public override void Plan(Plan plan)
    {
        KeyedNetwork keyed = Keyed;
        if (keyed.Overlay.HasOverlongTunnel && !wasTooWide)
        {
            Controller.Journal.Add($"some keys cannot be reached: a tunnel has at most {Overlay.MaxTunnel} links");
        }

        wasTooWide = keyed.Overlay.HasOverlongTunnel;
        foreach ((int node, ManagedSwitch each) in keyed.Switches.Index())
        {
            KeyTables.OfSwitch(keyed, node).ToList().ForEach(entity => plan.Add(each, entity));
        }

        foreach ((ManagedSwitch at, Entity entity) in Registry.All.SelectMany(EntriesOf))
        {
            plan.Add(at, entity);
        }

        hostPorts.Update(keyed.Switches);
        bridge.Plan(keyed, plan);
    }

    public override bool Receive(ReceivedPacket packet)
    {
        if (!KeyedNetwork.RoutesByKey(packet.Switch))
        {
            return false;
        }

        PortId place = new(packet.Switch.Name, packet.Port);
        if (!hostPorts.Contains(place) || !Controller.Planner.HasPlanned)
        {
            return true;
        }

        if (!KeyedPacket.IsKeyed(packet.Frame.Span))
        {
            if (bridge.Learn(packet.Frame.Span, place))
            {
                Replan();
            }
        }
        else if (KeyedPacket.Parse(packet.Frame.Span) is { Kind: PacketKind.Join or PacketKind.Leave } request
            && waiting.GetValueOrDefault(place) < MaxWaitingRequests)
        {
            Controller.Run("an end-point's request", _ => AnswerAsync(request, packet.Switch, place));
        }

        return true;
    }

    public override void MapRoutes(IEndpointRouteBuilder routes) => KbrRoutes.Map(routes, this);

    public override Task MeasureAsync(IMetricFactory metrics)
    {
        metrics.CreateGauge("weft_kbr_switches", "Switches that route by key.").Set(Keyed.Switches.Length);
        metrics.CreateGauge("weft_kbr_end_points", "Names that have joined.").Set(Registry.All.Count);
        return Task.CompletedTask;
    }

    /// <summary>The number in <see cref="Keyed"/> of a switch, or of a host's switch.</summary>
    /// <param name="field">Of the request that names it; null if its path does.</param>
    public int NumberOf(string name, string? field)
    {
        string at = Network.Switch(name)?.Name ?? Network.Hosts.Find(name)?.Place?.Switch
            ?? Network.RequireSwitch(name, field).Name;
        return Keyed.NumberOf(at)
            ?? throw Refusal.Conflict($"{at} does not route by key: it must run the program 'kbr' or 'kbr_lpm'");
    }

    public RouteReport Route(string from, string? name, string? key) => (name, key) switch
    {
        (not null, null) => RouteReport.ToName(Keyed, Registry, NumberOf(from, "from"), name),
        (null, not null) => RouteReport.ToKey(Keyed, Registry, NumberOf(from, "from"), Keys.Parse(key)
            ?? throw Refusal.Invalid("key", $"expected two groups of four hex digits, as in 5000:ffff, not '{key}'")),
        _ => throw Refusal.Invalid("name", "give either a name or a key"),
    };

    /// <inheritdoc cref="Registry.JoinAsync"/>
    public Task<Registration> JoinAsync(JoinRequest request)
    {
        Host host = Network.Hosts.Require(request.Host, "host");
        PortId place = host.Place ?? throw Refusal.Conflict($"{host.Name} is on no switch");
        _ = NumberOf(place.Switch, "host");
        return JoinAsync(request.Name, host.Mac, place);
    }

    public async Task LeaveAsync(string name)
    {
        Registration endPoint = Registry[name] ?? throw Refusal.NotFound($"no end-point has the name '{name}'");
        await Registry.LeaveAsync(endPoint);
        Withdraw(endPoint);
    }

    public async Task ConfigureAsync(KbrSettings settings)
    {
        await Intents.CommitAsync(IntentChange.Put(SettingsKey, settings));
        Settings = settings;
        Replan();
    }

    private async Task<Registration> JoinAsync(string name, MacAddress mac, PortId place)
    {
        Registration? before = Registry[name];
        Registration joined = await Registry.JoinAsync(name, mac, place);
        if (joined != before)
        {
            Withdraw(before);
            EntriesOf(joined).ToList().ForEach(entry => Declare(entry.At, entry.Entity));
        }

        return joined;
    }

    /// <summary>None while its port is a link between switches, where its packets would loop.</summary>
    private IEnumerable<(ManagedSwitch At, Entity Entity)> EntriesOf(Registration? endPoint) =>
        endPoint is null || Network.LinkAt(endPoint.Place()) is not null ? [] : KeyTables.OfEndPoint(Keyed, endPoint);

    private void Withdraw(Registration? endPoint) =>
        EntriesOf(endPoint).ToList().ForEach(entry => Retract(entry.At, entry.Entity));

    private async Task AnswerAsync(KeyedPacket request, ManagedSwitch at, PortId place)
    {
        KeyedPacket answer = new(Addressing.ToKey, 0, PacketKind.Granted, request.Id)
        {
            SourceMac = request.SourceMac,
            To = request.From,
        };
        waiting[place] = waiting.GetValueOrDefault(place) + 1;
        try
        {
            answer = answer with { Destination = await Controller.ChangeAsync(() => GrantAsync(request, place)) };
        }
        catch (Refusal refusal)
        {
            answer = answer with { Kind = PacketKind.Refused, Body = Encoding.UTF8.GetBytes(refusal.Message) };
        }
        finally
        {
            waiting[place]--;
        }

        at.Send(place.Port, answer.ToFrame());
    }

    /// <returns>The end-point's key, or 0 after a leave. A repeated request is no error.</returns>
    private async Task<uint> GrantAsync(KeyedPacket request, PortId place)
    {
        MacAddress mac = new(request.SourceMac);
        if (request.Kind == PacketKind.Join)
        {
            Registration joined = await JoinAsync(request.From, mac, place);
            return Keyed.Place(joined)?.Key ?? throw Refusal.Unavailable($"{place.Switch} no longer routes by key");
        }

        if (Registry[request.From] is { } endPoint)
        {
            await (endPoint.Mac == mac
                ? LeaveAsync(endPoint.Name)
                : throw Refusal.Conflict($"'{endPoint.Name}' belongs to {endPoint.Mac} on {endPoint.Place()}"));
        }

        return 0;
    }
}
