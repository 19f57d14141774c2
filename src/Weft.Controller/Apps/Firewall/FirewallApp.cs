using Microsoft.AspNetCore.Routing;
using Prometheus;
using Weft.Controller.Entries;
using Weft.Controller.State;
using Weft.Controller.Switches;

namespace Weft.Controller.Apps.Firewall;

/// <summary>
/// Keeps one policy on every switch whose program has the firewall. Call what changes it within
/// <see cref="NetworkController.ChangeAsync"/>, as routes are.
/// </summary>
internal sealed class FirewallApp : App
{
    public const string Program = Deployment.Hybrid;

    private const string RulePrefix = "firewall/rules/", SettingsKey = "firewall/settings";

    private readonly Placement placement;
    private readonly ConnectionTable connections;
    private readonly DomainTable domains;
    private readonly Deployment deployment;
    private readonly HashSet<ManagedSwitch> withdrawing = [];

    public FirewallApp(NetworkController controller)
        : base(controller, "firewall")
    {
        placement = new Placement(Network);
        connections = new ConnectionTable(controller, this, placement);
        domains = new DomainTable(controller, this);
        deployment = new Deployment(controller.Programs);
    }

    public override Capability? Needs => Capability.Firewall;

    public Policy Policy { get; private set; } = new(new(), []);

    /// <summary>The policy in a form that <see cref="ApplyAsync"/> takes.</summary>
    public PolicyDocument Document => new()
    {
        Deploy = [.. Network.Switches.Where(deployment.IsChosen).Select(each => each.Name)],
        Default = Policy.Settings.Default,
        IdleTimeout = Policy.Settings.IdleTimeout,
        Rules = [.. Policy.Rules.Select(each => each.Document)],
    };

    /// <summary>Why a rule might not do what it says.</summary>
    public List<string> Problems => [.. FindProblems()];

    public List<DomainReport> Domains => domains.Report;

    /// <summary>Whether the switch has the rules, or had them when it was last seen.</summary>
    public bool Enforces(ManagedSwitch at) => Network.Switch(at.Name) == at && Placement.Includes(at);

    /// <summary>Null if <see cref="DeployAsync"/> has a program for the switch.</summary>
    public string? WhyNotDeployable(ManagedSwitch at) => deployment.WhyNotDeployable(at);

    /// <summary>Null if <see cref="WithdrawAsync"/> has a program for the switch.</summary>
    public string? WhyNotWithdrawable(ManagedSwitch at) => deployment.WhyNotWithdrawable(at);

    public override string? InForceOn(ManagedSwitch at) => !Policy.IsEmpty && (Enforces(at) || deployment.IsChosen(at))
        ? "the firewall there; withdraw it first"
        : null;

    public override void Start()
    {
        Policy = new Policy(
            Intents.Get<PolicySettings>(SettingsKey) ?? new(),
            Intents.All<RuleDocument>(RulePrefix).Select(stored => new RuleReader(RulePrefix).Read(stored)));
        connections.Start();
        domains.Start();
    }

    /// <summary>Replaces a rule with the same conditions and priority.</summary>
    public async Task<RuleReport> AddAsync(RuleDocument document)
    {
        UserRule rule = new RuleReader().Read(document);
        if (document.Switch is { } name)
        {
            Network.RequireSwitch(name, "switch");
        }

        Policy next = Policy.With(rule);
        if (Policy.IsEmpty || Policy.Has(rule.Id) || connections.All.Any(each => rule.Rule.Matches(each.At, each.Syn)))
        {
            await AdoptAsync(next);
        }
        else
        {
            await Intents.CommitAsync(IntentChange.Put(RulePrefix + rule.Id, rule.Document));
            Policy = next;
            DeclareAlone(rule.Rule);
        }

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

        await AdoptAsync(next, (document.Deploy ?? []).SelectMany((name, i) =>
            deployment.ToDeploy(Network.RequireSwitch(name ?? "", $"deploy[{i}]"), $"deploy[{i}]")));
    }

    /// <summary>Swaps the program under traffic; the switch keeps its paths and flows.</summary>
    public Task DeployAsync(params IEnumerable<ManagedSwitch> targets) =>
        AdoptAsync(Policy, targets.SelectMany(target => deployment.ToDeploy(target)));

