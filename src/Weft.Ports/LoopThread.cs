namespace Weft.Ports;

/// <summary>Runs a loop on a thread of its own, until it is disposed or the loop fails.</summary>
internal sealed class LoopThread : IDisposable
{
    private readonly CancellationTokenSource stop = new();
    private readonly TaskCompletionSource ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Thread thread;

    /// <param name="onFailure">
    /// Is called at once, on the loop's thread, with the exception that ended the loop. Without it, the loop's
    /// <see cref="PacketLoop.Notice"/> is called, and <see cref="Dispose"/> throws the exception.
    /// </param>
    public LoopThread(PacketLoop loop, Action<Exception>? onFailure = null)
    {
        IsFailureHandled = onFailure is not null;
        onFailure ??= error => loop.Notice($"forwarding has stopped: {error.Message}");
        thread = new Thread(() => Run(loop, onFailure)) { Name = "packet loop", IsBackground = true };
        thread.Start();
    }

    /// <summary>Ends with the loop, and holds its exception. Whoever waits for a device waits for this too.</summary>
    public Task Completion => ended.Task;

    private bool IsFailureHandled { get; }

    /// <summary>Stops the loop and waits for it.</summary>
    public void Dispose()
    {
        if (!stop.IsCancellationRequested)
        {
            stop.Cancel();
            thread.Join();
            stop.Dispose();
            if (!IsFailureHandled)
            {
                Completion.GetAwaiter().GetResult();
            }
        }
    }

    private void Run(PacketLoop loop, Action<Exception> onFailure)
    {
        try
        {
            loop.Run(stop.Token);
            ended.SetResult();
        }
        catch (Exception error)
        {
            ended.SetException(error);
            onFailure(error);
        }
    }
}
