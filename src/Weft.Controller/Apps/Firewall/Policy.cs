using System.ComponentModel;
using Weft.Controller.View;
using Weft.IO;
using Weft.Model;

namespace Weft.Controller.Apps.Firewall;

/// <summary>A whole policy, as requests and files spell it.</summary>
internal sealed record PolicyDocument
{
    public const int Newest = 1;

    public int Version { get; init; } = Newest;

    [Description("Switches that are to run acl_hybrid. The others keep their programs.")]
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

    private readonly ILookup<bool, UserRule> byStage;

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
        Rules =
        [
            .. rules.OrderBy(each => (each.Rule.IsInAllowList, -each.Rule.Rank))
                .ThenBy(each => each.Id, StringComparer.Ordinal),
        ];
        byStage = Rules.ToLookup(each => each.Rule.IsInAllowList);
        if (Rules.Sum(each => each.Entries) is > MaxEntries and int entries)
        {
            throw Refusal.Invalid(
                "rules", $"they would take {entries} entries, and a switch has room for {MaxEntries}");
        }
    }

    public PolicySettings Settings { get; }

    public Rule Default { get; }

    public TimeSpan IdleTimeout { get; }

    /// <summary>In the order in which they decide, with the allow-list last.</summary>
    public ImmutableArray<UserRule> Rules { get; }

    /// <summary>Whether it lets everything through, and so needs no entry.</summary>
    public bool IsEmpty => Rules.IsEmpty && Default.Action == RuleAction.Allow;

    /// <exception cref="Refusal">With the path of the field that is wrong.</exception>
    public static Policy Read(PolicyDocument document)
    {
        if (document.Version is not PolicyDocument.Newest)
        {
            throw Refusal.Invalid(
                "version", $"this Weft reads version {PolicyDocument.Newest}, not {document.Version}");
        }

        Dictionary<string, (int Index, UserRule Rule)> rules = [];
        int entries = 0;
        foreach ((int index, RuleDocument given) in document.Rules.Index())
        {
            string path = $"rules[{index}]";
            UserRule rule = new RuleReader($"{path}.").Read(
                given ?? throw Refusal.Invalid(path, "expected a rule"), RuleReader.DefaultPriority - 1 - index);
            if (!rules.TryAdd(rule.Id, (index, rule)))
            {
                throw Refusal.Invalid(path, $"rules[{rules[rule.Id].Index}] has the same conditions and prio");
            }

            if ((entries += rule.Entries) > MaxEntries)
            {
                throw Refusal.Invalid(path, $"with this rule the policy is past the limit of {MaxEntries} entries");
            }
        }

        PolicySettings usual = new();
        return new Policy(
            new(document.Default ?? usual.Default, document.IdleTimeout ?? usual.IdleTimeout),
            rules.Values.Select(each => each.Rule));
    }

    /// <summary>The rule that hands such a SYN to the controller; null if the switch decides on it alone.</summary>
    public Rule? InspectorOf(PortId at, Syn syn) =>
        FirstMatch(at, syn, inAllowList: false)?.Rule is { Action: RuleAction.Inspect } rule ? rule : null;

    /// <summary>The rule of the allow-list that decides on an inspected SYN. Without one it is dropped.</summary>
    public UserRule? AllowListRuleOf(PortId at, Syn syn) => FirstMatch(at, syn, inAllowList: true);

    private UserRule? FirstMatch(PortId at, Syn syn, bool inAllowList) =>
        byStage[inAllowList].FirstOrDefault(each => each.Rule.Matches(at, syn));
}
