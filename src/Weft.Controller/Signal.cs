namespace Weft.Controller;

/// <summary>Wakes one task that waits for work. Raising it many times before that task runs wakes it once.</summary>
internal sealed class Signal
{
    private TaskCompletionSource raised = NewSource();

    public bool IsRaised => raised.Task.IsCompleted;

    public void Raise() => raised.TrySetResult();

    public async Task WaitAsync(CancellationToken stop)
    {
        using (stop.Register(Raise))
        {
            await raised.Task;
        }

        raised = NewSource();
        stop.ThrowIfCancellationRequested();
    }

    private static TaskCompletionSource NewSource() => new(TaskCreationOptions.RunContinuationsAsynchronously);
}
