using P4.Config.V1;
using Weft.Compiler.Diagnostics;
using Weft.Compiler.Lowering;
using Weft.Compiler.Semantics;
using Weft.IO;
using Prefix = P4.Config.V1.P4Ids.Types.Prefix;

namespace Weft.Compiler.ControlPlane;

/// <summary>Makes the P4Info of a lowered program, with its objects in the order that p4c lists them.</summary>
internal sealed class P4InfoBuilder
{
    private const string ControllerHeader = "controller_header";

    private readonly Lowerer lowerer;
    private readonly P4Info info = new();
    private readonly ObjectIds ids = new();
    private readonly TypeCatalog types;
    private readonly ObjectDescriber describer;

    private P4InfoBuilder(Lowerer lowerer)
    {
        (this.lowerer, types) = (lowerer, new TypeCatalog(lowerer));
        describer = new ObjectDescriber(info, ids, types, lowerer.Architecture);
    }

    /// <exception cref="InputException">An annotation or type cannot be put in P4Info.</exception>
    public static P4Info Build(Lowerer lowerer)
    {
        try
        {
            return new P4InfoBuilder(lowerer).Build();
        }
        catch (LoweringException error)
        {
            throw new InputException($"{error.Span}: {error.Message}");
        }
    }

    private static bool IsListed(Instance instance) => instance switch
    {
        ActionInstance action => action.Data is not null || action.IsCalledByControl,
        TableInstance table => table.Table is not null,
        ValueSetInstance set => set.IsUsed,
        _ => instance is ExternObject { Resource: not (null or Model.ExternInstance or Model.Calculation) } other
            && !ObjectDescriber.GoesWithTable(other),
    };

    private static IEnumerable<Instance> WithExterns(Instance instance) =>
        instance is TableInstance table ? [table, .. table.Externs] : [instance];

    /// <summary>
    /// A stage's actions: those of the top level as its tables and then its body use them, and then its own.
    /// </summary>
    private static IEnumerable<Instance> ActionsOf(Stage stage) =>
        stage.Block.Contents.OfType<TableInstance>().SelectMany(table => table.Actions).Select(each => each.Action)
            .Where(action => action.IsGlobal)
            .Concat(stage.GlobalActions.Values)
            .Concat(stage.Block.Contents.OfType<ActionInstance>());

    private P4Info Build()
    {
        List<Instance> instances =
        [
            .. lowerer.Stages.SelectMany(ActionsOf).Concat(lowerer.Contents.OfType<ActionInstance>())
                .Where(IsListed)
                .DistinctBy(action => action.Name),
            .. lowerer.Contents.Where(each => each is not ActionInstance && IsListed(each))
                .SelectMany(WithExterns)
                .Distinct(),
        ];
        List<StructSymbol> headers = [.. lowerer.Program.Declarations.OfType<StructSymbol>()
            .Where(each => each.Kind == StructKind.Header && each.Annotations.Find(ControllerHeader) is not null)];
        List<(Model.Digest Digest, P4Type Type)> digests = [.. lowerer.Stages.SelectMany(stage => stage.Digests)];

        instances.ForEach(instance => ids.Add(ObjectDescriber.KindOf(instance), instance.Name, instance.Annotations));
        foreach (Instance direct in lowerer.Contents.OfType<ExternObject>().Where(ObjectDescriber.GoesWithTable))
        {
            // One that no table uses is not listed, but its name still counts towards the aliases of others.
            ids.Add(ObjectDescriber.KindOf(direct), direct.Name, direct.Annotations);
        }

        headers.ForEach(header => ids.Add(Prefix.ControllerHeader, ControlPlaneNames.Of(header), header.Annotations));
        digests.ForEach(each => ids.Add(Prefix.Digest, each.Digest.Name, []));
        List<(Prefix Type, ExternObject Instance)> externs = NumberExterns();
        externs.ForEach(each => ids.Add(each.Type, each.Instance.Name, each.Instance.Annotations));
        ids.Assign();

        foreach (Instance instance in instances)
        {
            lowerer.Span = instance.Span;
            describer.Describe(instance);
        }

        info.ControllerPacketMetadata.Add(
            headers.Where(header => header.Annotations.Find("hidden") is null).Select(Describe));
        info.Digests.Add(digests.Select(each => new Digest
        {
            Preamble = describer.Preamble(Prefix.Digest, each.Digest.Name, []),
            TypeSpec = types.Describe(each.Type),
        }));
        info.Externs.Add(externs.GroupBy(each => each.Type, each => each.Instance).Select(Describe));
        info.PkgInfo = Package(lowerer.Program.Main!.Annotations);

        // p4c writes 'type_info', even an empty one, if the program has anything that could mention a type.
        bool hasTypes = info.Tables.Count > 0 || headers.Count > 0
            || lowerer.Contents.Any(each => each is ExternObject)
            || lowerer.Stages.Exists(
                stage => stage.CallsExternFunction && stage.Block.Symbol.Kind == BlockKind.Control);
        info.TypeInfo = hasTypes ? types.Info : null;
        return info;
    }

