using static Weft.Testing.HexText;

namespace Weft.Controller.Tests.Firewall;

/// <summary>The office with its shipped policy, and hosts that lie about their address.</summary>
public class ForgeryTests
{
    /// <summary>A host of each zone.</summary>
    private static readonly string[] Zones = ["pc1", "web", "branch", "stranger"];

    private static readonly (int Protocol, string Header)[] Probes =
    [
        (1, "0800f7ff00000000"), (17, Udp(53, 5000)), (17, Udp(5000, 53)), (6, Tcp(5000, 80, Syn)),
        (6, Tcp(80, 5000, Ack)), (6, Tcp(5000, 22, Syn)), (6, Tcp(5000, 22, Ack)),
    ];

    private readonly Simulation run = new("office");

    [Fact]
    public void No_packet_crosses_the_firewall_with_the_address_of_another_zone()
    {
        List<(string From, string Source, string To)> lies =
        [
            .. from sender in Zones
               from victim in Zones
               from target in Zones.Append("pc2").Append("supplier")
               where victim != sender && target != sender && (sender, target) != ("stranger", "supplier")
               select (sender, $"{run.Network.Host(victim).Address}", target),
            ("stranger", "160.20.0.9", "pc1"),
        ];
        Assert.All(
            lies.Select(lie => (lie.From, lie.To)).Distinct(), pair => Assert.True(run.Pings(pair.From, pair.To)));
        Assert.All(lies, lie => Assert.Equal(Probes.Length, Arrivals(lie.From, lie.Source, lie.To)));

        run.ApplyPolicy(File.ReadAllText(Repository.PathOf("labs/policies/office.yaml")));

        Assert.All(lies, lie => Assert.Equal(0, Arrivals(lie.From, lie.Source, lie.To)));
        Assert.Equal(0, Arrivals("stranger", "203.0.113.1", "branch"));
        Assert.Equal(Probes.Length, Arrivals("branch", "160.20.0.1", "pc1"));
    }

    private int Arrivals(string from, string source, string to) => Probes.Count(probe =>
        run.Passes(from, to, IPv4(source, $"{run.Network.Host(to).Address}", probe.Protocol, probe.Header)));
}
