using Weft.Model;
using Weft.Switch.Forwarding;

namespace Weft.Switch.Portable;

/// <summary>
/// Joins a program's six blocks into stages. A deparser runs in two parts: its statements, which every packet needs,
/// and the emission of its headers, which overwrites the frame and so must wait until clones have been taken.
/// </summary>
internal sealed class PsaStages : StageBuilder
{
    /// <summary>A stage's result: all of ingress but the emission is done, and the packet is not a plain one.</summary>
    public const int AfterIngress = Stage.FirstOwnResult;

    /// <summary>A stage's result: the same for egress.</summary>
    public const int AfterEgress = AfterIngress + 1;

    private const int NormalUnicast = 1;

    private static readonly string EgressDrop = Psa.KeyOf(Psa.EgressOutput, "drop");
    private static readonly string EgressClone = Psa.KeyOf(Psa.EgressOutput, "clone");
    private static readonly string EgressError = Psa.KeyOf(Psa.EgressInput, "parser_error");

    private readonly Pipeline pipeline;
    private readonly Expression hasRequests;

    public PsaStages(Pipeline pipeline, bool isTraced)
        : base(pipeline)
    {
        this.pipeline = pipeline;
        foreach ((string group, string field) in Psa.Intrinsics)
        {
            _ = Intrinsic(Psa.KeyOf(group, field)) is [_] ? 0 : throw Missing($"{group}_t.{field}");
        }

        (Parser ingressParser, Parser egressParser) = (ParserNamed(Psa.IngressParser), ParserNamed(Psa.EgressParser));
        (Deparser first, Deparser second) = (DeparserNamed(Psa.IngressDeparser), DeparserNamed(Psa.EgressDeparser));
        ImmutableArray<Statement> ingressBlocks = [Control(Psa.Ingress), StatementsOf(first)];
        ImmutableArray<Statement> egressBlocks = [Control(Psa.Egress), StatementsOf(second)];
        StageContent before = new([new RunParser(ingressParser, null), .. ingressBlocks, Emit(first)]);
        StageContent after = new([new RunParser(egressParser, null), .. egressBlocks, Emit(second)]);

        bool asks = pipeline.Resources.Any(resource => resource is ExternInstance)
            || before.Functions.Union(after.Functions).Any(function => function is not ("random" or "packet_length"));
        hasRequests = asks ? Flag(nameof(PsaPacket.HasRequests)) : Constant.False;
        HashSet<Field> shared =
            [.. pipeline.FieldLists.Values.SelectMany(list => list), .. asks ? PsaPacket.Decided.Select(FieldOf) : []];
        UsedFields.UnionWith([.. before.Fields, .. after.Fields, .. shared, FieldOf("drop"), FieldOf("egress_port")]);

        // A packet for one free port goes on to egress within the same call. A trace follows the general way.
        FusedParser? fused = isTraced ? null : FusedParser.Of(egressParser, first.Emitted, before, after, Spare);
        Statement lastEmission =
            Emit(fused is null ? second : second with { Emitted = [.. second.Emitted, .. first.Emitted] });
        ImmutableArray<Statement> ingress =
        [
            .. EnterIngress(),
            new RunParser(ingressParser, Mentioned(Psa.KeyOf(Psa.IngressInput, "parser_error")).FirstOrDefault()),
            .. ingressBlocks,
            .. Take("egress_port", nameof(PsaPacket.EgressPort)),
            .. fused is null ? LeaveIngress() : [.. StraightOn(fused), .. egressBlocks, LeaveEgressIf(), lastEmission],
        ];
        ImmutableArray<Statement> egress =
        [
            .. EnterEgress(
                PortId(nameof(PsaPacket.EgressPort)),
                Number(nameof(PsaPacket.Path)),
                Number(nameof(PsaPacket.ClassOfService))),
            .. Fill(Psa.KeyOf(Psa.EgressInput, "instance"), nameof(PsaPacket.Instance)),
            new RunParser(egressParser, Mentioned(EgressError).FirstOrDefault()),
            .. egressBlocks,
            LeaveEgressIf(Flag(nameof(PsaPacket.Recirculates))),
            lastEmission,
        ];
        ImmutableArray<Stage> all =
        [
            new(Psa.Ingress, ingress), new(Psa.Egress, egress),
            new(first.Name, [Emit(first)]), new(second.Name, [lastEmission]),
        ];
        Stage? preview = Preview(
            ingressParser, FillIn([Psa.IngressParserInput], "ingress_port", Number(nameof(PsaPacket.IngressPort))));
        Stages = new ProgramStages(all, preview, shared);
    }

    /// <summary>From the ingress parser on; from the egress parser on; and the emission of each deparser.</summary>
    public ProgramStages Stages { get; }

