using System.Collections.Concurrent;

namespace Weft.IO;

/// <summary>Remembers which files a piece of work has read, to tell later whether one has been saved since.</summary>
internal sealed class FilesRead
{
    private static readonly AsyncLocal<FilesRead?> Current = new();

    private readonly ConcurrentDictionary<string, (DateTime Written, long Length)> stamps = [];
    private volatile bool isRecording;

    /// <summary>The files that differ from when they were read, each with its present time and length.</summary>
    public List<(string Path, (DateTime Written, long Length) Stamp)> Changed() =>
    [
        .. stamps.Keys.Order().Select(path => (Path: path, Stamp: StampOf(path)))
            .Where(now => now.Stamp != stamps[now.Path]),
    ];

    /// <summary>Records what the work opens through <see cref="TextFile"/>, on any thread, even if it fails.</summary>
    public T Record<T>(Func<T> work)
    {
        (Current.Value, isRecording) = (this, true);
        try
        {
            return work();
        }
        finally
        {
            (Current.Value, isRecording) = (null, false);
        }
    }

    /// <summary>Takes a change as seen.</summary>
    public void Accept(string path, (DateTime Written, long Length) stamp) => stamps[path] = stamp;

    /// <summary>Adds the files of other work, unless they are known already.</summary>
    public void Include(FilesRead other) => other.stamps.ToList().ForEach(file => stamps.TryAdd(file.Key, file.Value));

    /// <summary>Call before the file is read, so that a save during the read counts as a change.</summary>
    internal static void Note(string path)
    {
        if (Current.Value is { isRecording: true } record)
        {
            record.stamps.TryAdd(path, StampOf(path));
        }
    }

    private static (DateTime, long) StampOf(string path)
    {
        try
        {
            FileInfo file = File.ResolveLinkTarget(Path.GetFullPath(path), returnFinalTarget: true) as FileInfo
                ?? new FileInfo(path);
            return (file.LastWriteTimeUtc, file.Length);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return default;
        }
    }
}
