using System.Security.Cryptography;
using System.Text;
using Weft.Controller.Apps.Ecmp;
using Weft.Controller.Apps.Firewall;
using Weft.Controller.Apps.Telemetry;
using Weft.Controller.State;
using Weft.Controller.Tests.Kbr;
using Weft.Controller.Tests.Multipath;
using Weft.Simulation.Studies;
using static Weft.Testing.HexText;

namespace Weft.Controller.Tests;

/// <summary>The files in <c>Released/</c> are from the first release. Never edit them.</summary>
public sealed class ReleaseTests
{
    [Fact]
    public async Task Its_state_and_its_export_open_and_all_that_they_ask_for_works_without_a_change_to_them()
    {
        using ScratchFolder folder = new();
        File.Copy(PathOf("state.db"), folder.PathOf("state.db"));
        using SqliteStore store = new(folder.PathOf("state.db"));
        string export = Read("intents.json");
        Assert.Equal(export, IntentArchive.Write(await store.LoadAsync()));

        Simulation run = new(Read("network.yaml"), intents: await IntentArchive.ReadAsync("intents.json", export));
        FirewallApp firewall = run.Controller.App<FirewallApp>();
        Assert.True(run.Pings("h1", "h2") && run.Pings("h7", "h8"));

        Assert.False(run.Passes("h1", "h2", IPv4("10.0.0.1", "10.0.0.2", 6, Tcp(1, 23, Ack))));
        Assert.Equal("10.0.0.1:1000", Assert.Single(run.Simulated.Ask(firewall.ConnectionsAsync)).Client);
        Assert.All(firewall.Policy.Rules, rule => Assert.Contains($"firewall/rules/{rule.Id}", export));
        Assert.Equal((1, 1), (run.Controller.App<EcmpApp>().Report.Routes.Count, run.Entries("a1", "ecmp").Count));
        Assert.NotEqual(0, run.Controller.App<TelemetryApp>().Report(1).Samples);
        Assert.Equal(15, new FlowNetwork(run).Throughput("h3", "h4"));
        Assert.Equal(["h5"], new KeyedSimulation(run).Reached("h6", "alice"));
        Assert.Equal(("wire.p4", 3UL), (run.Switch("u1").Program, run.Switch("far").Known.DeviceId));
        run.Wait(10);
        Assert.Equal(
            (await IntentArchive.ReadAsync("intents.json", export)).Select(each => (each.Key, each.Document)),
            (await run.Store.LoadAsync()).Select(each => (each.Key, (string?)each.Value)));
    }

    [Fact]
    public void Its_policy_for_the_office_still_applies()
    {
        Simulation run = new("office");

        run.ApplyPolicy(Read("office.yaml"));

        Assert.Equal(15, run.Controller.App<FirewallApp>().Policy.Rules.Count);
        Assert.True(run.Pings("pc1", "pc2"));
        Assert.False(run.Passes("stranger", "pc1", IPv4("10.0.0.2", "10.0.0.1", 17, Udp(1, 2))));
    }

    /// <summary>After an edit that changes no study's results, see <see cref="EarlierPrograms"/>.</summary>
    [Theory]
    [InlineData("hybrid", "c74c8e04f2779f41")]
    [InlineData("acl_hybrid", "de92b20ce81d1c25")]
    [InlineData("multipath", "8e2b3c625e832924")]
    [InlineData("kbr", "9c727831790ecfcf")]
    [InlineData("router", "77ae20148f67ccdc")]
    public void Studies_hash_the_shipped_programs_as_it_did(string program, string digest) => Assert.StartsWith(
        digest, Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(EarlierPrograms.TextOf(program)))));

    private static string PathOf(string name) => Repository.PathOf($"tests/Weft.Controller.Tests/Released/{name}");

    private static string Read(string name) => File.ReadAllText(PathOf(name));
}
