using System.Net;
using P4.V1;
using Weft.Agent.Hosting;
using Weft.Controller.Api;
using Weft.Controller.State;
using Weft.Controller.Switches;
using Weft.IO;
using Weft.Ports.Tests.Hosts;

namespace Weft.Controller.Tests;

/// <summary>What becomes of exceptions in the controller's long-lived tasks.</summary>
public sealed class FaultTests : IDisposable
{
    private readonly MemoryStore store = new();

    public void Dispose() => store.Dispose();

    [Fact]
    public async Task A_vital_task_that_dies_is_logged_and_fails_the_controller_and_its_api()
    {
        List<string> log = [];
        await using NetworkController controller = await StartAsync(log.Add);
        await using ApiHost api = await ApiHost.StartAsync(controller, new(IPAddress.Loopback, 0), "token");
        using ApiClient client = new(api.Address, "token");
        Assert.Equal("[]", client.Send(HttpMethod.Get, "/api/switches"));

        await OnLoopAsync(controller, () => controller.RunVital("testing", _ => throw new InputException("no luck")));

        Assert.True(controller.Failure.IsCompleted);
        Assert.Equal(["testing: no luck"], log);
        Refusal refusal = Assert.Throws<Refusal>(() => client.Send(HttpMethod.Get, "/api/switches"));
        Assert.Equal((503, "the controller has failed, as testing: no luck"), (refusal.Status, refusal.Message));
    }

    [Fact]
    public async Task A_repeated_task_outlives_a_bad_round_and_a_log_that_cannot_be_written()
    {
        await using NetworkController controller = await StartAsync(_ => throw new IOException("the disk is full"));
        int rounds = 0;
        Task RoundAsync() => ++rounds == 1 ? throw new FormatException() : Task.CompletedTask;

        await OnLoopAsync(controller, () => controller.Every(TimeSpan.FromMilliseconds(1), "testing", RoundAsync));

        Eventually.True(() => Volatile.Read(ref rounds) > 1 || controller.Failure.IsCompleted);
        Assert.True(rounds > 1);
        Assert.StartsWith(
            "testing met a bug in Weft", await controller.AskAsync(() => controller.Journal.Lines.Single().Text));
    }

    [Fact]
    public async Task A_switch_whose_channel_cannot_be_made_shows_why_and_is_tried_again()
    {
        await using NetworkController controller = await StartAsync(_ => { }, new KnownSwitch("s1", "s1:1", 0));
        string? Problem() => controller.AskAsync(() => controller.Network.Switch("s1")!.Problem).Result;

        Eventually.True(() => Problem() is not (null or "attempt 1") || controller.Failure.IsCompleted);

        Assert.StartsWith("attempt ", Problem());
    }

    [Fact]
    public async Task A_fault_in_sending_ends_a_stream()
    {
        await using GrpcHost host = await ServedSwitch.StartAsync(deviceId: 1);
        using GrpcSwitchChannel channel = new($"{host.Addresses[0]}");
        using CancellationTokenSource timeout = new(Eventually.Patience);
        IAsyncEnumerable<StreamMessageRequest> requests =
            AsyncEnumerable.Range(0, 1).Select(StreamMessageRequest (int _) => throw new FormatException());

        await Assert.ThrowsAsync<FormatException>(
            async () => await channel.StreamAsync(requests, timeout.Token).ToListAsync(timeout.Token));
    }

    private static Task OnLoopAsync(NetworkController controller, System.Action work) => controller.AskAsync(() =>
    {
        work();
        return Task.CompletedTask;
    });

    private async Task<NetworkController> StartAsync(Action<string> log, params KnownSwitch[] switches)
    {
        int attempts = 0;
        Inventory inventory = new(
            _ => throw new FormatException($"attempt {++attempts}"), (_, _) => throw new NotSupportedException())
        {
            Switches = [.. switches],
        };
        NetworkController controller = new(inventory, store, new() { Notice = log });
        await controller.StartAsync();
        return controller;
    }
}
