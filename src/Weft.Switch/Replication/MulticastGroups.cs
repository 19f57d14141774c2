using Weft.Switch.Tables;

namespace Weft.Switch.Replication;

/// <summary>One copy of a packet: its port, and the number by which egress tells it from the others.</summary>
internal readonly record struct Replica(int Port, int Instance);

/// <summary>
/// BMv2's building block of multicast groups: some ports and link aggregation groups, with one instance.
/// </summary>
/// <param name="Handle">From 0, lowest free first.</param>
/// <param name="Group">The group that it is associated with.</param>
internal sealed record MulticastNode(
    int Handle, int Instance, ImmutableSortedSet<int> Ports, ImmutableSortedSet<int> Lags, int? Group = null);

/// <summary>
/// Multicast groups. They are made of nodes, as in BMv2, and can also be set and read as lists of replicas, as in
/// P4Runtime. They belong to the switch, not to a program.
/// </summary>
internal sealed class MulticastGroups
{
    /// <summary>Groups and instances have 16 bits in programs.</summary>
    public const int MaxNumber = ushort.MaxValue;

    public const int MaxLags = 256;

    /// <summary>Bounds the work that one packet causes.</summary>
    public const int MaxReplicas = 1 << 16;

    private const int MaxNodes = 1 << 20;

    /// <summary>BMv2 picks a link aggregation group's port with this in place of a hash.</summary>
    private const int LagHash = 0xFF;

    private readonly Dictionary<int, Group> groups = [];
    private readonly Dictionary<int, MulticastNode> nodes = [];
    private readonly SortedDictionary<int, ImmutableSortedSet<int>> lags = [];
    private SlotAllocator handles = new();

    public IEnumerable<int> Numbers => groups.Keys.Order();

    public IEnumerable<MulticastNode> Nodes => nodes.Values.OrderBy(node => node.Handle);

    public IReadOnlyDictionary<int, ImmutableSortedSet<int>> Lags => lags;

    public bool Contains(int group) => groups.ContainsKey(group);

    /// <summary>The copies that a group makes; none if it does not exist.</summary>
    public ImmutableArray<Replica> ReplicasOf(int group) =>
        groups.TryGetValue(group, out Group? found) ? found.Replicas : [];

    /// <summary>A group's nodes, in the order of their association.</summary>
    public IEnumerable<MulticastNode> NodesOf(int group) => Existing(group).Nodes.Select(handle => nodes[handle]);

    /// <summary>Whatever a control protocol wants to remember about a group, until its replicas change.</summary>
    public ref object? TagOf(int group) => ref Existing(group).Tag;

    public static void Check(ImmutableArray<Replica> replicas)
    {
        CheckNumbers(
            replicas.Select(replica => replica.Port).Where(port => !ReservedPorts.Contains(port)),
            PortSet.Capacity - 1,
            "port");
        CheckNumbers(replicas.Select(replica => replica.Instance), MaxNumber, "instance");
        if (replicas.Length > MaxReplicas || replicas.Distinct().Count() < replicas.Length)
        {
            throw new ControlException(
                ControlFault.InvalidValue, $"replicas must differ in port or instance, and be at most {MaxReplicas}");
        }
    }

    public void Create(int group, ImmutableArray<Replica> replicas)
    {
        CheckNumbers([group], MaxNumber, "multicast group");
        Check(replicas);
        if (!groups.TryAdd(group, new Group()))
        {
            throw new ControlException(ControlFault.DuplicateMulticastGroup, $"multicast group {group} exists already");
        }

        SetReplicas(group, replicas);
    }

    /// <summary>Adds an empty group of any number, even one that only a clone session can name.</summary>
    public void CreateUnchecked(int group) => groups.Add(group, groups.Count <= MaxNumber
        ? new Group()
        : throw new ControlException(ControlFault.TableFull, $"there are {groups.Count} multicast groups already"));

    /// <summary>Replaces a group's nodes by ones of its own, which go when the group does.</summary>
    public void SetReplicas(int group, ImmutableArray<Replica> replicas)
    {
        Group target = Existing(group);
        Check(replicas);
        Empty(target);
        foreach (IGrouping<int, Replica> same in replicas.GroupBy(replica => replica.Instance))
        {
            int handle = handles.Take() - 1;
            nodes[handle] = new MulticastNode(handle, same.Key, [.. same.Select(replica => replica.Port)], [], group);
            target.Nodes.Add(handle);
            target.OwnNodes.Add(handle);
        }

        (target.Replicas, target.Tag) = (replicas, null);
    }

    public void Destroy(int group)
    {
        Empty(Existing(group));
        groups.Remove(group);
    }

