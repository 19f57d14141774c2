using P4.Config.V1;
using Weft.Compiler.Lowering;
using Weft.Compiler.Semantics;
using MatchType = P4.Config.V1.MatchField.Types.MatchType;
using Prefix = P4.Config.V1.P4Ids.Types.Prefix;
using Scope = P4.Config.V1.ActionRef.Types.Scope;

namespace Weft.Compiler.ControlPlane;

/// <summary>Adds actions, tables, value sets and externs to a P4Info.</summary>
internal sealed class ObjectDescriber(P4Info info, ObjectIds ids, TypeCatalog types, Architecture architecture)
{
    public static bool GoesWithTable(ExternObject instance) =>
        KindOf(instance) is Prefix.DirectCounter or Prefix.DirectMeter;

    public static Prefix KindOf(Instance instance) => instance switch
    {
        ActionInstance => Prefix.Action,
        TableInstance => Prefix.Table,
        ExternObject { Resource: Model.Counter counter } =>
            counter.Size is null ? Prefix.DirectCounter : Prefix.Counter,
        ExternObject { Resource: Model.Meter meter } => meter.Size is null ? Prefix.DirectMeter : Prefix.Meter,
        ExternObject { Resource: Model.Register } => Prefix.Register,
        ExternObject { Resource: Model.Digest } => Prefix.Digest,
        ExternObject => Prefix.ActionProfile,
        _ => Prefix.ValueSet,
    };

    public Preamble Preamble(Prefix kind, string name, ImmutableArray<Annotation> annotations, params string[] omitted)
    {
        Annotated annotated = new(annotations, omitted);
        return new Preamble
        {
            Id = ids[kind, name],
            Name = name,
            Alias = ids.AliasOf(name),
            Annotations = { annotated.Plain },
            StructuredAnnotations = { annotated.Structured },
            Doc = annotated.Doc,
        };
    }

    public void Describe(Instance instance)
    {
        switch (instance)
        {
            case ActionInstance { IsHidden: false } action:
                info.Actions.Add(Describe(action));
                break;
            case TableInstance { IsHidden: false } table:
                info.Tables.Add(Describe(table, table.Table!));
                break;
            case ValueSetInstance set:
                info.ValueSets.Add(
                    new ValueSet { Preamble = Preamble(set), Size = set.Set.Size, Match = { Match(set.ElementType) } });
                break;
            case ExternObject { Tables: [{ IsHidden: true }] } direct when GoesWithTable(direct):
                break;
            case ExternObject other:
                Describe(other);
                break;
        }
    }

    private static MatchField Match(uint id, string name, int width, string kind, Annotated annotated)
    {
        MatchField field = new()
        {
            Id = id,
            Name = name,
            Bitwidth = width,
            Annotations = { annotated.Plain },
            StructuredAnnotations = { annotated.Structured },
            Doc = annotated.Doc,
            OtherMatchType = kind,
        };
        if (kind is "exact" or "lpm" or "ternary" or "range" or "optional")
        {
            field.MatchType = Enum.Parse<MatchType>(kind, ignoreCase: true);
        }

        return field;
    }

    private Preamble Preamble(Instance instance, params string[] omitted) =>
        Preamble(KindOf(instance), instance.Name, instance.Annotations, omitted);

    private bool IsSelector(BoundKey key) => architecture.IsSelector(key.MatchKind);

    private uint IdOf(Instance instance) => ids[KindOf(instance), instance.Name];

