using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using P4.V1;
using Stratum;

namespace Weft.Agent.P4Runtime.Streams;

/// <summary>What a role's config lets it do.</summary>
internal sealed class RoleScope
{
    /// <summary>Enough to list ten thousand objects. The switch keeps a role's config for good.</summary>
    private const int MaxConfigBytes = 64 << 10;

    private readonly P4RoleConfig? config;
    private readonly HashSet<uint> ids;

    private RoleScope(P4RoleConfig? config) =>
        (this.config, ids) = (config, [.. config?.ExclusiveP4Ids ?? [], .. config?.SharedP4Ids ?? []]);

    /// <summary>The scope of a role without a config.</summary>
    public static RoleScope Everything { get; } = new(null);

    public bool CanPushPipeline => config?.CanPushPipeline ?? true;

    public static RoleScope Parse(Any? packed)
    {
        string expected = $"a {P4RoleConfig.Descriptor.FullName} of at most {MaxConfigBytes >> 10} KiB";
        try
        {
            return packed is null or { TypeUrl: "", Value.IsEmpty: true } ? Everything
                : packed.Value.Length <= MaxConfigBytes && packed.TryUnpack(out P4RoleConfig config)
                    ? new RoleScope(config)
                : throw RpcError.Invalid($"a role's config must be unset, or {expected}; this is '{packed.TypeUrl}'");
        }
        catch (InvalidProtocolBufferException error)
        {
            throw RpcError.Invalid($"the role's config is not {expected}: {error.Message}");
        }
    }

    /// <param name="id">Of an object in the P4Info.</param>
    public bool Covers(uint id) => config is null || ids.Contains(id);

    public bool Receives(PacketIn packet) =>
        config is null
        || (config.ReceivesPacketIns && (config.PacketInFilter is not { } filter || packet.Metadata.Any(
            metadata => metadata.MetadataId == filter.MetadataId && metadata.Value == filter.Value)));

    /// <summary>The ids that one of the two scopes claims for itself, and the other lists too.</summary>
    public IEnumerable<uint> ConflictsWith(RoleScope other) =>
        (config?.ExclusiveP4Ids ?? []).Where(other.ids.Contains).Concat(
            (other.config?.ExclusiveP4Ids ?? []).Where(ids.Contains));
}
