using System.Collections.Concurrent;
using Grpc.Core;
using P4.V1;
using Weft.Agent.Tests.Hosting;
using Weft.Switch;
using static Weft.Agent.Tests.P4Runtime.Everything;

namespace Weft.Agent.Tests.P4Runtime;

/// <summary>These measure the memory of the process, and so run alone.</summary>
[CollectionDefinition(DisableParallelization = true)]
[Collection(typeof(PressureTests))]
public sealed class PressureTests : ControlledSwitch
{
    [Fact]
    public async Task A_hundred_swaps_during_a_paced_stream_lose_no_packet_and_keep_no_memory()
    {
        ForwardingPipelineConfig[] versions = [With("define VERSION 1", "define VERSION 2"), Config];
        await Primary.InsertAsync(Route(1, 2));
        ConcurrentDictionary<string, bool> outcomes = [];
        List<WeakReference> programs = [];
        Switch.Device.ProgramChanged += () => programs.Add(new WeakReference(Switch.Device.Program));
        using PeriodicTimer pace = new(TimeSpan.FromMilliseconds(1));
        Task traffic = SendAsync();

        await SwapAsync(10);
        long bytes = RetainedBytes();
        await SwapAsync(100);
        long grown = RetainedBytes() - bytes;
        pace.Dispose();
        await traffic;

        Assert.Equal(["port 2, ingress 1, egress 1", "port 2, ingress 2, egress 2"], outcomes.Keys.Order());
        Assert.InRange(programs.Count(program => program.IsAlive), 1, 2);

        // Pooled buffers vary by a few megabytes; a hundred programs would be tens.
        Assert.InRange(grown, long.MinValue, 8 << 20);

        async Task SendAsync()
        {
            while (await pace.WaitForNextTickAsync())
            {
                outcomes[await ProbeAsync()] = true;
            }
        }

        async Task<string> ProbeAsync() => string.Join("; ", (await Switch.ExchangeAsync(Frame(Op.Route, 1)))
            .Select(each => $"port {each.Port}, ingress {each.Frame[6]}, egress {each.Frame[7]}"));

        async Task SwapAsync(int times)
        {
            for (int i = 0; i < times; i++)
            {
                await Primary.SetConfigAsync(
                    SetForwardingPipelineConfigRequest.Types.Action.ReconcileAndCommit, versions[i % 2]);
                outcomes[await ProbeAsync()] = true;
            }
        }
    }

    [Fact]
    public async Task A_client_that_stops_reading_its_stream_loses_packets_but_not_its_seat()
    {
        const int Packets = 100_000;
        byte[] frame = Frame(Op.Punt, 1, length: 1500);
        long before = RetainedBytes();
        int sent = 0;
        await Switch.Device.Control.RunInSlicesAsync(() =>
        {
            Switch.Device.Inject(1, frame);
            return ++sent < Packets;
        });

        Assert.InRange(RetainedBytes() - before, long.MinValue, 24 << 20);
        await Primary.InsertAsync(Route(1, 2));
        await Switch.ExpectPortsAsync(Op.Route, 1, [2]);

        long dropped = await Switch.Device.Control.RunAsync(() => Switch.Device.Drops[DropReason.NoController]);

        // The send queue holds 8 MiB, which is 4,000 of these; the connection's buffers hold some more.
        Assert.InRange(Packets - dropped, 4_000, Packets / 4);
        for (long left = Packets - dropped; left > 0; left--)
        {
            Assert.NotNull((await Primary.NextAsync()).Packet);
        }

        Assert.Empty(await Primary.DrainAsync());
    }

    [Fact]
    public async Task A_read_that_its_client_does_not_take_holds_up_no_write_and_sees_none()
    {
        // 30 MB is more than the buffers on the way hold, so the read cannot have ended before the write.
        const int Entries = 30_000;
        await Primary.WriteAsync(LimitTests.Heavy(0, Entries, 1000));
        IAsyncStreamReader<ReadResponse> slow = Primary.BeginRead("table_entry { table_id: $routes }").ResponseStream;
        Assert.True(await slow.MoveNext(TestContext.Current.CancellationToken));
        int first = slow.Current.Entities.Count;

        await Primary.WriteAsync(Routes(Entries, 1000)).WaitAsync(
            ServedSwitch.WaitTimeout, TestContext.Current.CancellationToken);

        List<ReadResponse> rest = await slow.ReadAllAsync(TestContext.Current.CancellationToken).ToListAsync(
            TestContext.Current.CancellationToken);
        Assert.Equal(Entries, first + rest.Sum(response => response.Entities.Count));
    }

    [Fact]
    public async Task A_flood_of_writes_is_read_two_at_a_time()
    {
        const int Batches = 20;
        await Primary.WriteAsync(Routes(0, 1));
        Update[] batch = [.. Enumerable.Repeat(RuntimeClient.UpdateOf($"MODIFY {Route(0, 3)}"), 500)];

        // With the device held up, whatever the server has read stays in its memory.
        using ManualResetEventSlim release = new();
        Task held = Switch.Device.Control.RunAsync(() => release.Wait());
        Task flood = Task.WhenAll(Enumerable.Range(0, Batches).Select(_ => Primary.WriteAsync(batch)));
        try
        {
            Assert.True(
                SpinWait.SpinUntil(() => Switch.Listener.Backlog.Count == Batches - 2, ServedSwitch.WaitTimeout),
                $"{Switch.Listener.Backlog.Count} of {Batches} batches wait to be read");
        }
        finally
        {
            release.Set();
        }

        await Task.WhenAll(held, flood);
        Assert.Equal(0, Switch.Listener.Backlog.Count);
        await Switch.ExpectPortsAsync(Op.Route, 0, [3]);
    }

    [Fact]
    public async Task Packets_are_forwarded_during_a_long_write()
    {
        Weft.Switch.Tables.TableState routes =
            Switch.Device.State.Tables.Single(table => table.Table.Name == "I.routes");
        (int last, int longestStep) = (0, 0);
        Task turns = Switch.Device.Control.RunInSlicesAsync(() =>
        {
            (longestStep, last) = (Math.Max(longestStep, routes.Count - last), routes.Count);
            return last < 20_000;
        });
        await Task.WhenAll(Primary.WriteAsync(Routes(0, 20_000)), turns);
        Assert.Equal(64, longestStep);
    }

    private static long RetainedBytes() => GC.GetTotalMemory(forceFullCollection: true);
}
