using P4.V1;
using Weft.Agent.P4Runtime.Streams;
using UpdateType = P4.V1.Update.Types.Type;

namespace Weft.Agent.P4Runtime.Entities;

internal sealed record DigestBinding(uint Id, string Label, string Name, DigestSender Sender);

/// <summary>Enables, tunes and disables digests.</summary>
internal static class DigestEntries
{
    public static void Write(WriteContext context, UpdateType type, DigestEntry entry)
    {
        DigestBinding digest = context.Catalog.Digests.ToWrite(entry.DigestId, context.Scope);
        if (digest.Sender.Codec is null)
        {
            throw RpcError.Unimplemented($"the type of {digest.Label} is not supported as P4Data");
        }

        DigestEntry.Types.Config? config = entry.Config ?? (context.Habits.TakesDigestsWithoutConfig ? new() : null);
        if (type != UpdateType.Delete && config is not { MaxTimeoutNs: >= 0, MaxListSize: >= 0, AckTimeoutNs: >= 0 })
        {
            throw RpcError.Invalid($"{digest.Label} needs a config, in which nothing is negative");
        }

        DigestEntry.Types.Config? earlier = digest.Sender.Config;
        if (earlier is null != (type == UpdateType.Insert))
        {
            throw earlier is null ? NotEnabled(digest) : RpcError.Exists($"{digest.Label} is enabled already");
        }

        digest.Sender.Configure(type == UpdateType.Delete ? null : config!.Clone());
        context.Undo?.Push(() => digest.Sender.Configure(earlier));
    }

    public static IEnumerable<Entity?> Read(Catalog catalog, RoleScope scope, DigestEntry filter) =>
        from digest in catalog.Digests.ToRead(filter.DigestId, scope)
        where filter.DigestId != 0 || digest.Sender.Config is not null
        select new Entity
        {
            DigestEntry = new() { DigestId = digest.Id, Config = digest.Sender.Config ?? throw NotEnabled(digest) },
        };

    private static Grpc.Core.RpcException NotEnabled(DigestBinding digest) =>
        RpcError.NotFound($"{digest.Label} is not enabled");
}
