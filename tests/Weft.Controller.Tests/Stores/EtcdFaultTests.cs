using System.Net;
using Etcdserverpb;
using Google.Protobuf;
using Grpc.Core;
using Weft.Agent.Hosting;
using Weft.Controller.Api;
using Weft.Controller.Replicas;
using Weft.Controller.State;
using Weft.Lab;
using Weft.Ports.Tests.Hosts;

namespace Weft.Controller.Tests.Stores;

/// <summary>A full etcd, a learner and a restored snapshot. Each test has its own etcd and switch.</summary>
[Collection(nameof(EtcdStoreTests))]
public sealed class EtcdFaultTests : IAsyncLifetime
{
    private const int QuotaBytes = 1 << 20;

    private readonly ScratchFolder folder = new();
    private readonly string member = EtcdProcess.FreeAddress(), peer = $"http://{EtcdProcess.FreeAddress()}";
    private EtcdProcess process = null!;
    private EtcdCluster etcd = null!;
    private GrpcHost device = null!;

    private IPEndPoint SwitchAddress => device.Addresses[0];

    public async ValueTask InitializeAsync()
    {
        Prerequisite.RequireProgram("etcdctl");
        process = new(null, $"http://{member}", [peer], 0, $"--quota-backend-bytes={QuotaBytes}");
        etcd = new(new([member], "/weft/"));
        device = await ServedSwitch.StartAsync(deviceId: 1);
        await AwaitEtcdAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await (device?.DisposeAsync() ?? default);
        etcd?.Dispose();
        process?.Dispose();
        folder.Dispose();
    }

    [Fact]
    public async Task At_the_quota_the_leader_keeps_its_term_and_its_switches_and_refuses_changes()
    {
        await using RunningReplica replica = await RunningReplica.StartAsync(etcd.Site, SwitchAddress);
        replica.AwaitSwitch();
        replica.AddRule(1);
        long? term = replica.Term;
        await FillAsync();

        foreach (int port in new[] { 2, 3 })
        {
            Refusal refusal = Assert.Throws<Refusal>(() => replica.AddRule(port));
            Assert.Equal(503, refusal.Status);
            Assert.Matches("^nothing was changed, as .*database space exceeded.*alarm disarm", refusal.Message);
        }

        Assert.Equal(1, replica.CountRules());
        Assert.True(replica.Client.Get<SwitchReport>("/api/switches/s1").Connected);

        Etcdctl("alarm", "disarm");
        replica.AddRule(4);
        Assert.Equal((2, term), (replica.CountRules(), replica.Term));
        Assert.Equal([$"this replica leads, in term {term}", "s1 now runs hybrid"], replica.Notices);
    }

    [Fact]
    public async Task A_commit_in_several_parts_that_meets_the_quota_leaves_no_part_behind()
    {
        await using Term term = await Term.BeginAloneAsync(etcd);
        using EtcdStore store = new(etcd, term);
        IntentChange[] small = [.. Enumerable.Range(0, 200).Select(key => new IntentChange($"{key}", "1"))];

        Refusal refusal = await Assert.ThrowsAsync<Refusal>(
            () => store.CommitAsync([new("large", new string('1', QuotaBytes - 10_000)), .. small]));

        Assert.StartsWith("nothing was changed", refusal.Message);
        Assert.Contains(await etcd.GetAllAsync(), each => each.Name.StartsWith("staged/", StringComparison.Ordinal));
        Etcdctl("alarm", "disarm");
        await store.CommitAsync([new("a", "1")]);

        Assert.Equal(["head", "intents/a", "leader"], (await etcd.GetAllAsync()).Select(each => each.Name));
    }

    [Fact]
    public async Task A_learner_among_the_members_is_passed_over()
    {
        (string learner, string itsPeer) = (EtcdProcess.FreeAddress(), $"http://{EtcdProcess.FreeAddress()}");
        Etcdctl("member", "add", "m1", "--learner", $"--peer-urls={itsPeer}");
        using EtcdProcess joined =
            new(null, $"http://{learner}", [peer, itsPeer], 1, "--initial-cluster-state=existing");
        using EtcdCluster alone = new(new([learner], "/weft/"));
        void Read() => alone.GetAsync("head", CallTimeouts.Brief with { Total = default }, CancellationToken.None)
            .GetAwaiter().GetResult();
        Eventually.True(() => Record.Exception(Read)?.Message.Contains("not supported for learner") == true);

        await using RunningReplica replica =
            await RunningReplica.StartAsync(new([learner, member], "/weft/"), SwitchAddress);

        replica.AwaitSwitch();
        replica.AddRule(1);
        Assert.Equal(1, replica.CountRules());
    }