    /// <summary>The instances of externs marked <c>@records</c>, each type with the next free extern type id.</summary>
    private List<(Prefix Type, ExternObject Instance)> NumberExterns() =>
    [
        .. lowerer.Contents.OfType<ExternObject>()
            .Where(each => each.Resource is Model.ExternInstance
                && each.Type.Declaration.Annotations.Find("records") is not null)
            .GroupBy(each => ((Model.ExternInstance)each.Resource!).TypeName)
            .Take(Prefix.Max - Prefix.OtherExternsStart - 1)
            .SelectMany((type, index) => type.Select(each => (Prefix.OtherExternsStart + 1 + index, each))),
    ];

    private Extern Describe(IGrouping<Prefix, ExternObject> type) => new()
    {
        ExternTypeId = (uint)type.Key,
        ExternTypeName = ((Model.ExternInstance)type.First().Resource!).TypeName,
        Instances =
        {
            type.Select(each => describer.Preamble(type.Key, each.Name, each.Annotations))
                .Select(preamble => new ExternInstance { Preamble = preamble }),
        },
    };

    private ControllerPacketMetadata Describe(StructSymbol header)
    {
        Annotation annotation = header.Annotations.Find(ControllerHeader)!;
        Preamble preamble = describer.Preamble(
            Prefix.ControllerHeader, ControlPlaneNames.Of(header), header.Annotations);
        preamble.Name = preamble.Alias = annotation.Text
            ?? throw new LoweringException(
                annotation.Span, $"'@{ControllerHeader}' takes a name, such as \"packet_in\"");
        List<(string Name, P4Type Type, ImmutableArray<Annotation> Annotations)> fields =
            [.. TypeCatalog.Flatten(new StructType(header, []))];
        uint[] ids = ObjectIds.Number(fields.Select(field => field.Annotations));
        return new ControllerPacketMetadata
        {
            Preamble = preamble,
            Metadata =
            {
                fields.Zip(ids).Where(pair => pair.First.Annotations.Find("hidden") is null).Select(pair =>
                    new ControllerPacketMetadata.Types.Metadata
                    {
                        Id = pair.Second,
                        Name = pair.First.Name,
                        Bitwidth = types.WidthOf(pair.First.Type),
                        TypeName = types.Mention(pair.First.Type),
                        Annotations = { new Annotated(pair.First.Annotations).Plain },
                        StructuredAnnotations = { new Annotated(pair.First.Annotations).Structured },
                    }),
            },
        };
    }

    private PkgInfo Package(ImmutableArray<Annotation> annotations)
    {
        Annotated annotated = new(annotations, "pkginfo", "platform_property");
        Annotation? platform = annotations.Find("platform_property");
        return new PkgInfo
        {
            Name = Text("name") ?? "",
            Version = Text("version") ?? "",
            Arch = Text("arch") ?? lowerer.Architecture.Name,
            Organization = Text("organization") ?? "",
            Contact = Text("contact") ?? "",
            Url = Text("url") ?? "",
            Doc = annotated.Doc,
            Annotations = { annotated.Plain },
            StructuredAnnotations = { annotated.Structured },
            PlatformProperties = platform is null ? null : new PlatformProperties
            {
                MulticastGroupTableSize = Number("multicast_group_table_size"),
                MulticastGroupTableTotalReplicas = Number("multicast_group_table_total_replicas"),
                MulticastGroupTableMaxReplicasPerEntry = Number("multicast_group_table_max_replicas_per_entry"),
            },
        };

        string? Text(string key) => annotations.Where(each => each.Name == "pkginfo")
            .SelectMany(each => each.Arguments)
            .FirstOrDefault(argument => argument.Key == key)?.Value is StringValue text ? text.Value : null;

        int Number(string key) =>
            platform.Arguments.FirstOrDefault(argument => argument.Key == key) is { } given
                ? Annotated.Int32(platform, given)
                : 0;
    }
}
