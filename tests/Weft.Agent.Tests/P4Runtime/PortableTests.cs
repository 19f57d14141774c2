using CsCheck;
using P4.V1;
using Weft.Compiler;
using static Grpc.Core.StatusCode;
using Atomicity = P4.V1.WriteRequest.Types.Atomicity;
using ConfigAction = P4.V1.SetForwardingPipelineConfigRequest.Types.Action;

namespace Weft.Agent.Tests.P4Runtime;

/// <summary>P4Runtime on portable.p4, whose ids are fixed by annotations.</summary>
public sealed class PortableTests : ControlledSwitch
{
    private const string Routes = "table_id: 0x02000001", Hops = "table_id: 0x02000002";
    private const string Spread = "table_id: 0x02000003";

    private static readonly ForwardingPipelineConfig Config = Everything.ConfigOf(
        P4Compiler.Compile(Repository.PathOf("tests/Weft.Agent.Tests/P4Runtime/portable.p4")));

    public override async ValueTask InitializeAsync()
    {
        await base.InitializeAsync();
        await Primary.SetConfigAsync(ConfigAction.VerifyAndCommit, Config);
    }

    [Fact]
    public async Task Strings_join_tables_and_read_back_and_outlast_a_swap()
    {
        await Primary.InsertAsync(Route(1, "north"), Hop("south", "3"), Hop("north", "eth2"), Route(2, "south", "42"));

        for (int round = 0; round < 2; round++)
        {
            Assert.Equal(("2:000106", "3:00022a"), (await SendAsync("000100"), await SendAsync("000200")));
            await Primary.ExpectAsync($"table_entry {{ {Hops} }}", Hop("south", "3"), Hop("north", "eth2"));
            await Primary.ExpectAsync($"table_entry {{ {Routes} }}", Route(1, "north"), Route(2, "south", "42"));
            await Primary.SetConfigAsync(ConfigAction.ReconcileAndCommit, Config);
        }

        Assert.Equal([InvalidArgument], await RuntimeClient.CodesAsync(Primary.InsertAsync(Hop("east", "eth9"))));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_strings_number_is_free_again_once_nothing_uses_it(bool rollsBack)
    {
        Atomicity atomicity = rollsBack ? Atomicity.RollbackOnError : Atomicity.ContinueOnError;
        Task WriteAsync(params string[] updates) =>
            Primary.WriteAsync(updates.Select(RuntimeClient.UpdateOf), atomicity);
        await Primary.InsertAsync(Route(1, "kept"), Hop("kept", "2"), Hop("b", "1"), Hop("0", "1"));
        Assert.Equal([ResourceExhausted], await RuntimeClient.CodesAsync(WriteAsync($"INSERT {Hop("c", "1")}")));

        for (int i = 0; i < 10; i++)
        {
            await WriteAsync($"DELETE {Hop($"{i * 100}", "1")}");
            await WriteAsync($"INSERT {Hop($"{(i + 1) * 100}", "1")}");
        }

        await Primary.ExpectAsync($"table_entry {{ {Hops} }}", Hop("kept", "2"), Hop("b", "1"), Hop("1000", "1"));
        Assert.Equal("2:000106", await SendAsync("000100"));
    }

    [Fact]
    public async Task A_batch_that_is_rolled_back_keeps_the_strings_of_what_it_deleted()
    {
        await Primary.InsertAsync(Route(1, "a"), Route(2, "b"), Route(3, "c"));
        string[] updates = [$"DELETE table_entry {{ {Routes} {Key(@"\x01")} }}", $"INSERT {Route(4, "d")}"];

        await RuntimeClient.CodesAsync(
            Primary.WriteAsync(updates.Select(RuntimeClient.UpdateOf), Atomicity.RollbackOnError));

        await Primary.ExpectAsync($"table_entry {{ {Routes} }}", Route(1, "a"), Route(2, "b"), Route(3, "c"));
    }

    [Fact]
    public async Task The_cpu_and_recirculation_ports_have_p4runtimes_numbers()
    {
        string group = Everything.Multicast(1, """replicas { port: "\xff\xff\xff\xfa" } replicas { port: "\x02" }""");
        await Primary.InsertAsync(
            group, $"table_entry {{ {Routes} {Key(@"\x01")} action {{ {Call(3, @"\xff\xff\xff\xfd")} }} }}");
        await Primary.ExpectAsync("packet_replication_engine_entry { }", group);

        Assert.Equal(("2:020000 3:020000", ""), (await SendAsync("020000"), await SendAsync("000100")));
        Assert.Equal(
            Everything.Parse<PacketIn>("""
                payload: "\x00\x01\x00"
                metadata { metadata_id: 1 value: "\x01" } metadata { metadata_id: 2 value: "eth1" }
                """),
            (await Primary.NextAsync()).Packet);

        await Primary.SendAsync("""packet { payload: "abc" }""");
        Assert.Empty(await Primary.DrainAsync());
        Assert.Equal(3, Assert.Single(await Switch.SentAsync()).Port);
    }

    [Fact]
    public async Task Digests_and_registers_hold_translated_types_unions_and_stacks()
    {
        const string Stack = """
            header_stack { entries { is_valid: true bitstrings: "\x01" } entries { is_valid: true bitstrings: "\x02" } }
            """;
        await Primary.InsertAsync(Route(1, "north"), "digest_entry { digest_id: 0x17000001 config { } }");
        await Primary.WriteAsync($"MODIFY register_entry {{ register_id: 0x16000002 data {{ {Stack} }} }}");

        await SendAsync("030100");

        Assert.Equal(
            Everything.Parse<P4Data>($$"""
                struct {
                  members { bitstring: "\x01" } members { bitstring: "north" }
                  members { header_union {
                    valid_header_name: "left" valid_header { is_valid: true bitstrings: "\x07" } } }
                  members { {{Stack}} } }
                """),
            Assert.Single((await Primary.NextAsync()).Digest.Data));
        await Primary.ExpectAsync(
            "register_entry { register_id: 0x16000001 }",
            """register_entry { register_id: 0x16000001 index { } data { bitstring: "north" } }""");
    }

    [Theory]
    [InlineData("""valid_header_name: "left" valid_header { is_valid: true bitstrings: "\x07" }""")]
    [InlineData("")]
    public async Task A_register_keeps_which_member_of_a_union_is_valid(string first)
    {
        const string Second = """
            valid_header_name: "right" valid_header { is_valid: true bitstrings: "a" bitstrings: "b" bitstrings: "c" }
            """;
        await Primary.WriteAsync($"MODIFY {Cell(0, first, Second)}");

        await SendAsync("040100");

        await Primary.ExpectAsync(
            "register_entry { register_id: 0x16000003 }", Cell(0, first, Second), Cell(1, Second, first));
        Assert.Equal(
            [InvalidArgument],
            await RuntimeClient.CodesAsync(Primary.WriteAsync($"MODIFY {Cell(0, first, "valid_header_name: 'up'")}")));

        static string Cell(int index, string one, string other) => $$"""
            register_entry { register_id: 0x16000003 index { index: {{index}} } data { struct {
              members { bitstring: "north" }
              members { header_union_stack { entries { {{one}} } entries { {{other}} } } }
              members { bitstring: "main" } } } }
            """;
    }

    [Fact]
    public async Task A_value_set_matches_just_the_values_of_its_ranges()
    {
        uint id = Config.P4Info.ValueSets[0].Preamble.Id;
        List<(byte Low, byte High)> ranges = [(0, 0), (1, 255), (0, 254)];
        Gen.Select(Gen.Byte[1, 255], Gen.Byte).Check(5, ends =>
            ranges.Add((Math.Min(ends.Item1, ends.Item2), Math.Max(ends.Item1, ends.Item2))));

        foreach ((byte low, byte high) in ranges)
        {
            string entry = $$"""
                value_set_entry { value_set_id: {{id}}
                  members { match { field_id: 1 range { low: "\x{{low:x2}}" high: "\x{{high:x2}}" } } } }
                """;
            await Primary.WriteAsync($"MODIFY {entry}");
            await Primary.ExpectAsync("value_set_entry { }", entry);
            for (int key = 0; key < 256; key++)
            {
                Assert.Equal(key >= low && key <= high, await SendAsync($"00{key:x2}00") != "");
            }
        }
    }

    [Fact]
    public async Task A_one_shot_group_can_choose_at_random_and_run_an_action_first()
    {
        static string Entry(string first) => $$"""
            table_entry { {{Spread}} {{Key(@"\x01")}} action { action_profile_action_set {
              action_selection_mode: RANDOM group_{{first}}
              action_profile_actions { {{Call(3, @"\x02")}} weight: 1 }
              action_profile_actions { {{Call(3, @"\x03")}} weight: 1 } } } }
            """;
        Assert.Equal([PermissionDenied], await RuntimeClient.CodesAsync(Primary.InsertAsync(Entry(Call(3, "x")))));
        await Primary.InsertAsync(Entry(Call(4, @"\x55")));

        SortedSet<string> sent = [];
        for (int i = 0; i < 30; i++)
        {
            sent.Add(await SendAsync("010000"));
        }

        Assert.Equal(["2:010055", "3:010055"], sent);
        await Primary.ExpectAsync($"table_entry {{ {Spread} }}", Entry(Call(4, @"\x55")));
    }

    [Fact]
    public async Task An_idle_entry_is_reported_with_its_strings()
    {
        string route = Route(1, "north").Replace(Routes, $"{Routes} idle_timeout_ns: 1", StringComparison.Ordinal);
        await Primary.InsertAsync(route);

        Assert.Equal(
            Everything.Parse<Entity>(route).TableEntry,
            Assert.Single((await Primary.NextAsync()).IdleTimeoutNotification.TableEntry));
    }

    private static string Key(string value) => $$"""match { field_id: 1 exact { value: "{{value}}" } }""";

    private static string Call(int action, params string[] values) => $"action {{ action_id: 0x0100000{action} "
        + string.Concat(values.Select((value, i) => $"params {{ param_id: {i + 1} value: \"{value}\" }} ")) + "}";

    private static string Route(int key, string hop, string vrf = "main") =>
        $"table_entry {{ {Routes} {Key($@"\x{key:x2}")} action {{ {Call(1, hop, vrf)} }} }}";

    private static string Hop(string hop, string port) =>
        $"table_entry {{ {Hops} {Key(hop)} action {{ {Call(2, port)} }} }}";

    private async Task<string> SendAsync(string frame) => string.Join(
        ' ',
        (await Switch.ExchangeAsync(Convert.FromHexString(frame)))
            .Select(sent => $"{sent.Port}:{Convert.ToHexStringLower(sent.Frame)}"));
}
