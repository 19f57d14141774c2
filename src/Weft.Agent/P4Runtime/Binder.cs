using Grpc.Core;
using Weft.Agent.P4Runtime.Codecs;
using Weft.Agent.P4Runtime.Entities;
using Weft.Agent.P4Runtime.Streams;
using Weft.Agent.P4Runtime.Translation;
using Weft.Model;
using Weft.Switch;
using Weft.Switch.Loading;
using Weft.Switch.Tables;
using Info = P4.Config.V1;

namespace Weft.Agent.P4Runtime;

internal delegate DigestSender SenderFactory(uint digestId, DataCodec? type);

/// <summary>
/// Finds each object of a P4Info in a program, and refuses a pair that does not match. The P4Info may leave objects
/// out. Only what never changes in the program is looked at, so any thread may do this.
/// </summary>
internal sealed class Binder
{
    private readonly Info.P4Info info;
    private readonly ProgramState state;
    private readonly Catalog catalog;
    private readonly Translations types;
    private readonly SenderFactory newSender;
    private readonly Dictionary<uint, string> labels = [];
    private readonly Dictionary<uint, Info.Action> actions = [];
    private readonly Dictionary<uint, ProfileBinding> profiles = [];

    private Binder(Info.P4Info info, LoadedProgram program, PortCodec ports, SenderFactory newSender, Bmv2Habits habits)
    {
        (this.info, state, this.newSender) = (info, program.State, newSender);
        ports = ports with { HasReservedPorts = program.DefaultCpuPort is not null };
        types = new Translations(info.TypeInfo, ports);
        catalog = new Catalog(program, ports, habits)
        {
            Translations = types,
            PacketIn = new PacketCodec("packet_in", info, types, program.Pipeline, habits),
            PacketOut = new PacketCodec("packet_out", info, types, program.Pipeline, habits),
        };
        types.EncodeAll = catalog.EncodeAll;
    }

    public static Catalog Bind(
        Info.P4Info info, LoadedProgram program, PortCodec ports, SenderFactory newSender, Bmv2Habits habits) =>
        new Binder(info, program, ports, newSender, habits).Bind();

    private static T Find<T>(IEnumerable<T> all, Func<T, Resource> resourceOf, Info.Preamble described, string label) =>
        all.FirstOrDefault(each => resourceOf(each).Name == described.Name)
            ?? throw new AbsentException(label);

    private static T FindArray<T>(IEnumerable<T> all, Info.Preamble described, string label, long size)
        where T : ArrayState =>
        Find(all, array => array.Resource, described, label) is var found && found.Size == size
            ? found
            : throw Catalog.Mismatch($"{label} has {size} cells in the P4Info, and {found.Size} in the program");

    private static void Require(bool described, bool actual, string label, string what)
    {
        if (described && !actual)
        {
            throw Catalog.Mismatch($"{label} has {what} in the P4Info, but not in the program");
        }
    }

    private Catalog Bind()
    {
        foreach (Info.Action action in info.Actions)
        {
            Claim(action.Preamble, "action");
            actions[action.Preamble.Id] = action;
        }

        Fill(catalog.Profiles, info.ActionProfiles, each => each.Preamble, BindProfile);
        Fill(catalog.Tables, info.Tables, each => each.Preamble, BindTable);
        Fill(catalog.Counters, info.Counters, each => each.Preamble, BindCounter);
        Fill(catalog.Meters, info.Meters, each => each.Preamble, BindMeter);
        Fill(catalog.Registers, info.Registers, each => each.Preamble, BindRegister);
        Fill(catalog.ValueSets, info.ValueSets, each => each.Preamble, BindValueSet);
        Fill(catalog.Digests, info.Digests, each => each.Preamble, BindDigest);
        foreach (Info.Extern type in info.Externs)
        {
            Fill(catalog.Externs, type.Instances, each => each.Preamble, (instance, label) => new(
                type.ExternTypeId,
                instance.Preamble.Id,
                label,
                Find(state.Externs, e => e.Instance, instance.Preamble, label)));
        }

        return catalog;
    }

    private void Fill<TInfo, T>(
        ObjectSet<T> set, IEnumerable<TInfo> all, Func<TInfo, Info.Preamble?> preambleOf, Func<TInfo, string, T> bind)
    {
        foreach (TInfo described in all)
        {
            string label = Claim(preambleOf(described), set.Noun);
            uint id = preambleOf(described)!.Id;
            try
            {
                set.Add(id, label, bind(described, label));
            }
            catch (AbsentException absent) when (catalog.Habits.AcceptsAbsentObjects)
            {
                set.AddAbsent(id, absent.Status.Detail);
            }
        }
    }

    /// <summary>Checks an object's id, and returns what messages call the object.</summary>
    private string Claim(Info.Preamble? preamble, string noun)
    {
        string label = $"{noun} {(preamble?.Name is { Length: > 0 } name ? name : "without a name")}";
        return preamble is not { Id: not 0 } ? throw RpcError.Invalid($"P4Info: {label} has no id")
            : labels.TryAdd(preamble.Id, label) ? label
            : throw RpcError.Invalid($"P4Info: {labels[preamble.Id]} and {label} both have id {preamble.Id}");
    }

