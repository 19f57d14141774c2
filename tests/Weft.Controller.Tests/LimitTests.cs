using System.Net;
using System.Net.Sockets;
using Weft.Controller.Apps.Ecmp;
using Weft.Controller.Apps.Firewall;
using Weft.Controller.Apps.Kbr;
using Weft.Controller.Apps.Telemetry;
using Weft.Controller.Tests.Multipath;
using Weft.Controller.View;
using Weft.Controller.Web;
using Weft.Controller.Web.Drawing;
using Weft.Network.Controlling;
using Weft.Packets;
using static Weft.Testing.Limit;

namespace Weft.Controller.Tests;

public sealed class LimitTests
{
    [Fact]
    public void Hosts_past_the_limit_are_not_learnt()
    {
        HostTable hosts = new([], TimeProvider.System, () => { });
        Enumerable.Range(0, 65_537).ToList().ForEach(i => hosts.Learn(new MacAddress((ulong)i), new PortId("s1", 1)));

        Assert.Equal(65_536, hosts.All.Count);
    }

    [Fact]
    public void Watching_has_its_limits()
    {
        Simulation run = new(Star(66));
        Fills(64, "at most 64 flows", i =>
            run.Simulated.Ask(() => run.Controller.App<TelemetryApp>().WatchAsync(new("h1", $"h{i + 2}"))));

        PathHistory trail = new();
        Enumerable.Range(0, 17).ToList().ForEach(i => trail.Add([$"s{i}"], default, [], DateTimeOffset.UnixEpoch));
        Assert.Equal(16, trail.Paths.Count);
    }

    [Theory]
    [InlineData(250, false)]
    [InlineData(251, true)]
    public void A_table_of_the_page_says_when_it_leaves_rows_out(int rows, bool leavesOut) => Assert.Equal(
        leavesOut,
        $"{Table.Of("t", Enumerable.Range(0, rows)).Text("n", row => $"{row}").Draw()}".Contains("first 250"));

    [Theory]
    [InlineData(1, 121, 120)]
    [InlineData(20, 101, 2000)]
    [Trait(Size, Large)]
    public void The_picture_has_its_limits_of_hosts(int switches, int hostsOfEach, int drawn)
    {
        Simulation run = new($"generate: {{shape: linear, switches: {switches}, hosts: {hostsOfEach}}}");

        Assert.Equal(drawn, run.Simulated.Ask(() => Chart.OfAsync(run.Controller, null)).Hosts.Count);
    }

    [Fact]
    [Trait(Size, Large)]
    public async Task The_api_has_its_limits()
    {
        using ApiTests.Served served = new();
        Assert.Equal(HttpStatusCode.Created, await PostAsync(32 << 20));
        Assert.Equal(HttpStatusCode.RequestEntityTooLarge, await PostAsync((32 << 20) + 1));

        using ApiTests.Served fresh = new();
        List<Socket> peers = [.. Enumerable.Range(0, 257).Select(_ => new Socket(SocketType.Stream, ProtocolType.Tcp))];
        Assert.Equal(256, peers.Count(peer =>
        {
            peer.Connect(IPAddress.Loopback, fresh.Controller.Api.Address.Port);
            peer.Send("GET / HTTP/1.1\r\nHost: localhost\r\n\r\n"u8);
            return peer.Receive(new byte[1], SocketFlags.None, out _) == 1;
        }));
        peers.ForEach(peer => peer.Dispose());

        async Task<HttpStatusCode> PostAsync(int length) => (await served.SendAsync(
            HttpMethod.Post, "/api/ecmp", "{}".PadRight(length),
            $"Authorization: Bearer {served.Token}", "Expect: 100-continue")).Status;
    }

    [Fact]
    [Trait(Size, Large)]
    public void Switches_have_their_limits()
    {
        Simulation run = new("switches: [s0]");

        Fill(run, 4095, "at most 4096 switches", i =>
            run.Controller.Fleet.AddAsync(new($"x{i}", $"localhost:{i + 1}")));
        run.Simulated.Finish(async () => Assert.Empty((await Chart.OfAsync(run.Controller, null)).Switches));
    }

    [Fact]
    [Trait(Size, Large)]
    public void Ecmp_routes_have_their_limit()
    {
        Simulation run = new(Star(201));
        EcmpApp app = run.Controller.App<EcmpApp>();

        Fill(run, 10_000, "10000 routes", i => app.AddAsync(new($"h{1 + (i % 100)}", $"h{101 + (i / 100)}")));
    }

    [Fact]
    [Trait(Size, Large)]
    public void Multipath_flows_have_their_limit()
    {
        FlowNetwork network = new($"program: multipath\n{Star(201)}");

        Fill(network.Simulation, 10_000, "10000 flows", i =>
            network.App.AddAsync(new($"h{1 + (i % 100)}", $"h{101 + (i / 100)}", FlowNetwork.Mb(0.001))));
    }

    [Fact]
    [Trait(Size, Large)]
    public void Open_connections_have_their_limit()
    {
        Simulation run = new(Star(2));
        FirewallApp app = run.Controller.App<FirewallApp>();
        run.Simulated.Run(() => app.ApplyAsync(
            new PolicyFile("p.yaml", "deploy: [s1]\nrules: [{action: inspect}, {action: open}]").Document));
        for (int i = 0; i <= 16_384; i++)
        {
            run.Network.Host("h1").Transmit(Convert.FromHexString("020000000002020000000001"
                + HexText.IPv4($"10.1.0.{i % 5}", "10.0.0.2", 6, HexText.Tcp(i + 1, 80, HexText.Syn))));
            run.Wait(i % 100 == 0 || i >= 16_383 ? 0.2 : 0);
        }

        Assert.Single(run.Journal, line => line.Contains("16384 connections are open"));
    }

    [Fact]
    [Trait(Size, Large)]
    public void End_points_have_their_limit()
    {
        Simulation run = new("switches: [s1]");
        Registry registry = new(run.Controller.Intents);
        string[] names = [.. Enumerable.Range(0, 61_000).Select(i => $"name{i}").DistinctBy(Keys.OfName)];

        Fill(run, 60_000, "60000 end-points", i => registry.JoinAsync(names[i], new(2), new($"s{i % 100}", 1)));
    }

    /// <summary>In one turn of the controller, which would else plan anew after each.</summary>
    private static void Fill(Simulation run, int limit, string words, Func<int, Task> add) =>
        run.Simulated.Finish(async () =>
        {
            for (int number = 0; number < limit; number++)
            {
                await add(number);
            }

            Assert.Contains(words, (await Assert.ThrowsAsync<Refusal>(() => add(limit))).Message);
        });

    private static string Star(int hosts) => $"generate: {{shape: linear, switches: 1, hosts: {hosts}}}";
}
