using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering.Portable;

/// <summary>The Portable Switch Architecture: two pipelines, each with a parser, a control and a deparser.</summary>
internal sealed class PsaArchitecture(Lowerer lowerer) : Architecture
{
    public const string Package = "PSA_Switch";

    /// <summary>The blocks in order, each with the number of its parameters.</summary>
    private static readonly (string Role, int Arity)[] Roles =
    [
        (Psa.IngressParser, 6), (Psa.Ingress, 4), (Psa.IngressDeparser, 7),
        (Psa.EgressParser, 7), (Psa.Egress, 4), (Psa.EgressDeparser, 7),
    ];

    private readonly PsaResources resources = new(lowerer);
    private readonly PsaChecksums checksums = new(lowerer);
    private readonly Dictionary<string, Field> intrinsics = [];
    private readonly Dictionary<int, Value> carried = [];
    private BlockInstance[] blocks = [];

    public override string Name => Psa.Name;

    public override Pipeline Build(BlockInstance package)
    {
        blocks = BlocksOf(package);
        lowerer.Span = blocks[0].Symbol.Span;
        (Value headers, Value metadata) = (Parameter(0, 1), Parameter(0, 2));
        Value egressHeaders = Parameter(3, 1, Psa.Egress);

        // PSA leaves it open what egress finds in its metadata. On BMv2 that is what ingress left in the same struct.
        bool isKept = TypeOf(3, 2) == TypeOf(0, 2);
        Value egressMetadata = isKept ? metadata : Parameter(3, 2, Psa.Egress);
        (Value resubmit, Value recirculate) = (Carry(Psa.Carried.Resubmit, 0, 4), Carry(Psa.Carried.Recirculate, 0, 5));
        Value normal = Carry(Psa.Carried.Normal, 3, 4);
        Value ingressClone = Carry(Psa.Carried.IngressClone, 3, 5);
        Value egressClone = Carry(Psa.Carried.EgressClone, 3, 6);
        (Value ingressOut, Value egressOut) = (Group(Psa.IngressOutput, 1, 3), Group(Psa.EgressOutput, 4, 3));

        Lower(0, Packet(0), headers, metadata, Group(Psa.IngressParserInput, 0, 3), resubmit, recirculate);
        Lower(1, headers, metadata, Group(Psa.IngressInput, 1, 2), ingressOut);
        Lower(2, Packet(2), ingressClone, resubmit, normal, headers, metadata, ingressOut);
        Value parserInput = Group(Psa.EgressParserInput, 3, 3);
        Lower(3, Packet(3), egressHeaders, egressMetadata, parserInput, normal, ingressClone, egressClone);
        Lower(4, egressHeaders, egressMetadata, Group(Psa.EgressInput, 4, 2), egressOut);
        Value deparserInput = Group(Psa.EgressDeparserInput, 5, 6);
        Lower(5, Packet(5), egressClone, recirculate, egressHeaders, egressMetadata, egressOut, deparserInput);

        Pipeline pipeline = lowerer.Assemble(intrinsics.ToImmutableDictionary(), out ReadWriteSet used);
        resources.CheckTables(pipeline);
        IEnumerable<Field> keptHeaders = FieldsOf(metadata).Where(field => isKept && !field.Header.IsMetadata);
        return pipeline with
        {
            FieldLists = carried.ToImmutableDictionary(way => way.Key, way => FieldsOf(way.Value)
                .Concat(way.Key == (int)Psa.Carried.Normal ? keptHeaders : []).ToImmutableArray()),
            Deparsers =
            [
                Clearing(pipeline.Deparsers[0], ingressClone, resubmit, normal),
                Clearing(pipeline.Deparsers[1], egressClone, recirculate),
            ],
            Resources = [.. pipeline.Resources.Union(used.Called.OfType<Calculation>())],
        };

        // The headers in a deparser's 'out' parameters begin invalid, whatever an earlier pass left there.
        Deparser Clearing(Deparser deparser, params Value[] outputs) => deparser with
        {
            Body = deparser.Body.InsertRange(0, outputs.SelectMany(FieldsOf).Select(field => field.Header).Distinct()
                .Where(header => !header.IsMetadata).Select(header => new SetValid(new HeaderRef(header), false))),
        };

        // A scalar that nothing uses is in no header.
        IEnumerable<Field> FieldsOf(Value value) => value.Leaves().OfType<FieldRef>().Select(leaf => leaf.Field)
            .Where(field => field.Header is { } header && (header.IsMetadata || used.Mentions(header)));

        ExternObject Packet(int block) =>
            new("packet", [], blocks[block].Span, TypeOf(block, 0) as ExternType ?? throw NotPsa(package));
    }

