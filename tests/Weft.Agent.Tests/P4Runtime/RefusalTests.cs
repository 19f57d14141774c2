using Grpc.Core;
using P4.V1;
using static Grpc.Core.StatusCode;
using static Weft.Agent.Tests.P4Runtime.Everything;

namespace Weft.Agent.Tests.P4Runtime;

public sealed class RefusalTests : ControlledSwitch
{
    private const string Nothing = "action { action { action_id: $NoAction } }";

    private static readonly string ToPort1 = $"action {{ {Forward(1)} }}";

    /// <summary>
    /// Updates that are wrong for a populated switch, with the code and some of the words that each must get.
    /// </summary>
    private static readonly (StatusCode Code, string Words, string Update)[] Faults =
    [
        (InvalidArgument, "no entity", "INSERT"),
        (InvalidArgument, "no table with id 0", "INSERT table_entry { }"),
        (AlreadyExists, "I.routes", $"INSERT {Route(1, 3)}"),
        (NotFound, "I.routes", $"MODIFY {Route(2, 3)}"),
        (NotFound, "I.routes", $"DELETE {Route(2, 3)}"),
        (InvalidArgument, "field hdr.probe.key of table I.routes: 0x0100000000 does not fit", Lpm(
            "\\x01\\x00\\x00\\x00\\x00", 32)),
        (InvalidArgument, "the value is empty", Lpm("", 32)),
        (InvalidArgument, "leave the field out", Lpm("\\x00", 0)),
        (InvalidArgument, "prefix of 33", Lpm("\\x00", 33)),
        (InvalidArgument, "after its prefix", Lpm("\\x01", 24)),
        (InvalidArgument, "leave the field out", Acl("""field_id: 1 ternary { value: "\x00" mask: "\x00" }""")),
        (InvalidArgument, "outside its mask", Acl("""field_id: 1 ternary { value: "\x03" mask: "\x01" }""")),
        (InvalidArgument, "ends before", Acl("""field_id: 3 range { low: "\x03" high: "\x01" }""")),
        (InvalidArgument, "leave the field out", Acl("""field_id: 3 range { low: "\x00" high: "\xff\xff\xff\xff" }""")),
        (InvalidArgument, "as ternary, not exact", Acl("""field_id: 1 exact { value: "\x00" }""")),
        (InvalidArgument, "no field with id 9", Acl("field_id: 9")),
        (InvalidArgument, "twice", Acl(
            """field_id: 2 optional { value: "\x01" } } match { field_id: 2 optional { value: "\x01" }""")),
        (InvalidArgument, "is missing", $"INSERT table_entry {{ table_id: $flows {ToPort1} }}"),
        (InvalidArgument, "priority", $"INSERT table_entry {{ table_id: $acl {Nothing} }}"),
        (InvalidArgument, "priority", NewRoute($"priority: 1 {ToPort1}")),
        (InvalidArgument, "needs an action", NewRoute("")),
        (InvalidArgument, "no action with id", NewRoute($"action {{ {Forward(1, "police")} }}")),
        (InvalidArgument, "parameter port of action I.forward in table I.routes is missing", NewRoute(
            "action { action { action_id: $forward } }")),
        (InvalidArgument, "does not fit in 9 bits", NewRoute(
            """action { action { action_id: $forward params { param_id: 1 value: "\x02\x00" } } }""")),
        (InvalidArgument, "no parameter with id 2", NewRoute(
            "action { action { action_id: $forward params { param_id: 2 } } }")),
        (PermissionDenied, "I.drop", NewRoute("action { action { action_id: $drop } }")),
        (InvalidArgument, "no action profile", NewRoute("action { action_profile_member_id: 1 }")),
        (InvalidArgument, "is_const", NewRoute($"{ToPort1} is_const: true")),
        (InvalidArgument, "idle timeouts", NewRoute($"{ToPort1} idle_timeout_ns: 1")),
        (InvalidArgument, "time_since_last_hit", NewRoute($"{ToPort1} time_since_last_hit {{ }}")),
        (InvalidArgument, "no direct counter", NewRoute($"{ToPort1} counter_data {{ }}")),
        (InvalidArgument, "no direct meter", NewRoute($"{ToPort1} meter_config {{ }}")),
        (InvalidArgument, "only be modified", $"INSERT table_entry {{ table_id: $routes is_default_action: "
            + $"true {ToPort1} }}"),
        (InvalidArgument, "no match", $"MODIFY table_entry {{ {RouteKey(1)} is_default_action: true }}"),
        (PermissionDenied, "const", $"MODIFY table_entry {{ table_id: $flows is_default_action: true {ToPort1} }}"),
        (PermissionDenied, "I.police", $"MODIFY table_entry {{ table_id: $acl is_default_action: "
            + $"true action {{ {Forward(1, "police")} }} }}"),
        (PermissionDenied, "const entries",
            """DELETE table_entry { table_id: $fixed match { field_id: 1 exact { value: "\x07" } } }"""),
        (InvalidArgument, "pir", $"MODIFY table_entry {{ {AclKey} {Nothing} meter_config {{ cir: 2 pir: 1 }} }}"),
        (InvalidArgument, "name a member", $"MODIFY {Spread(Forward(1))}"),
        (NotFound, "no member 9", $"MODIFY {Spread("action_profile_member_id: 9")}"),
        (NotFound, "no group 9", $"MODIFY {Spread("action_profile_group_id: 9")}"),
        (InvalidArgument, "cannot be mixed", $"MODIFY {Spread("action_profile_action_set { }")}"),
        (AlreadyExists, "member 1", $"INSERT {Member(1, 1)}"),
        (InvalidArgument, "cannot be 0", $"INSERT {Member(0, 1)}"),
        (FailedPrecondition, "in use", $"DELETE {Member(1, 1)}"),
        (FailedPrecondition, "in use", $"DELETE {Group(1, "")}"),
        (InvalidArgument, "max_size 4", $"MODIFY {Group(1, "max_size: 5")}"),
        (ResourceExhausted, "at most 4", $"MODIFY {Group(1, "max_size: 4 members { member_id: 1 weight: 5 }")}"),
        (InvalidArgument, "above 8", $"INSERT {Group(2, "max_size: 9")}"),
        (InvalidArgument, "weight", $"INSERT {Group(2, "members { member_id: 1 }")}"),
        (NotFound, "no member 9", $"INSERT {Group(2, "members { member_id: 9 weight: 1 }")}"),
        (InvalidArgument, "twice", $"INSERT "
            + $"{Group(2, "members { member_id: 1 weight: 1 } members { member_id: 1 weight: 1 }")}"),
        (InvalidArgument, "watches port 9", $"INSERT {Group(2, "members { member_id: 1 weight: 1 watch: 9 }")}"),
        (InvalidArgument, "no selector", "INSERT action_profile_group { action_profile_id: $shared group_id: 1 }"),
        (InvalidArgument, "only be modified", "INSERT counter_entry { counter_id: $seen }"),
        (InvalidArgument, "negative", "MODIFY counter_entry { counter_id: $seen index { index: -1 } }"),
        (OutOfRange, "I.seen has 4 cells", "MODIFY counter_entry { counter_id: $seen index { index: 4 } }"),
        (InvalidArgument, "eburst", "MODIFY meter_entry { meter_id: $limits config { eburst: 1 } }"),
        (InvalidArgument, "zero", "MODIFY meter_entry { meter_id: $limits counter_data { red { byte_count: 1 } } }"),
        (InvalidArgument, "a bitstring", "MODIFY register_entry { register_id: $last data { bool: true } }"),
        (OutOfRange, "12 bits", """MODIFY register_entry { register_id: $last data { bitstring: "\x10\x00" } }"""),
        (OutOfRange, "8 bits", """MODIFY register_entry { register_id: $balance data { bitstring: "\x00\x9d" } }"""),
        (NotFound, "I.acl", "MODIFY direct_counter_entry { table_entry { table_id: $acl priority: 1 } }"),
        (InvalidArgument, "no direct meter", $"MODIFY direct_meter_entry {{ table_entry {{ {RouteKey(1)} }} }}"),
        (AlreadyExists, "twice", Choices(1, 1)),
        (ResourceExhausted, "only 2", Choices(1, 2, 3)),
        (InvalidArgument, "between 1 and", $"INSERT {Multicast(0, "")}"),
        (AlreadyExists, "multicast group 1", $"INSERT {Multicast(1, "")}"),
        (NotFound, "clone session 2", $"DELETE {Clone(2, "")}"),
        (InvalidArgument, "two replicas", $"MODIFY "
            + $"{Multicast(1, "replicas { egress_port: 1 } replicas { egress_port: 1 }")}"),
        (InvalidArgument, "instance", $"MODIFY {Multicast(1, "replicas { egress_port: 1 instance: 65536 }")}"),
        (InvalidArgument, "port 512", $"MODIFY {Clone(1, "replicas { egress_port: 512 }")}"),
        (AlreadyExists, "learned_t", "INSERT digest_entry { digest_id: $learned_t config { } }"),
        (InvalidArgument, "needs a config", "MODIFY digest_entry { digest_id: $learned_t }"),
        (AlreadyExists, "I.tally", $"INSERT {Count(5, 1)}"),
        (NotFound, "I.tally", $"DELETE {Count(6)}"),
        (InvalidArgument, "weft.v1.ExternRecord", "INSERT extern_entry { extern_type_id: 129 extern_id: $tally }"),
    ];