    /// <summary>A wide field that nothing reads once ingress is done.</summary>
    private FieldRef Spare => new(FieldOf(Psa.KeyOf(Psa.IngressInput, "ingress_timestamp")));

    private static RunControl StatementsOf(Deparser deparser) =>
        new(new ControlBlock(deparser.Name, deparser.Body) { Source = deparser.Source });

    private static RunDeparser Emit(Deparser deparser) => new(deparser with { Body = [] });

    /// <summary>A port as programs number it, to whom the switch's CPU port is <c>PSA_PORT_CPU</c>.</summary>
    private static Conditional PortId(string property)
    {
        Cast port = new(Number(property), 32);
        Comparison isCpu = new(Relation.Equal, port, new Cast(Number(nameof(PsaPacket.CpuPort)), 32));
        return new Conditional(isCpu, new Constant(Psa.CpuPort, 32), port);
    }

    private Field FieldOf(string intrinsic) => pipeline.Intrinsics[intrinsic];

    /// <summary>Fills a field in each of the groups.</summary>
    private IEnumerable<Statement> FillIn(string[] groups, string field, Expression value) =>
        groups.SelectMany(group => Fill(Psa.KeyOf(group, field), value));

    private IEnumerable<Statement> EnterIngress()
    {
        string[] inputs = [Psa.IngressParserInput, Psa.IngressInput];
        string timestamp = Psa.KeyOf(Psa.IngressInput, "ingress_timestamp");
        return
        [
            new If(
                Flag(nameof(PsaPacket.IsFromPort)),
                [new ClearState(), .. Fill(timestamp, nameof(PsaPacket.ArrivalMicroseconds))],
                [
                    .. FillIn(inputs, "packet_path", Number(nameof(PsaPacket.Path))),
                    .. Fill(timestamp, nameof(PsaPacket.ExactMicroseconds)),
                ]),
            .. FillIn(inputs, "ingress_port", PortId(nameof(PsaPacket.IngressPort))),
            .. Fill("drop", Constant.True),
        ];
    }

    private ImmutableArray<Statement> LeaveIngress() =>
    [
        .. Take("drop", nameof(PsaPacket.IngressDrops)),
        .. Take("clone", nameof(PsaPacket.IngressClones)),
        .. Take("clone_session_id", nameof(PsaPacket.IngressSession)),
        .. Take("resubmit", nameof(PsaPacket.Resubmits)),
        .. Take("multicast_group", nameof(PsaPacket.MulticastGroup)),
        .. Take("class_of_service", nameof(PsaPacket.ChosenClass)),
        new EndStage(AfterIngress),
    ];

    private IEnumerable<Statement> StraightOn(FusedParser fused)
    {
        string[] choices = ["drop", "clone", "resubmit", "multicast_group"];
        Expression isUnusual = Any([
            hasRequests,
            .. choices.SelectMany(Mentioned).Select(IsSet),
            new Unary(UnaryOperator.Complement, Flag(nameof(PsaPacket.IsPortFree)))]);
        return
        [
            new If(isUnusual, LeaveIngress(), []),
            .. EnterEgress(
                new FieldRef(FieldOf("egress_port")),
                new Constant(NormalUnicast, 32),
                Mentioned("class_of_service").FirstOrDefault() ?? (Expression)Constant.False),
            .. fused.Run(new FieldRef(FieldOf(EgressError)), UsedFields.Contains(FieldOf(EgressError)), LeaveIngress()),
        ];
    }

    private IEnumerable<Statement> EnterEgress(Expression port, Expression path, Expression classOfService) =>
    [
        .. FillIn([Psa.EgressParserInput, Psa.EgressInput, Psa.EgressDeparserInput], "egress_port", port),
        .. FillIn([Psa.EgressParserInput, Psa.EgressInput], "packet_path", path),
        .. FillIn([Psa.EgressInput], "class_of_service", classOfService),
        .. FillIn([Psa.EgressInput], "egress_timestamp", Number(nameof(PsaPacket.ExactMicroseconds))),
        .. Fill(EgressDrop, Constant.False),
    ];

    private If LeaveEgressIf(params Expression[] more) => new(
        Any([hasRequests, .. Mentioned(EgressDrop).Concat(Mentioned(EgressClone)).Select(IsSet), .. more]),
        [
            .. Take(EgressDrop, nameof(PsaPacket.EgressDrops)),
            .. Take(EgressClone, nameof(PsaPacket.EgressClones)),
            .. Take(Psa.KeyOf(Psa.EgressOutput, "clone_session_id"), nameof(PsaPacket.EgressSession)),
            new EndStage(AfterEgress),
        ],
        []);
}