    /// <summary>A learner's status code depends on the version of etcd; that of 3.4 is UNAVAILABLE.</summary>
    [Fact]
    public async Task A_learner_is_passed_over_whatever_status_it_answers_with()
    {
        int calls = 0;
        Task<int> CallAsync(string detail) => etcd.CallAsync(
            (_, _) => ++calls % 2 == 0
                ? Task.FromResult(calls)
                : throw new RpcException(new Status(StatusCode.FailedPrecondition, $"etcdserver: {detail}")),
            CallTimeouts.Long with { Total = Eventually.Patience });

        Assert.Equal(2, await CallAsync("rpc not supported for learner"));
        await Assert.ThrowsAsync<Refusal>(() => CallAsync("authentication is not enabled"));
    }

    [Fact]
    public async Task After_a_restore_the_switches_are_taken_again_and_so_in_each_later_term()
    {
        string snapshot = await SaveAsync();
        await RaiseRevisionAsync(20);
        long? before;
        await using (RunningReplica replica = await RunningReplica.StartAsync(etcd.Site, SwitchAddress))
        {
            replica.AwaitSwitch();
            replica.AddRule(1);
            before = replica.Term;

            process.Restore(snapshot);

            Eventually.True(() => replica.Term < before);
            replica.AwaitSwitch();
            Assert.Equal(0, replica.CountRules());
        }

        await using RunningReplica next = await RunningReplica.StartAsync(etcd.Site, SwitchAddress);
        next.AwaitSwitch();
        Assert.True(next.Term < before);
    }

    [Fact]
    public async Task A_term_whose_key_is_in_the_snapshot_does_not_go_on_from_what_it_remembers()
    {
        await using Term term = await Term.BeginAloneAsync(etcd);
        using EtcdStore store = new(etcd, term);
        string snapshot = await SaveAsync();
        await store.CommitAsync([new("a", "1")]);

        process.Restore(snapshot);
        await AwaitEtcdAsync();

        Eventually.True(() => term.Ended.IsCancellationRequested);
        Refusal refusal = await Assert.ThrowsAsync<Refusal>(() => store.CommitAsync([new("b", "1")]));
        Assert.StartsWith("nothing was changed", refusal.Message);
    }

    [Fact]
    public async Task A_leader_from_before_a_restore_is_fenced_off_from_a_term_with_the_same_number()
    {
        string snapshot = await SaveAsync();
        await using Term old = await Term.BeginAloneAsync(etcd);
        process.Restore(snapshot);
        await AwaitEtcdAsync();
        await using Term current = await Term.BeginAloneAsync(etcd);

        Assert.Equal(old.Leader.Term, current.Leader.Term);
        Assert.False((await etcd.TransactAsync(new() { Compare = { old.Fence } })).Succeeded);
        Assert.True((await etcd.TransactAsync(new() { Compare = { current.Fence } })).Succeeded);
    }

    [Fact]
    public async Task A_term_outbids_its_predecessors_but_no_successor_and_no_other_client()
    {
        await RaiseRevisionAsync(1);
        await using Term first = await Term.BeginAloneAsync(etcd);
        UInt128 left = new(1000, 0), firstBid = (await first.OutbidAsync(left, hasPrimary: false))!.Value;
        Assert.True(firstBid > left);
        Assert.Null(await first.OutbidAsync(left, hasPrimary: true));
        Assert.Null(await first.OutbidAsync(UInt128.MaxValue, hasPrimary: false));

        Etcdctl("del", "/weft/leader");
        await using Term second = await Term.BeginAloneAsync(etcd);
        UInt128 secondBid = (await second.OutbidAsync(firstBid, hasPrimary: true))!.Value;

        Assert.True(secondBid > firstBid);
        Assert.Null(await first.OutbidAsync(secondBid, hasPrimary: true));
        Assert.Null(await first.OutbidAsync(secondBid, hasPrimary: false));
    }

    private async Task<string> SaveAsync()
    {
        await RaiseRevisionAsync(1);
        Etcdctl("snapshot", "save", folder.PathOf("snapshot"));
        return folder.PathOf("snapshot");
    }

    private async Task RaiseRevisionAsync(int writes)
    {
        for (int count = 0; count < writes; count++)
        {
            await PutAsync(bytes: 1);
        }
    }

    /// <summary>A write that would pass the quota raises the alarm, after which etcd takes none.</summary>
    private async Task FillAsync()
    {
        await Assert.ThrowsAsync<Refusal>(() => PutAsync(QuotaBytes));
        Assert.Contains("NOSPACE", Etcdctl("alarm", "list"));
    }

    private async Task PutAsync(int bytes)
    {
        PutRequest put = new() { Key = etcd.Key("other"), Value = ByteString.CopyFrom(new byte[bytes]) };
        await etcd.TransactAsync(new() { Success = { new RequestOp { RequestPut = put } } });
    }

    private async Task AwaitEtcdAsync() =>
        await etcd.GetAsync("head", CallTimeouts.Long with { Total = Eventually.Patience });

    private string Etcdctl(params string[] arguments) =>
        Programs.Run(null, ["etcdctl", $"--endpoints={member}", "--command-timeout=60s", .. arguments]);
}