    [Fact]
    public async Task Each_fault_gets_its_code_and_cause_and_changes_nothing()
    {
        List<Entity> before = await PopulateAsync();
        Error[] errors = await RuntimeClient.ErrorsAsync(Primary.WriteAsync([.. Faults.Select(fault => fault.Update)]));

        Assert.Equal(Faults.Length, errors.Length);
        Assert.All(Faults.Zip(errors), pair => Assert.True(
            pair.Second.CanonicalCode == (int)pair.First.Code
                && pair.Second.Message.Contains(pair.First.Words, StringComparison.Ordinal)));
        Assert.Equal(before, await Primary.ReadEverythingAsync());
    }

    [Fact]
    public async Task What_is_full_says_so()
    {
        IEnumerable<string> flows = Enumerable.Range(1, 3).Select(key =>
            $$"""table_entry { table_id: $flows match { field_id: 1 exact { value: "\x0{{key}}" } } {{ToPort1}} }""");
        Assert.Equal(
            [OK, OK, ResourceExhausted, OK, OK, ResourceExhausted],
            await RuntimeClient.CodesAsync(
                Primary.InsertAsync(
                    [.. flows, Member(1, 1, "shared"), Member(2, 1, "shared"), Member(3, 1, "shared")])));
    }

    [Fact]
    public async Task A_large_batch_has_an_outcome_for_each_update()
    {
        await Primary.WriteAsync(Routes(1500, 1));
        List<StatusCode> codes = await RuntimeClient.CodesAsync(Primary.WriteAsync(Routes(0, 2000)));
        Assert.Equal(Enumerable.Range(0, 2000).Select(i => i == 1500 ? AlreadyExists : OK), codes);
    }

    private static string NewRoute(string rest) => $"INSERT table_entry {{ {RouteKey(9)} {rest} }}";

    private static string Lpm(string value, int length) =>
        $$"""
        INSERT table_entry { table_id: $routes match { field_id: 1 lpm { value: "{{value}}"
          prefix_len: {{length}} } } {{ToPort1}} }
        """;

    private static string Acl(string match) =>
        $"INSERT table_entry {{ table_id: $acl priority: 1 match {{ {match} }} {Nothing} }}";

    private static string Choices(params int[] ops) => "MODIFY value_set_entry { value_set_id: $choices "
        + string.Concat(ops.Select(op => $$"""members { match { field_id: 1 exact { value: "\x0{{op}}" } } }"""))
        + " }";
}
