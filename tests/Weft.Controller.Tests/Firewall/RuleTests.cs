using System.Net;
using System.Text.Json;
using CsCheck;
using Weft.Controller.Apps.Firewall;
using Weft.IO;
using Weft.Model;
using Weft.Network.Controlling;

namespace Weft.Controller.Tests.Firewall;

public class RuleTests
{
    /// <summary>"srcIp=10.0.0.1 prio=5"</summary>
    internal static RuleDocument Document(string fields) =>
        RuleDocument.Of(fields.Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .Select(field => field.Split('=')).ToDictionary(field => field[0], field => field[1]));

    [Theory]
    [InlineData("srcIp=10.1", "srcIp: expected an IP address")]
    [InlineData("srcIp=010.0.0.1", "srcIp: expected an IP address")]
    [InlineData("srcIp=", "srcIp: expected an IP address")]
    [InlineData("dstIp=10.0.0.0/33", "dstIp: expected an IP address")]
    [InlineData("dstIp=fe80::1%1", "dstIp: expected an IP address")]
    [InlineData("srcIp=10.0.0.1 dstIp=::1", "dstIp: one address is IPv4 and the other IPv6")]
    [InlineData("ipProto=256", "ipProto: expected icmp")]
    [InlineData("dstTpPort=65536", "dstTpPort: expected a port")]
    [InlineData("srcTpPort=9-8", "srcTpPort: expected a port")]
    [InlineData("ipProto=icmp dstTpPort=22", "dstTpPort: only TCP and UDP have ports")]
    [InlineData("ipProto=udp tcpFlags=syn", "tcpFlags: only TCP has flags")]
    [InlineData("tcpFlags=syn,!syn", "tcpFlags: expected some of")]
    [InlineData("prio=-1", "prio: expected a number")]
    [InlineData("inPort=512", "inPort: expected a port up to 511")]
    [InlineData("srcMac=02:00", "srcMac: expected a MAC address")]
    [InlineData("ethType=800", "ethType: expected ipv4")]
    [InlineData("ethType=0x8100", "ethType: rules see the type behind")]
    [InlineData("dstMac=2:0:0:0:0:1 dstTpPort=22",
        "dstMac: a rule cannot mix layer 2 (dstMac) with layers 3 and 4 (dstTpPort)")]
    [InlineData("action=block", "action: expected allow")]
    [InlineData("action=inspect ipProto=udp", "ipProto: 'inspect' is for TCP only")]
    [InlineData("action=open ethType=ipv4", "ethType: a rule on layer 2 can only allow or deny")]
    [InlineData("rate=100", "rate: expected a rate in b/s")]
    [InlineData("action=deny rate=1Mb/s", "rate: only a rule that allows")]
    [InlineData("ethType=arp rate=1Mb/s", "rate: a rule on layer 2")]
    [InlineData("dstTpPort=1-6 rate=1Mb/s", "rate: these ports need several entries")]
    public void A_wrong_rule_is_refused_by_its_field(string fields, string message)
    {
        Refusal refusal = Assert.Throws<Refusal>(() => new RuleReader().Read(Document(fields)));

        Assert.StartsWith(message, refusal.Message);
        Assert.Equal((400, message.Split(':')[0]), (refusal.Status, refusal.Field));
    }

    [Fact]
    public void A_stored_rule_keeps_its_id_and_every_spelling_has_it()
    {
        const string Stored = """{"action":"deny","prio":10,"srcIp":"10.0.0.0/8","ipProto":"icmp"}""";
        UserRule spelt = new RuleReader().Read(Document("srcIp=10.1.2.3/8 ipProto=0x1 prio=010 action=DROP"));

        Assert.Equal(("f4f27f62d674", Stored), (spelt.Id, JsonSerializer.Serialize(spelt.Document, Json.Options)));
        Assert.Equal(spelt, new RuleReader().Read(JsonSerializer.Deserialize<RuleDocument>(Stored, Json.Options)!));
    }

