using System.Collections.Concurrent;

namespace Weft.Switch;

/// <summary>Carries control work to the thread that drives a device, which runs it between batches of frames.</summary>
internal sealed class ControlQueue
{
    /// <summary>Jobs in one turn. Each is short, so that frames never wait long.</summary>
    private const int JobsPerTurn = 4;

    private readonly ConcurrentQueue<Action> jobs = new();

    /// <summary>Set by the driver; called from any thread when work arrives, so that it calls Advance soon.</summary>
    public Action? Wake { get; set; }

    public bool HasWork => !jobs.IsEmpty;

    /// <summary>
    /// Runs a job on the device's thread. Keep it to a few hundred entries: long work is a series of jobs, each
    /// awaited before the next is queued, which also bounds what one client can have waiting.
    /// </summary>
    public Task<T> RunAsync<T>(Func<T> job)
    {
        TaskCompletionSource<T> done = new(TaskCreationOptions.RunContinuationsAsynchronously);
        jobs.Enqueue(() =>
        {
            try
            {
                done.SetResult(job());
            }
            catch (Exception error)
            {
                done.SetException(error);
            }
        });
        Wake?.Invoke();
        return done.Task;
    }

    public Task RunAsync(Action job) => RunAsync(() =>
    {
        job();
        return true;
    });

    /// <summary>Runs long work on the device's thread, one slice in each turn, until a slice returns false.</summary>
    public Task RunInSlicesAsync(Func<bool> slice)
    {
        TaskCompletionSource done = new(TaskCreationOptions.RunContinuationsAsynchronously);
        jobs.Enqueue(Run);
        Wake?.Invoke();
        return done.Task;

        void Run()
        {
            try
            {
                if (slice())
                {
                    jobs.Enqueue(Run);
                }
                else
                {
                    done.SetResult();
                }
            }
            catch (Exception error)
            {
                done.SetException(error);
            }
        }
    }

    /// <summary>Runs one turn of jobs. For the device's own use, in Advance.</summary>
    public void RunTurn()
    {
        int turn = HasWork ? Math.Min(JobsPerTurn, jobs.Count) : 0;
        for (int left = turn; left > 0 && jobs.TryDequeue(out Action? job); left--)
        {
            job();
        }
    }
}
