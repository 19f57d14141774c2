namespace Weft.Lab.Sessions;

/// <summary>
/// Watches a lab's threads. The first that dies has its cause logged at once and ends the lab, which must not go on
/// with a part missing.
/// </summary>
internal sealed class Supervisor(LabFolder folder, Action<string> notice, CancellationTokenSource end)
{
    private IOException? failure;

    /// <param name="name">Of the thread, and of its work in a message.</param>
    public void Start(string name, Action work) =>
        new Thread(() => Run(name, work)) { IsBackground = true, Name = name }.Start();

    /// <summary>As <see cref="Start"/>, on this thread.</summary>
    public void Run(string name, Action work)
    {
        try
        {
            work();
        }
        catch (Exception error) when (error is OperationCanceledException or ObjectDisposedException
            && end.IsCancellationRequested)
        {
            // The lab is going down, and has taken away what the thread was using.
        }
        catch (Exception error)
        {
            Fail(name, error);
        }
    }

    public void Fail(string name, Exception error)
    {
        IOException described = new($"the lab's {name} has failed: {error.Message}", error);
        if (Interlocked.CompareExchange(ref failure, described, null) is not null)
        {
            return;
        }

        notice(described.Message);
        folder.RecordFailure(described);
        try
        {
            end.Cancel();
        }
        catch (ObjectDisposedException)
        {
            // The lab has ended already.
        }
    }

    public void ThrowIfFailed()
    {
        if (failure is not null)
        {
            throw failure;
        }
    }
}