    [Fact]
    public void A_ranges_blocks_hold_each_of_its_ports_once_and_no_other() =>
        Gen.Select(Gen.Int[0, 65535], Gen.Int[0, 65535]).Check(200, ends =>
        {
            PortRange range = new(Math.Min(ends.Item1, ends.Item2), Math.Max(ends.Item1, ends.Item2));
            int next = range.First;
            foreach ((int value, int mask) in range.Blocks())
            {
                Assert.Equal((next, next), (value, value & mask));
                next += 0x10000 - mask;
            }

            Assert.Equal(range.Last + 1, next);
            Assert.InRange(range.Blocks().Count(), 1, 30);
        });

    [Fact]
    public void A_syn_is_found_behind_tags_options_and_extensions_and_no_damage_breaks_the_reader()
    {
        string tcp = HexText.Tcp(1000, 80, HexText.Syn), macs = new('0', 24);
        byte[] four = Convert.FromHexString(
            $"{macs}88a8000181000002{HexText.IPv4("10.0.0.1", "10.0.0.2", 6, tcp, options: "01010100")}");
        byte[] six = Convert.FromHexString(
            macs + HexText.IPv6("fd00::1", "fd00::2", 0, $"2c000104000000000600000100000001{tcp}"));

        Assert.Equal(new(IPEndPoint.Parse("10.0.0.1:1000"), IPEndPoint.Parse("10.0.0.2:80")), Syn.Parse(four));
        Assert.Equal(new(IPEndPoint.Parse("[fd00::1]:1000"), IPEndPoint.Parse("[fd00::2]:80")), Syn.Parse(six));
        Gen.Select(Gen.OneOf<byte[]>(four, six), Gen.Int[0, 1000], Gen.Int[0, 1000], Gen.Byte).Check(1000, damage =>
        {
            (byte[] frame, int length, int at, byte value) = damage;
            byte[] damaged = [.. frame];
            damaged[at % frame.Length] = value;
            Assert.Null(Syn.Parse(frame.AsSpan(0, length % frame.Length)));
            Assert.Null(Record.Exception(() => Syn.Parse(damaged)));
        });
    }

    [Theory]
    [InlineData("", "p.yaml:1: 'rules' is missing")]
    [InlineData("rules:", "p.yaml:1: 'rules' takes a list, not nothing")]
    [InlineData("version: 2\nzones: []", "p.yaml:1: version 2 needs a newer Weft")]
    [InlineData("rules: []\ndefault: inspect", "p.yaml:2: default: expected allow or deny")]
    [InlineData("rules: []\nidleTimeout: 5", "p.yaml:2: idleTimeout: expected a time")]
    [InlineData("rules:\n- {}\n- srcIP: 10.0.0.1", "p.yaml:3: unknown key 'srcIP'; did you mean 'srcIp'?")]
    [InlineData(
        "rules:\n- {}\n- action: deny\n  srcIp: 10.0.0.256", "p.yaml:4: rules[1].srcIp: expected an IP address")]
    [InlineData("rules:\n- srcIp:", "p.yaml:2: 'srcIp' takes text, not nothing")]
    [InlineData("rules:\n-\n- {}", "p.yaml:2: 'rules' takes keys with values, not nothing")]
    [InlineData("rules:\n- {prio: 1}\n- {prio: 1, action: allow}",
        "p.yaml:3: rules[1]: rules[0] has the same conditions and prio")]
    public void A_wrong_policy_file_is_refused_by_its_line(string text, string message) =>
        Assert.StartsWith(message, Assert.Throws<InputException>(() => new PolicyFile("p.yaml", text)).Message);

    [Fact]
    public void A_policy_past_the_room_of_a_switch_is_refused_at_the_rule_that_fills_it()
    {
        PolicyDocument policy = new()
        {
            Rules = [.. Enumerable.Repeat(Document("srcTpPort=1-65534 dstTpPort=1-65534"), 100_000)],
        };

        Assert.Equal("rules[33]", Assert.Throws<Refusal>(() => Policy.Read(policy)).Field);
    }
}
