using P4.V1;
using Weft.Agent.P4Runtime.Entities;
using Weft.Agent.P4Runtime.Streams;
using Weft.IO;
using Atomicity = P4.V1.WriteRequest.Types.Atomicity;
using UpdateType = P4.V1.Update.Types.Type;

namespace Weft.Agent.P4Runtime;

/// <summary>
/// Carries out one write request on the device's thread, in slices between which frames are forwarded.
/// </summary>
internal sealed class WriteBatch
{
    /// <summary>About as long as a batch of frames takes.</summary>
    private const int WorkPerSlice = 64;

    /// <summary>Throwing and describing a refusal takes this many times as long as an update.</summary>
    private const int WorkOfRefusal = 16;

    /// <summary>
    /// An atomic batch is one slice, so frames wait for all of it: for this many, about a tenth of a second.
    /// </summary>
    private const int MaxAtomicUpdates = 1 << 16;

    private readonly WriteRequest request;
    private readonly WriteContext context;
    private readonly BatchErrors errors;
    private readonly IEnumerator<bool> steps;

    public WriteBatch(WriteRequest request, Catalog catalog, RoleScope scope)
    {
        if (request.Atomicity is < 0 or > Atomicity.DataplaneAtomic)
        {
            throw RpcError.Invalid($"{request.Atomicity} is not a kind of atomicity");
        }

        if (request is { Atomicity: Atomicity.DataplaneAtomic, Updates.Count: > MaxAtomicUpdates })
        {
            throw RpcError.Unimplemented($"a DATAPLANE_ATOMIC batch has at most {MaxAtomicUpdates} updates");
        }

        this.request = request;
        context = new WriteContext(catalog, scope, canUndo: request.Atomicity != Atomicity.ContinueOnError);
        errors = new BatchErrors(request.Updates.Count, "updates");
        steps = Steps().GetEnumerator();
    }

    public Catalog Catalog => context.Catalog;

    /// <returns>Whether there is more to do.</returns>
    public bool RunSlice()
    {
        long budget = request.Atomicity == Atomicity.DataplaneAtomic ? long.MaxValue : WorkPerSlice;
        for (context.Work = 0; context.Work < budget; context.Work++)
        {
            if (!steps.MoveNext())
            {
                return false;
            }
        }

        return true;
    }

    public void AppendTo(WriteLog? log) => log?.Append(request, errors.MessageOf);

    public void ThrowIfFailed() => errors.ThrowIfAny(rolledBack: context.Undo is not null);

    private IEnumerable<bool> Steps()
    {
        Catalog.Translations.BeginBatch(request.Updates.Count, canUndo: context.Undo is not null);
        for (int i = 0; i < request.Updates.Count && !(errors.HasFailed && context.Undo is not null); i++)
        {
            Attempt(i);
            foreach (System.Action step in context.Rest ?? [])
            {
                step();
                yield return true;
            }

            context.Rest = null;
            Catalog.Translations.EndUpdate(request.Updates[i].Type == UpdateType.Insert && !errors.HasFailed);
            yield return true;
        }

        while (errors.HasFailed && context.Undo?.Count > 0)
        {
            UndoOne();
            yield return true;
        }

        Catalog.Translations.EndBatch();
    }

    private void Attempt(int index)
    {
        try
        {
            Apply(request.Updates[index]);
        }
        catch (Exception error)
        {
            errors.Add(index, error);
            context.Work += WorkOfRefusal;
        }
    }

    private void UndoOne()
    {
        try
        {
            context.Undo!.Pop()();
        }
        catch (Exception error) when (error is Grpc.Core.RpcException or InputException)
        {
            // Thrift or the data plane has changed the same thing since, and the later change stands.
        }
    }

    private void Apply(Update update)
    {
        UpdateType type = update.Type is > UpdateType.Unspecified and <= UpdateType.Delete
            ? update.Type
            : throw RpcError.Invalid("an update's type must be INSERT, MODIFY or DELETE");
        ReplicationEntries replication = Catalog.Replication;
        switch (update.Entity)
        {
            case { TableEntry: { } entry }: TableWrites.Write(context, type, entry); break;
            case { ActionProfileMember: { } entry }: ProfileEntries.Write(context, type, entry); break;
            case { ActionProfileGroup: { } entry }: ProfileEntries.Write(context, type, entry); break;
            case { DirectCounterEntry: { } entry }: DirectResources.Write(context, type, entry); break;
            case { DirectMeterEntry: { } entry }: DirectResources.Write(context, type, entry); break;
            case { CounterEntry: { } entry }: ArrayEntries.Write(context, type, entry); break;
            case { MeterEntry: { } entry }: ArrayEntries.Write(context, type, entry); break;
            case { RegisterEntry: { } entry }: ArrayEntries.Write(context, type, entry); break;
            case { ValueSetEntry: { } entry }: ValueSetEntries.Write(context, type, entry); break;
            case { DigestEntry: { } entry }: DigestEntries.Write(context, type, entry); break;
            case { ExternEntry: { } entry }: ExternEntries.Write(context, type, entry); break;
            case { PacketReplicationEngineEntry: { } entry }: replication.Write(context, type, entry); break;
            default: throw RpcError.Invalid("the update has no entity");
        }
    }
}
