namespace Weft.Cli;

/// <summary>
/// Shows the progress of long work on standard error, until it is disposed of. Short work prints nothing. A terminal
/// gets one line that is rewritten and then erased; a log gets a line now and then.
/// </summary>
internal sealed class Progress : IDisposable
{
    private const string EraseLine = "\r\e[K";

    private readonly Lock printing = new();
    private readonly Timer timer;
    private bool isShown, hasEnded;

    /// <param name="describe">Is called on another thread, with the time so far.</param>
    public Progress(Func<TimeSpan, string> describe)
    {
        long started = TimeProvider.System.GetTimestamp();
        (int first, int period) = Console.IsErrorRedirected ? (30_000, 30_000) : (1500, 250);
        timer = new Timer(_ => Show(describe(TimeProvider.System.GetElapsedTime(started))), null, first, period);
    }

    public void Dispose()
    {
        timer.Dispose();
        lock (printing)
        {
            hasEnded = true;
            Console.Error.Write(isShown ? EraseLine : "");
        }
    }

    private void Show(string text)
    {
        lock (printing)
        {
            if (!hasEnded)
            {
                // The cursor stays at the start, so that a warning overwrites the line and is not appended to it.
                isShown = !Console.IsErrorRedirected;
                Console.Error.Write(isShown ? $"{EraseLine}{text}\r" : $"{text}\n");
            }
        }
    }
}
