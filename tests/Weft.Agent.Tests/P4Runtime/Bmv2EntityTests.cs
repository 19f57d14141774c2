using Grpc.Core;
using P4.V1;
using Weft.Agent.Tests.Hosting;
using Weft.Switch.Replication;
using static Grpc.Core.StatusCode;
using static P4.V1.SetForwardingPipelineConfigRequest.Types.Action;
using static Weft.Agent.Tests.P4Runtime.Everything;
using static Weft.Agent.Tests.P4Runtime.RuntimeClient;

namespace Weft.Agent.Tests.P4Runtime;

/// <summary>Reads, writes, configs and packets on a switch that has BMv2's habits.</summary>
public sealed class Bmv2EntityTests() : ControlledSwitch(asBmv2: true)
{
    private const string NoRates = "cir: -1 cburst: -1 pir: -1 pburst: -1";
    private const string Seen = "counter_entry { counter_id: $seen index { index: 1 }";
    private const string Hits = $"direct_counter_entry {{ table_entry {{ {AclKey} }}";
    private const string Limit = $"direct_meter_entry {{ table_entry {{ {AclKey} }}";

    private static readonly string Police = $"action {{ {Forward(2, "police")} }}";

    /// <summary>An update, the code that the specification gives it, and PI's.</summary>
    public static TheoryData<string, StatusCode, StatusCode> Departures => new()
    {
        { $"INSERT {Route(1, 2).Replace(@"\x02", "")}", InvalidArgument, OK },
        { $"INSERT {Route(1, 2).Replace("table_id", "is_const: true table_id")}", InvalidArgument, OK },
        {
            $$"""
            INSERT table_entry { {{AclKey}} {{Police}}
              match { field_id: 3 range { low: "\x00" high: "\xff\xff\xff\xff" } } }
            """,
            InvalidArgument, OK
        },
        { "INSERT digest_entry { digest_id: $learned_t }", InvalidArgument, OK },
        { $"DELETE {Seen} }}", InvalidArgument, OK },
        { $"MODIFY meter_entry {{ meter_id: $limits config {{ {NoRates} }} }}", InvalidArgument, OK },
        { $"INSERT {Group(1, "members { member_id: 1 weight: 1 watch: 9 }")}", InvalidArgument, OK },
        { $"INSERT {Spread("action_profile_member_id: 2")}", NotFound, InvalidArgument },
        { $"INSERT {Spread("action_profile_group_id: 2")}", NotFound, InvalidArgument },
        { $"MODIFY {Hits} data {{ }} }}", NotFound, InvalidArgument },
    };

    [Theory]
    [MemberData(nameof(Departures))]
    public async Task Only_the_habits_give_an_update_the_outcome_of_pi(string update, StatusCode spec, StatusCode pi)
    {
        await using ServedSwitch strict = await new ServedSwitch().StartAsync();
        RuntimeClient client = new(strict);
        await client.BidAsync(1);
        string[] batch = [$"INSERT {Member(1, 2)}", update, $"INSERT {Member(1, 2)}"];

        Assert.Equal([OK, spec, AlreadyExists], await CodesAsync(client.WriteAsync(batch)));
        Assert.Equal([OK, pi, AlreadyExists], await CodesAsync(Primary.WriteAsync(batch)));
    }

    [Fact]
    public async Task An_empty_byte_string_is_zero()
    {
        await Primary.InsertAsync(Route(0, 0).Replace(@"\x00", ""));
        await Primary.ExpectAsync("table_entry { table_id: $routes }", Route(0, 0));
    }

    [Fact]
    public async Task Behind_stratum_numbers_come_back_at_their_full_width()
    {
        await using ServedSwitch stratum =
            await new ServedSwitch(habits: new(AreFollowed: true) { IsBehindStratum = true }).StartAsync();
        RuntimeClient client = new(stratum);
        await client.BidAsync(1);
        await client.InsertAsync(Route(1, 2));
        await stratum.SendAsync(Op.Punt, 0);

        await client.ExpectAsync(
            "table_entry { table_id: $routes }", Route(1, 2).Replace(@"\x01", @"\0\0\0\1").Replace(@"\x02", @"\0\2"));
        Assert.Equal(
            ["0001", "00"], (await client.NextAsync()).Packet.Metadata.Select(m => Convert.ToHexString(m.Value.Span)));
    }

    [Theory]
    [InlineData("DELETE")]
    [InlineData("MODIFY")]
    public async Task A_counter_without_data_is_reset(string type)
    {
        await PopulateAsync();
        await Primary.WriteAsync($"{type} {Seen} }}", $"{type} {Hits} }}");
        await Primary.ExpectAsync($"{Seen} }}", $"{Seen} data {{ }} }}");
        await Primary.ExpectAsync($"{Hits} }}", $"{Hits} data {{ }} }}");
    }

    [Fact]
    public async Task An_entrys_meter_changes_only_when_it_is_mentioned()
    {
        await PopulateAsync();
        await Primary.WriteAsync($"MODIFY table_entry {{ {AclKey} {Police} }}");
        await Primary.ExpectAsync($"{Limit} }}", $"{Limit} config {{ {Rates} }} }}");

        await Primary.WriteAsync($"MODIFY table_entry {{ {AclKey} {Police} meter_config {{ {NoRates} }} }}");
        await Primary.ExpectAsync($"{Limit} }}", $"{Limit} }}");
    }

