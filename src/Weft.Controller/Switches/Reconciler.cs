using Grpc.Core;
using P4.V1;
using Weft.Controller.Entries;
using Atomicity = P4.V1.WriteRequest.Types.Atomicity;
using UpdateType = P4.V1.Update.Types.Type;

namespace Weft.Controller.Switches;

/// <summary>Writes the difference between what a switch holds and what is declared for it.</summary>
/// <param name="write">Sends one batch.</param>
internal sealed class Reconciler(
    ManagedSwitch target, Journal journal, Func<IEnumerable<Update>, Atomicity, Task> write)
{
    /// <summary>Frames wait while a switch makes an atomic batch: for this many, some tens of milliseconds.</summary>
    private const int MaxAtomicUpdates = 16384;

    /// <summary>The outcomes of a failed batch come in an HTTP header, which holds about this many.</summary>
    private const int UpdatesPerBatch = 128;

    private const int ShippedCpuPort = 255;

    private readonly Dictionary<EntityKey, Entity> held = [];
    private readonly HashSet<EntityKey> leftovers = [];
    private bool hasAtomicWrites = true;

    /// <summary>Whether entries of an earlier connection wait for <see cref="Sweep"/>.</summary>
    public bool HasLeftovers => leftovers.Count > 0;

    /// <summary>Learns what the switch holds, after a connection is made or the program has changed.</summary>
    public async Task ReadInstalledAsync(Func<Entity, Task<List<Entity>>> read)
    {
        held.Clear();
        leftovers.Clear();
        target.Refused.Clear();
        Entity[] filters =
        [
            new() { TableEntry = new() { MeterConfig = new() } },
            new() { PacketReplicationEngineEntry = new() { CloneSessionEntry = new() } },
            new() { PacketReplicationEngineEntry = new() { MulticastGroupEntry = new() } },
        ];
        foreach (Entity filter in filters)
        {
            foreach (Entity entity in await read(filter))
            {
                EntityKey key = EntityKey.Of(entity);
                held[key] = entity;
                if (entity.TableEntry is { } entry && Declarations.OwnerOf(entry) is not null)
                {
                    leftovers.Add(key);
                }
            }
        }

        target.Declarations.TouchAll();
    }

    /// <summary>Deletes the entries of an earlier connection that no app declares any more.</summary>
    public void Sweep()
    {
        foreach (EntityKey key in leftovers)
        {
            target.Declarations.Touch(key);
        }

        leftovers.Clear();
    }

    /// <exception cref="RpcException">The switch took no write at all.</exception>
    public async Task WriteChangesAsync()
    {
        List<Change> changes = [.. target.Declarations.TakeChanges().Select(ChangeOf).OfType<Change>().OrderBy(RankOf)];
        if (changes.Count == 0 || await TryAtomicAsync(changes))
        {
            return;
        }

        List<(Change Change, P4.V1.Error Error)> failed = await WriteInBatchesAsync(changes);

        // A deletion may have made room since.
        failed = await WriteInBatchesAsync([.. failed.Select(each => Corrected(each.Change, each.Error))]);
        failed.ForEach(each => target.Refused[each.Change.Key] = each.Error.Message);
        if (failed is [(_, { } first), ..])
        {
            journal.Add($"{target.Name} refused {failed.Count} of {changes.Count} changes: {first.Message}");
        }
    }

    /// <summary>An entity is inserted after those that it refers to, and deleted before them.</summary>
    private static int RankOf(Change change) => change switch
    {
        { IsRemoval: false } => 0,
        { Entity.TableEntry: not null } => 1,
        { Entity.ActionProfileGroup: not null } => 2,
        _ => 3,
    };

    /// <summary>The first read does not cover all kinds of entity, and a command may have deleted one since.</summary>
    private Change Corrected(Change change, P4.V1.Error error) => (StatusCode)error.CanonicalCode switch
    {
        StatusCode.AlreadyExists => change with { Type = UpdateType.Modify },
        StatusCode.NotFound when EntityKey.IsInserted(change.Entity) => change with { Type = UpdateType.Insert },
        StatusCode.InvalidArgument when change.Entity.PacketReplicationEngineEntry is not null =>
            change with { Entity = WithNumberedPorts(change.Entity) },
        _ => change,
    };

    /// <summary>PI does not know P4Runtime's name for the CPU port, and takes port 0 only in the older field.</summary>
    private Entity WithNumberedPorts(Entity entity)
    {
        Entity copy = entity.Clone();
        PacketReplicationEngineEntry entry = copy.PacketReplicationEngineEntry;
        foreach (Replica replica in entry.CloneSessionEntry?.Replicas ?? entry.MulticastGroupEntry.Replicas)
        {
            uint port = (uint)Schema.Number(replica.Port);
#pragma warning disable CS0612 // The field is deprecated.
            replica.EgressPort = port == Schema.CpuPort ? (uint)(target.Known.CpuPort ?? ShippedCpuPort) : port;
#pragma warning restore CS0612
        }

        return copy;
    }

    private Change? ChangeOf(EntityKey key)
    {
        target.Refused.Remove(key);
        return (target.Declarations[key], held.GetValueOrDefault(key)) switch
        {
            (null, null) => null,
            (null, { RegisterEntry: not null }) => Forget(key),
            (null, { } old) =>
                new(key, EntityKey.IsInserted(old) ? UpdateType.Delete : UpdateType.Modify, EntityKey.Strip(old), true),
            ({ } wanted, null) =>
                new(key, EntityKey.IsInserted(wanted) ? UpdateType.Insert : UpdateType.Modify, wanted),
            ({ } wanted, { } old) => wanted.Equals(old) ? null : new(key, UpdateType.Modify, wanted),
        };
    }

    private Change? Forget(EntityKey key)
    {
        held.Remove(key);
        return null;
    }

    private async Task<bool> TryAtomicAsync(List<Change> changes)
    {
        if (!hasAtomicWrites || changes.Count is 1 or > MaxAtomicUpdates)
        {
            return false;
        }

        try
        {
            await write(changes.Select(change => change.Update), Atomicity.DataplaneAtomic);
            changes.ForEach(Record);
            return true;
        }
        catch (RpcException error) when (error.StatusCode is not (StatusCode.Cancelled or StatusCode.DeadlineExceeded))
        {
            hasAtomicWrites = error.StatusCode != StatusCode.Unimplemented;
            return false;
        }
    }

    private async Task<List<(Change, P4.V1.Error)>> WriteInBatchesAsync(List<Change> changes)
    {
        List<(Change, P4.V1.Error)> failed = [];
        foreach (Change[] batch in changes.Chunk(UpdatesPerBatch))
        {
            List<P4.V1.Error>? outcomes = null;
            try
            {
                await write(batch.Select(change => change.Update), Atomicity.ContinueOnError);
            }
            catch (RpcException error) when ((outcomes = RpcFailure.OutcomesOf(error, batch.Length)) is not null)
            {
                // The batch's other updates succeeded.
            }

            foreach ((int i, Change change) in batch.Index())
            {
                StatusCode code = (StatusCode)(outcomes?[i].CanonicalCode ?? 0);
                if (code == StatusCode.OK || (code == StatusCode.NotFound && change.IsRemoval))
                {
                    Record(change);
                }
                else
                {
                    failed.Add((change, outcomes![i]));
                }
            }
        }

        return failed;
    }

    private void Record(Change change)
    {
        if (change.IsRemoval)
        {
            held.Remove(change.Key);
        }
        else
        {
            held[change.Key] = change.Entity;
        }
    }

    private sealed record Change(EntityKey Key, UpdateType Type, Entity Entity, bool IsRemoval = false)
    {
        public Update Update => new() { Type = Type, Entity = Entity };
    }
}
