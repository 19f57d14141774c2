using System.Text;
using CsCheck;
using Weft.Controller.Apps.Firewall;
using static Weft.Testing.HexText;

namespace Weft.Controller.Tests.Firewall;

/// <summary>The allow-list by domain, in the office with its shipped policy.</summary>
public class DomainTests
{
    private const string Dns = "160.88.82.53", Pc1 = "10.0.0.1", Stranger = "203.0.113.1", Partner = "partner.example";

    /// <summary>A pointer to the name in the question.</summary>
    private const string Asked = "c00c";

    private readonly Simulation run = new("office");
    private int port = 1000;

    public DomainTests()
    {
        // ARP-Path needs to have seen the hosts.
        Assert.All(["dns", "web", "stranger"], host => Assert.True(run.Pings("pc1", host)));
        run.ApplyPolicy(File.ReadAllText(Repository.PathOf("labs/policies/office.yaml")));
    }

    private FirewallApp App => run.Controller.App<FirewallApp>();

    [Fact]
    public void An_address_is_open_from_the_answer_until_that_expires_and_its_connections_stay()
    {
        Assert.False(Connects());

        Assert.True(Sends("dns", Dns, Answer("Partner.EXAMPLE", Address(Asked, 30, Stranger))));
        Assert.True(Connects());
        Assert.Equal([new DomainReport(Partner, Stranger, 30)], App.Domains);
        run.Wait(2);
        run.RestartController();
        run.Wait(26);
        Assert.True(Connects());
        run.Wait(3);

        Assert.False(Connects());
        run.Change(() => App.SetDefaultAsync("deny"));
        Assert.Equal([Partner, Partner], run.Simulated.Ask(App.ConnectionsAsync).Select(each => each.Domain));
        Assert.DoesNotContain("firewall/domains", run.Intents);
    }

    [Theory]
    [InlineData("web", "160.88.82.80", Partner)]
    [InlineData("stranger", Dns, Partner)]
    [InlineData("pc2", Dns, Partner)]
    [InlineData("dns", Dns, "other.example")]
    [InlineData("dns", Dns, "www.partner.example")]
    public void Nothing_is_learnt_from_another_server_or_about_another_name(string host, string source, string name)
    {
        Sends(host, source, Answer(name, Address(Asked, 30, Stranger), Address(Name(Partner), 30, Stranger)));

        Assert.Empty(App.Domains);
        Assert.False(Connects());
    }

    [Fact]
    public void Aliases_are_followed_a_wildcard_covers_the_names_below_and_a_refusal_can_name_one()
    {
        run.Change(() => App.AddAsync(new() { Action = "open", Domain = "*.Shop.example." }));
        run.Change(() => App.AddAsync(new() { Action = "refuse", Domain = "ads.shop.example" }));
        string cdn = Name("edge.cdn.example");

        Sends("dns", Dns, Answer("www.shop.example", Address(cdn, 300, Stranger), Record(Asked, 5, 20, cdn)));
        Sends("dns", Dns, Answer("myshop.example", Address(Asked, 300, "203.0.113.9")));
        Assert.Equal([new DomainReport("www.shop.example", Stranger, 20)], App.Domains);
        Assert.True(Connects());

        Sends("dns", Dns, Answer("ads.shop.example", Address(Asked, 300, Stranger)));
        Assert.False(Connects());
    }

    [Fact]
    public void What_a_server_has_said_is_forgotten_with_the_trust_in_it()
    {
        Sends("dns", Dns, Answer(Partner, Address(Asked, 300, Stranger)));
        RuleReport trust = run.Simulated.Ask(App.ReportAsync).Rules.Single(each => each.Rule.Action == "trust");
        Assert.Equal(("allow-list", 1), (trust.Table, trust.Packets));

        run.Change(() => App.RemoveAsync(trust.Id));

        Assert.False(Connects());
        Assert.Equal("no rule has the action 'trust', so no domain has an address", Assert.Single(App.Problems));
    }

