using System.Collections.Concurrent;
using Weft.Controller.Diagnosis;
using Weft.IO;
using Weft.Lab.Diagnosis;
using Weft.Network.Diagnosis;
using Weft.Network.Topologies;
using Weft.Simulation;

namespace Weft.Lab.Tests.Diagnosis;

public sealed class WhyTests : IDisposable
{
    /// <summary>Mending any mistake gives the same network, so each probe goes through that once.</summary>
    private static readonly ConcurrentDictionary<(WhyRequest, bool), WhyReport> Mended = [];

    private readonly ScratchFolder folder = new();

    public static TheoryData<string> Names => [.. Mistakes.All.Keys];

    public void Dispose() => folder.Dispose();

    [Theory]
    [MemberData(nameof(Names))]
    public void With_real_hosts_a_mistake_is_named_and_the_probe_passes_once_it_is_mended(string name) =>
        Check(Mistakes.All[name], isReal: true);

    [Theory]
    [MemberData(nameof(Names))]
    public void The_simulator_names_the_same_mistake(string name) => Check(Mistakes.All[name], isReal: false);

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_probe_shows_the_arp_exchange_and_both_ways_among_floods(bool isReal)
    {
        Topology topology =
            TopologyFiles.Parse("t.yaml", "generate: {shape: spine-leaf, spines: 2, leaves: 2, hosts: 2}");

        WhyReport report = Ask(topology, new("h1", "h4"), isReal);

        Assert.True(report.Loss is null, Reporter.ToText(report));
        Assert.Equal(
            ["ARP request", "ARP reply", "Echo request", "Echo reply"],
            report.Messages.Select(message => string.Join(' ', message.Title.Split(' ')[..2])));
        Assert.All(report.Messages, message => Assert.Equal(5, message.Hops.Length));
    }

    [Fact]
    public void A_probe_is_followed_through_openflow_switches_by_its_content()
    {
        const string Network = """
            switches:
              s1: {openflow: none, commands: ["in_port=1,actions=output:2", "in_port=2,actions=output:1"]}
              s2: {openflow: none, commands: ["in_port=1,actions=output:2"]}
            hosts: [h1, h2]
            links: [[h1, s1], [s1, s2], [h2, s2]]
            """;

        WhyReport report = Ask(TopologyFiles.Parse("t.yaml", Network), new("h1", "h2"), isReal: false);

        Assert.StartsWith("The ARP reply from 10.0.0.2 was lost at s2: s2 is an OpenFlow switch", report.Sentence);
    }

    [Theory]
    [InlineData("", "", null, true)]
    [InlineData("", "", null, false)]
    [InlineData("10.0.2.2/32", "10.0.2.3/32", "has no entry for hdr.ipv4.dst_addr=10.0.2.2", false)]
    [InlineData("send_to_port(ostd, port);", "ostd.egress_port = port;", "but drop was still true", false)]
    [InlineData("send_to_port(ostd, port);", "", "nothing set egress_port", false)]
    [InlineData("ttl > 1", "ttl > 99", "the program dropped it, since", false)]
    [InlineData("hdr.ipv4.checksum = checksum.get();", "", "changed ipv4.ttl and not the checksum", false)]
    [InlineData("packet.emit(hdr);", "packet.emit(hdr.ethernet);", "did not emit ipv4", false)]
    public void A_psa_program_is_explained_in_its_own_terms(string right, string wrong, string? words, bool isReal)
    {
        string Edited(string text) => right == "" ? text : text.Replace(right, wrong, StringComparison.Ordinal);
        folder.Write("r.p4", Edited(File.ReadAllText(Repository.PathOf("programs/router_psa.p4"))));
        string network = folder.Write("t.yaml", Edited("""
            switches:
              s1:
                program: r.p4
                commands:
                  - table_add ipv4_lpm ipv4_forward 10.0.1.1/32 => 02:00:00:00:00:01 1
                  - table_add ipv4_lpm ipv4_forward 10.0.2.2/32 => 02:00:00:00:00:02 2
            hosts:
              h1: {ip: 10.0.1.1/24, gateway: 10.0.1.254, neighbours: {10.0.1.254: "02:00:00:00:01:fe"}}
              h2: {ip: 10.0.2.2/24, gateway: 10.0.2.254, neighbours: {10.0.2.254: "02:00:00:00:02:fe"}}
            links: [[h1, s1], [h2, s1]]
            """));

        WhyReport report = Ask(TopologyFiles.Load(network), new("h1", "h2"), isReal);

        Assert.True(words is null ? report.Loss is null : report.Sentence.Contains(words), Reporter.ToText(report));
    }

