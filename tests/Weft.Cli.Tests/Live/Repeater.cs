using Weft.Lab;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.Live;

/// <summary>Does something again and again on a thread of its own. Disposing of it throws what that threw.</summary>
internal sealed class Repeater : IDisposable
{
    private readonly Task running;
    private volatile bool isStopped;
    private int rounds;

    /// <param name="work">Gets the number of the round, from 1.</param>
    public Repeater(Action<int> work) => running = Task.Factory.StartNew(
        () =>
        {
            for (; !isStopped; Thread.Sleep(5))
            {
                work(rounds + 1);
                Interlocked.Increment(ref rounds);
            }
        },
        TaskCreationOptions.LongRunning);

    /// <summary>Pings from the first host to the second, and fails if a single one gets no reply.</summary>
    public static Repeater Pings(TestNetwork network)
    {
        Pinger pinger = network.Own(new Pinger(network[1]));
        return new(round =>
            Assert.True(pinger.Ping(network[2].Address, Eventually.Patience) is not null, $"Ping {round} was lost."));
    }

    public void AwaitRounds(int more)
    {
        int goal = Volatile.Read(ref rounds) + more;
        Eventually.True(() => Volatile.Read(ref rounds) >= goal || running.IsCompleted);
    }

    public void Dispose()
    {
        isStopped = true;
        running.GetAwaiter().GetResult();
    }
}
