using Weft.OpenFlow.Matching;
using Weft.OpenFlow.Wire;

namespace Weft.OpenFlow.Pipeline;

/// <summary>Picks the live bucket of a select or fast-failover group that a packet takes.</summary>
/// <param name="seed">Differs from switch to switch, or a second hop would not spread what the first sent it.</param>
internal sealed class BucketChooser(SwitchPorts ports, GroupTable groups, ulong seed)
{
    /// <summary>Groups may watch each other in any pattern, so the search for a live one is bounded.</summary>
    private const int MaxWatchedBuckets = 256;

    private int watchBudget;

    /// <summary>The buckets that were looked at, which the caller counts as work.</summary>
    public int BucketsExamined { get; set; }

    public Bucket? FirstLive(Group group)
    {
        foreach (Bucket bucket in group.Buckets)
        {
            if (IsLive(bucket))
            {
                return bucket;
            }
        }

        return null;
    }

    /// <summary>
    /// By weight and by a hash of addresses, protocol and ports. When a bucket dies, only its own traffic moves.
    /// </summary>
    public Bucket? Select(Group group, in FlowKey key)
    {
        ulong hash = Mix(seed ^ group.Id, key[FlowKey.Service] & 0xFF00);
        for (int word = FlowKey.Destination; word <= FlowKey.Network; word++)
        {
            hash = Mix(hash, key[word]);
        }

        for (int word = FlowKey.LongSource; word < FlowKey.NeighbourTarget; word++)
        {
            hash = Mix(hash, key[word]);
        }

        BucketsExamined += group.Buckets.Length / 16;
        return Pick(group, hash, liveOnly: false) is { } bucket && IsLive(bucket)
            ? bucket
            : Pick(group, Mix(hash, 1), liveOnly: true);
    }

    // Not the match structures' hash, whose seed changes from run to run.
    private static ulong Mix(ulong state, ulong word)
    {
        ulong high = Math.BigMul(state ^ word ^ 0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93, out ulong low);
        return high ^ low;
    }

    private Bucket? Pick(Group group, ulong hash, bool liveOnly)
    {
        ulong total = 0;
        foreach (Bucket bucket in group.Buckets)
        {
            total += liveOnly && !IsLive(bucket) ? 0 : (ulong)bucket.Weight;
        }

        long point = (long)Math.BigMul(hash, total, out _);
        foreach (Bucket bucket in group.Buckets)
        {
            if ((!liveOnly || IsLive(bucket)) && (point -= bucket.Weight) < 0)
            {
                return bucket;
            }
        }

        return null;
    }

    private bool IsLive(Bucket bucket)
    {
        watchBudget = MaxWatchedBuckets;
        return IsWatchedLive(bucket);
    }

    private bool IsWatchedLive(Bucket bucket)
    {
        BucketsExamined++;
        if (!bucket.Watches || ports[bucket.WatchPort] is { Link.IsUp: true })
        {
            return true;
        }

        if (bucket.WatchGroup != Reserved.Any && groups.Find(bucket.WatchGroup) is { } watched)
        {
            for (int index = 0; index < watched.Buckets.Length && watchBudget-- > 0; index++)
            {
                if (IsWatchedLive(watched.Buckets[index]))
                {
                    return true;
                }
            }
        }

        return false;
    }
}
