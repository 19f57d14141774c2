using System.Net;
using Microsoft.AspNetCore.Routing;
using Prometheus;
using Weft.Controller.State;
using Weft.Controller.Switches;
using Weft.IO;
using Entity = P4.V1.Entity;

namespace Weft.Controller.Apps.Multipath;

/// <summary>
/// Keeps the flows that have been granted a rate, and has the switches carry them over several paths.
/// </summary>
internal sealed class MultipathApp : App
{
    public const string AppName = "multipath";

    /// <summary>This many flows, in both directions, fill the register of <c>multipath.p4</c>.</summary>
    public const int MaxFlows = 10_000;

    /// <summary>Few enough for one transaction of any store.</summary>
    private const int FlowsPerCommit = 100;

    /// <summary>With more flows than this, their counters are read less often, in proportion.</summary>
    private const int FlowsPerInterval = 250;

    private const string Prefix = "multipath/flows/", SettingsKey = "multipath/settings";

    /// <summary>How long a request waits for the first discovery, before it is told to try again.</summary>
    private static readonly TimeSpan MaxWait = TimeSpan.FromSeconds(20);

    private readonly FlowTable flows;
    private readonly HashSet<long> unsaved = [];
    private readonly Usage usage;
    private readonly HostFinder hosts;
    private bool isSaving;
    private long plans, intervals;

    public MultipathApp(NetworkController controller)
        : base(controller, AppName)
    {
        (usage, hosts) = (new Usage(controller), new HostFinder(controller));
        flows = new FlowTable(usage);
    }

    public override Capability? Needs => Capability.Multipath;

    public Settings Settings { get; private set; } = new();

    /// <summary>Oldest first.</summary>
    public IReadOnlyCollection<Flow> Flows => flows.All;

    /// <summary>With the traffic as it was last read.</summary>
    public Reports Reports => new(Network, Settings, usage);

    private Allocator Allocator => new(Network, Settings, usage);

    public override void Start()
    {
        Settings = Intents.Get<Settings>(SettingsKey) ?? Settings;
        foreach (Flow flow in Intents.All<Flow>(Prefix))
        {
            flows.Put(IsSound(flow) && !flows.HasSlot(flow.Slot) && flows[flow.Id] is null
                ? flow
                : throw new InputException($"the intent '{KeyOf(flow.Id)}' is not a flow that this version can carry"));
        }

        Controller.Links.Survey.Advanced += Replan;
        Controller.Every(Controller.Options.Interval, "measuring flows", MeasureFlowsAsync);
    }

    public override string? InForceOn(ManagedSwitch at) =>
        (FlowEntries.IsSupportedBy(at) || !at.IsConnected)
        && Flows.FirstOrDefault(each => SwitchesOf(each).Contains(at.Name)) is { } flow
            ? $"flow {flow.Id} from {flow.Source.Name} to {flow.Destination.Name} there; release it first"
            : null;

    public Flow Require(long id) => flows[id] ?? throw Refusal.NotFound($"there is no flow {id}");

    /// <summary>Brings the traffic in <see cref="Reports"/> up to this moment.</summary>
    public Task ReadTrafficAsync(params IEnumerable<Flow> of) => usage.ReadAsync(of);

    /// <exception cref="NoRoomException">The flow does not fit.</exception>
    public async Task<Flow> AddAsync(FlowRequest request)
    {
        Check(new FlowChange(request.Rate, request.RateBack, request.Policy));
        await AwaitDiscoveryAsync();
        Terminal source = await hosts.FindAsync(request.Source, "source");
        Terminal destination = await hosts.FindAsync(request.Destination, "destination");
        if (source.Place == destination.Place || source.Address == destination.Address)
        {
            throw Refusal.Invalid("destination", "a flow joins two hosts, on different ports");
        }

        int slot = flows.LowestFreeSlot();
        return slot == MaxFlows
            ? throw Refusal.Conflict($"there are {MaxFlows} flows already, which is all that a switch holds")
            : await GrantAsync(new Flow(
                flows.NextId, slot, source, destination, request.Policy, request.Rate.BitsPerSecond,
                request.RateBack?.BitsPerSecond,
                Paths: ResolverFor(source, destination).Resolve(request.Paths, request.Weights)));
    }

    /// <exception cref="NoRoomException">The change does not fit, and the flow stays as it was.</exception>
    public async Task<Flow> ChangeAsync(long id, FlowChange change)
    {
        Check(change);
        await AwaitDiscoveryAsync();
        Flow flow = Require(id);
        return await GrantAsync(flow with
        {
            Rate = change.Rate?.BitsPerSecond ?? flow.Rate,
            RateBack = change.RateBack?.BitsPerSecond ?? flow.RateBack,
            Policy = change.Policy ?? flow.Policy,
            Paths = change is { Paths: null, Weights: null }
                ? flow.Paths
                : ResolverFor(flow.Source, flow.Destination).Resolve(change.Paths, change.Weights),
        });
    }

