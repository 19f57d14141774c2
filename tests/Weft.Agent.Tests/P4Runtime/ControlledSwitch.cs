using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using P4.V1;
using Weft.Agent.Tests.Hosting;
using Weft.Protos.Externs;
using static Weft.Agent.Tests.P4Runtime.Everything;

namespace Weft.Agent.Tests.P4Runtime;

/// <summary>
/// Gives each test a switch that runs everything.p4, and that switch's primary, whose election id is 10.
/// </summary>
public abstract class ControlledSwitch : IAsyncLifetime
{
    internal const string AclKey =
        """table_id: $acl priority: 5 match { field_id: 1 ternary { value: "\x10" mask: "\xf0" } }""";

    internal const string Rates = "cir: 0 cburst: 1 pir: 0 pburst: 2";

    protected ControlledSwitch(bool asBmv2 = false) => Switch = new ServedSwitch(habits: new(asBmv2));

    internal ServedSwitch Switch { get; }

    internal RuntimeClient Primary { get; private set; } = null!;

    public virtual async ValueTask InitializeAsync()
    {
        Primary = new RuntimeClient(await Switch.StartAsync());
        await Primary.BidAsync(10);
    }

    public virtual async ValueTask DisposeAsync()
    {
        await Switch.DisposeAsync();
        GC.SuppressFinalize(this);
    }

    internal static string Count(ulong key, ulong? n = null)
    {
        ExternRecord record = new() { Kind = "count", Fields = { ["key"] = key } };
        if (n is not null)
        {
            record.Fields["n"] = n.Value;
        }

        string bytes = string.Concat(record.ToByteArray().Select(each => $"\\x{each:x2}"));
        return $$"""
            extern_entry { extern_type_id: 129 extern_id: $tally entry {
              type_url: "{{Any.Pack(record).TypeUrl}}" value: "{{bytes}}" } }
            """;
    }

    /// <summary>Gives the switch some state of every kind, and returns all that it then has.</summary>
    internal async Task<List<Entity>> PopulateAsync()
    {
        await Primary.InsertAsync(
            Route(1, 2),
            $$"""
            table_entry { {{AclKey}} action { {{Forward(2, "police")}} } metadata: "m" counter_data
              { packet_count: 3 } meter_config { {{Rates}} } }
            """,
            Member(1, 2),
            Member(2, 3),
            Group(1, """members { member_id: 1 weight: 2 watch_port: "\x02" } max_size: 4"""),
            Spread("action_profile_group_id: 1"),
            Multicast(1, """replicas { port: "\x02" } metadata: "m" """),
            Clone(1, "replicas { egress_port: 3 }"),
            "digest_entry { digest_id: $learned_t config { max_list_size: 9 } }",
            Count(5, 6));
        await Primary.WriteAsync(
            $"MODIFY table_entry {{ table_id: $routes is_default_action: true action {{ {Forward(3)} }} }}",
            "MODIFY counter_entry { counter_id: $seen index { index: 1 } data { byte_count: 4 } }",
            $"MODIFY meter_entry {{ meter_id: $limits index {{ index: 2 }} config {{ {Rates} }} }}",
            """MODIFY register_entry { register_id: $last index { index: 900 } data { bitstring: "\x09" } }""",
            """
            MODIFY value_set_entry { value_set_id: $choices members { match { field_id: 1 exact {
              value: "\x63" } } } }
            """);
        return await Primary.ReadEverythingAsync();
    }
}
