using Weft.Agent.P4Runtime.Streams;
using UpdateType = P4.V1.Update.Types.Type;

namespace Weft.Agent.P4Runtime;

/// <summary>
/// What the updates of one batch share. An update checks everything before it changes anything, so one that throws
/// has changed nothing.
/// </summary>
internal sealed class WriteContext(Catalog catalog, RoleScope scope, bool canUndo)
{
    /// <summary>Cells and records that a batch may save in order to undo its updates.</summary>
    private const int MaxSaved = 1 << 22;

    /// <summary>Opaque bytes are for a cookie or a name. They stay in memory for as long as their entry.</summary>
    private const int MaxMetadataBytes = 64 << 10;

    private long saved;

    public Catalog Catalog { get; } = catalog;

    public Switch.Bmv2Habits Habits => Catalog.Habits;

    public RoleScope Scope { get; } = scope;

    /// <summary>
    /// The undo log, or null if the batch goes on after errors. A step finds its objects again by their keys, since a
    /// later update may have deleted them and undoing that update recreates them.
    /// </summary>
    public Stack<Action>? Undo { get; } = canUndo ? new() : null;

    /// <summary>The rest of an update that is too long for one slice. None of it can fail.</summary>
    public IEnumerable<Action>? Rest { get; set; }

    /// <summary>Work done in this slice, where a table entry counts 1.</summary>
    public long Work { get; set; }

    public static void RequireModify(UpdateType type, string owner)
    {
        if (type != UpdateType.Modify)
        {
            throw RpcError.Invalid($"{owner} is always there, so it can only be modified");
        }
    }

    public static void CheckMetadata(Google.Protobuf.ByteString metadata, string owner)
    {
        if (metadata.Length > MaxMetadataBytes)
        {
            throw RpcError.Exhausted($"{owner}: metadata has at most {MaxMetadataBytes >> 10} KiB");
        }
    }

    /// <summary>Call before saving many cells or records for <see cref="Undo"/>.</summary>
    public void ReserveUndo(long count)
    {
        if (Undo is not null && (saved += count) > MaxSaved)
        {
            throw RpcError.Unimplemented($"a batch that can be rolled back writes at most {MaxSaved} cells");
        }
    }
}