    public async Task ReleaseAsync(long id)
    {
        Flow released = Require(id);
        await Intents.CommitAsync(IntentChange.Delete(KeyOf(id)));
        flows.Remove(id);
        unsaved.Remove(id);
        Array.ForEach(released.Legs(), usage.Forget);
        Replan();
    }

    public async Task<Settings> ConfigureAsync(SettingsChange change)
    {
        Settings wanted =
            new(change.Accounting ?? Settings.Accounting, change.LinkRate?.BitsPerSecond ?? Settings.LinkRate);
        CheckWord("accounting", change.Accounting);
        CheckRate("linkRate", change.LinkRate, mayBeZero: true);
        await AwaitDiscoveryAsync();
        if (wanted.Accounting == Accounting.Reserved
            && new Reports(Network, wanted, usage).Links(Flows).Find(link => link.Reserved > link.Capacity) is { } full)
        {
            throw Refusal.Conflict($"the link from {full.From} to {full.To} would have {BitRate.Text(full.Reserved)} "
                + $"reserved of {BitRate.Text(full.Capacity!.Value)}; lower or release flows first");
        }

        await Intents.CommitAsync(IntentChange.Put(SettingsKey, wanted));
        Settings = wanted;
        Replan();
        return wanted;
    }

    public override void Plan(Plan plan)
    {
        plans++;
        Repair();
        EntriesOf(Flows).ForEach(each => plan.Add(each.At, each.Entity));
    }

    public override bool Receive(ReceivedPacket packet) => hosts.Learn(packet);

    public override void MapRoutes(IEndpointRouteBuilder routes) => MultipathRoutes.Map(routes, this);

    public override Task MeasureAsync(IMetricFactory metrics)
    {
        Gauge rates = metrics.CreateGauge(
            "weft_multipath_bits_per_second", "Each way of each flow: agreed, placed and delivered.",
            ["from", "to", "kind"]);
        foreach (Leg leg in Flows.SelectMany(flow => flow.Legs()))
        {
            rates.WithLabels(leg.From.Name, leg.To.Name, "agreed").Set(leg.Rate);
            rates.WithLabels(leg.From.Name, leg.To.Name, "placed").Set(leg.Placed);
            rates.WithLabels(leg.From.Name, leg.To.Name, "delivered").Set(usage.Of(leg, new Lane(leg.To.Place)).Rate);
        }

        return Task.CompletedTask;
    }

    private static string KeyOf(long id) => $"{Prefix}{id}";

    private static IEnumerable<string> SwitchesOf(Flow flow) =>
    [
        flow.Source.Place.Switch, flow.Destination.Place.Switch,
        .. flow.Legs().SelectMany(leg => leg.Loads()).Select(each => each.Lane.Port.Switch),
    ];

    private static bool AreSound(IReadOnlyList<FixedPath> paths) =>
        paths.All(path => path is { Weight: > 0, Links.Count: > 0 } && path.Links.All(link => link is not null))
        && paths.Sum(path => (long)path.Weight) is > 0 and <= PathResolver.MaxWeightSum;

    /// <summary>A store can be imported from a file, which may have been edited.</summary>
    private static bool IsSound(Flow flow) =>
        flow is { Slot: >= 0 and < MaxFlows } && (flow.Paths is null || AreSound(flow.Paths)) && flow.Legs().All(leg =>
            leg.Rate is > 0 and <= Quantities.MaxBitsPerSecond
            && IPAddress.TryParse(leg.From.Address, out IPAddress? from) && from.GetAddressBytes().Length == 4
            && IPAddress.TryParse(leg.To.Address, out IPAddress? to) && to.GetAddressBytes().Length == 4
            && (leg.Route is null || (leg.Route.Rate > 0 && leg.Route.Branches.All(branch => branch is not null)
                && leg.Route.Loads().All(each => each.Load >= 0 && each.Load <= leg.Rate))));

    private static void Check(FlowChange terms)
    {
        CheckRate("rate", terms.Rate, mayBeZero: false);
        CheckRate("rateBack", terms.RateBack, mayBeZero: true);
        CheckWord("policy", terms.Policy);
    }

    /// <summary>The serializer takes several words with commas, and adds up their numbers.</summary>
    private static void CheckWord<T>(string field, T? word)
        where T : struct, Enum =>
        _ = Enum.IsDefined(word ?? default) ? word : throw Refusal.Invalid(field, "expected one word");