    private P4.Config.V1.Action Describe(ActionInstance action)
    {
        ParameterSymbol[] parameters = action.Data is null ? [] : [.. TableBuilder.DataParameters(action.Symbol)];
        P4.Config.V1.Action described = new() { Preamble = Preamble(action) };
        foreach ((ParameterSymbol parameter, uint id)
            in parameters.Zip(ObjectIds.Number(parameters.Select(each => each.Annotations))))
        {
            P4Type type = action.Frame.Types.Apply(parameter.Type);
            Annotated annotated = new(parameter.Annotations);
            described.Params.Add(new P4.Config.V1.Action.Types.Param
            {
                Id = id,
                Name = ControlPlaneNames.Of(parameter),
                Bitwidth = types.WidthOf(type),
                TypeName = types.Mention(type) ?? types.Describe(type).Enum,
                Annotations = { annotated.Plain },
                StructuredAnnotations = { annotated.Structured },
                Doc = annotated.Doc,
            });
        }

        return described;
    }

    private Table Describe(TableInstance table, Model.Table model)
    {
        Table described = new()
        {
            Preamble = Preamble(table),
            Size = table.DeclaredSize,
            ActionRefs = { table.Actions.Select(each => Reference(each.Action, each.Reference)) },
            ImplementationId = table.Externs.Where(each => !GoesWithTable(each)).Select(IdOf).FirstOrDefault(),
            DirectResourceIds = { table.Externs.Where(GoesWithTable).OrderBy(KindOf).Select(IdOf) },
            IdleTimeoutBehavior = model.SupportsTimeout ? Table.Types.IdleTimeoutBehavior.NotifyControl : default,
            IsConstTable = model.EntriesAreConst,
            HasInitialEntries = table.Symbol.Entries is { Items.IsEmpty: false },
        };
        ImmutableArray<BoundKey> keys = table.Symbol.Keys;
        uint[] numbers = ObjectIds.Number(keys.Select(key => key.Annotations));
        foreach ((BoundKey key, uint id) in keys.Zip(numbers).Where(pair => !IsSelector(pair.First)))
        {
            P4Type type = table.Frame.TypeOf(key.Value);
            described.MatchFields.Add(
                Match(id, ControlPlaneNames.Of(key), types.WidthOf(type), key.MatchKind.Name, new(key.Annotations)));
            described.MatchFields[^1].TypeName = types.Mention(type);
        }

        if (model.DefaultAction is { } call)
        {
            ActionInstance action = table.Actions[model.Actions.IndexOf(call.Action)].Action;
            described.ConstDefaultActionId = model.DefaultIsConst ? IdOf(action) : 0;
            described.InitialDefaultAction = Describe(action, call);
        }

        return described;
    }

    private TableActionCall Describe(ActionInstance action, Model.ActionCall call)
    {
        uint[] numbers = ObjectIds.Number(TableBuilder.DataParameters(action.Symbol).Select(each => each.Annotations));
        return new TableActionCall
        {
            ActionId = IdOf(action),
            Arguments =
            {
                call.Arguments.Select((value, i) => new TableActionCall.Types.Argument
                {
                    ParamId = numbers[i],
                    Value = TypeCatalog.Bytes(value, call.Action.Parameters[i].Width),
                }),
            },
        };
    }

    private ActionRef Reference(ActionInstance action, BoundActionReference? written)
    {
        Annotated annotated = new(written?.Annotations ?? []);
        return new ActionRef
        {
            Id = IdOf(action),
            Annotations = { written is null ? ["@defaultonly"] : annotated.Plain },
            StructuredAnnotations = { annotated.Structured },
            Scope = written is null || written.Annotations.Find("defaultonly") is not null ? Scope.DefaultOnly
                : written.Annotations.Find("tableonly") is not null ? Scope.TableOnly
                : written.Annotations.Find("groupaction") is not null ? Scope.GroupAction
                : Scope.TableAndDefault,
        };
    }

