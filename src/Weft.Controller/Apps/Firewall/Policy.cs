using System.ComponentModel;
using System.Net;
using Weft.Controller.View;
using Weft.IO;
using Weft.Model;

namespace Weft.Controller.Apps.Firewall;

/// <summary>A whole policy, as requests and files spell it.</summary>
internal sealed record PolicyDocument
{
    public const int Newest = 1;

    public int Version { get; init; } = Newest;

    [Description("Switches that are to have the firewall. The others keep their programs.")]
    public IReadOnlyList<string>? Deploy { get; init; }

    [Description("allow or deny: the verdict on IP packets that no rule matches. Default: allow.")]
    public string? Default { get; init; }

    [Description("How long a connection stays open without a packet. Default: '5 min'.")]
    public string? IdleTimeout { get; init; }

    [Description("Those without a prio count down from 32767 in this order, so the first that matches decides.")]
    public required IReadOnlyList<RuleDocument> Rules { get; init; }
}

/// <summary>The stored form of what a policy has besides rules.</summary>
internal sealed record PolicySettings(string Default = "allow", string IdleTimeout = "5 min");

/// <summary>The rules and settings in force. One that exists has been checked, and fits a switch.</summary>
internal sealed class Policy
{
    /// <summary>With two entries for each connection, they fit a table of 65,536.</summary>
    public const int MaxEntries = 30_000;

    /// <summary>The size of the table <c>trusted_dns</c>.</summary>
    public const int MaxTrusted = 1024;

    private static readonly Comparer<UserRule> Order = Comparer<UserRule>.Create((one, other) =>
        (one.Rule.Stage, other.Rule.Rank).CompareTo((other.Rule.Stage, one.Rule.Rank)) is not 0 and int order
            ? order
            : string.CompareOrdinal(one.Id, other.Id));

    private readonly ImmutableDictionary<string, UserRule> byId;
    private readonly int entries;

    /// <exception cref="Refusal">A setting is wrong, or the rules are too many.</exception>
    public Policy(PolicySettings settings, IEnumerable<UserRule> rules)
    {
        RuleReader reader = new();
        RuleAction verdict = reader.Field(
            "default", settings.Default,
            text => RuleReader.ActionOf(text) is (RuleAction.Allow or RuleAction.Deny) and { } action
                ? action
                : (RuleAction?)null,
            "allow or deny")!.Value;
        IdleTimeout = reader.Field(
            "idleTimeout", settings.IdleTimeout,
            text => Quantities.Duration(text) is { TotalSeconds: >= 1 } time ? time : (TimeSpan?)null,
            "a time of at least 1 s, such as '5 min'")!.Value;
        Default = new Rule(verdict, Priority: -1);
        Settings = settings with { Default = $"{verdict}".ToLowerInvariant() };
        Rules = rules.ToImmutableSortedSet(Order);
        byId = Rules.ToImmutableDictionary(each => each.Id);
        entries = Fitting(Rules.Sum(each => each.Entries));
        if (Rules.Count(each => each.Rule.Stage == RuleStage.DnsAnswers) > MaxTrusted)
        {
            throw Refusal.Invalid("rules", $"at most {MaxTrusted} rules can have the action 'trust'");
        }
    }

    private Policy(Policy before, UserRule added)
    {
        (Settings, Default, IdleTimeout) = (before.Settings, before.Default, before.IdleTimeout);
        (Rules, byId) = (before.Rules.Add(added), before.byId.Add(added.Id, added));
        entries = Fitting(before.entries + added.Entries);
    }

    public PolicySettings Settings { get; }

    public Rule Default { get; }

    public TimeSpan IdleTimeout { get; }

    /// <summary>In the order in which they decide, with the allow-list last.</summary>
    public ImmutableSortedSet<UserRule> Rules { get; }

    /// <summary>Whether it lets everything through, and so needs no entry.</summary>
    public bool IsEmpty => Rules.IsEmpty && Default.Action == RuleAction.Allow;

    private ILookup<RuleStage, UserRule> ByStage => field ??= Rules.ToLookup(each => each.Rule.Stage);

    /// <exception cref="Refusal">With the path of the field that is wrong.</exception>
    public static Policy Read(PolicyDocument document)
    {
        if (document.Version is not PolicyDocument.Newest)
        {
            throw Refusal.Invalid(
                "version", $"this Weft reads version {PolicyDocument.Newest}, not {document.Version}");
        }

        Dictionary<string, (int Index, UserRule Rule)> rules = [];
        int taken = 0;
        foreach ((int index, RuleDocument given) in document.Rules.Index())
        {
            string path = $"rules[{index}]";
            UserRule rule = new RuleReader($"{path}.").Read(
                given ?? throw Refusal.Invalid(path, "expected a rule"), RuleReader.DefaultPriority - 1 - index);
            if (!rules.TryAdd(rule.Id, (index, rule)))
            {
                throw Refusal.Invalid(path, $"rules[{rules[rule.Id].Index}] has the same conditions and prio");
            }

            if ((taken += rule.Entries) > MaxEntries)
            {
                throw Refusal.Invalid(path, $"with this rule the policy is past the limit of {MaxEntries} entries");
            }
        }

        PolicySettings usual = new();
        return new Policy(
            new(document.Default ?? usual.Default, document.IdleTimeout ?? usual.IdleTimeout),
            rules.Values.Select(each => each.Rule));
    }

    public bool Has(string id) => byId.ContainsKey(id);

    /// <summary>In place of any rule with the same id. Adding a new one takes no look at the others.</summary>
    public Policy With(UserRule rule) => Has(rule.Id) || rule.Rule.Stage == RuleStage.DnsAnswers
        ? new Policy(Settings, Rules.Where(each => each.Id != rule.Id).Append(rule))
        : new Policy(this, rule);

    /// <summary>Whether a DNS answer is from a trusted server, and about a domain that some rule names.</summary>
    public bool Learns(PortId at, IPAddress server, IPAddress client, string domain) =>
        ByStage[RuleStage.DnsAnswers].Any(each => each.Rule.Matches(at, server, client))
        && ByStage[RuleStage.Connections].Any(each => each.Rule.Domain?.Matches(domain) == true);

    /// <summary>The rule that hands such a SYN to the controller; null if the switch decides on it alone.</summary>
    public Rule? InspectorOf(PortId at, Syn syn) =>
        FirstMatch(at, syn, RuleStage.Packets)?.Rule is { Action: RuleAction.Inspect } rule ? rule : null;

    /// <summary>The rule of the allow-list that decides on an inspected SYN. Without one it is dropped.</summary>
    public UserRule? AllowListRuleOf(PortId at, Syn syn) => FirstMatch(at, syn, RuleStage.Connections);

    private static int Fitting(int entries) => entries <= MaxEntries
        ? entries
        : throw Refusal.Invalid("rules", $"they would take {entries} entries, and a switch has room for {MaxEntries}");

    private UserRule? FirstMatch(PortId at, Syn syn, RuleStage stage) =>
        ByStage[stage].FirstOrDefault(each => each.Rule.Matches(at, syn));
}
