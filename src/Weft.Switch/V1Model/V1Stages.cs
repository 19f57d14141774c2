using Weft.Jit;
using Weft.Jit.Layout;
using Weft.Model;

namespace Weft.Switch.V1Model;

/// <summary>
/// Joins a program's six blocks into the stages before and after the queues, with the code that fills in standard
/// metadata. A field that the program never mentions is not filled in.
/// </summary>
internal sealed class V1Stages
{
    private readonly Pipeline pipeline;
    private readonly HashSet<Field> mentioned;
    private readonly Deparser deparser;

    public V1Stages(Pipeline pipeline, int dropPort)
    {
        this.pipeline = pipeline;
        Parser parser = pipeline.Parsers.FirstOrDefault(p => p.Name == "parser") ?? throw Missing("a parser named 'parser'");
        deparser = pipeline.Deparsers.FirstOrDefault(d => d.Name == "deparser") ?? throw Missing("a deparser named 'deparser'");
        Field spec = pipeline.Intrinsics.GetValueOrDefault("egress_spec") ?? throw Missing("standard_metadata.egress_spec");
        if (pipeline.Intrinsics.FirstOrDefault(entry => entry.Value is { Width: > 64 } or { IsVarbit: true }) is { Key: { } name })
        {
            throw new InputException($"{pipeline.Name}: the standard metadata field {name} may have at most 64 bits");
        }

        ImmutableArray<Statement> finish = [Control("compute_checksum"), new RunDeparser(deparser)];
        StageContent before = new([new RunParser(parser, null), Control("verify_checksum"), Control("ingress")]);
        StageContent after = new([Control("egress"), .. finish]);
        SharedFields = [spec, .. Intrinsic("mcast_grp"), .. pipeline.FieldLists.Values.SelectMany(list => list)];
        mentioned = [.. before.Fields, .. after.Fields, .. SharedFields];
        bool tracksLength = Intrinsic("packet_length").Any(field => after.Fields.Contains(field));

        Stage ingress = new("ingress", [
            new If(Flag(nameof(V1Packet.IsFromPort)), [
                .. Fill("ingress_port", nameof(V1Packet.IngressPort)),
                .. Fill("ingress_global_timestamp", nameof(V1Packet.Microseconds))], []),
            .. Fill("packet_length", nameof(V1Packet.Length)),
            .. Fill("instance_type", nameof(V1Packet.Type)),
            new RunParser(parser, Intrinsic("parser_error").Where(mentioned.Contains).Select(f => new FieldRef(f)).FirstOrDefault()),
            .. tracksLength
                ? AddHeaders(Number(nameof(V1Packet.BareLength)), nameof(V1Packet.Length), BinaryOperator.Subtract)
                : [],
            new If(Flag(nameof(V1Packet.StopsAfterParser)), [], [
                .. Intrinsic("checksum_error").Where(mentioned.Contains)
                    .Select(_ => new Assign(Flag(nameof(V1Packet.ChecksumFailed)), Constant.False)),
                Control("verify_checksum"),
                .. Fill("checksum_error", nameof(V1Packet.ChecksumFailed)),
                Control("ingress"),
                .. Take("egress_spec", nameof(V1Packet.EgressSpec)),
                .. Take("mcast_grp", nameof(V1Packet.MulticastGroup)),
                .. Take("priority", nameof(V1Packet.Priority))])]);

        Stage egress = new("egress", [
            new Assign(new FieldRef(spec), Constant.Wrap(dropPort + 1, spec.Width)),
            .. Fill("egress_port", nameof(V1Packet.EgressPort)),
            .. Fill("instance_type", nameof(V1Packet.Type)),
            .. Fill("egress_rid", nameof(V1Packet.Instance)),
            .. Fill("egress_global_timestamp", nameof(V1Packet.Microseconds)),
            .. Fill("enq_timestamp", nameof(V1Packet.EnqueueMicroseconds)),
            .. Fill("enq_qdepth", nameof(V1Packet.EnqueueDepth)),
            .. Fill("deq_timedelta", nameof(V1Packet.WaitMicroseconds)),
            .. Fill("deq_qdepth", nameof(V1Packet.DequeueDepth)),
            .. Fill("qid", nameof(V1Packet.Priority)),
            .. Intrinsic("packet_length").Where(_ => tracksLength)
                .SelectMany(length => AddHeaders(new FieldRef(length), nameof(V1Packet.BareLength), BinaryOperator.Add)),
            Control("egress"),
            .. Take("egress_spec", nameof(V1Packet.EgressSpec)),
            new If(Flag(nameof(V1Packet.GoesToDeparser)), finish, [])]);

        // A clone is taken between egress and the checksums, so then the rest runs as a stage of its own.
        bool clonesInEgress = after.Functions.Overlaps(["clone_egress", "clone_ingress"]);
        All = clonesInEgress ? [ingress, egress, new Stage("deparser", finish)] : [ingress, egress];
    }

    /// <summary>Ingress, egress, and the deparser alone if egress can clone.</summary>
    public ImmutableArray<Stage> All { get; }

    public HashSet<Field> SharedFields { get; }

    private static PacketProperty Flag(string property) => new(property, 1);

    private static PacketProperty Number(string property) => new(property, 64);

    private InputException Missing(string what) => new($"{pipeline.Name}: a v1model program needs {what}");

    private RunControl Control(string name) =>
        new(pipeline.Controls.FirstOrDefault(control => control.Name == name) ?? new ControlBlock(name, []));

    private Field[] Intrinsic(string name) => pipeline.Intrinsics.TryGetValue(name, out Field? field) ? [field] : [];

    private IEnumerable<Statement> Fill(string intrinsic, string property) => Intrinsic(intrinsic).Where(mentioned.Contains)
        .Select(field => new Assign(new FieldRef(field), new Cast(Number(property), field.Width)));

    private IEnumerable<Statement> Take(string intrinsic, string property) => Intrinsic(intrinsic).Where(mentioned.Contains)
        .Select(field => new Assign(Number(property), new Cast(new FieldRef(field), 64)));

    /// <summary>As in BMv2, <c>packet_length</c> in egress follows the headers that ingress added and removed.</summary>
    private IEnumerable<Statement> AddHeaders(Expression sum, string start, BinaryOperator sign) =>
    [
        new Assign(sum, new Cast(Number(start), sum.Width)),
        .. deparser.Emitted.Select(header => new Assign(sum, new Binary(sign, sum, new Binary(
            BinaryOperator.Multiply,
            new Cast(new IsValid(new HeaderRef(header)), sum.Width),
            Constant.Wrap(header.FixedWidth / 8, sum.Width))))),
    ];
}
