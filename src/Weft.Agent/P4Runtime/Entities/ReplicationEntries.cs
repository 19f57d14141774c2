using Google.Protobuf;
using P4.V1;
using Weft.Agent.P4Runtime.Codecs;
using Weft.Switch;
using Weft.Switch.Replication;
using Replica = Weft.Switch.Replication.Replica;
using ReplicaMessage = P4.V1.Replica;
using UpdateType = P4.V1.Update.Types.Type;

#pragma warning disable CS0612 // 'egress_port' is deprecated, but clients still send it.

namespace Weft.Agent.P4Runtime.Entities;

/// <summary>Reads and writes one set of multicast groups and clone sessions: a switch's, or a saved config's.</summary>
internal sealed class ReplicationEntries(
    MulticastGroups groups, CloneSessions sessions, PortCodec ports, Bmv2Habits habits)
{
    private const string Group = "multicast group", Session = "clone session";

    public void Write(WriteContext context, UpdateType type, PacketReplicationEngineEntry entry)
    {
        bool isNew = type == UpdateType.Insert;
        if (entry.MulticastGroupEntry is { } group)
        {
            int id = CheckedId(
                group.MulticastGroupId, Group, MulticastGroups.MaxNumber, type, isNew ? OwnsGroup : groups.Contains);
            Notes? notes =
                type == UpdateType.Delete ? null : Decode(context, $"{Group} {id}", group.Replicas, group.Metadata);
            context.Undo?.Push(GroupRestorer(id));
            SetGroup(id, notes is null ? null : InUse(notes), notes);
        }
        else if (entry.CloneSessionEntry is { } session)
        {
            int id = CheckedId(
                session.SessionId, Session, CloneSessions.MaxNumber, type, isNew ? OwnsSession : HasSession);
            CloneSession? earlier = sessions[id];
            SetSession(id, type == UpdateType.Delete ? null : Decode(context, $"{Session} {id}", session));
            context.Undo?.Push(() => SetSession(id, earlier));
        }
        else
        {
            throw RpcError.Invalid("a packet_replication_engine_entry needs a multicast group or a clone session");
        }
    }

    /// <summary>An entry that names neither kind reads both.</summary>
    public IEnumerable<Entity?> Read(PacketReplicationEngineEntry filter)
    {
        (MulticastGroupEntry? group, CloneSessionEntry? session) =
            (filter.MulticastGroupEntry, filter.CloneSessionEntry);
        uint? groupId = group?.MulticastGroupId;
        foreach (int id in session is null ? Select(groupId, Group, groups.Numbers, groups.Contains) : [])
        {
            yield return new Entity
            {
                PacketReplicationEngineEntry = new() { MulticastGroupEntry = DescribeGroup(id) },
            };
        }

        foreach (int id in group is null ? Select(session?.SessionId, Session, sessions.Numbers, HasSession) : [])
        {
            yield return new Entity
            {
                PacketReplicationEngineEntry = new() { CloneSessionEntry = DescribeSession(id) },
            };
        }
    }

    /// <summary>Moves each replica that has backups to the first of its ports that is up.</summary>
    public void FailOver()
    {
        foreach (int id in groups.Numbers)
        {
            if (groups.TagOf(id) is Notes { HasBackups: true } notes)
            {
                SetGroup(id, InUse(notes), notes);
            }
        }

        foreach (int id in sessions.Numbers)
        {
            if (sessions[id] is { Tag: Notes { HasBackups: true } notes } session)
            {
                sessions.Set(id, session with { Replicas = InUse(notes) });
            }
        }
    }

    /// <summary>Replaces the target's own groups and sessions by these.</summary>
    public void CopyTo(ReplicationEntries target)
    {
        target.Clear();
        foreach (int id in groups.Numbers)
        {
            target.SetGroup(id, groups.ReplicasOf(id), groups.TagOf(id));
        }

        foreach (int id in sessions.Numbers)
        {
            target.SetSession(id, sessions[id]);
        }

        target.FailOver();
    }

    private static int CheckedId(uint id, string noun, int most, UpdateType type, Func<int, bool> exists) =>
        id == 0 || id > most ? throw RpcError.Invalid($"the id of a {noun} is between 1 and {most}, not {id}")
        : exists((int)id) != (type == UpdateType.Insert) ? (int)id
        : type == UpdateType.Insert ? throw RpcError.Exists($"{noun} {id} exists already")
        : throw RpcError.NotFound($"there is no {noun} {id}");

    // Thrift can make number 0, which P4Runtime cannot name.
    private static IEnumerable<int> Select(uint? id, string noun, IEnumerable<int> all, Func<int, bool> exists) =>
        id is null or 0 ? all.Where(number => number != 0 && exists(number))
        : exists((int)id) ? [(int)id]
        : throw RpcError.NotFound($"there is no {noun} {id}");

    private static IEnumerable<ReplicaMessage> Encode(object? tag, IEnumerable<Replica> replicas) =>
        (tag as Notes)?.Written ?? replicas.Select(replica =>
            new ReplicaMessage { Port = ByteStrings.Encode((uint)replica.Port), Instance = (uint)replica.Instance });

    private bool HasSession(int id) => sessions[id] is not null;

    private bool Owns(object? tag) => tag is Notes || !habits.KeepsThriftReplication;

    private bool OwnsGroup(int id) => groups.Contains(id) && Owns(groups.TagOf(id));

    private bool OwnsSession(int id) => sessions[id] is { } session && Owns(session.Tag);

    private void Clear()
    {
        if (habits.KeepsThriftReplication)
        {
            groups.Numbers.Where(OwnsGroup).ToList().ForEach(groups.Destroy);
            sessions.Numbers.Where(OwnsSession).ToList().ForEach(sessions.Delete);
            return;
        }

        groups.Clear();
        sessions.Clear();
    }

    private MulticastGroupEntry DescribeGroup(int id) => new()
    {
        MulticastGroupId = (uint)id,
        Replicas = { Encode(groups.TagOf(id), groups.ReplicasOf(id)) },
        Metadata = (groups.TagOf(id) as Notes)?.Metadata ?? ByteString.Empty,
    };

    private CloneSessionEntry DescribeSession(int id)
    {
        CloneSession session = sessions[id]!;
        ImmutableArray<Replica> ofGroup = session.MulticastGroup is { } group ? groups.ReplicasOf(group) : [];
        return new CloneSessionEntry
        {
            SessionId = (uint)id,
            Replicas = { Encode(session.Tag, ofGroup.Concat(session.Replicas)) },
            ClassOfService = (uint)session.ClassOfService,
            PacketLengthBytes = session.TruncateTo,
        };
    }

    private System.Action GroupRestorer(int id)
    {
        ImmutableArray<Replica>? replicas = groups.Contains(id) ? groups.ReplicasOf(id) : null;
        object? tag = replicas is null ? null : groups.TagOf(id);
        return () => SetGroup(id, replicas, tag);
    }

    private void SetGroup(int id, ImmutableArray<Replica>? replicas, object? tag)
    {
        if (replicas is null)
        {
            groups.Destroy(id);
            return;
        }

        if (!groups.Contains(id))
        {
            groups.Create(id, []);
        }

        groups.SetReplicas(id, replicas.Value);
        groups.TagOf(id) = tag;
    }

    private void SetSession(int id, CloneSession? session)
    {
        if (session is null)
        {
            sessions.Delete(id);
        }
        else
        {
            sessions.Set(id, session);
        }
    }

    private ImmutableArray<Replica> InUse(Notes notes) =>
        [.. notes.Choices.Select(choices => choices.FirstOrDefault(replica => ports.IsUp(replica.Port), choices[0]))];

    private CloneSession Decode(WriteContext context, string label, CloneSessionEntry session)
    {
        // PSA's class of service has eight bits, and simple_switch's priority three.
        uint highest = context.Catalog.Program.Pipeline.Architecture == Model.Psa.Name ? 255u : 7u;
        if (session.ClassOfService > highest || session.PacketLengthBytes < 0)
        {
            throw RpcError.Invalid(
                $"{label}: class_of_service is at most {highest}, and packet_length_bytes at least 0");
        }

        Notes notes = Decode(context, label, session.Replicas, ByteString.Empty);
        return new CloneSession(InUse(notes))
        {
            ClassOfService = (int)session.ClassOfService,
            TruncateTo = session.PacketLengthBytes,
            Tag = notes,
        };
    }

    private Notes Decode(WriteContext context, string label, IList<ReplicaMessage> messages, ByteString metadata)
    {
        WriteContext.CheckMetadata(metadata, label);
        if (messages.Sum(message => 1L + message.BackupReplicas.Count) > MulticastGroups.MaxReplicas)
        {
            throw RpcError.Exhausted($"{label} has room for {MulticastGroups.MaxReplicas} replicas");
        }

        PortCodec known = context.Catalog.Ports;
        HashSet<Replica> seen = [];
        ImmutableArray<ImmutableArray<Replica>> choices = [.. messages.Select(ChoicesOf)];
        IEnumerable<ReplicaMessage> readBack = habits.SortsReplicas
            ? from each in messages.Zip(choices)
              orderby each.Second[0].Instance, each.Second[0].Port
              select each.First.Clone()
            : messages.Select(Canonical);
        Notes notes = new([.. readBack], choices, metadata);
        context.Work += seen.Count;
        return notes;

        ImmutableArray<Replica> ChoicesOf(ReplicaMessage message)
        {
            int port = message.HasPort ? known.Decode(message.Port, label) : known.Decode(message.EgressPort, label);
            return [Unique(port, message.Instance), .. message.BackupReplicas.Select(backup => BackupOf(port, backup))];
        }

        Replica BackupOf(int port, BackupReplica backup) =>
            known.Decode(backup.Port, label) is var other && other != port
            ? Unique(other, backup.Instance)
            : throw RpcError.Invalid($"{label}: port {port} cannot be its own backup");

        Replica Unique(int port, uint instance) =>
            instance > MulticastGroups.MaxNumber
                ? throw RpcError.Invalid($"{label}: an instance is at most {MulticastGroups.MaxNumber}, not {instance}")
            : new Replica(port, (int)instance) is var replica && seen.Add(replica) ? replica
            : throw RpcError.Invalid($"{label} has two replicas with port {port} and instance {instance}");
    }

    private static ReplicaMessage Canonical(ReplicaMessage written)
    {
        ReplicaMessage replica = written.Clone();
        if (replica.HasPort)
        {
            replica.Port = ByteStrings.Canonical(replica.Port);
        }

        foreach (BackupReplica backup in replica.BackupReplicas)
        {
            backup.Port = ByteStrings.Canonical(backup.Port);
        }

        return replica;
    }

    /// <summary>A group or session as it reads back, and its ports.</summary>
    /// <param name="Choices">For each replica, itself and then its backups.</param>
    private sealed record Notes(
        ImmutableArray<ReplicaMessage> Written, ImmutableArray<ImmutableArray<Replica>> Choices, ByteString Metadata)
    {
        public bool HasBackups { get; } = Choices.Any(choices => choices.Length > 1);
    }
}
