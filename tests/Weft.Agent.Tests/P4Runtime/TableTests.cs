using Grpc.Core;
using P4.V1;
using static Grpc.Core.StatusCode;
using static Weft.Agent.Tests.P4Runtime.Everything;

namespace Weft.Agent.Tests.P4Runtime;

public sealed class TableTests : ControlledSwitch
{
    private const string FlowKey = """table_id: $flows match { field_id: 1 exact { value: "\x01" } }""";

    [Fact]
    public async Task An_entry_steers_packets_from_its_insertion_to_its_deletion()
    {
        await Primary.InsertAsync(Route(1, 2));
        await Switch.ExpectPortsAsync(Op.Route, 1, [2]);

        await Primary.WriteAsync($"MODIFY {Route(1, 3)}", $"MODIFY table_entry {{ {RouteKey(1)} }}");
        await Switch.ExpectPortsAsync(Op.Route, 1, [3]);

        await Primary.WriteAsync(
            $"DELETE table_entry {{ {RouteKey(1)} action {{ action {{ action_id: 99 }} }} idle_timeout_ns: -1 }}");
        await Switch.ExpectPortsAsync(Op.Route, 1, []);
    }

    [Fact]
    public async Task Entries_read_back_as_they_were_written()
    {
        string[] entries =
        [
            $"table_entry {{ table_id: $routes action {{ {Forward(0)} }} }}",
            $$"""
            table_entry { {{AclKey}} match { field_id: 2 optional { value: "\x00" } }
              match { field_id: 3 range { low: "\x00" high: "\x01\x00" } }
              action { {{Forward(1, "police")}} } metadata: "cookie" controller_metadata: 42 }
            """,
            "table_entry { table_id: $acl priority: 2147483647 action { action { action_id: $NoAction } } }",
            $"table_entry {{ {FlowKey} action {{ {Forward(1)} }} idle_timeout_ns: 999000000001 }}",
        ];
        await Primary.InsertAsync(entries);

        string fixedEntry = $$"""
            table_entry { table_id: $fixed match { field_id: 1 exact { value: "\x07" } } action {
              {{Forward(1)}} } is_const: true }
            """;
        await Primary.ExpectAsync("table_entry { }", [.. entries, fixedEntry]);
    }

    [Fact]
    public async Task Padded_numbers_are_taken_and_given_back_without_padding()
    {
        await Primary.InsertAsync(
            Route(1, 2).Replace("\"\\x0", "\"\\x00\\x00\\x00\\x00\\x00\\x0", StringComparison.Ordinal));
        await Primary.ExpectAsync("table_entry { table_id: $routes }", Route(1, 2));
    }

    [Fact]
    public async Task The_largest_priority_wins()
    {
        await Primary.InsertAsync(
            $"table_entry {{ {AclKey} action {{ {Forward(1, "police")} }} }}",
            $"table_entry {{ table_id: $acl priority: 6 action {{ {Forward(2, "police")} }} }}");
        await Switch.ExpectPortsAsync(Op.Acl, 0x11, [2]);
    }

    [Fact]
    public async Task Reads_filter_by_match_priority_action_and_metadata()
    {
        string policed = $$"""table_entry { {{AclKey}} action { {{Forward(1, "police")}} } metadata: "a" }""";
        string other = "table_entry { table_id: $acl priority: 6 controller_metadata: 2 "
            + "action { action { action_id: $NoAction } } }";
        await Primary.InsertAsync(policed, other, Route(1, 2));

        await Primary.ExpectAsync($"table_entry {{ {AclKey} }}", policed);
        await Primary.ExpectAsync(
            $"table_entry {{ {AclKey.Replace("priority: 5", "", StringComparison.Ordinal)} }}", policed);
        await Primary.ExpectAsync("table_entry { table_id: $acl priority: 6 }", other);
        await Primary.ExpectAsync("table_entry { table_id: $acl action { action { action_id: $police } } }", policed);
        await Primary.ExpectAsync("""table_entry { table_id: $acl metadata: "a" }""", policed);
        await Primary.ExpectAsync("table_entry { table_id: $acl controller_metadata: 2 }", other);
        await Primary.ExpectAsync($"table_entry {{ {RouteKey(9)} }}");
    }

    [Fact]
    public async Task The_default_entry_is_changed_and_reset()
    {
        const string Key = "table_id: $routes is_default_action: true";
        string changed = $$"""table_entry { {{Key}} action { {{Forward(3)}} } metadata: "m" }""";
        await Primary.WriteAsync($"MODIFY {changed}");
        await Primary.ExpectAsync($"table_entry {{ {Key} }}", changed);
        await Switch.ExpectPortsAsync(Op.Route, 1, [3]);

        await Primary.WriteAsync($"MODIFY table_entry {{ {Key} }}");
        await Primary.ExpectAsync(
            $"table_entry {{ {Key} }}", $"table_entry {{ {Key} action {{ action {{ action_id: $drop }} }} }}");
    }

