using Weft.OpenFlow.Wire;
using static Weft.OpenFlow.Wire.RefusalException;

namespace Weft.OpenFlow.Pipeline;

internal enum GroupType : byte { All, Select, Indirect, FastFailover }

/// <summary>An entry of the group table. Actions refer to it, so a modification changes it in place.</summary>
internal sealed class Group(uint id, long created)
{
    public Traffic Traffic;

    public uint Id { get; } = id;

    public long Created { get; } = created;

    public GroupType Type { get; set; }

    public Bucket[] Buckets { get; set; } = [];

    /// <summary>The buckets as the controller wrote them.</summary>
    public byte[] Encoded { get; set; } = [];

    /// <summary>The groups that its buckets send to.</summary>
    public Group[] Children { get; set; } = [];

    /// <summary>How many flows send to it.</summary>
    public int Flows { get; set; }

    /// <summary>How many groups send to it.</summary>
    public int Parents { get; set; }

    public static Group[] NamedIn(IEnumerable<FlowAction> actions) =>
        [.. actions.Select(action => action.Group).OfType<Group>().Distinct()];
}

/// <summary>One choice of a group: an action set, and what must be live for it to be chosen.</summary>
internal sealed class Bucket
{
    public const int HeaderBytes = 16;

    public Traffic Traffic;

    private Bucket(FlowAction[] actions)
    {
        // In an action set, a group takes the place of an output.
        bool hasGroup = Array.Exists(actions, action => action.Type == ActionType.Group);
        Actions = hasGroup ? Array.FindAll(actions, action => action.Type != ActionType.Output) : actions;
        ChangesFrame = Array.Exists(actions, action => action.Rank < FlowAction.GroupRank);
    }

    public FlowAction[] Actions { get; }

    /// <summary>Whether it needs a copy of the frame.</summary>
    public bool ChangesFrame { get; }

    public int Weight { get; set; }

    public uint WatchPort { get; private init; }

    public uint WatchGroup { get; private init; }

    public bool Watches => WatchPort != Reserved.Any || WatchGroup != Reserved.Any;

    public static Bucket Read(ref MessageReader list, GroupType type, GroupTable groups)
    {
        (int length, int weight, uint port, uint group) = (list.Read16(), list.Read16(), list.Read32(), list.Read32());
        list.Take(4);
        ThrowIf(length % 8 != 0, Refusal.BadBucket);
        FlowAction[] actions = FlowAction.ReadList(list.Take(length - HeaderBytes), groups);
        ThrowIf(weight != 0 && type != GroupType.Select, Refusal.InvalidGroup);

        // The other types run their buckets whatever is live, and many controllers leave zeros here.
        bool mayWatch = type is GroupType.Select or GroupType.FastFailover;
        bool isBlank = type == GroupType.Select && port == 0;
        Bucket bucket = new(FlowAction.AsSet(actions))
        {
            Weight = weight,
            WatchPort = mayWatch && !isBlank ? port : Reserved.Any,
            WatchGroup = mayWatch && !(isBlank && group == 0) ? group : Reserved.Any,
        };
        ThrowIf(
            (bucket.WatchPort != Reserved.Any && !SwitchPorts.IsPhysical(port))
            || bucket.WatchGroup is > Reserved.LastGroup and not Reserved.Any
            || (type == GroupType.FastFailover && !bucket.Watches),
            Refusal.BadWatch);
        return bucket;
    }
}
