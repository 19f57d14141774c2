namespace Weft.OpenFlow.Agent;

/// <summary>Bytes on their way from one thread to another, in a ring that grows as needed.</summary>
internal sealed class ByteQueue
{
    /// <summary>A ring that grew past this for one burst is given up once it is empty.</summary>
    private const int MaxKeptBytes = 8 << 20;

    private readonly Lock gate = new();
    private byte[] ring = [];
    private int head;
    private volatile int count;

    public int Count => count;

    /// <summary>Returns how many bytes were there before.</summary>
    public int Write(ReadOnlySpan<byte> bytes)
    {
        lock (gate)
        {
            int before = count;
            if (before + bytes.Length >= ring.Length)
            {
                byte[] larger = new byte[2 * (before + bytes.Length + 256)];
                CopyTo(larger.AsSpan(0, before));
                (ring, head) = (larger, 0);
            }

            int tail = (head + before) % ring.Length;
            int first = Math.Min(bytes.Length, ring.Length - tail);
            bytes[..first].CopyTo(ring.AsSpan(tail));
            bytes[first..].CopyTo(ring);
            count = before + bytes.Length;
            return before;
        }
    }

    /// <summary>Fills the span with the first bytes and leaves them here. False if there are too few.</summary>
    public bool TryPeek(Span<byte> into)
    {
        if (count < into.Length)
        {
            return false;
        }

        lock (gate)
        {
            CopyTo(into);
            return true;
        }
    }

    /// <summary>Takes as many bytes as fit, and tells how many that was and how many are left.</summary>
    public (int Taken, int Left) Read(Span<byte> into)
    {
        lock (gate)
        {
            int taken = Math.Min(count, into.Length);
            CopyTo(into[..taken]);
            count -= taken;
            head = count == 0 ? 0 : (head + taken) % ring.Length;
            ring = count == 0 && ring.Length > MaxKeptBytes ? [] : ring;
            return (taken, count);
        }
    }

    private void CopyTo(Span<byte> into)
    {
        int first = Math.Min(into.Length, ring.Length - head);
        ring.AsSpan(head, first).CopyTo(into);
        ring.AsSpan(0, into.Length - first).CopyTo(into[first..]);
    }
}