    [Fact]
    public void What_was_changed_on_a_real_host_counts_and_its_discards_are_counted()
    {
        using EmulatedLab lab = Start(Campus.Load(folder, ("h.udp.sum = 0;", "")));
        string? CauseOf(WhyRequest probe) =>
            LabInquiry.Run(lab, probe, TestContext.Current.CancellationToken).Loss?.Cause;
        Assert.Equal("", HostDiscards.Describe(lab));

        lab.Hosts[1].Namespace.Tune("ipv4/icmp_echo_ignore_all", "1");
        Assert.Equal("host-silent", CauseOf(new("h1", "h2")));
        Assert.Equal("udp-checksum", CauseOf(new("h1", "h2", Udp: 9)));
        Assert.Equal("too-long", CauseOf(new("h1", "h2", Size: 1473)));
        lab.Hosts[1].Namespace.Ip("link set eth0 address 02:00:00:00:00:99");
        Assert.Equal("wrong-mac", CauseOf(new("h1", "h2")));

        Assert.Equal("\ndiscarded by h2: 1 wrong-mac, 1 bad-udp-checksum\n", HostDiscards.Describe(lab));
    }

    [Theory]
    [InlineData("h1", "h1", null, null, "two different hosts")]
    [InlineData("h1", "h9", null, null, "there is no host 'h9'")]
    [InlineData("h1", "h2", 0, null, "a port is from 1 to 65535")]
    [InlineData("h1", "h2", 80, 100, "has no data")]
    [InlineData("h1", "h2", null, 3, "size is from 4")]
    public void A_senseless_probe_is_refused(string from, string to, int? tcp, int? size, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(
            () => Ask(Campus.Load(folder), new(from, to, tcp, null, size), isReal: false)).Message);

    [Fact]
    public void Whatever_a_program_does_to_a_frame_there_is_a_verdict()
    {
        string[] fields =
        [
            "eth.dst", "eth.kind", "ipv4.first", "ipv4.length", "ipv4.fragment", "ipv4.protocol", "ipv4.src",
            "tcp.front",
        ];
        string[] harms =
        [
            .. fields.SelectMany(field => new[] { $"h.{field} = 0;", $"h.{field} = ~h.{field};" }),
            "truncate(20);", "truncate(3);", "h.eth.setInvalid();", "h.ipv4.setInvalid();", "h.tag.setValid();",
            "resubmit_preserving_field_list(0);", "sm.mcast_grp = 1;", "sm.egress_spec = sm.ingress_port;",
        ];

        Assert.All(harms, harm =>
        {
            Topology topology = Campus.Load(folder, ("acl.apply();", harm));
            Assert.All<WhyRequest>([new("h1", "h2"), new("h1", "h3", Tcp: 80)], probe =>
            {
                WhyReport report = Ask(topology, probe, isReal: false);
                TestContext.Current.TestOutputHelper!.WriteLine($"{harm} {report.Sentence}");
                Assert.Equal(report.Loss is null, report.Sentence.Contains(" reached "));
            });
        });
    }

    private static EmulatedLab Start(Topology topology)
    {
        Prerequisite.RequireRoot();
        Prerequisite.RequireProgram("ip");
        EmulatedLab lab = new(topology, new SwitchFactory(), seed: 1);
        lab.Start();
        return lab;
    }

    private static WhyReport Ask(Topology topology, WhyRequest probe, bool isReal, (string, string)? cut = null)
    {
        List<ScheduledChange> changes =
            cut is (string one, string other) ? [new(default, one, other, false, default)] : [];
        if (!isReal)
        {
            SimulatedNetwork network = new(topology, new SwitchFactory(), seed: 1);
            changes.ForEach(network.Apply);
            return new SimulatedInquiry(network).Run(probe, token: 0x12345678);
        }

        using EmulatedLab lab = Start(topology);
        changes.ForEach(lab.Apply);
        return LabInquiry.Run(lab, probe, TestContext.Current.CancellationToken);
    }

    private void Check(Mistake mistake, bool isReal)
    {
        WhyReport report = Ask(Campus.Load(folder, mistake.Edits), mistake.Probe, isReal, mistake.Cut);
        TestContext.Current.TestOutputHelper!.WriteLine(Reporter.ToText(report));

        Assert.Equal(mistake.Verdict, $"{report.Loss?.Cause} {report.Loss?.Node}");
        Assert.Contains(mistake.Words, report.Sentence);
        Assert.Equal(mistake.Line is null, report.Loss!.Source is null);
        if (report.Loss.Source is { } source)
        {
            Assert.Contains(mistake.Line!, File.ReadAllLines(source.File)[source.Line - 1]);
        }

        Assert.Null(
            Mended.GetOrAdd((mistake.Probe, isReal), _ => Ask(Campus.Load(folder), mistake.Probe, isReal)).Loss);
    }
}
