namespace Weft.Model;

/// <summary>
/// The names and numbers of a pipeline for the Portable Switch Architecture, on which the compiler, the JSON codec and
/// the switch agree. They are those of BMv2's psa_switch.
/// </summary>
internal static class Psa
{
    public const string Name = "psa";

    public const string IngressParser = "ingress_parser";
    public const string Ingress = "ingress";
    public const string IngressDeparser = "ingress_deparser";
    public const string EgressParser = "egress_parser";
    public const string Egress = "egress";
    public const string EgressDeparser = "egress_deparser";

    // The groups of standard metadata.
    public const string IngressParserInput = "psa_ingress_parser_input_metadata";
    public const string IngressInput = "psa_ingress_input_metadata";
    public const string IngressOutput = "psa_ingress_output_metadata";
    public const string EgressParserInput = "psa_egress_parser_input_metadata";
    public const string EgressInput = "psa_egress_input_metadata";
    public const string EgressOutput = "psa_egress_output_metadata";
    public const string EgressDeparserInput = "psa_egress_deparser_input_metadata";

    public const uint CpuPort = 0xFFFFFFFD;
    public const uint RecirculationPort = 0xFFFFFFFA;

    public static readonly ImmutableArray<(string Group, string Field)> Intrinsics =
    [
        .. In(IngressParserInput, "ingress_port", "packet_path"),
        .. In(IngressInput, "ingress_port", "packet_path", "ingress_timestamp", "parser_error"),
        .. In(IngressOutput, "class_of_service", "clone", "clone_session_id", "drop", "resubmit"),
        .. In(IngressOutput, "multicast_group", "egress_port"),
        .. In(EgressParserInput, "egress_port", "packet_path"),
        .. In(EgressInput, "class_of_service", "egress_port", "packet_path", "instance", "egress_timestamp"),
        .. In(EgressInput, "parser_error"),
        .. In(EgressOutput, "clone", "clone_session_id", "drop"),
        .. In(EgressDeparserInput, "egress_port"),
    ];

    /// <summary>The keys of <see cref="Pipeline.FieldLists"/>: what a deparser hands to the next parser.</summary>
    public enum Carried { Normal = 1, IngressClone, EgressClone, Resubmit, Recirculate }

    /// <summary>A field's key in <see cref="Pipeline.Intrinsics"/>. Ingress's output goes by its own name.</summary>
    public static string KeyOf(string group, string field) => group == IngressOutput ? field : $"{group}.{field}";

    /// <summary>A <see cref="Meter"/>'s colour as a <c>PSA_MeterColor_t</c>, in which red comes first.</summary>
    public static Expression FromMeterColour(Expression colour) => Rotate(colour, last: 2, first: 0, 1);

    /// <summary>The reverse of <see cref="FromMeterColour"/>.</summary>
    public static Expression ToMeterColour(Expression colour) => Rotate(colour, last: 0, first: 2, -1);

    /// <summary>The data of a hash. As in BMv2's psa_switch, the zeros that make it whole bytes go in front.</summary>
    public static DataArgument WholeBytes(DataArgument data) =>
        (-data.Items.Sum(item => item is FieldRef { Field.IsVarbit: true } ? 0L : item.Width) & 7) is > 0 and var zeros
            ? new DataArgument([new Constant(0, (int)zeros), .. data.Items])
            : data;

    private static Conditional Rotate(Expression colour, int last, int first, int step) => new(
        new Comparison(Relation.Equal, colour, Constant.Wrap(last, colour.Width)),
        Constant.Wrap(first, colour.Width),
        new Binary(BinaryOperator.Add, colour, Constant.Wrap(step, colour.Width)));

    private static IEnumerable<(string, string)> In(string group, params string[] fields) =>
        fields.Select(field => (group, field));
}
