using Microsoft.AspNetCore.Routing;
using Prometheus;
using Weft.Controller.Entries;
using Weft.Controller.State;
using Weft.Controller.Switches;

namespace Weft.Controller.Apps.Firewall;

/// <summary>
/// Keeps one policy on every switch that runs <see cref="Program"/>. Call what changes it within
/// <see cref="NetworkController.ChangeAsync"/>, as routes are.
/// </summary>
internal sealed class FirewallApp : App
{
    public const string Program = "acl_hybrid";

    private const string RulePrefix = "firewall/rules/", SettingsKey = "firewall/settings";

    private readonly Placement placement;
    private readonly ConnectionTable connections;
    private readonly HashSet<ManagedSwitch> withdrawing = [];

    public FirewallApp(NetworkController controller)
        : base(controller, "firewall")
    {
        placement = new Placement(Network);
        connections = new ConnectionTable(controller, this, placement);
    }

    public Policy Policy { get; private set; } = new(new(), []);

    /// <summary>The policy in a form that <see cref="ApplyAsync"/> takes.</summary>
    public PolicyDocument Document => new()
    {
        Deploy = [.. Network.Switches.Where(IsDeployed).Select(each => each.Name)],
        Default = Policy.Settings.Default,
        IdleTimeout = Policy.Settings.IdleTimeout,
        Rules = [.. Policy.Rules.Select(each => each.Document)],
    };

    /// <summary>Why a rule might not do what it says.</summary>
    public List<string> Problems => [.. FindProblems()];

    public override void Start()
    {
        Policy = new Policy(
            Intents.Get<PolicySettings>(SettingsKey) ?? new(),
            Intents.All<RuleDocument>(RulePrefix).Select(stored => new RuleReader(RulePrefix).Read(stored)));
        connections.Start();
    }

    /// <summary>Replaces a rule with the same conditions and priority.</summary>
    public async Task<RuleReport> AddAsync(RuleDocument document)
    {
        UserRule rule = new RuleReader().Read(document);
        if (document.Switch is { } name)
        {
            Network.RequireSwitch(name, "switch");
        }

        await AdoptAsync(new Policy(Policy.Settings, Policy.Rules.Where(each => each.Id != rule.Id).Append(rule)));
        return RuleReport.Of(rule);
    }

    public Task RemoveAsync(string id) => RemoveAsync(id, $"there is no rule '{id}'");

    /// <summary>Removes the rule with these conditions and this priority.</summary>
    public Task RemoveAsync(RuleDocument document) =>
        RemoveAsync(new RuleReader().Read(document).Id, "no rule has just these conditions and this prio");

    /// <param name="verdict">"allow" or "deny".</param>
    public Task SetDefaultAsync(string verdict) =>
        AdoptAsync(new Policy(Policy.Settings with { Default = verdict }, Policy.Rules));

    /// <summary>
    /// Replaces all rules and settings, and deploys where the policy says so; or else changes nothing.
    /// </summary>
    public async Task ApplyAsync(PolicyDocument document)
    {
        // Checking thousands of rules on the loop would hold up LLDP.
        Policy next = await new TaskFactory(Controller.Options.Background).StartNew(() => Policy.Read(document));
        foreach ((int index, RuleDocument rule) in document.Rules.Index().Where(each => each.Item.Switch is not null))
        {
            Network.RequireSwitch(rule.Switch!, $"rules[{index}].switch");
        }

        await AdoptAsync(
            next, (document.Deploy ?? []).Select((name, i) => Network.RequireSwitch(name ?? "", $"deploy[{i}]")));
    }

    /// <summary>Swaps in <see cref="Program"/> under traffic; the switch keeps its paths.</summary>
    public Task DeployAsync(ManagedSwitch target) => AdoptAsync(Policy, target);

    /// <summary>Swaps it for <c>hybrid</c>. The rules stay in the policy.</summary>
    public async Task WithdrawAsync(ManagedSwitch target)
    {
        if (IsDeployed(target) || RuleEntries.Fit(target.Schema))
        {
            await Controller.Programs.SetAsync([target], new ProgramIntent(ProgramChoice.Fallback));
            withdrawing.Add(target);
        }
    }

    /// <summary>Reads the hit counts from the switches.</summary>
    public async Task<FirewallReport> ReportAsync()
    {
        Policy shown = Policy;
        Hits[] hits = await placement.CountAsync([.. shown.Rules.Select(each => each.Rule), shown.Default]);
        return new FirewallReport(
            [.. placement.Switches.Select(each => each.Name)],
            [.. shown.Rules.Zip(hits, (rule, counted) => RuleReport.Of(rule, counted + connections.HitsOf(rule)))],
            shown.Settings.Default, hits[^1], connections.All.Count, Problems);
    }

    public async Task<List<ConnectionReport>> ConnectionsAsync()
    {
        List<Connection> shown = [.. connections.All.OrderBy(each => each.Key, StringComparer.Ordinal)];
        return [.. shown.Zip(await connections.CountAsync(shown), (each, hits) =>
            new ConnectionReport($"{each.Syn.Client}", $"{each.Syn.Server}", each.At, hits.Packets, hits.Bytes))];
    }

