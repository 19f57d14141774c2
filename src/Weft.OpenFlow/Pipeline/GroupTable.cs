using Weft.OpenFlow.Wire;
using static Weft.OpenFlow.Wire.RefusalException;

namespace Weft.OpenFlow.Pipeline;

/// <summary>The groups of a switch. They may send to each other, but never in a circle.</summary>
internal sealed class GroupTable
{
    /// <summary>One for each next hop or multicast tree of a very large network.</summary>
    public const int MaxGroups = 65_536;

    /// <summary>Buckets as written. With this many, a group's description and its counters each fit a reply.</summary>
    private const int MaxGroupBytes = 64_000;

    /// <summary>The buckets of all groups: thirty plain ones for each if the table is full.</summary>
    private const long MaxBytes = 64 << 20;

    private readonly Dictionary<uint, Group> groups = [];
    private long bytes;

    /// <summary>As they are now, in order.</summary>
    public Group[] All => [.. groups.Values.OrderBy(group => group.Id)];

    public Group? Find(uint id) => groups.TryGetValue(id, out Group? group) ? group : null;

    public void Add(uint id, GroupType type, ReadOnlySpan<byte> buckets, long now)
    {
        ThrowIf(groups.ContainsKey(id), Refusal.GroupExists);
        ThrowIf(groups.Count == MaxGroups, Refusal.OutOfGroups);
        Group group = groups[id] = new Group(id, now);
        try
        {
            // It is in the table already, so that a bucket which names it is refused as a loop.
            Define(group, type, buckets);
        }
        catch (RefusalException)
        {
            groups.Remove(id);
            throw;
        }
    }

    public void Modify(uint id, GroupType type, ReadOnlySpan<byte> buckets) =>
        Define(Find(id) ?? throw new RefusalException(Refusal.UnknownGroup), type, buckets);

    /// <summary>Deletes one group or all, and returns them. The caller removes the flows that send to them.</summary>
    public Group[] Delete(uint id)
    {
        Group[] deleted = id == Reserved.AllGroups ? All : Find(id) is { } one ? [one] : [];
        ThrowIf(id != Reserved.AllGroups && deleted is [{ Parents: > 0 }], Refusal.ChainedGroup);
        foreach (Group group in deleted)
        {
            groups.Remove(group.Id);
            Account(group, -1);
        }

        return deleted;
    }

    private static bool Reaches(Group[] start, Group target)
    {
        HashSet<Group> seen = [.. start];
        for (Stack<Group> open = new(start); open.TryPop(out Group? group);)
        {
            foreach (Group child in group.Children.Where(seen.Add))
            {
                open.Push(child);
            }
        }

        return seen.Contains(target);
    }

    private void Define(Group group, GroupType type, ReadOnlySpan<byte> encoded)
    {
        ThrowIf(type > GroupType.FastFailover, Refusal.BadGroupType);
        List<Bucket> buckets = [];
        for (MessageReader list = new(encoded, Refusal.BadBucket); list.HasMore;)
        {
            buckets.Add(Bucket.Read(ref list, type, this));
        }

        ThrowIf(type == GroupType.Indirect && buckets.Count != 1, Refusal.InvalidGroup);
        ThrowIf(
            encoded.Length > MaxGroupBytes || bytes + encoded.Length - group.Encoded.Length > MaxBytes,
            Refusal.OutOfBuckets);
        Group[] children = Group.NamedIn(buckets.SelectMany(bucket => bucket.Actions));
        ThrowIf(group.Parents > 0 ? Reaches(children, group) : children.Contains(group), Refusal.GroupLoop);
        if (buckets.TrueForAll(bucket => bucket.Weight == 0))
        {
            buckets.ForEach(bucket => bucket.Weight = 1);
        }

        Account(group, -1);
        (group.Type, group.Buckets, group.Encoded, group.Children) = (type, [.. buckets], encoded.ToArray(), children);
        Account(group, 1);
    }

    private void Account(Group group, int change)
    {
        bytes += change * group.Encoded.Length;
        foreach (Group child in group.Children)
        {
            child.Parents += change;
        }
    }
}