    private static void CheckRate(string field, BitRate? rate, bool mayBeZero)
    {
        if (rate is { BitsPerSecond: < Allocator.MinRate and long low } && !(mayBeZero && low == 0))
        {
            throw Refusal.Invalid(field,
                $"{BitRate.Text(low)} is below the least rate, {BitRate.Text(Allocator.MinRate)}");
        }
    }

    /// <summary>A request just after the start waits, or it would be refused for links not yet discovered.</summary>
    private async Task AwaitDiscoveryAsync()
    {
        try
        {
            await Controller.Planner.FirstPlan.WaitAsync(MaxWait, Controller.Time);
        }
        catch (TimeoutException)
        {
            throw Refusal.Unavailable("the controller has not found its network yet; 'weft net switches' says why");
        }
    }

    private PathResolver ResolverFor(Terminal source, Terminal destination) =>
        new(Network, source.Place.Switch, destination.Place.Switch);

    private async Task MeasureFlowsAsync()
    {
        Save();
        if (++intervals % (1 + (Flows.Count / FlowsPerInterval)) == 0)
        {
            await usage.ReadAsync(Flows);

            // Capacity can become free with no change in the network, when other flows send less.
            if (Settings.Accounting == Accounting.Measured
                && Flows.Any(flow => flow.Legs().Any(leg => leg.IsWanting())))
            {
                Replan();
            }
        }
    }

    private List<(ManagedSwitch At, Entity Entity)> EntriesOf(IEnumerable<Flow> some) =>
        [.. some.SelectMany(flow => flow.Legs()).SelectMany(leg => FlowEntries.Of(leg, Network))];

    private async Task<Flow> GrantAsync(Flow wanted)
    {
        foreach (Leg leg in wanted.Legs())
        {
            if (flows.CarrierOf(leg) is { } other && other != wanted.Id)
            {
                throw Refusal.Conflict(
                    $"flow {other} already goes from {leg.From.Name} to {leg.To.Name}; change or release it");
            }
        }

        (Flow? before, long plansBefore) = (flows[wanted.Id], plans);
        Flow granted = Allocator.Admit(wanted, before, flows);
        if (SwitchesOf(granted).Distinct().Select(Network.Switch).OfType<ManagedSwitch>()
            .FirstOrDefault(at => granted.Slot >= FlowEntries.MaxFlowsOf(at)) is { } full)
        {
            throw Refusal.Conflict($"the program of {full.Name} has room for {FlowEntries.MaxFlowsOf(full)} flows");
        }

        await Intents.CommitAsync(IntentChange.Put(KeyOf(granted.Id), granted));
        flows.Put(granted);
        if (before is null && plans == plansBefore)
        {
            EntriesOf([granted]).ForEach(each => Declare(each.At, each.Entity));
        }
        else
        {
            // A change leaves old entries behind, and a plan made while the store was written knew nothing of this.
            Repair();
            Replan();
        }

        return flows[granted.Id]!;
    }

    private void Repair()
    {
        if (Flows.Count == 0)
        {
            return;
        }

        List<Flow> moved = Allocator.Repair(Flows.Select(FollowHosts), Controller.Links.Survey.HasJudged)
            .FindAll(flow => flow != flows[flow.Id]);
        moved.ForEach(flows.Put);
        unsaved.UnionWith(moved.Select(flow => flow.Id));
        if (moved.Count > 0)
        {
            Controller.Journal.Add(Reports.Summary(moved));
            Save();
        }
    }

    private Flow FollowHosts(Flow flow)
    {
        return flow with { Source = Followed(flow.Source), Destination = Followed(flow.Destination) };

        Terminal Followed(Terminal host) => host with { Place = Network.Hosts[host.Mac]?.Place ?? host.Place };
    }

    /// <summary>New routes go to the switches at once, and to the store when it can be written.</summary>
    private void Save()
    {
        if (isSaving || unsaved.Count == 0)
        {
            return;
        }

        isSaving = true;
        Controller.Run("storing the flows' routes", _ => Controller.ChangeAsync(async () =>
        {
            try
            {
                while (unsaved.Take(FlowsPerCommit).Select(id => flows[id]!).ToList() is [_, ..] some)
                {
                    await Intents.CommitAsync([.. some.Select(flow => IntentChange.Put(KeyOf(flow.Id), flow))]);
                    unsaved.ExceptWith(some.Where(flow => flow == flows[flow.Id]).Select(flow => flow.Id));
                }

                return true;
            }
            finally
            {
                isSaving = false;
            }
        }));
    }
}