    public override void Plan(Plan plan)
    {
        ClearWithdrawn();

        // In this order a new switch that takes them in several steps lets nothing through too early.
        IEnumerable<Rule> rules = Policy.Rules.Select(each => each.Rule)
            .Concat(connections.All.SelectMany(each => each.Rules));
        rules = Policy.Default.Action == RuleAction.Deny ? rules.Prepend(Policy.Default) : rules.Append(Policy.Default);
        foreach (ManagedSwitch at in Policy.IsEmpty ? [] : placement.Switches)
        {
            foreach (P4.V1.Entity entry in rules.SelectMany(rule => placement.EntriesOf(rule, at)))
            {
                plan.Add(at, entry);
            }

            plan.Add(at, RuleEntries.HandOverIPv6(at.Schema));
        }
    }

    public override bool Receive(ReceivedPacket packet) => connections.Receive(packet);

    public override void MapRoutes(IEndpointRouteBuilder routes) => FirewallRoutes.Map(routes, this, Network);

    public override async Task MeasureAsync(IMetricFactory metrics)
    {
        FirewallReport report = await ReportAsync();
        metrics.CreateGauge("weft_firewall_rules", "Rules of the policy.").Set(report.Rules.Count);
        metrics.CreateGauge("weft_firewall_connections", "Connections that are open.").Set(report.Connections);
        Counter syns = metrics.CreateCounter("weft_firewall_syns_total", "Inspected SYNs.", ["verdict"]);
        syns.WithLabels("opened").IncTo(connections.Opened);
        syns.WithLabels("refused").IncTo(connections.Refused);
        Counter packets =
            metrics.CreateCounter("weft_firewall_packets_total", "Packets that matched.", ["rule", "action"]);
        packets.WithLabels("default", report.Default).IncTo(report.DefaultHits.Packets);
        foreach (RuleReport each in report.Rules)
        {
            packets.WithLabels(each.Id, each.Rule.Action!).IncTo(each.Packets);
        }
    }

    private bool IsDeployed(ManagedSwitch target) => Controller.Programs.Of(target)?.Name == Program;

    /// <summary>
    /// A swap keeps <c>l2_fwd</c>, whose rules would hold on until the core sweeps them, a second later.
    /// </summary>
    private void ClearWithdrawn()
    {
        foreach (ManagedSwitch at in withdrawing.Where(each => each.Program == ProgramChoice.Fallback).ToList())
        {
            withdrawing.Remove(at);
            foreach (UserRule each in Policy.Rules.Where(each => each.Rule.IsLayer2))
            {
                Array.ForEach(placement.EntriesOf(each.Rule, at), entry => at.Declarations.Touch(EntityKey.Of(entry)));
            }
        }
    }

    private Task RemoveAsync(string id, string otherwise) => Policy.Rules.Any(each => each.Id == id)
        ? AdoptAsync(new Policy(Policy.Settings, Policy.Rules.Where(each => each.Id != id)))
        : throw Refusal.NotFound(otherwise);

    /// <summary>Stores all that differs in one commit.</summary>
    private async Task AdoptAsync(Policy next, params IEnumerable<ManagedSwitch> deployTo)
    {
        Dictionary<string, RuleDocument> old = Policy.Rules.ToDictionary(each => each.Id, each => each.Document);
        List<IntentChange> changes = [IntentChange.Put(SettingsKey, next.Settings)];
        changes.AddRange(next.Rules.Where(each => !old.Remove(each.Id, out RuleDocument? was) || was != each.Document)
            .Select(each => IntentChange.Put(RulePrefix + each.Id, each.Document)));
        List<Connection> ended = connections.EndedBy(next);
        changes.AddRange(
            old.Keys.Select(id => RulePrefix + id).Concat(ended.Select(each => each.Key)).Select(IntentChange.Delete));
        await Controller.Programs.SetAsync(
            [.. deployTo.Distinct().Where(each => !IsDeployed(each))], new ProgramIntent(Program), changes);
        Policy = next;
        connections.Follow(ended);
        Replan();
    }

    private IEnumerable<string> FindProblems()
    {
        List<ManagedSwitch> running = placement.Switches;
        List<ManagedSwitch> meant = [.. running.Union(Network.Switches.Where(IsDeployed))];
        if (meant.Count == 0 && !Policy.IsEmpty)
        {
            yield return $"no switch runs {Program}, so nothing is filtered; deploy it to one";
        }

        foreach (ManagedSwitch each in meant.Where(each => each.Problem is not null || each.Refused.Count > 0))
        {
            yield return $"{each.Name} may lack rules: {each.Problem ?? each.Refused.Values.First()}";
        }

        foreach (string name in Policy.Rules.Select(each => each.Rule.Switch).OfType<string>()
            .Except(meant.Select(each => each.Name)))
        {
            yield return $"the rules for {name} have no effect, as it does not run {Program}";
        }

        (bool inspects, bool opens) = (Has(RuleAction.Inspect), Has(RuleAction.Open));
        if (inspects != opens)
        {
            yield return inspects
                ? "no rule has the action 'open', so every inspected SYN is dropped"
                : "no rule has the action 'inspect', so the allow-list is never asked";
        }

        bool Has(RuleAction action) => Policy.Rules.Any(each => each.Rule.Action == action);
    }
}
