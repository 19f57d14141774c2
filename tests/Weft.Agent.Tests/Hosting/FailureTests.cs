using System.Net.Sockets;
using Grpc.Core;
using Weft.Agent.Hosting;
using Weft.Agent.Tests.P4Runtime;
using Weft.Protos.Gnmi;

namespace Weft.Agent.Tests.Hosting;

/// <summary>What runs for long in a server does not die unseen.</summary>
public sealed class FailureTests
{
    private readonly BreakableClock clock = new();

    [Fact]
    public async Task A_digest_timer_that_fails_ends_its_stream_and_tells_the_operator()
    {
        await using ServedSwitch served = await new ServedSwitch(time: clock).StartAsync();
        RuntimeClient client = new(served);
        await client.BidAsync(1);
        await client.InsertAsync("digest_entry { digest_id: $learned_t config { max_timeout_ns: 1000000 } }");
        clock.IsBroken = true;
        await served.SendAsync(Op.Learn, 1);

        await RuntimeClient.RefusedAsync(StatusCode.Internal, client.NextAsync());
        Assert.Equal(["/p4.v1.P4Runtime/StreamChannel ended on a bug in Weft: no time"], served.Notices);
    }

    [Fact]
    public async Task A_subscription_that_fails_ends_and_tells_the_operator()
    {
        await using ServedSwitch served = await new ServedSwitch(time: clock).StartAsync();
        CancellationToken stop = TestContext.Current.CancellationToken;
        using var call = new gNMI.gNMIClient(served.Connect()).Subscribe(cancellationToken: stop);
        await call.RequestStream.WriteAsync(new() { Subscribe = new() { UpdatesOnly = true } }, stop);
        Assert.True(await call.ResponseStream.MoveNext(stop));
        clock.IsBroken = true;

        await RuntimeClient.RefusedAsync(
            StatusCode.Internal, call.ResponseStream.MoveNext(stop).WaitAsync(ServedSwitch.WaitTimeout, stop));
        Assert.Equal(["/gnmi.gNMI/Subscribe ended on a bug in Weft: no time"], served.Notices);
    }

    [Fact]
    public async Task A_socket_that_dies_fails_its_server_and_one_that_is_stopped_does_not()
    {
        await using ServedSwitch served = new(program: false);
        Socket? socket = null;
        TaskCompletionSource<string> failure = new(TaskCreationOptions.RunContinuationsAsynchronously);
        GrpcListener listener = served.Listener with { Enter = open => socket = open(), Failed = failure.SetResult };
        await (await GrpcHost.StartAsync([listener])).DisposeAsync();
        Assert.False(failure.Task.IsCompleted);

        await using GrpcHost host = await GrpcHost.StartAsync([listener]);
        socket!.Dispose();
        Assert.Equal(
            $"the gRPC server on {host.Addresses[0]} accepts no more connections: its socket was closed",
            await failure.Task.WaitAsync(ServedSwitch.WaitTimeout, TestContext.Current.CancellationToken));
    }

    private sealed class BreakableClock : TimeProvider
    {
        public bool IsBroken { get; set; }

        public override DateTimeOffset GetUtcNow() =>
            IsBroken ? throw new InvalidOperationException("no time") : base.GetUtcNow();
    }
}
