using P4.V1;
using Weft.Agent.P4Runtime.Entities;
using Weft.Agent.P4Runtime.Streams;

namespace Weft.Agent.P4Runtime;

/// <summary>
/// Finds what one read request asks for on the device's thread, in slices between which frames are forwarded.
/// </summary>
internal sealed class ReadBatch(ReadRequest request, Catalog catalog, RoleScope scope)
{
    /// <summary>About a quarter of a millisecond.</summary>
    private const int EntitiesPerSlice = 256;

    private readonly BatchErrors errors = new(request.Entities.Count, "requests");
    private IEnumerator<Entity?>? current;
    private int index;
    private bool foundAny;

    public Catalog Catalog => catalog;

    public bool IsDone => index == request.Entities.Count || EndsOnError;

    /// <summary>Whether there is neither an entity nor an error to report so far.</summary>
    public bool FoundNothing => !foundAny && !errors.HasFailed;

    private bool EndsOnError => errors.HasFailed && catalog.Habits.FailsReadsWithFirstError;

    public List<Entity> RunSlice()
    {
        List<Entity> found = [];
        for (int work = 0; work < EntitiesPerSlice && !IsDone; work++)
        {
            try
            {
                current ??= Select(request.Entities[index]).GetEnumerator();
                if (!current.MoveNext())
                {
                    (current, index) = (null, index + 1);
                }
                else if (current.Current is { } entity)
                {
                    found.Add(entity);
                }
            }
            catch (Exception error)
            {
                errors.Add(index, error);
                (current, index) = (null, index + 1);
                break;
            }
        }

        foundAny |= found.Count > 0;
        return found;
    }

    public void ThrowIfFailed()
    {
        if (EndsOnError)
        {
            throw new Grpc.Core.RpcException(errors.First);
        }

        errors.ThrowIfAny();
    }

    /// <summary>Null stands for an entity that was filtered out, which counts toward the slice's work.</summary>
    private IEnumerable<Entity?> Select(Entity entity) => entity switch
    {
        { TableEntry: { } filter } => TableReads.Read(catalog, scope, filter),
        { ActionProfileMember: { } filter } => ProfileEntries.Read(catalog, scope, filter),
        { ActionProfileGroup: { } filter } => ProfileEntries.Read(catalog, scope, filter),
        { DirectCounterEntry: { } filter } => DirectResources.Read(catalog, scope, filter),
        { DirectMeterEntry: { } filter } => DirectResources.Read(catalog, scope, filter),
        { CounterEntry: { } filter } => ArrayEntries.Read(catalog, scope, filter),
        { MeterEntry: { } filter } => ArrayEntries.Read(catalog, scope, filter),
        { RegisterEntry: { } filter } => ArrayEntries.Read(catalog, scope, filter),
        { ValueSetEntry: { } filter } => ValueSetEntries.Read(catalog, scope, filter),
        { DigestEntry: { } filter } => DigestEntries.Read(catalog, scope, filter),
        { ExternEntry: { } filter } => ExternEntries.Read(catalog, scope, filter),
        { PacketReplicationEngineEntry: { } filter } => catalog.Replication.Read(filter),
        _ => throw RpcError.Invalid("the entity is empty; to read all of one kind, set that kind with id 0"),
    };
}
