namespace Weft.Controller;

/// <summary>
/// Lets one piece of asynchronous work through at a time, in order of arrival. Unlike a semaphore it never leaves the
/// caller's scheduler, which keeps a simulation repeatable.
/// </summary>
internal sealed class AsyncLock
{
    private Task last = Task.CompletedTask;

    public async Task<T> RunAsync<T>(Func<Task<T>> work)
    {
        TaskCompletionSource done = new(TaskCreationOptions.RunContinuationsAsynchronously);
        await Interlocked.Exchange(ref last, done.Task);
        try
        {
            return await work();
        }
        finally
        {
            done.SetResult();
        }
    }
}
