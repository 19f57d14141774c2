namespace Weft.Controller;

internal sealed record JournalLine(DateTimeOffset Time, string Text);

/// <summary>The latest things that happened, for people to read.</summary>
internal sealed class Journal(ControllerOptions options)
{
    private const int MaxLines = 200;

    private readonly Queue<JournalLine> lines = [];

    /// <summary>Oldest first.</summary>
    public IReadOnlyCollection<JournalLine> Lines => lines;

    public void Add(string text)
    {
        if (lines.Count == MaxLines)
        {
            lines.Dequeue();
        }

        lines.Enqueue(new JournalLine(options.Time.GetUtcNow(), text));
        try
        {
            options.Notice(text);
        }
        catch (IOException)
        {
            // A log on a full disk must not end the task that reports. The API still has the line.
        }
    }
}
