namespace Weft.Agent.P4Runtime;

/// <summary>An async lock that serializes reads, writes, configs and changes of primary.</summary>
internal sealed class RequestLock : IDisposable
{
    private readonly SemaphoreSlim free = new(1);
    private readonly Lock guard = new();
    private volatile TaskCompletionSource wanted = NewSignal();
    private int waiting;

    /// <summary>Completes when someone waits for the lock.</summary>
    public Task Wanted => wanted.Task;

    public async ValueTask<Holder> AcquireAsync(CancellationToken stop)
    {
        Task taken = free.WaitAsync(stop);
        if (!taken.IsCompletedSuccessfully)
        {
            CountWaiting(+1);
            try
            {
                await taken;
            }
            finally
            {
                CountWaiting(-1);
            }
        }

        return new Holder(free);
    }

    public void Dispose() => free.Dispose();

    private static TaskCompletionSource NewSignal() => new(TaskCreationOptions.RunContinuationsAsynchronously);

    private void CountWaiting(int change)
    {
        lock (guard)
        {
            wanted.TrySetResult();
            wanted = (waiting += change) == 0 ? NewSignal() : wanted;
        }
    }

    /// <summary>Held until it is disposed of.</summary>
    internal readonly struct Holder(SemaphoreSlim free) : IDisposable
    {
        public void Dispose() => free.Release();
    }
}
