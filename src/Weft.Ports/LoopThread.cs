using System.Runtime.ExceptionServices;

namespace Weft.Ports;

/// <summary>Runs a loop on a thread of its own, until it is disposed.</summary>
internal sealed class LoopThread : IDisposable
{
    private readonly CancellationTokenSource stop = new();
    private readonly Thread thread;
    private ExceptionDispatchInfo? failure;

    public LoopThread(PacketLoop loop)
    {
        thread = new Thread(() => Run(loop)) { Name = "packet loop", IsBackground = true };
        thread.Start();
    }

    /// <summary>Stops the loop and waits for it. If it had ended with an exception, that is thrown here.</summary>
    public void Dispose()
    {
        if (!stop.IsCancellationRequested)
        {
            stop.Cancel();
            thread.Join();
            stop.Dispose();
            failure?.Throw();
        }
    }

    private void Run(PacketLoop loop)
    {
        try
        {
            loop.Run(stop.Token);
        }
        catch (Exception error)
        {
            failure = ExceptionDispatchInfo.Capture(error);
        }
    }
}
