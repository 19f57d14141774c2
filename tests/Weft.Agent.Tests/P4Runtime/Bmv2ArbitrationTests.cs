using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using P4.V1;
using Weft.Agent.Tests.Hosting;
using Weft.Switch;
using static Grpc.Core.StatusCode;
using static P4.V1.SetForwardingPipelineConfigRequest.Types.Action;
using static Weft.Agent.Tests.P4Runtime.Everything;
using static Weft.Agent.Tests.P4Runtime.StreamTests;

namespace Weft.Agent.Tests.P4Runtime;

/// <summary>How a client connects to a switch that has BMv2's habits.</summary>
public sealed class Bmv2ArbitrationTests() : ControlledSwitch(asBmv2: true)
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task There_is_no_config_to_get_until_one_is_set(bool fromJson)
    {
        await using ServedSwitch bare =
            await new ServedSwitch(fromJson, described: false, habits: Bmv2Habits.All).StartAsync();
        RuntimeClient client = new(bare);
        await client.BidAsync(1);
        Task[] calls = [client.GetConfigAsync(), client.InsertAsync(Route(1, 2)), client.ReadAsync("table_entry { }")];
        foreach (Task call in calls)
        {
            RpcException refusal = await RuntimeClient.RefusedAsync(FailedPrecondition, call);
            Assert.Matches("(?i)no .*forwarding pipeline config", refusal.Status.Detail);
        }

        await client.SetConfigAsync(VerifyAndCommit, Config);
        Assert.Equal(Config, await client.GetConfigAsync());
    }

    [Fact]
    public async Task An_election_id_in_use_is_refused_in_the_words_that_clients_look_for()
    {
        RpcException refusal =
            await RuntimeClient.RefusedAsync(InvalidArgument, new RuntimeClient(Switch).BidAsync(10));
        Assert.Matches("(?i)election id .*(used|exists)", refusal.Status.Detail);
    }

    [Fact]
    public async Task A_bid_that_overtakes_the_end_of_the_stream_before_it_gets_that_streams_id()
    {
        StoppedClock clock = new();
        await using ServedSwitch served = await new ServedSwitch(habits: Bmv2Habits.All, time: clock).StartAsync();
        RuntimeClient first = new(served);
        await first.BidAsync(1);

        Task<MasterArbitrationUpdate> second = new RuntimeClient(served).BidAsync(1);
        await Task.WhenAny(clock.Awaited.Task, second);
        await first.Stream.RequestStream.CompleteAsync();
        Assert.Equal((OK, 1ul), StatusOf(await second));
    }

    [Fact]
    public async Task The_highest_election_id_that_is_connected_is_the_primary()
    {
        RuntimeClient visitor = new(Switch);
        Assert.Equal((OK, 99ul), StatusOf(await visitor.BidAsync(99)));
        Assert.Equal((AlreadyExists, 99ul), StatusOf((await Primary.NextAsync()).Arbitration));
        await RuntimeClient.RefusedAsync(PermissionDenied, Primary.InsertAsync(Route(1, 1)));

        Assert.Equal((AlreadyExists, 10ul), StatusOf(await visitor.BidAsync(3)));
        Assert.Equal((OK, 10ul), StatusOf((await Primary.NextAsync()).Arbitration));
        await Primary.InsertAsync(Route(1, 1));

        Primary.Stream.Dispose();
        Assert.Equal((OK, 3ul), StatusOf((await visitor.NextAsync()).Arbitration));
        await visitor.InsertAsync(Route(2, 1));
        await Switch.SendAsync(Op.Punt, 1);
        Assert.NotNull((await visitor.NextAsync()).Packet);
    }

    [Fact]
    public async Task A_client_without_an_election_id_writes_while_no_other_is_connected()
    {
        RuntimeClient anonymous = new(Switch);
        await RuntimeClient.RefusedAsync(PermissionDenied, anonymous.InsertAsync(Route(1, 1)));
        await Primary.Stream.RequestStream.CompleteAsync();
        Assert.False(await Primary.Stream.ResponseStream.MoveNext());

        await RuntimeClient.RefusedAsync(PermissionDenied, Primary.InsertAsync(Route(1, 1)));
        await anonymous.InsertAsync(Route(1, 1));
        Assert.Equal((OK, 0ul), StatusOf(await anonymous.BidAsync(null)));
        await anonymous.InsertAsync(Route(2, 1));
    }

    [Fact]
    public async Task A_role_without_a_config_of_a_known_kind_is_the_default_role()
    {
        RuntimeClient other = new(Switch, "mine");
        Assert.Equal((OK, 11ul), StatusOf(await other.BidAsync(11, Any.Pack(new Empty()))));
        Assert.Equal((AlreadyExists, 11ul), StatusOf((await Primary.NextAsync()).Arbitration));
        await other.InsertAsync(Route(1, 1));
    }

    private sealed class StoppedClock : TimeProvider
    {
        public TaskCompletionSource Awaited { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
        {
            Awaited.TrySetResult();
            return base.CreateTimer(callback, state, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        }
    }
}