    [Fact]
    public async Task Direct_counters_and_meters_follow_their_entry()
    {
        string entry = $"{AclKey} action {{ {Forward(2, "police")} }}";
        await Primary.InsertAsync(
            $"table_entry {{ {entry} counter_data {{ packet_count: 10 }} meter_config {{ {Rates} }} }}");
        await Switch.ExpectPortsAsync(Op.Acl, 0x11, [2]);
        await Switch.ExpectPortsAsync(Op.Acl, 0x11, [3]);
        await Primary.ExpectAsync(
            "direct_counter_entry { }",
            $"direct_counter_entry {{ table_entry {{ {AclKey} }} data {{ packet_count: 12 byte_count: 40 }} }}");
        const string One = "{ packet_count: 1 byte_count: 20 }";
        await Primary.ExpectAsync(
            $"direct_meter_entry {{ table_entry {{ {AclKey} }} counter_data {{ }} }}",
            $"direct_meter_entry {{ table_entry {{ {AclKey} }} config {{ {Rates} }} counter_data {{ green {One} yellow "
            + $"{One} red {{ }} }} }}");

        // A modification that names neither leaves the counter, and resets the meter.
        await Primary.WriteAsync($"MODIFY table_entry {{ {entry} }}");
        const string Filter = "table_entry { table_id: $acl counter_data { } meter_config { } }";
        await Primary.ExpectAsync(
            Filter, $"table_entry {{ {entry} counter_data {{ packet_count: 12 byte_count: 40 }} }}");

        await Primary.WriteAsync(
            $"MODIFY direct_counter_entry {{ table_entry {{ {AclKey} }} data {{ }} }}",
            $"MODIFY direct_meter_entry {{ table_entry {{ {AclKey} }} config {{ {Rates} }} }}");
        await Primary.ExpectAsync(Filter, $"table_entry {{ {entry} counter_data {{ }} meter_config {{ {Rates} }} }}");
    }

    [Fact]
    public async Task An_idle_entry_is_reported_again_and_again()
    {
        string entry = $$"""{{FlowKey}} action { {{Forward(1)}} } idle_timeout_ns: 1000000 metadata: "m" """;
        await Primary.InsertAsync($"table_entry {{ {entry} }}");
        for (int i = 0; i < 2; i++)
        {
            Assert.Equal([Parse<TableEntry>(entry)], (await Primary.NextAsync()).IdleTimeoutNotification.TableEntry);
        }

        Entity read =
            Assert.Single(await Primary.ReadAsync("table_entry { table_id: $flows time_since_last_hit { } }"));
        Assert.True(read.TableEntry.TimeSinceLastHit.ElapsedNs >= 1_000_000);
    }

    [Fact]
    public async Task What_another_protocol_wrote_is_read()
    {
        await Switch.Device.Control.RunAsync(() =>
        {
            Weft.Switch.Tables.TableState routes =
                Switch.Device.State.Tables.Single(table => table.Table.Name == "I.routes");
            Model.ActionCall call = new(routes.Table.Actions.Single(action => action.Name == "I.forward"), [3]);
            routes.Add([Model.FieldMatch.Exact(4, 32)], 0, new Weft.Switch.Tables.EntryAction.Direct(call));
            Switch.Device.Multicast.Create(4, [new(2, 6)]);
        });
        await Primary.ExpectAsync("table_entry { table_id: $routes }", Route(4, 3));
        await Primary.ExpectAsync(Multicast(0, ""), Multicast(4, """replicas { port: "\x02" instance: 6 }"""));
    }

    [Fact]
    public async Task A_read_reports_each_bad_request_and_still_answers_the_good()
    {
        await Primary.InsertAsync(Route(1, 2));
        AsyncServerStreamingCall<ReadResponse> read = Primary.BeginRead(
            "table_entry { table_id: 5 }", "table_entry { table_id: $routes }", "", "table_entry { priority: 1 }",
            $"direct_counter_entry {{ table_entry {{ {AclKey} }} }}",
            "counter_entry { counter_id: $seen index { index: 4 } }");

        Assert.True(await read.ResponseStream.MoveNext(TestContext.Current.CancellationToken));
        Assert.Equal([Parse<Entity>(Route(1, 2))], read.ResponseStream.Current.Entities);
        Assert.Equal(
            [InvalidArgument, OK, InvalidArgument, InvalidArgument, NotFound, OutOfRange],
            await RuntimeClient.CodesAsync(read.ResponseStream.MoveNext(TestContext.Current.CancellationToken)));
    }
}