    [Fact]
    public async Task A_read_selects_by_table_and_key_alone_and_tells_of_nothing_const()
    {
        await Primary.InsertAsync(Route(1, 2), Route(2, 3));
        const string Filters = """priority: 4 metadata: "x" action { action { action_id: $drop } }""";

        await Primary.ExpectAsync($"table_entry {{ table_id: $routes {Filters} }}", Route(1, 2), Route(2, 3));
        await Primary.ExpectAsync($"table_entry {{ {RouteKey(2)} metadata: 'x' }}", Route(2, 3));
        List<Entity> all = await Primary.ReadAsync($"table_entry {{ {Filters} }}");
        Assert.Equal([false, false, false], all.Select(entity => entity.TableEntry.IsConst));
    }

    [Fact]
    public async Task A_read_is_one_response_or_its_first_error()
    {
        await Primary.WriteAsync(Routes(0, 5000));
        IAsyncStreamReader<ReadResponse> read = Primary.BeginRead("table_entry { table_id: $routes }").ResponseStream;
        Assert.True(await read.MoveNext(TestContext.Current.CancellationToken));
        Assert.Equal(5000, read.Current.Entities.Count);

        await RefusedAsync(NotFound, Primary.ReadAsync(Multicast(9, ""), "table_entry { table_id: 1 }"));
        await RefusedAsync(InvalidArgument, Primary.ReadAsync($"{Hits} }}"));
    }

    [Fact]
    public async Task Replicas_read_back_sorted_and_as_long_as_they_were_written()
    {
        string[] replicas =
        [
            """replicas { port: "\x00\x02" }""", """replicas { port: "\x03" }""",
            "replicas { egress_port: 1 instance: 1 }",
        ];
        await Primary.InsertAsync(Multicast(1, string.Concat(Enumerable.Reverse(replicas))));
        await Primary.ExpectAsync(Multicast(1, ""), Multicast(1, string.Concat(replicas)));
    }

    [Fact]
    public async Task Thrifts_groups_and_sessions_outlast_a_config_and_give_way_to_an_insert()
    {
        await Switch.Device.Control.RunAsync(() =>
        {
            Switch.Device.Multicast.Create(1, [new(3, 0)]);
            Switch.Device.CloneSessions.Set(1, new CloneSession([new(3, 0)]));
        });
        const string ToPort2 = "replicas { egress_port: 2 }";
        await Primary.InsertAsync(Multicast(2, ToPort2), Clone(2, ToPort2));
        await Primary.SetConfigAsync(VerifyAndCommit, Config);
        await ExpectCopiesAsync(1, [3]);
        await ExpectCopiesAsync(2, []);

        string[] own = [Multicast(1, ToPort2), Clone(1, ToPort2)];
        Assert.Equal([OK, OK, AlreadyExists, AlreadyExists], await CodesAsync(Primary.InsertAsync([.. own, .. own])));
        await ExpectCopiesAsync(1, [2]);

        async Task ExpectCopiesAsync(uint id, int[] ports)
        {
            await Switch.ExpectPortsAsync(Op.Flood, id, ports);
            await Switch.ExpectPortsAsync(Op.Mirror, id, ports);
        }
    }

    [Fact]
    public async Task A_p4info_alone_keeps_the_state_and_a_commit_ignores_its_config()
    {
        await Primary.InsertAsync(Route(1, 2));
        await Primary.SetConfigAsync(VerifyAndCommit, new() { P4Info = Config.P4Info });
        await Switch.ExpectPortsAsync(Op.Route, 1, [2]);

        await Primary.SetConfigAsync(VerifyAndSave, Config);
        await Primary.SetConfigAsync(Commit, Config);
        await Switch.ExpectPortsAsync(Op.Route, 1, []);
    }

    [Fact]
    public async Task An_object_that_the_program_lacks_is_refused_when_it_is_used()
    {
        ForwardingPipelineConfig config = Config.Clone();
        config.P4Info.Counters[0].Preamble.Name = "gone";
        await Primary.SetConfigAsync(VerifyAndCommit, config);

        await Primary.ExpectAsync("counter_entry { }");
        RpcException refusal = await RefusedAsync(InvalidArgument, Primary.ReadAsync($"{Seen} }}"));
        Assert.Contains("the program has no counter gone", refusal.Status.Detail);
    }

    [Fact]
    public async Task A_packet_out_needs_no_metadata_and_only_the_operator_hears_of_a_refusal()
    {
        await Switch.Device.Control.RunAsync(() => Switch.Device.Ports.Add(0, "eth0"));
        const string Twice = """metadata { metadata_id: 1 value: "\x02" } metadata { metadata_id: 1 value: "\x03" }""";
        foreach (string metadata in (string[])["", Twice, "metadata { metadata_id: 9 }", "metadata { metadata_id: 8 }"])
        {
            await Primary.SendAsync($"packet {{ payload: 'fourteen bytes' {metadata} }}");
        }

        Assert.Empty(await Primary.DrainAsync());
        Assert.Equal([0, 3], (await Switch.SentAsync()).Select(sent => sent.Port));
        Assert.Equal(["a controller's packet-out was dropped: packet_out has no metadata with id 9"], Switch.Notices);
    }

    [Fact]
    [Trait(Testing.Limit.Size, Testing.Limit.Large)]
    public async Task A_config_may_be_larger_than_other_switches_take()
    {
        ForwardingPipelineConfig config = Config.Clone();
        config.P4Info.PkgInfo = new() { Name = new string('x', 65 << 20) };
        await Primary.SetConfigAsync(Verify, config);

        config.P4Info.PkgInfo.Name = new string('x', 256 << 20);
        await RefusedAsync(ResourceExhausted, Primary.SetConfigAsync(Verify, config));
    }
}
