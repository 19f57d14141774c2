using Weft.Model;

namespace Weft.Bmv2Json;

/// <summary>The facts of the file format that the reader and the writer share.</summary>
internal static class Format
{
    /// <summary>The architecture of a file for simple_switch.</summary>
    public const string SimpleSwitch = "v1model";

    public const int MajorVersion = 2;

    /// <summary>
    /// The oldest version with every feature that Weft writes, so that older builds of BMv2 load the file too.
    /// </summary>
    public const int MinorVersion = 23;

    /// <summary>The key of Weft's extension data, which any object may have. BMv2 ignores unknown keys.</summary>
    public const string Extension = "weft";

    public const int ExtensionVersion = 1;

    /// <summary>What p4c calls itself in <c>__meta__</c>.</summary>
    public const string P4c = "https://github.com/p4lang/p4c";

    /// <summary>Ends a message about a file for another target.</summary>
    public const string Targets =
        "Weft runs programs for v1model and PSA, which are BMv2's simple_switch and psa_switch";

    public const string ValidField = "$valid$";

    public const string Hit = "__HIT__";

    public const string Miss = "__MISS__";

    /// <summary>The fields that simple_switch looks up by name, and the header that it expects each in.</summary>
    private static readonly ImmutableArray<(string Header, string Field, bool Required)> V1Intrinsics =
    [
        ("standard_metadata", "ingress_port", true),
        ("standard_metadata", "egress_spec", true),
        ("standard_metadata", "egress_port", true),
        ("standard_metadata", "instance_type", true),
        ("standard_metadata", "packet_length", true),
        ("standard_metadata", "checksum_error", false),
        ("standard_metadata", "parser_error", false),
        ("queueing_metadata", "enq_timestamp", false),
        ("queueing_metadata", "enq_qdepth", false),
        ("queueing_metadata", "deq_timedelta", false),
        ("queueing_metadata", "deq_qdepth", false),
        ("queueing_metadata", "qid", false),
        ("intrinsic_metadata", "ingress_global_timestamp", false),
        ("intrinsic_metadata", "egress_global_timestamp", false),
        ("intrinsic_metadata", "mcast_grp", false),
        ("intrinsic_metadata", "egress_rid", false),
        ("intrinsic_metadata", "priority", false),
    ];

    /// <summary>What BMv2 looks up by name, with the keys in <see cref="Pipeline.Intrinsics"/>.</summary>
    public static IEnumerable<(string Header, string Field, string Key, bool Required)> IntrinsicsOf(bool isPsa) =>
        isPsa
            ? Psa.Intrinsics.Select(each => (each.Group, each.Field, Psa.KeyOf(each.Group, each.Field), true))
            : V1Intrinsics.Select(each => (each.Header, each.Field, each.Field, each.Required));

    /// <summary>In BMv2 the smallest priority wins, and in the model the largest. This converts either way.</summary>
    public static int FlipPriority(int priority) => int.MaxValue - priority;

    /// <summary>The width that a value has in a key or a hexadecimal string, which hold whole bytes.</summary>
    public static int Padded(int width) => (width + 7) & ~7;

    public static string NameOf(MatchKind kind) => kind switch
    {
        MatchKind.Exact => "exact",
        MatchKind.Lpm => "lpm",
        MatchKind.Ternary => "ternary",
        MatchKind.Range => "range",
        _ => "optional",
    };
}
