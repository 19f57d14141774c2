using Google.Protobuf;
using P4.V1;
using Kind = P4.V1.Entity.EntityOneofCase;

namespace Weft.Controller.Entries;

/// <summary>What tells one entity of a switch from all others.</summary>
internal readonly record struct EntityKey(ByteString Bytes)
{
    public static EntityKey Of(Entity entity) => new(Strip(entity).ToByteString());

    /// <summary>
    /// Whether the entity is inserted and deleted. The others, such as a meter's cell, are always there, and are only
    /// modified.
    /// </summary>
    public static bool IsInserted(Entity entity) => entity is
    { TableEntry.IsDefaultAction: false }
        or { EntityCase: Kind.ActionProfileMember or Kind.ActionProfileGroup }
        or { EntityCase: Kind.PacketReplicationEngineEntry or Kind.DigestEntry };

    /// <summary>The entity without its value. Written, that deletes it or brings back its default.</summary>
    public static Entity Strip(Entity entity) => entity switch
    {
        { TableEntry: { } entry } => new()
        {
            TableEntry = new()
            {
                TableId = entry.TableId,
                Match = { entry.Match.OrderBy(match => match.FieldId) },
                Priority = entry.Priority,
                IsDefaultAction = entry.IsDefaultAction,
            },
        },
        { MeterEntry: { } cell } => new() { MeterEntry = new() { MeterId = cell.MeterId, Index = cell.Index } },
        { RegisterEntry: { } cell } =>
            new() { RegisterEntry = new() { RegisterId = cell.RegisterId, Index = cell.Index } },
        { DigestEntry: { } digest } => new() { DigestEntry = new() { DigestId = digest.DigestId } },
        { ActionProfileMember: { } member } => new()
        {
            ActionProfileMember = new() { ActionProfileId = member.ActionProfileId, MemberId = member.MemberId },
        },
        { ActionProfileGroup: { } group } => new()
        {
            ActionProfileGroup = new() { ActionProfileId = group.ActionProfileId, GroupId = group.GroupId },
        },
        { PacketReplicationEngineEntry.CloneSessionEntry: { } session } => new()
        {
            PacketReplicationEngineEntry = new() { CloneSessionEntry = new() { SessionId = session.SessionId } },
        },
        { PacketReplicationEngineEntry.MulticastGroupEntry.MulticastGroupId: uint id } => new()
        {
            PacketReplicationEngineEntry = new() { MulticastGroupEntry = new() { MulticastGroupId = id } },
        },
        _ => throw new ArgumentException($"a {entity.EntityCase} cannot be declared", nameof(entity)),
    };
}