    public override bool Construct(ExternObject instance, ExternUse constructor) =>
        resources.Construct(instance, constructor) || checksums.Construct(instance, constructor)
        || instance.Type.Symbol.Name is "PacketReplicationEngine" or "BufferingQueueingEngine";

    public override void Enter(ExternObject instance) => checksums.Clear(instance);

    public override void Warn(PipelineUses uses, DiagnosticBag diagnostics) =>
        new PsaWarnings(uses, diagnostics).Warn();

    public override bool Call(ExternUse call)
    {
        switch (call.Target?.Type.Symbol.Name, call.Name, call.Arity)
        {
            case ("packet_in", "length", 0):
                call.Emit(null, "packet_length");
                return true;
            case (null, "assert" or "assume", 1):
                call.Emit(null, call.Name, call.In(0));
                return true;
            case (null, _, _) when PathTest(call) is { } test:
                call.Result = new Scalar(test);
                return true;
            default:
                return call.Target is not null && (resources.Call(call) || checksums.Call(call));
        }
    }

    public override TableExtras Configure(TableInstance table, ImmutableArray<BoundProperty> properties) =>
        resources.Configure(table, properties);

    /// <summary>The functions by which a deparser finds out which way the packet takes.</summary>
    private static Expression? PathTest(ExternUse call)
    {
        return (call.Name, call.Arity) switch
        {
            ("psa_clone_i2e" or "psa_clone_e2e", 1) => Member(0, "clone"),
            ("psa_resubmit", 1) => UnlessDropped(Member(0, "resubmit")),
            ("psa_normal", 1) => UnlessDropped(Fold.Complement(Member(0, "resubmit"))),
            ("psa_recirculate", 2) => UnlessDropped(Fold.Compare(
                Relation.Equal, Fold.Cast(Member(1, "egress_port"), 32), Fold.Word(Psa.RecirculationPort))),
            _ => null,
        };

        Expression UnlessDropped(Expression condition) => Fold.And(Fold.Complement(Member(0, "drop")), condition);

        Expression Member(int argument, string name) =>
            call[argument].Value is Composite { Type: StructType type } whole
            && type.Symbol.FindField(name) is { } field && whole.Items[field.Index] is Scalar scalar
                ? scalar.Expression
                : throw new LoweringException(call.Span, $"this '{call.Name}' is not the one that psa.p4 declares");
    }

    private static LoweringException NotPsa(BlockInstance package) =>
        new(package.Span, $"this '{Package}' is not the one that psa.p4 declares");

    private static BlockInstance[] BlocksOf(BlockInstance package)
    {
        BlockInstance[] blocks = [.. Arguments(package).SelectMany(Arguments)];
        bool fits = blocks.Select(block => (block.Symbol.Kind, block.Symbol.Parameters.Length))
            .SequenceEqual(Roles.Select((role, i) => (i % 3 == 0 ? BlockKind.Parser : BlockKind.Control, role.Arity)));
        return fits ? blocks : throw NotPsa(package);

        static IEnumerable<BlockInstance> Arguments(BlockInstance outer) =>
            outer.Symbol.ConstructorParameters.Select(outer.Frame.Find).OfType<BlockInstance>();
    }

    private P4Type TypeOf(int block, int parameter) =>
        blocks[block].Frame.Types.Apply(blocks[block].Symbol.Parameters[parameter].Type);

    private Value Parameter(int block, int parameter, string scope = "")
    {
        string name = blocks[block].Symbol.Parameters[parameter].Name;
        name = scope == "" ? name : $"{scope}.{name}";
        return lowerer.Storage.AllocateParameter(TypeOf(block, parameter), name, scope);
    }

    /// <summary>The one place in which a deparser leaves some metadata, and a parser finds it.</summary>
    private Value Carry(Psa.Carried way, int parser, int parameter) => carried[(int)way] =
        lowerer.Storage.Allocate(TypeOf(parser, parameter), blocks[parser].Symbol.Parameters[parameter].Name);

    private Value Group(string name, int block, int parameter)
    {
        (Value value, Header group) = lowerer.Storage.AllocateGroup(TypeOf(block, parameter), name);
        foreach (Field field in group.Fields)
        {
            intrinsics[Psa.KeyOf(name, field.Name)] = field;
        }

        return value;
    }

    private void Lower(int block, params ReadOnlySpan<Value> arguments) =>
        lowerer.Lower(new Stage(Roles[block].Role, blocks[block]) { IsDeparser = block % 3 == 2 }, arguments);
}