    /// <summary>The rules stay in the policy.</summary>
    public async Task WithdrawAsync(params IEnumerable<ManagedSwitch> targets)
    {
        List<ProgramChange> swaps = [.. targets.Distinct().SelectMany(deployment.ToWithdraw)];
        await Controller.Programs.ChangeAsync(swaps, mayEnd: app => app == this);
        withdrawing.UnionWith(swaps.Select(each => each.Target));
        Replan();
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
            new ConnectionReport(
                $"{each.Syn.Client}", $"{each.Syn.Server}", each.At, hits.Packets, hits.Bytes,
                each.Syn.Domains is [string name, ..] ? name : null))];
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
            foreach (P4.V1.Entity entry in rules.SelectMany(rule => placement.EntriesOf(rule, at))
                .Concat(RuleEntries.Basics(at.Schema)))
            {
                plan.Add(at, entry);
            }
        }
    }

    public override bool Receive(ReceivedPacket packet) =>
        !Policy.IsEmpty && packet.Switch.Can(Capability.Firewall) && (connections.Receive(packet, domains.DomainsOf)
            || domains.Receive(new(packet.Switch.Name, packet.Port), packet.Frame.Span));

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

    /// <summary>A whole plan decides which of two rules gets an entry that they have in common.</summary>
    private void DeclareAlone(Rule rule)
    {
        List<(ManagedSwitch At, P4.V1.Entity Entry)> entries =
            [.. placement.Switches.SelectMany(at => placement.EntriesOf(rule, at), (at, entry) => (at, entry))];
        if (Controller.Planner.IsCurrent(this)
            && entries.TrueForAll(each => each.At.Declarations[EntityKey.Of(each.Entry)] is null))
        {
            entries.ForEach(each => Declare(each.At, each.Entry));
        }
        else
        {
            Replan();
        }
    }

    /// <summary>
    /// A swap keeps <c>l2_fwd</c>, whose rules would hold on until the core sweeps them, a second later.
    /// </summary>
    private void ClearWithdrawn()
    {
        foreach (ManagedSwitch at in withdrawing.Where(each => !Placement.Includes(each)).ToList())
        {
            withdrawing.Remove(at);
            foreach (UserRule each in Policy.Rules.Where(each => each.Rule.IsLayer2 && at.Can(Capability.Ecmp)))
            {
                Array.ForEach(placement.EntriesOf(each.Rule, at), entry => at.Declarations.Touch(EntityKey.Of(entry)));
            }
        }
    }

    private Task RemoveAsync(string id, string otherwise) => Policy.Has(id)
        ? AdoptAsync(new Policy(Policy.Settings, Policy.Rules.Where(each => each.Id != id)))
        : throw Refusal.NotFound(otherwise);

    /// <summary>Stores all that differs in one commit.</summary>
    private async Task AdoptAsync(Policy next, params IEnumerable<ProgramChange> swaps)
    {
        Dictionary<string, RuleDocument> old = Policy.Rules.ToDictionary(each => each.Id, each => each.Document);
        List<IntentChange> changes = [IntentChange.Put(SettingsKey, next.Settings)];
        changes.AddRange(next.Rules.Where(each => !old.Remove(each.Id, out RuleDocument? was) || was != each.Document)
            .Select(each => IntentChange.Put(RulePrefix + each.Id, each.Document)));
        List<Connection> ended = connections.EndedBy(next);
        changes.AddRange(
            old.Keys.Select(id => RulePrefix + id).Concat(ended.Select(each => each.Key)).Select(IntentChange.Delete));
        await Controller.Programs.ChangeAsync([.. swaps.Distinct()], mayEnd: _ => false, changes);
        Policy = next;
        connections.Follow(ended);
        domains.Follow();
        Replan();
    }

    private IEnumerable<string> FindProblems()
    {
        List<ManagedSwitch> running = placement.Switches;
        List<ManagedSwitch> meant = [.. running.Union(Network.Switches.Where(deployment.IsChosen))];
        if (meant.Count == 0 && !Policy.IsEmpty)
        {
            yield return
                $"no switch runs {Program} or {Deployment.Multipath}, so nothing is filtered; deploy the firewall";
        }

        foreach (ManagedSwitch each in meant.Where(each => each.Problem is not null || each.Refused.Count > 0))
        {
            yield return $"{each.Name} may lack rules: {each.Problem ?? each.Refused.Values.First()}";
        }

        foreach (string name in Policy.Rules.Select(each => each.Rule.Switch).OfType<string>()
            .Except(meant.Select(each => each.Name)))
        {
            yield return $"the rules for {name} have no effect, as the firewall is not deployed there";
        }

        (bool inspects, bool opens) = (Has(RuleAction.Inspect), Has(RuleAction.Open));
        if (inspects != opens)
        {
            yield return inspects
                ? "no rule has the action 'open', so every inspected SYN is dropped"
                : "no rule has the action 'inspect', so the allow-list is never asked";
        }

        (bool names, bool trusts) = (Policy.Rules.Any(each => each.Rule.Domain is not null), Has(RuleAction.Trust));
        if (names != trusts)
        {
            yield return names
                ? "no rule has the action 'trust', so no domain has an address"
                : "no rule has a domain, so nothing is learnt from DNS";
        }

        foreach (ManagedSwitch each in running.Where(each => trusts && !RuleEntries.CanCopy(each.Schema)))
        {
            yield return $"nothing is learnt from DNS on {each.Name}, as its program has no table 'trusted_dns'";
        }

        bool Has(RuleAction action) => Policy.Rules.Any(each => each.Rule.Action == action);
    }
}