    [Fact]
    public void An_answer_over_ipv6_gives_an_ipv6_address()
    {
        run.ApplyPolicy($"rules: [{{action: trust, srcIp: 'fd00::53'}}, {{action: open, domain: {Partner}}}]");

        run.Passes("dns", "pc1", IPv6("fd00::53", "fd00::1", 17, Answer(Partner, Address(Asked, 0, "fd00::9"))));

        Assert.Equal([new DomainReport(Partner, "fd00::9", 2)], App.Domains);
    }

    [Theory]
    [InlineData("action=deny domain=a.example", "domain: only a rule with the action 'open' or 'refuse'")]
    [InlineData("action=open domain=10.0.0.1", "domain: expected a name")]
    [InlineData("action=open domain=http://a.example", "domain: expected a name")]
    [InlineData("action=open domain=*.", "domain: expected a name")]
    [InlineData("action=open domain=a..example", "domain: expected a name")]
    [InlineData("action=trust inPort=3", "srcIp: 'trust' needs the address of the DNS server")]
    [InlineData("action=trust srcIp=10.0.0.1 ipProto=tcp", "ipProto: 'trust' always means DNS answers over UDP")]
    public void A_rule_that_makes_no_sense_is_refused(string fields, string message) => Assert.StartsWith(
        message, Assert.Throws<Refusal>(() => new RuleReader().Read(RuleTests.Document(fields))).Message);

    [Fact]
    public void No_damage_to_an_answer_upsets_its_reader()
    {
        string cdn = Name("cdn.example");
        byte[] whole = Convert.FromHexString("020000000001020000000002"
            + IPv4(Dns, Pc1, 17, Answer(Partner, Record(Asked, 5, 9, cdn), Address(cdn, 9, Stranger))));
        Gen<byte> value = Gen.OneOf(Gen.Byte, Gen.OneOf<byte>(0, 0x0c, 0xc0));
        Assert.Single(DnsAnswer.Parse(whole)!.Addresses);

        Gen.Select(Gen.Select(Gen.Int[12, whole.Length - 1], value).Array[0, 4], Gen.Int[0, 2 * whole.Length])
            .Check(20_000, damage =>
            {
                byte[] frame = [.. whole];
                Array.ForEach(damage.Item1, change => frame[change.Item1] = change.Item2);
                DnsAnswer? answer = DnsAnswer.Parse(frame.AsSpan(0, Math.Min(damage.Item2, frame.Length)));
                bool isOnlyCut = damage.Item2 < frame.Length && damage.Item1 is [];
                Assert.InRange(answer?.Addresses.Count ?? 0, 0, isOnlyCut ? 0 : 1);
            });
    }

    private static string Name(string name) => string.Concat(name.Split('.')
        .Select(label => $"{label.Length:x2}{Convert.ToHexString(Encoding.ASCII.GetBytes(label))}")) + "00";

    private static string Record(string owner, int type, int life, string data) =>
        $"{owner}{type:x4}0001{life:x8}{data.Length / 2:x4}{data}";

    private static string Address(string owner, int life, string address) => Record(
        owner, address.Contains(':') ? 28 : 1, life,
        Convert.ToHexString(System.Net.IPAddress.Parse(address).GetAddressBytes()));

    /// <summary>With its UDP header.</summary>
    private static string Answer(string question, params string[] records)
    {
        string message = $"123481800001{records.Length:x4}00000000{Name(question)}00010001{string.Concat(records)}";
        return $"00359000{8 + (message.Length / 2):x4}0000{message}";
    }

    private bool Sends(string host, string source, string answer) =>
        run.Passes(host, "pc1", IPv4(source, Pc1, 17, answer));

    private bool Connects() => run.Passes("pc1", "stranger", IPv4(Pc1, Stranger, 6, Tcp(++port, 443, HexText.Syn)));
}
