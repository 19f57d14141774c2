using Grpc.Core;
using Weft.Agent.P4Runtime.Codecs;
using Weft.Agent.P4Runtime.Entities;
using Weft.Agent.P4Runtime.Translation;
using Weft.Switch;
using Weft.Switch.Loading;

namespace Weft.Agent.P4Runtime;

/// <summary>
/// The objects of one loaded program, under the ids that a P4Info gives them. <see cref="Binder"/> fills it.
/// </summary>
internal sealed class Catalog(LoadedProgram program, PortCodec ports, Bmv2Habits habits)
{
    public LoadedProgram Program { get; } = program;

    public PortCodec Ports { get; } = ports;

    public Bmv2Habits Habits { get; } = habits;

    /// <summary>The switch's own, except while the config is saved and not yet committed.</summary>
    public ReplicationEntries Replication { get; set; } = new(new(), new(), ports, habits);

    public required Translations Translations { get; init; }

    public required PacketCodec PacketIn { get; init; }

    public required PacketCodec PacketOut { get; init; }

    public ObjectSet<TableBinding> Tables { get; } = new("table");

    public ObjectSet<ProfileBinding> Profiles { get; } = new("action profile");

    public ObjectSet<CounterBinding> Counters { get; } = new("counter");

    public ObjectSet<MeterBinding> Meters { get; } = new("meter");

    public ObjectSet<RegisterBinding> Registers { get; } = new("register");

    public ObjectSet<ValueSetBinding> ValueSets { get; } = new("value set");

    public ObjectSet<DigestBinding> Digests { get; } = new("digest");

    public ObjectSet<ExternBinding> Externs { get; } = new("extern");

    /// <summary>The bindings of the resources that raise events, by resource.</summary>
    public Dictionary<Model.Resource, object> BindingOf { get; } = [];

    /// <summary>
    /// Finds an object that an update refers to, such as an entry's member, and not the one that it writes.
    /// </summary>
    public TFound FindReferenced<TKey, TFound>(TKey key, Func<TKey, TFound> find)
    {
        try
        {
            return find(key);
        }
        catch (RpcException missing)
            when (missing.StatusCode == StatusCode.NotFound && Habits.CallsMissingReferencesInvalid)
        {
            throw RpcError.Invalid(missing.Status.Detail);
        }
    }

    /// <inheritdoc cref="Translations.EncodeAll"/>
    public void EncodeAll()
    {
        foreach (TableBinding table in Tables.All)
        {
            foreach (int slot in table.State.Slots.Append(Switch.Tables.TableState.DefaultSlot))
            {
                table.Describe(slot);
            }
        }

        foreach (ProfileBinding profile in Profiles.All)
        {
            profile.State.Members.ToList().ForEach(member => profile.Actions.Encode(profile.State.ActionOf(member)));
        }

        foreach (RegisterBinding register in Registers.All.Where(each => each.Codec is { HasStrings: true }))
        {
            for (int index = 0; index < register.Size; index++)
            {
                register.Encode(register.State[index]);
            }
        }
    }

    public static RpcException Mismatch(string cause) =>
        RpcError.Invalid($"the P4Info does not fit the program: {cause}");
}
