using System.Numerics;
using P4.V1;
using Weft.Agent.P4Runtime.Codecs;
using Weft.Switch;

namespace Weft.Agent.P4Runtime.Streams;

/// <summary>
/// Gathers the messages of one digest into lists, and suppresses duplicates of those in unacknowledged lists. It lives
/// on the device's thread.
/// </summary>
internal sealed class DigestSender(uint id, DataCodec? codec, Arbiter arbiter, ControlQueue control, TimeProvider time)
{
    /// <summary>Keeps a list of ordinary digests under the 4 MiB that clients accept.</summary>
    private const int MaxListSize = 16_384;

    /// <summary>Past this many unacknowledged messages, the oldest list is forgotten early.</summary>
    private const int MaxRemembered = 65_536;

    private static readonly EqualityComparer<BigInteger[]> SameValues = EqualityComparer<BigInteger[]>.Create(
        (a, b) => a.AsSpan().SequenceEqual(b), values => values.Aggregate(0, HashCode.Combine));

    /// <summary>What is gathered, and what is sent but not acknowledged.</summary>
    private readonly HashSet<BigInteger[]> known = new(SameValues);

    private readonly SortedDictionary<ulong, (long SentAt, List<BigInteger[]> Messages)> unacknowledged = [];
    private List<BigInteger[]> gathered = [];
    private Primary[] recipients = [];
    private ITimer? timer;
    private ulong lastListId;

    public DataCodec? Codec => codec;

    /// <summary>Null while the digest is not enabled.</summary>
    public DigestEntry.Types.Config? Config { get; private set; }

    public void Configure(DigestEntry.Types.Config? config)
    {
        Flush();
        Config = config;
        if (config is null)
        {
            ForgetAll();
        }
    }

    /// <summary>Lets the same digest of a later program continue from this one, so that no list id is reused.</summary>
    public void HandOverTo(DigestSender successor) => (successor.Config, successor.lastListId) = (Config, lastListId);

    public void Add(BigInteger[] message)
    {
        if (Config is null)
        {
            return;
        }

        // A new primary has seen nothing yet.
        if (recipients != arbiter.Primaries)
        {
            recipients = arbiter.Primaries;
            ForgetAll();
        }

        TimeSpan ackTimeout = Nanoseconds.ToDuration((ulong)Config.AckTimeoutNs);
        while (unacknowledged.Count > 0 && unacknowledged.First() is var (listId, oldest)
            && (known.Count >= MaxRemembered || time.GetElapsedTime(oldest.SentAt) >= ackTimeout))
        {
            Acknowledge(listId);
        }

        if (!known.Add(message))
        {
            return;
        }

        gathered.Add(message);
        if (Config.MaxTimeoutNs == 0 || gathered.Count == Config.MaxListSize || gathered.Count >= MaxListSize)
        {
            Flush();
        }
        else if (timer is null)
        {
            ulong before = lastListId;
            timer = time.CreateTimer(
                _ => control.RunAsync(() => FlushIfStill(before)),
                null,
                Nanoseconds.ToDuration((ulong)Config.MaxTimeoutNs),
                Timeout.InfiniteTimeSpan);
        }
    }

    public void Acknowledge(ulong listId)
    {
        if (unacknowledged.Remove(listId, out (long, List<BigInteger[]> Messages) list))
        {
            known.ExceptWith(list.Messages);
        }
    }

    /// <summary>Sends what is gathered.</summary>
    public void Flush()
    {
        timer?.Dispose();
        timer = null;
        if (gathered.Count == 0)
        {
            return;
        }

        unacknowledged[++lastListId] = (time.GetTimestamp(), gathered);
        if (!arbiter.Offer(id, Describe))
        {
            Acknowledge(lastListId);
        }

        gathered = [];
    }

    private StreamMessageResponse Describe() => new()
    {
        Digest = new DigestList
        {
            DigestId = id,
            ListId = lastListId,
            Timestamp = Nanoseconds.SinceEpoch(time),
            Data = { gathered.Select(message => codec!.Encode(new Queue<BigInteger>(message))) },
        },
    };

    private void FlushIfStill(ulong listId)
    {
        try
        {
            if (lastListId == listId)
            {
                Flush();
            }
        }
        catch (Exception error)
        {
            // Nothing awaits a timer, and the clients would wait for ever.
            Array.ForEach(arbiter.Primaries, primary => primary.Stream.Close(error));
        }
    }

    private void ForgetAll()
    {
        unacknowledged.Clear();
        known.Clear();
        known.UnionWith(gathered);
    }
}
