using Weft.Model;
using Weft.Switch.Forwarding;

namespace Weft.Switch.V1Model;

/// <summary>Joins a program's six blocks into stages, with the code that fills in standard metadata.</summary>
internal sealed class V1Stages : StageBuilder
{
    /// <summary>A stage's result: ingress is done, and the packet is not simply for one free port.</summary>
    public const int AfterIngress = Stage.FirstOwnResult;

    /// <summary>A stage's result: egress is done, and has dropped the packet or asked for something.</summary>
    public const int AfterEgress = AfterIngress + 1;

    private readonly Deparser deparser;

    public V1Stages(Pipeline pipeline, DeviceOptions options, bool isTraced)
        : base(pipeline)
    {
        Parser parser = ParserNamed("parser");
        deparser = DeparserNamed("deparser");
        Field spec = pipeline.Intrinsics.GetValueOrDefault("egress_spec")
            ?? throw Missing("standard_metadata.egress_spec");
        ImmutableArray<Statement> finish = [Control("compute_checksum"), new RunDeparser(deparser)];
        StageContent before = new([new RunParser(parser, null), Control("verify_checksum"), Control("ingress")]);
        StageContent after = new([Control("egress"), .. finish]);
        HashSet<Field> shared =
            [spec, .. Intrinsic("mcast_grp"), .. pipeline.FieldLists.Values.SelectMany(list => list)];
        UsedFields.UnionWith([.. before.Fields, .. after.Fields, .. shared]);
        bool tracksLength = Intrinsic("packet_length").Any(field => after.Fields.Contains(field));

        bool asks = pipeline.Resources.Any(resource => resource is ExternInstance)
            || before.Functions.Union(after.Functions).Any(function => function is not ("mark_to_drop" or "random"));
        Expression hasRequests = asks ? Flag(nameof(V1Packet.HasRequests)) : Constant.False;
        Comparison isDropped = new(
            Relation.Equal, new Cast(new FieldRef(spec), 64), new Constant(options.DropPort, 64));

        ImmutableArray<Statement> ingress =
        [
            new If(Flag(nameof(V1Packet.IsFromPort)), [
                new ClearState(),
                .. Fill("ingress_port", nameof(V1Packet.IngressPort)),
                .. Fill("ingress_global_timestamp", nameof(V1Packet.ArrivalMicroseconds))], []),
            .. Fill("packet_length", nameof(V1Packet.Length)),
            .. Fill("instance_type", nameof(V1Packet.InstanceType)),
            new RunParser(parser, Mentioned("parser_error").FirstOrDefault()),
            .. tracksLength
                ? AddHeaders(Number(nameof(V1Packet.BareLength)), nameof(V1Packet.Length), BinaryOperator.Subtract)
                : [],
            new If(asks ? Flag(nameof(V1Packet.StopsAfterParser)) : Constant.False, [new EndStage(AfterIngress)], []),
            .. Mentioned("checksum_error")
                .Select(_ => new Assign(Flag(nameof(V1Packet.ChecksumFailed)), Constant.False)),
            Control("verify_checksum"),
            .. Fill("checksum_error", nameof(V1Packet.ChecksumFailed)),
            Control("ingress"),
        ];
        ImmutableArray<Statement> leaveIngress =
        [
            .. Take("egress_spec", nameof(V1Packet.EgressSpec)),
            .. Take("mcast_grp", nameof(V1Packet.MulticastGroup)),
            .. Take("priority", nameof(V1Packet.Priority)),
            new EndStage(AfterIngress),
        ];
        ImmutableArray<Statement> leaveEgress =
            [.. Take("egress_spec", nameof(V1Packet.EgressSpec)), new EndStage(AfterEgress)];
        ImmutableArray<Statement> egress =
        [
            new Assign(new FieldRef(spec), Constant.Wrap(options.DropPort + 1, spec.Width)),
            .. Fill("egress_port", nameof(V1Packet.EgressPort)),
            .. Fill("instance_type", nameof(V1Packet.InstanceType)),
            .. Fill("egress_rid", nameof(V1Packet.Instance)),
            .. Mentioned("egress_global_timestamp").Concat(Mentioned("enq_timestamp"))
                .Concat(Mentioned("deq_timedelta")).Take(1)
                .Select(_ => new Assign(Number(nameof(V1Packet.EgressTime)), Number(nameof(V1Packet.ExactTime)))),
            .. Fill("egress_global_timestamp", nameof(V1Packet.EgressMicroseconds)),
            .. Fill("enq_timestamp", nameof(V1Packet.EnqueueMicroseconds)),
            .. Fill("enq_qdepth", nameof(V1Packet.EnqueueDepth)),
            .. Fill("deq_timedelta", nameof(V1Packet.WaitMicroseconds)),
            .. Fill("deq_qdepth", nameof(V1Packet.DequeueDepth)),
            .. Fill("qid", nameof(V1Packet.Priority)),
            .. Mentioned("packet_length").Where(_ => tracksLength)
                .SelectMany(length => AddHeaders(length, nameof(V1Packet.BareLength), BinaryOperator.Add)),
            Control("egress"),
            new If(
                Any([isDropped, asks ? Flag(nameof(V1Packet.StopsBeforeDeparser)) : Constant.False]), leaveEgress, []),
            .. finish,
            new If(hasRequests, leaveEgress, []),
        ];

        // A packet for one free port goes on to egress within the same call. A trace follows the general way.
        Expression isUnusual = Any([
            hasRequests,
            isDropped,
            .. Mentioned("mcast_grp").Concat(Mentioned("priority")).Select(IsSet),
            new Unary(UnaryOperator.Complement, Flag(nameof(V1Packet.IsPortFree)))]);
        ImmutableArray<Statement> straightOn =
        [
            .. Take("egress_spec", nameof(V1Packet.EgressPort)),
            new If(isUnusual, leaveIngress, []),
            .. Mentioned("instance_type")
                .Select(_ => new Assign(Number(nameof(V1Packet.Origin)), new Constant((int)PacketOrigin.Port, 64))),
            .. egress,
        ];
        ImmutableArray<Stage> all =
            [new("ingress", [.. ingress, .. isTraced ? leaveIngress : straightOn]), new("egress", egress)];

        // A clone is taken between egress and the checksums, so then the rest runs as a stage of its own.
        all = after.Functions.Overlaps(["clone_egress", "clone_ingress", "clone_to_controller"])
            ? all.Add(new("deparser", finish))
            : all;

        Stage? preview = Preview(parser, Fill("ingress_port", nameof(V1Packet.IngressPort)));
        Stages = new ProgramStages(all, preview, shared);
    }

    /// <summary>From the parser on; from egress on; and, if egress can clone, from the checksums on.</summary>
    public ProgramStages Stages { get; }

    /// <summary>
    /// As in BMv2, <c>packet_length</c> in egress follows the headers that ingress added and removed.
    /// </summary>
    private IEnumerable<Statement> AddHeaders(Expression sum, string start, BinaryOperator sign) =>
    [
        new Assign(sum, new Cast(Number(start), sum.Width)),
        .. deparser.Emitted.Select(header => new Assign(sum, new Binary(sign, sum, new Binary(
            BinaryOperator.Multiply,
            new Cast(new IsValid(new HeaderRef(header)), sum.Width),
            Constant.Wrap(header.FixedWidth / 8, sum.Width))))),
    ];
}