    /// <summary>The parts of a value set's members.</summary>
    private IEnumerable<MatchField> Match(P4Type type) => type switch
    {
        StructType whole => whole.Fields.Zip(
            ObjectIds.Number(whole.Fields.Select(field => field.Annotations)),
            (field, id) => Match(
                id,
                ControlPlaneNames.Of(field),
                types.WidthOf(whole.TypeOf(field)),
                field.Annotations.Find("match")?.Tokens.FirstOrDefault() ?? "exact",
                new Annotated(field.Annotations, "match"))),
        TupleType tuple =>
            tuple.Elements.Select((element, i) => Match((uint)i + 1, "", types.WidthOf(element), "exact", new([]))),

        // As in p4c, each member of the enum is listed, though a set's element is a single value.
        EnumType { Symbol.Underlying: not null } members =>
            members.Symbol.Members.Select(
                member => Match((uint)member.Index + 1, member.Name, types.WidthOf(type), "exact", new([]))),
        _ => [Match(1, "", types.WidthOf(type), "exact", new([]))],
    };

    private void Describe(ExternObject instance)
    {
        CounterSpec counts = new()
        {
            Unit = instance.Unit switch
            {
                "packets" => CounterSpec.Types.Unit.Packets,
                "bytes" => CounterSpec.Types.Unit.Bytes,
                _ => CounterSpec.Types.Unit.Both,
            },
        };
        MeterSpec meters = new()
        {
            Unit = instance.Unit == "bytes" ? MeterSpec.Types.Unit.Bytes : MeterSpec.Types.Unit.Packets,
        };
        P4NamedType? index = types.Mention(instance.IndexType);
        Preamble preamble = Preamble(instance);
        uint table = instance.Tables.Select(IdOf).FirstOrDefault();
        switch (instance.Resource)
        {
            case Model.Counter { Size: { } size }:
                info.Counters.Add(
                    new Counter { Preamble = preamble, Spec = counts, Size = size, IndexTypeName = index });
                break;
            case Model.Counter:
                info.DirectCounters.Add(
                    new DirectCounter { Preamble = preamble, Spec = counts, DirectTableId = table });
                break;
            case Model.Meter { Size: { } size }:
                info.Meters.Add(new Meter { Preamble = preamble, Spec = meters, Size = size, IndexTypeName = index });
                break;
            case Model.Meter:
                info.DirectMeters.Add(new DirectMeter { Preamble = preamble, Spec = meters, DirectTableId = table });
                break;
            case Model.Register register:
                info.Registers.Add(new Register
                {
                    Preamble = preamble,
                    TypeSpec = types.Describe(instance.DataType!),
                    Size = (int)Math.Min(register.Size, int.MaxValue),
                    IndexTypeName = index,
                });
                break;
            case Model.Digest:
                info.Digests.Add(new Digest { Preamble = preamble, TypeSpec = types.Describe(instance.DataType!) });
                break;
            case Model.ActionProfile profile:
                info.ActionProfiles.Add(Describe(instance, profile));
                break;
        }
    }

    private ActionProfile Describe(ExternObject instance, Model.ActionProfile profile)
    {
        ActionProfile described = new()
        {
            Preamble = Preamble(instance, "max_group_size", "selector_size_semantics", "max_member_weight"),
            TableIds = { instance.Tables.OrderBy(table => table.Name, StringComparer.Ordinal).Select(IdOf) },
            WithSelector = profile.Algorithm is not null,
            Size = profile.Size,
        };
        if (!described.WithSelector)
        {
            return described;
        }

        described.MaxGroupSize = Number("max_group_size");
        Annotation? semantics = instance.Annotations.Find("selector_size_semantics");
        switch (semantics?.Text?.ToLowerInvariant())
        {
            case "sum_of_weights":
                described.SumOfWeights = new();
                break;
            case "sum_of_members":
                described.SumOfMembers = new() { MaxMemberWeight = Number("max_member_weight") };
                break;
            case var _ when semantics is not null:
                throw new LoweringException(
                    semantics.Span, "'@selector_size_semantics' takes \"sum_of_weights\" or \"sum_of_members\"");
        }

        return described;

        int Number(string name) =>
            instance.Annotations.Find(name) is { } given ? Annotated.Int32(given, given.Arguments.FirstOrDefault()) : 0;
    }
}