    private ProfileBinding BindProfile(Info.ActionProfile described, string label)
    {
        // One that is declared inside its table has a made-up name, which the P4Info and the JSON need not agree on.
        List<Info.Table> users = [.. info.Tables.Where(table => table.ImplementationId == described.Preamble.Id)];
        ProfileState profile =
            state.Tables.FirstOrDefault(table => users.Any(user => user.Preamble?.Name == table.Table.Name))?.Profile
            ?? Find(state.Profiles, each => each.Profile, described.Preamble, label);
        Require(described.WithSelector, profile.Profile.Algorithm is not null, label, "a selector");
        IEnumerable<Info.ActionRef> references = users.SelectMany(user => user.ActionRefs);
        ActionCodec codec = new(label, references, actions, profile.Actions, types, catalog.Habits);
        return profiles[described.Preamble.Id] = new ProfileBinding(described, label, profile, codec);
    }

    private TableBinding BindTable(Info.Table described, string label)
    {
        TableState found =
            Find(state.Tables.Where(each => !each.Table.IsHidden), each => each.Table, described.Preamble, label);
        Table table = found.Table;
        uint id = described.Preamble.Id;
        Info.DirectMeter? meter = info.DirectMeters.FirstOrDefault(each => each.DirectTableId == id);
        Require(meter is not null, table.Meter is not null, label, "a direct meter");
        Require(
            info.DirectCounters.Any(each => each.DirectTableId == id),
            table.Counter is not null,
            label,
            "a direct counter");
        Require(described.IdleTimeoutBehavior != 0, table.SupportsTimeout, label, "idle timeouts");
        ProfileBinding? profile = profiles.GetValueOrDefault(described.ImplementationId);
        if (profile?.State != found.Profile || (profile is null && described.ImplementationId != 0))
        {
            string actual = table.Profile is null ? "no action profile" : $"action profile {table.Profile}";
            throw Catalog.Mismatch($"{label} has {actual} in the program");
        }

        MatchCodec match = new(
            label, described.MatchFields, [.. table.Keys.Select(key => (key.Name, key.Width))], types,
            catalog.Habits);
        match.CheckKinds(table.Keys);
        TableBinding binding = new(
            described,
            label,
            found,
            match,
            new ActionCodec(label, described.ActionRefs, actions, table.Actions, types, catalog.Habits))
        {
            Profile = profile,
            MeterType = meter?.Spec?.Type ?? 0,
            ReportsIsConst = !catalog.Habits.IgnoresIsConst,
        };
        return catalog.BindingOf.TryAdd(table, binding)
            ? binding
            : throw RpcError.Invalid($"P4Info: {label} is listed twice");
    }

    private CounterBinding BindCounter(Info.Counter described, string label) =>
        new(described.Preamble.Id, label, FindArray(state.Counters, described.Preamble, label, described.Size));

    private MeterBinding BindMeter(Info.Meter described, string label)
    {
        MeterState meter = FindArray(state.Meters, described.Preamble, label, described.Size);
        return new MeterBinding(described.Preamble.Id, label, meter, described.Spec?.Type ?? 0);
    }

    private RegisterBinding BindRegister(Info.Register described, string label)
    {
        RegisterState register = FindArray(state.Registers, described.Preamble, label, described.Size);
        ImmutableArray<int> parts = ((Register)register.Resource).Widths;
        DataCodec? codec = new DataCodecs(label, parts, types, state.Pipeline).Build(described.TypeSpec);
        return codec is null
            || (codec.Widths.All(width => width >= 0) && codec.Widths.Sum(width => (long)width) == register.Width)
            ? new RegisterBinding(described.Preamble.Id, label, register, codec)
            : throw Catalog.Mismatch($"the cells of {label} have {register.Width} bits in the program");
    }

    private ValueSetBinding BindValueSet(Info.ValueSet described, string label)
    {
        ValueSetState set = Find(state.ValueSets, each => each.Set, described.Preamble, label);
        ImmutableArray<int> widths = [.. described.Match.Select(field => field.Bitwidth)];
        if (widths.Any(width => width < 0) || widths.Sum(width => (long)width) != set.Set.Widths.Sum())
        {
            throw Catalog.Mismatch($"the members of {label} have {set.Set.Widths.Sum()} bits in the program");
        }

        MatchCodec match = new(
            label, described.Match, [.. described.Match.Select(field => (field.Name, field.Bitwidth))], null,
            catalog.Habits);
        return new ValueSetBinding(described.Preamble.Id, label, set, match, widths);
    }

    private DigestBinding BindDigest(Info.Digest described, string label)
    {
        string name = described.Preamble.Name;

        // The JSON has a learn list for each digest call, and their names may have other numeric suffixes than the
        // P4Info's.
        List<Digest> calls =
        [
            .. state.Pipeline.Resources.OfType<Digest>()
                .Where(digest => digest.Name == name || (Stem(digest.Name) == Stem(name) && !IsListed(digest))),
        ];
        DataCodec? codec = new DataCodecs(label, calls.FirstOrDefault()?.Widths ?? [], types, state.Pipeline)
            .Build(described.TypeSpec);
        DigestBinding binding = new(described.Preamble.Id, label, name, newSender(described.Preamble.Id, codec));
        calls.RemoveAll(digest => codec is not null && digest.Widths.Length != codec.Widths.Count());
        calls.ForEach(digest => catalog.BindingOf.TryAdd(digest, binding));
        return calls.Count > 0 ? binding : throw new AbsentException($"{label} with these fields");

        bool IsListed(Digest digest) => info.Digests.Any(each => each.Preamble?.Name == digest.Name);

        static string Stem(string name) => name.TrimEnd("_0123456789".ToCharArray());
    }

    private sealed class AbsentException(string label)
        : RpcException(Catalog.Mismatch($"the program has no {label}").Status);
}