    /// <param name="isAnyInstance">Whether an instance may have more than the 16 bits that copies get.</param>
    public int CreateNode(int instance, IEnumerable<int> ports, IEnumerable<int> lagNumbers, bool isAnyInstance = false)
    {
        CheckNumbers(isAnyInstance ? [] : [instance], MaxNumber, "instance");
        MulticastNode node = WithLinks(new MulticastNode(handles.Next - 1, instance, [], []), ports, lagNumbers);
        if (nodes.Count >= MaxNodes)
        {
            throw new ControlException(ControlFault.TableFull, $"there are {MaxNodes} multicast nodes already");
        }

        nodes[handles.Take() - 1] = node;
        return node.Handle;
    }

    public void UpdateNode(int handle, IEnumerable<int> ports, IEnumerable<int> lagNumbers)
    {
        if ((nodes[handle] = WithLinks(Node(handle), ports, lagNumbers)).Group is { } group)
        {
            Expand(groups[group]);
        }
    }

    public void DestroyNode(int handle)
    {
        if (Node(handle).Group is { } group)
        {
            Dissociate(group, handle);
        }

        nodes.Remove(handle);
        handles.Release(handle + 1);
    }

    public void Associate(int group, int handle)
    {
        (MulticastNode node, Group target) = (Node(handle), Existing(group));
        if (node.Group is { } other)
        {
            throw new ControlException(
                ControlFault.InvalidValue, $"node {handle} is in multicast group {other} already");
        }

        nodes[handle] = node with { Group = group };
        target.Nodes.Add(handle);
        Expand(target);
    }

    public void Dissociate(int group, int handle)
    {
        (MulticastNode node, Group target) = (Node(handle), Existing(group));
        if (node.Group != group)
        {
            throw new ControlException(ControlFault.InvalidValue, $"node {handle} is not in multicast group {group}");
        }

        nodes[handle] = node with { Group = null };
        target.Nodes.Remove(handle);
        target.OwnNodes.Remove(handle);
        Expand(target);
    }

    public void SetLag(int lag, IEnumerable<int> ports)
    {
        CheckNumbers([lag], MaxLags - 1, "link aggregation group");
        lags[lag] = CheckNumbers(ports, PortSet.Capacity - 1, "port");
        foreach (Group group in groups.Values.Where(g => g.Nodes.Any(handle => nodes[handle].Lags.Contains(lag))))
        {
            Expand(group);
        }
    }

    public void Clear()
    {
        groups.Clear();
        nodes.Clear();
        lags.Clear();
        handles = new SlotAllocator();
    }

    private static ImmutableSortedSet<int> CheckNumbers(IEnumerable<int> numbers, int most, string what)
    {
        ImmutableSortedSet<int> all = [.. numbers];
        return all.Min >= 0 && all.Max <= most ? all : throw new ControlException(
            ControlFault.InvalidValue, $"{what} {(all.Min < 0 ? all.Min : all.Max)} is not between 0 and {most}");
    }

    private static MulticastNode WithLinks(MulticastNode node, IEnumerable<int> ports, IEnumerable<int> lagNumbers) =>
        node with
        {
            Ports = CheckNumbers(ports, PortSet.Capacity - 1, "port"),
            Lags = CheckNumbers(lagNumbers, MaxLags - 1, "link aggregation group"),
        };

    private Group Existing(int group) => groups.GetValueOrDefault(group)
        ?? throw new ControlException(ControlFault.UnknownMulticastGroup, $"there is no multicast group {group}");

    private MulticastNode Node(int handle) => nodes.GetValueOrDefault(handle)
        ?? throw new ControlException(ControlFault.UnknownNode, $"there is no multicast node {handle}");

    private void Empty(Group group)
    {
        foreach (int handle in group.Nodes)
        {
            nodes[handle] = nodes[handle] with { Group = null };
            if (group.OwnNodes.Remove(handle))
            {
                DestroyNode(handle);
            }
        }

        group.Nodes.Clear();
    }

    private void Expand(Group group)
    {
        IEnumerable<Replica> replicas =
            from handle in @group.Nodes
            let node = nodes[handle]
            from port in node.Ports.Concat(node.Lags.SelectMany(PortOfLag))
            select new Replica(port, node.Instance & MaxNumber);
        (group.Replicas, group.Tag) = ([.. replicas], null);
    }

    private IEnumerable<int> PortOfLag(int lag) =>
        lags.GetValueOrDefault(lag) is { Count: > 0 } ports ? [ports[LagHash % ports.Count]] : [];

    private sealed class Group
    {
        public object? Tag;

        public List<int> Nodes { get; } = [];

        public HashSet<int> OwnNodes { get; } = [];

        public ImmutableArray<Replica> Replicas { get; set; } = [];
    }
}
