using System.Collections.Concurrent;
using System.Diagnostics;
using Weft.IO;

namespace Weft.Lab.Sessions.Reloading;

/// <summary>
/// Reloads a lab whenever one of its files is saved. It polls, since that also works on a virtual machine's shared
/// folders, and however an editor replaces a file.
/// </summary>
internal sealed class SourceWatcher
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(50);

    private readonly ConcurrentQueue<FilesRead> later = [];
    private readonly FilesRead sources;
    private readonly Reloader reloader;
    private readonly Action<string> notice;

    /// <param name="sources">What the lab was started from.</param>
    public SourceWatcher(FilesRead sources, Reloader reloader, Action<string> notice)
    {
        (this.sources, this.reloader, this.notice) = (sources, reloader, notice);
        reloader.SourcesRead += later.Enqueue;
    }

    public void Run(CancellationToken stop)
    {
        List<(string Path, (DateTime, long) Stamp)> seen = [];
        while (!stop.WaitHandle.WaitOne(Interval))
        {
            while (later.TryDequeue(out FilesRead? read))
            {
                sources.Include(read);
            }

            // A file that is still being written differs from one look to the next.
            List<(string Path, (DateTime, long) Stamp)> changed = sources.Changed();
            if (changed.Count > 0 && changed.SequenceEqual(seen))
            {
                changed.ForEach(file => sources.Accept(file.Path, file.Stamp));
                Reload(Path.GetFileName(changed[0].Path));
            }

            seen = changed;
        }
    }

    private void Reload(string saved)
    {
        long start = Stopwatch.GetTimestamp();
        using StringWriter report = new();
        List<string> messages;
        try
        {
            ReloadResult result = reloader.Reload(only: null, program: null, report);
            messages =
            [
                .. result.Warnings.Select(text => $"warning: {text}"),
                .. result.Errors.Select(text => $"error: {text}"),
                $"reloaded in {Stopwatch.GetElapsedTime(start).TotalSeconds:0.00} s: {result.Summary}",
            ];
        }
        catch (Exception error) when (error is not (OperationCanceledException or ObjectDisposedException))
        {
            // As with the verb, no file that is saved may end the lab.
            messages = [$"error: {(error is InputException or IOException ? "" : "Weft has a bug: ")}{error.Message}"];
        }

        notice($"{saved} was saved\n{report}".TrimEnd());
        messages.ForEach(notice);
    }
}
