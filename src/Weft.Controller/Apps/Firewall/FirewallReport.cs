using Weft.Controller.View;

namespace Weft.Controller.Apps.Firewall;

/// <param name="Table">Where it is decided: "l2_fwd", "acl" or "allow-list".</param>
/// <param name="Packets">Matched on the switches within reach, as are the bytes; with those past a rate.</param>
internal sealed record RuleReport(string Id, string Table, RuleDocument Rule, long Packets = 0, long Bytes = 0)
{
    public static RuleReport Of(UserRule rule, Hits hits = default) => new(
        rule.Id,
        rule.Rule.Stage != RuleStage.Packets ? "allow-list"
        : rule.Rule.IsLayer2 ? RuleEntries.LinkTable
        : RuleEntries.IPv4Table,
        rule.Document, hits.Packets, hits.Bytes);
}

/// <param name="Packets">In both directions, as are the bytes.</param>
/// <param name="Domain">A name whose address the server had when the connection was opened.</param>
internal sealed record ConnectionReport(
    string Client, string Server, PortId At, long Packets, long Bytes, string? Domain = null);

/// <param name="ExpiresIn">In seconds.</param>
internal sealed record DomainReport(string Domain, string Address, long ExpiresIn);

/// <param name="Switches">Those that run the firewall's program.</param>
/// <param name="Rules">In the order in which they decide.</param>
/// <param name="Default">The verdict on IP packets that no rule matches.</param>
/// <param name="Connections">How many the allow-list holds open.</param>
/// <param name="Problems">Why a rule might not do what it says.</param>
internal sealed record FirewallReport(
    IReadOnlyList<string> Switches, IReadOnlyList<RuleReport> Rules, string Default, Hits DefaultHits, int Connections,
    IReadOnlyList<string> Problems);
