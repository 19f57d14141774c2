using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering.V1Model;

/// <summary>The architecture of BMv2's simple_switch.</summary>
internal sealed class V1ModelArchitecture : Architecture
{
    public const string Package = "V1Switch";

    /// <summary>The package's parameters in order, each with the number of parameters that its block has.</summary>
    private static readonly (string Role, int Arity)[] Roles =
    [
        ("parser", 4), ("verify_checksum", 2), ("ingress", 3), ("egress", 3), ("compute_checksum", 2), ("deparser", 2),
    ];

    private readonly Lowerer lowerer;
    private readonly V1ModelResources resources;
    private V1ModelFunctions? functions;

    public V1ModelArchitecture(Lowerer lowerer) => (this.lowerer, resources) = (lowerer, new V1ModelResources(lowerer));

    public override string Name => "v1model";

    public override Pipeline Build(BlockInstance package)
    {
        BlockInstance[] blocks = BlocksOf(package);
        ImmutableArray<ParameterSymbol> parameters = blocks[0].Symbol.Parameters;
        lowerer.Span = blocks[0].Symbol.Span;
        Value headers = lowerer.Storage.AllocateParameter(TypeOf(0, 1), parameters[1].Name);
        Value metadata = lowerer.Storage.AllocateParameter(TypeOf(0, 2), parameters[2].Name);
        (Value standard, Header group) = lowerer.Storage.AllocateGroup(TypeOf(0, 3), "standard_metadata");
        ImmutableDictionary<string, Field> intrinsics = group.Fields.ToImmutableDictionary(field => field.Name);
        FieldLists lists = new(lowerer, metadata);
        Calculations calculations = new(lowerer);
        functions = new V1ModelFunctions(lowerer, intrinsics, lists, calculations);

        Lower(0, Packet(0), headers, metadata, standard);
        Lower(1, headers, metadata);
        Lower(2, headers, metadata, standard);
        Lower(3, headers, metadata, standard);
        Lower(4, headers, metadata);
        Lower(5, Packet(5), headers);

        Pipeline pipeline = lowerer.Assemble(intrinsics, out ReadWriteSet used);
        return pipeline with
        {
            FieldLists = lists.Finish(used),
            Resources = [.. pipeline.Resources, .. calculations.Finish(used)],
        };

        P4Type TypeOf(int block, int parameter) =>
            blocks[block].Frame.Types.Apply(blocks[block].Symbol.Parameters[parameter].Type);

        ExternObject Packet(int block) =>
            new("packet", [], blocks[block].Span, TypeOf(block, 0) as ExternType ?? throw NotV1Model(package));

        void Lower(int block, params ReadOnlySpan<Value> arguments) =>
            lowerer.Lower(new Stage(Roles[block].Role, blocks[block]) { IsDeparser = block == 5 }, arguments);
    }

    public override bool Construct(ExternObject instance, ExternUse constructor) =>
        resources.Construct(instance, constructor);

    public override bool Call(ExternUse call) => resources.Call(call) || (functions?.Call(call) ?? false);

    public override TableExtras Configure(TableInstance table, ImmutableArray<BoundProperty> properties) =>
        resources.Configure(table, properties);

    public override void Warn(PipelineUses uses, DiagnosticBag diagnostics) =>
        new V1ModelWarnings(uses, diagnostics).Warn();

    private static LoweringException NotV1Model(BlockInstance package) =>
        new(package.Span, $"this '{Package}' is not the one that v1model.p4 declares");

    private static BlockInstance[] BlocksOf(BlockInstance package)
    {
        BlockInstance[] blocks =
            [.. package.Symbol.ConstructorParameters.Select(package.Frame.Find).OfType<BlockInstance>()];
        bool fits = blocks.Select(block => (block.Symbol.Kind, block.Symbol.Parameters.Length))
            .SequenceEqual(Roles.Select((role, i) => (i == 0 ? BlockKind.Parser : BlockKind.Control, role.Arity)));
        return fits ? blocks : throw NotV1Model(package);
    }
}
