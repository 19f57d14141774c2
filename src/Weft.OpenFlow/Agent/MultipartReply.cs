using Weft.OpenFlow.Wire;

namespace Weft.OpenFlow.Agent;

/// <summary>A list of entries, sent in as many messages as it needs, of which all but the last say "more".</summary>
internal sealed class MultipartReply
{
    public const int More = 1;

    private const int HeaderBytes = 16;
    private const int FlagsAt = 11;

    private readonly Session session;
    private readonly MessageWriter full = new();

    public MultipartReply(Session session, MultipartType type, uint xid)
    {
        this.session = session;
        full.Begin(MessageType.MultipartReply, xid).Put16((int)type).Zeros(6);
    }

    /// <summary>Where the next entry is written.</summary>
    public MessageWriter Entry { get; } = new();

    /// <param name="lengthAt">Where the entry says its own length, if it does.</param>
    public void EndEntry(int? lengthAt = null)
    {
        if (lengthAt is { } field)
        {
            Entry.SetLength(field, 0);
        }

        if (full.Length + Entry.Length > MessageWriter.MaxBytes)
        {
            Send(More);
            full.CutTo(HeaderBytes);
        }

        full.Put(Entry.Written);
        Entry.CutTo(0);
    }

    /// <summary>Runs the slices that write the entries, and then sends what is left.</summary>
    public IEnumerable<bool> After(IEnumerable<bool> slices, Action? last = null)
    {
        foreach (bool slice in slices)
        {
            yield return slice;
        }

        last?.Invoke();
        EndEntry();
        Send(0);
    }

    /// <summary>A reply with one entry for each item.</summary>
    /// <inheritdoc cref="EndEntry"/>
    public IEnumerable<bool> Of<T>(IEnumerable<T> items, Action<T> write, int? lengthAt = null) =>
        After(FlowFilter.InSlices(items, item =>
        {
            write(item);
            EndEntry(lengthAt);
        }));

    private void Send(byte flags)
    {
        full.Written[FlagsAt] = flags;
        session.Send(full);
    }
}
