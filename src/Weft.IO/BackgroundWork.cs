namespace Weft.IO;

/// <summary>Work that nobody waits for, and whose failure would otherwise go unseen.</summary>
internal static class BackgroundWork
{
    /// <summary>Runs work up to its first wait, and reports at once if it fails.</summary>
    /// <param name="what">For the message: "sending digests".</param>
    /// <param name="log">Null for standard error.</param>
    public static async Task RunAsync(string what, Func<Task> work, TextWriter? log = null)
    {
        try
        {
            await work();
        }
        catch (Exception error)
        {
            Report(what, error, log);
        }
    }

    public static void Report(string what, Exception error, TextWriter? log = null) =>
        (log ?? Console.Error).WriteLine($"error: {what} failed: {error.Message}");
}
