using System.Collections.Concurrent;
using Weft.Ports.Tests.Hosts;
using Weft.Switch;

namespace Weft.Ports.Tests;

/// <summary>A loop without interfaces, which needs no rights.</summary>
public sealed class PacketLoopTests
{
    [Fact]
    public void An_idle_device_is_advanced_only_for_control_work()
    {
        // The other device is always due, so it counts the loop's iterations.
        (int calls, int turns) = (0, 0);
        PatchPanel device = new() { OnAdvance = _ => ++calls > 0 ? Device.Never : 0 };
        using PacketLoop loop = new();
        loop.Attach(device);
        loop.Attach(new PatchPanel { OnAdvance = now => Interlocked.Increment(ref turns) > 0 ? now : 0 });
        using LoopThread running = new(loop);
        for (int jobs = 0; jobs < 20; jobs++)
        {
            int before = Volatile.Read(ref turns);
            Eventually.True(() => Volatile.Read(ref turns) > before + 100);
            Assert.Equal(1 + jobs, calls);
            device.Do(() => { });
        }
    }

    [Fact]
    public async Task A_loop_that_fails_says_so_at_once()
    {
        TaskCompletionSource<Exception> heard = new(TaskCreationOptions.RunContinuationsAsynchronously);
        using PacketLoop loop = new();
        loop.Attach(new PatchPanel { OnAdvance = _ => throw new IOException("broken") });
        using LoopThread running = new(loop, heard.SetResult);

        Exception error = await heard.Task.WaitAsync(Eventually.Patience, TestContext.Current.CancellationToken);
        Assert.Equal("broken", error.Message);
        Assert.Same(error, await Assert.ThrowsAsync<IOException>(() => running.Completion));
    }

    [Fact]
    public void Each_device_is_advanced_once_for_each_deadline_and_never_early()
    {
        using PacketLoop loop = new();
        ConcurrentQueue<long>[] times = [new(), new()];
        long[] periods = [300_000, 7_000_000];
        foreach ((ConcurrentQueue<long> calls, long period) in times.Zip(periods))
        {
            loop.Attach(new PatchPanel
            {
                OnAdvance = now =>
                {
                    calls.Enqueue(now);
                    return calls.Count < 5 ? now + period : Device.Never;
                },
            });
        }

        using (new LoopThread(loop))
        {
            Eventually.True(() => times.All(calls => calls.Count == 5));
        }

        Assert.All(times.Zip(periods), device => Assert.All(
            device.First.Zip(device.First.Skip(1)),
            pair => Assert.InRange(pair.Second - pair.First, device.Second, long.MaxValue)));
    }

    [Fact]
    public async Task More_control_jobs_than_one_turn_holds_all_run()
    {
        PatchPanel device = new();
        using PacketLoop loop = new();
        loop.Attach(device);
        Task<int>[] jobs = [.. Enumerable.Range(0, 100).Select(i => device.Control.RunAsync(() => i))];
        using LoopThread running = new(loop);
        int[] results = await Task.WhenAll(jobs).WaitAsync(Eventually.Patience, TestContext.Current.CancellationToken);
        Assert.Equal(Enumerable.Range(0, 100), results);
    }

    [Theory]
    [InlineData("weft-missing")]
    [InlineData("")]
    [InlineData("a-name-longer-than-linux-allows")]
    public void A_missing_interface_is_named_and_leaves_no_port(string name)
    {
        PatchPanel device = new();
        using PacketLoop loop = new();
        loop.Attach(device);
        ControlException error = Assert.Throws<ControlException>(() => loop.AddPort(device, 3, name));
        Assert.StartsWith($"cannot use '{name}' as port 3: there is no such interface", error.Message);
        Assert.Empty(device.Ports.All);
    }

    [Fact]
    public void The_loop_polls_after_dense_traffic_and_not_after_sparse()
    {
        BusyPollWindow window = default;
        long now = 0;
        int GapsPolled(int gaps, long length) => Enumerable.Range(0, gaps).Count(_ =>
        {
            window.NoteTraffic();
            bool polls = window.IsOpen(now);
            Assert.Equal(polls && length < BusyPollWindow.Nanoseconds, window.IsOpen(now += length));
            return polls;
        });

        Assert.Equal(1000, GapsPolled(1000, length: 10_000));
        Assert.InRange(GapsPolled(1000, length: 1_000_000), 1, 20);
        Assert.InRange(GapsPolled(1000, length: 10_000), 800, 1000);
    }
}
