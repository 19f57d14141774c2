using Weft.Switch;
using Weft.Switch.Replication;

namespace Weft.Agent.Thrift.Calls;

// The calls on multicast groups and on clone sessions, which BMv2 calls mirroring sessions.

/// <summary>As in BMv2, it is no error if the group exists.</summary>
[Method("bm_mc_mgrp_create")]
internal sealed record CreateMulticastGroup(int Group) : ShortCall<int>(ErrorFamily.Multicast)
{
    protected override int Execute(Bmv2Switch target)
    {
        MulticastGroups groups = target.Device.Multicast;
        if (!groups.Contains(Group) && target.Habits.TakesAnyReplicationNumber)
        {
            groups.CreateUnchecked(Group);
        }
        else if (!groups.Contains(Group))
        {
            groups.Create(Group, []);
        }

        return Group;
    }
}

/// <summary>As in BMv2, it is no error if the group does not exist.</summary>
[Method("bm_mc_mgrp_destroy")]
internal sealed record DestroyMulticastGroup(int Group) : VoidCall(ErrorFamily.Multicast)
{
    protected override void Apply(Bmv2Switch target)
    {
        if (target.Device.Multicast.Contains(Group))
        {
            target.Device.Multicast.Destroy(Group);
        }
    }
}

[Method("bm_mc_node_create")]
internal sealed record CreateNode(int Rid, string Ports, string Lags) : ShortCall<int>(ErrorFamily.Multicast)
{
    protected override int Execute(Bmv2Switch target) => target.Device.Multicast.CreateNode(
        Rid, PortMap.Parse(Ports), PortMap.Parse(Lags), target.Habits.TakesAnyReplicationNumber);
}

[Method("bm_mc_node_update")]
internal sealed record UpdateNode(int Node, string Ports, string Lags) : VoidCall(ErrorFamily.Multicast)
{
    protected override void Apply(Bmv2Switch target) =>
        target.Device.Multicast.UpdateNode(Node, PortMap.Parse(Ports), PortMap.Parse(Lags));
}

[Method("bm_mc_node_associate")]
internal sealed record AssociateNode(int Group, int Node) : VoidCall(ErrorFamily.Multicast)
{
    protected override void Apply(Bmv2Switch target) => target.Device.Multicast.Associate(Group, Node);
}

[Method("bm_mc_node_dissociate")]
internal sealed record DissociateNode(int Group, int Node) : VoidCall(ErrorFamily.Multicast)
{
    protected override void Apply(Bmv2Switch target) => target.Device.Multicast.Dissociate(Group, Node);
}

[Method("bm_mc_node_destroy")]
internal sealed record DestroyNode(int Node) : VoidCall(ErrorFamily.Multicast)
{
    protected override void Apply(Bmv2Switch target) => target.Device.Multicast.DestroyNode(Node);
}

[Method("bm_mc_set_lag_membership")]
internal sealed record SetLagMembership(short Lag, string Ports) : VoidCall(ErrorFamily.Multicast)
{
    protected override void Apply(Bmv2Switch target) => target.Device.Multicast.SetLag(Lag, PortMap.Parse(Ports));
}

/// <summary>The highest group comes first, as it tends to in BMv2's hash table.</summary>
[Method("bm_mc_get_entries")]
internal sealed record GetMulticastEntries() : Call<string>(ErrorFamily.Multicast)
{
    public override string Run(Bmv2Switch target) => target.Job(() => Dump(target.Device.Multicast)).ToJson();

    private static MulticastDump Dump(MulticastGroups groups) => new(
        [.. groups.Numbers.Reverse().Select(
            id => new MulticastDump.Set(id, [.. groups.NodesOf(id).Select(n => n.Handle)]))],
        [.. groups.Nodes.Select(n => new MulticastDump.Node(n.Handle, n.Instance, [.. n.Ports], [.. n.Lags]))],
        [.. groups.Lags.Reverse().Select(lag => new MulticastDump.Set(lag.Key, [.. lag.Value]))]);
}

[Method("mirroring_session_add", HasContext = false)]
internal sealed record AddMirrorSession(int Session, MirrorConfig Config) : VoidCall(ErrorFamily.Mirroring)
{
    protected override void Apply(Bmv2Switch target) => Add(target, Session, Config);

    /// <returns>False if the session is ignored.</returns>
    public static bool Add(Bmv2Switch target, int session, MirrorConfig config)
    {
        if ((uint)session > CloneSessions.MaxNumber && target.Habits.TakesAnyReplicationNumber)
        {
            return false;
        }

        target.Device.CloneSessions.Set(session, new(config.Port is { } port ? [new(port, 0)] : [], config.Group));
        return true;
    }
}

[Method("mirroring_session_delete", HasContext = false)]
internal sealed record DeleteMirrorSession(int Session) : VoidCall(ErrorFamily.Mirroring)
{
    protected override void Apply(Bmv2Switch target) => target.Device.CloneSessions.Delete(Session);
}

/// <summary>Of a session that P4Runtime gave several ports, it shows the first.</summary>
[Method("mirroring_session_get", HasContext = false)]
internal sealed record GetMirrorSession(int Session) : ShortCall<MirrorConfig>(ErrorFamily.Mirroring)
{
    protected override MirrorConfig Execute(Bmv2Switch target) =>
        target.Device.CloneSessions[Session] is { } session
            ? new(session.Replicas is [var first, ..] ? first.Port : null, session.MulticastGroup)
            : throw new ControlException(ControlFault.UnknownSession, $"there is no clone session {Session}");
}

/// <summary>Answers 1 for success, as the next one does.</summary>
[Method("mirroring_mapping_add", HasContext = false)]
internal sealed record AddMirrorPort(int Session, int Port) : ShortCall<int>(ErrorFamily.None)
{
    protected override int Execute(Bmv2Switch target) => AddMirrorSession.Add(target, Session, new(Port, null)) ? 1 : 0;
}

[Method("mirroring_mapping_delete", HasContext = false)]
internal sealed record DeleteMirrorPort(int Session) : ShortCall<int>(ErrorFamily.None)
{
    protected override int Execute(Bmv2Switch target)
    {
        if (target.Device.CloneSessions[Session] is null)
        {
            return 0;
        }

        target.Device.CloneSessions.Delete(Session);
        return 1;
    }
}

[Method("mirroring_mapping_get_egress_port", HasContext = false)]
internal sealed record GetMirrorPort(int Session) : ShortCall<int>(ErrorFamily.None)
{
    protected override int Execute(Bmv2Switch target) =>
        target.Device.CloneSessions[Session] is { Replicas: [var first, ..] } ? first.Port : -1;
}
