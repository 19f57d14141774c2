using System.Collections.Concurrent;
using System.Net;
using Weft.Controller.Api;
using Weft.Controller.Replicas;
using Weft.Controller.Switches;
using Weft.Network.Controlling;
using Weft.Network.Topologies;
using Weft.Ports.Tests.Hosts;

namespace Weft.Controller.Tests.Stores;

/// <summary>A replica that controls one switch, s1, with a client for its API.</summary>
internal sealed class RunningReplica : IAsyncDisposable
{
    private readonly CancellationTokenSource stop = new();
    private Replica replica = null!;
    private Task running = null!;

    public ApiClient Client { get; private set; } = null!;

    public ConcurrentQueue<string> Notices { get; } = [];

    public long? Term => Client.Get<ReplicaReport>("/api/replica").Term;

    public static async Task<RunningReplica> StartAsync(EtcdConfig site, IPEndPoint switchAddress)
    {
        Inventory inventory = Inventories.Of(
            TopologyFiles.Load("single"), Simulation.Factory, known => new GrpcSwitchChannel(known.Address),
            [switchAddress]);
        RunningReplica made = new();
        made.replica = await Replica.StartAsync(
            inventory, site, new() { Notice = made.Notices.Enqueue }, new(IPAddress.Loopback, 0), "token");
        made.Client = new(made.replica.Api.Address, "token");
        made.running = Task.Run(() => made.replica.RunAsync(made.stop.Token));
        return made;
    }

    public void AwaitSwitch() => Eventually.True(() => Succeeds(() =>
        Assert.True(Client.Get<SwitchReport>("/api/switches/s1").Connected)));

    public void AddRule(int port) => Client.Send(HttpMethod.Post, "/onos/v1/p4fw/rules", new { dstTpPort = port });

    public int CountRules() => Client.Get<Apps.Firewall.FirewallReport>("/api/firewall").Rules.Count;

    public async ValueTask DisposeAsync()
    {
        await stop.CancelAsync();
        await running;
        await replica.DisposeAsync();
        Client.Dispose();
        stop.Dispose();
        TestContext.Current.TestOutputHelper?.WriteLine(string.Join('\n', Notices));
    }

    private static bool Succeeds(Action attempt) => Record.Exception(attempt) is null;
}
