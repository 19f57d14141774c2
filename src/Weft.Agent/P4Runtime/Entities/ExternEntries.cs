using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using P4.V1;
using Weft.Agent.P4Runtime.Streams;
using Weft.Runtime.Externs;
using Weft.Switch.Loading;
using RecordMessage = Weft.Protos.Externs.ExternRecord;
using UpdateType = P4.V1.Update.Types.Type;

namespace Weft.Agent.P4Runtime.Entities;

internal sealed record ExternBinding(uint TypeId, uint Id, string Label, ExternState State);

/// <summary>Reads and writes the state of any extern, as records of named numbers.</summary>
internal static class ExternEntries
{
    public static void Write(WriteContext context, UpdateType type, ExternEntry entry)
    {
        ExternBinding instance = context.Catalog.Externs.ToWrite(entry.ExternId, context.Scope);
        CheckType(instance, entry.ExternTypeId);
        RecordMessage message = Unpack(entry.Entry, instance.Label);
        ExternRecord record = new(message.Kind, message.Fields);
        if (type == UpdateType.Insert)
        {
            instance.State.Write(ExternUpdate.Insert, record);
            context.Undo?.Push(() => instance.State.Write(ExternUpdate.Delete, record));
            return;
        }

        // Only the extern knows which fields are a record's key, so what to put back is found by comparing.
        IReadOnlyList<ExternRecord> before = context.Undo is null ? [] : [.. instance.State.Read()];
        context.ReserveUndo(before.Count);
        context.Work += before.Count;
        instance.State.Write(type == UpdateType.Modify ? ExternUpdate.Modify : ExternUpdate.Delete, record);
        if (context.Undo is { } undo)
        {
            ExternUpdate inverse = type == UpdateType.Modify ? ExternUpdate.Modify : ExternUpdate.Insert;
            foreach (ExternRecord lost in before.ExceptBy(instance.State.Read().Select(Encode), Encode))
            {
                undo.Push(() => instance.State.Write(inverse, lost));
            }
        }
    }

    public static IEnumerable<Entity?> Read(Catalog catalog, RoleScope scope, ExternEntry filter)
    {
        RecordMessage wanted = filter.Entry is null or { TypeUrl: "" } ? new() : Unpack(filter.Entry, "an extern");
        foreach (ExternBinding instance in catalog.Externs.ToRead(filter.ExternId, scope))
        {
            if (filter.ExternTypeId != 0 && filter.ExternId != 0)
            {
                CheckType(instance, filter.ExternTypeId);
            }

            bool isOfType = filter.ExternTypeId == 0 || filter.ExternTypeId == instance.TypeId;
            foreach (ExternRecord record in isOfType ? instance.State.Read() : [])
            {
                yield return Agrees(record, wanted) ? Describe(instance, Any.Pack(Encode(record))) : null;
            }
        }
    }

    private static Entity Describe(ExternBinding instance, Any record) =>
        new() { ExternEntry = new() { ExternTypeId = instance.TypeId, ExternId = instance.Id, Entry = record } };

    private static bool Agrees(ExternRecord record, RecordMessage filter) =>
        (filter.Kind.Length == 0 || filter.Kind == record.Kind)
        && filter.Fields.All(field => record.Fields.TryGetValue(field.Key, out ulong value) && value == field.Value);

    private static RecordMessage Encode(ExternRecord record) =>
        new() { Kind = record.Kind, Fields = { record.Fields.ToDictionary() } };

    private static void CheckType(ExternBinding instance, uint typeId)
    {
        if (typeId != instance.TypeId)
        {
            throw RpcError.Invalid($"{instance.Label} has extern_type_id {instance.TypeId}, not {typeId}");
        }
    }

    private static RecordMessage Unpack(Any? entry, string owner)
    {
        string expected = $"the entry of {owner} must be a {RecordMessage.Descriptor.FullName}";
        try
        {
            return entry is not null && entry.TryUnpack(out RecordMessage record)
                ? record
                : throw RpcError.Invalid(expected);
        }
        catch (InvalidProtocolBufferException error)
        {
            throw RpcError.Invalid($"{expected}: {error.Message}");
        }
    }
}
