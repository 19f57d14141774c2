using Grpc.Core;
using P4.V1;
using static Weft.Agent.Tests.P4Runtime.Everything;

namespace Weft.Agent.Tests.P4Runtime;

public sealed class EntityTests : ControlledSwitch
{
    [Fact]
    public async Task A_group_spreads_packets_over_the_members_whose_ports_are_up()
    {
        string group = Group(1, """
            members { member_id: 2 weight: 1 watch: 3 } members { member_id: 1 weight: 3
              watch_port: "\x02" } max_size: 6
            """);
        await Primary.InsertAsync(Member(1, 2), Member(2, 3), group, Spread("action_profile_group_id: 1"));
        await Primary.ExpectAsync("action_profile_group { }", group);
        await Primary.ExpectAsync("action_profile_member { action_profile_id: $paths member_id: 2 }", Member(2, 3));
        await Primary.ExpectAsync("table_entry { table_id: $spread }", Spread("action_profile_group_id: 1"));
        Assert.InRange(await PercentToPort2Async(), 65, 85);

        await Switch.SetCarrierAsync(3, false);
        Assert.Equal(100, await PercentToPort2Async());

        await Primary.WriteAsync($"MODIFY {Member(1, 1)}");
        await Switch.ExpectPortsAsync(Op.Select, 1, [1]);
    }

    [Fact]
    public async Task A_one_shot_entry_reads_back_as_one_and_has_no_members()
    {
        string entry = Spread($$"""
            action_profile_action_set { size_semantics: SUM_OF_MEMBERS
              action_profile_actions { {{Forward(3)}} weight: 10 }
              action_profile_actions { {{Forward(2)}} weight: 30 watch_port: "\x02" } }
            """);
        await Primary.InsertAsync(entry);
        await Primary.ExpectAsync("table_entry { table_id: $spread }", entry);
        await Primary.ExpectAsync("action_profile_member { }");
        Assert.InRange(await PercentToPort2Async(), 60, 90);

        await Switch.SetCarrierAsync(2, false);
        await Switch.ExpectPortsAsync(Op.Select, 1, [3]);

        Assert.Equal(
            [StatusCode.InvalidArgument, StatusCode.OK, StatusCode.OK],
            await RuntimeClient.CodesAsync(
                Primary.WriteAsync($"INSERT {Member(1, 1)}", $"DELETE {entry}", $"INSERT {Member(1, 1)}")));
    }

    [Fact]
    public async Task Counters_meters_and_registers_show_what_packets_did()
    {
        await Primary.WriteAsync(
            $"MODIFY meter_entry {{ meter_id: $limits index {{ index: 2 }} config {{ {Rates} }} }}");
        foreach (int portOfColour in new[] { 1, 2, 3 })
        {
            await Switch.ExpectPortsAsync(Op.Count, 2, [portOfColour]);
        }

        await ExpectCellAsync("counter", "$seen", 2, "data { packet_count: 3 byte_count: 60 }");
        await ExpectCellAsync("meter", "$limits", 2, $"config {{ {Rates} }}");
        await ExpectCellAsync("meter", "$limits", 1, "");
        await ExpectCellAsync("register", "$last", 2, """data { bitstring: "\x14" }""");
        await ExpectCellAsync("register", "$balance", 1, """data { bitstring: "\xfe" }""");
    }

    [Fact]
    public async Task A_write_without_an_index_sets_every_cell()
    {
        await Primary.WriteAsync("""MODIFY register_entry { register_id: $last data { bitstring: "\x00\x0f\xff" } }""");
        await Primary.ExpectAsync(
            "register_entry { register_id: $last }",
            [.. Enumerable.Range(0, 1000).Select(i => $$"""
                register_entry { register_id: $last index { index: {{i}} } data {
                  bitstring: "\x0f\xff" } }
                """)]);
    }

    [Fact]
    public async Task A_value_set_steers_the_parser()
    {
        const string Set = """
            value_set_entry { value_set_id: $choices members {
              match { field_id: 1 exact { value: "\x00" } }
              match { field_id: 2 ternary { value: "\x04" mask: "\x0c" } } } }
            """;
        await Primary.WriteAsync($"MODIFY {Set}");
        await Primary.ExpectAsync("value_set_entry { }", Set);
        await Switch.ExpectPortsAsync(Op.Other, 7, [2]);

        await Primary.WriteAsync("MODIFY value_set_entry { value_set_id: $choices }");
        await Switch.ExpectPortsAsync(Op.Other, 7, [1]);
    }

    [Fact]
    public async Task A_multicast_replica_falls_back_while_its_port_is_down()
    {
        string group = Multicast(4, """
            replicas { egress_port: 1 } replicas { port: "\x02" backup_replicas { port: "\x03" } }
              metadata: "m"
            """);
        await Primary.InsertAsync(group);
        await Switch.ExpectPortsAsync(Op.Flood, 4, [1, 2]);

        await Switch.SetCarrierAsync(2, false);
        await Switch.ExpectPortsAsync(Op.Flood, 4, [1, 3]);
        await Primary.ExpectAsync(Multicast(4, ""), group);

        await Primary.WriteAsync($"DELETE {Multicast(4, "")}");
        await Switch.ExpectPortsAsync(Op.Flood, 4, []);
    }

    [Fact]
    public async Task A_clone_is_cut_to_length_and_can_go_to_the_controller()
    {
        string session =
            Clone(5, """replicas { port: "\x02" } replicas { port: "\xff\xff\xff\xfd" } packet_length_bytes: 16""");
        await Primary.InsertAsync(session);
        await Primary.ExpectAsync(Clone(0, ""), session);

        Assert.Equal(
            [(2, 16)],
            (await Switch.ExchangeAsync(Frame(Op.Mirror, 5))).Select(sent => (sent.Port, sent.Frame.Length)));
        Assert.NotNull((await Primary.NextAsync()).Packet);
    }

    [Fact]
    public async Task An_extern_is_read_and_written_as_records()
    {
        await Primary.InsertAsync(Count(1, 10), Count(2, 20));
        await Switch.SendAsync(Op.Tally, 2);
        await Primary.ExpectAsync("extern_entry { }", Count(1, 10), Count(2, 21));
        await Primary.ExpectAsync(Count(2), Count(2, 21));

        await Primary.WriteAsync($"MODIFY {Count(2, 5)}", $"DELETE {Count(1)}");
        await Primary.ExpectAsync("extern_entry { extern_type_id: 129 }", Count(2, 5));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task A_failed_batch_of_every_kind_of_update_is_undone(int atomicity)
    {
        List<Entity> before = await PopulateAsync();
        string[] updates =
        [
            $"DELETE {Spread("")}", $"DELETE {Group(1, "")}", $"DELETE {Member(1, 0)}", $"MODIFY {Member(2, 1)}",
            $"INSERT {Member(3, 1)}", $"INSERT {Group(2, "members { member_id: 3 weight: 1 }")}",
            $"MODIFY {Route(1, 3)}", $"DELETE {Route(1, 3)}", $"INSERT {Route(2, 3)}",
            $"MODIFY direct_counter_entry {{ table_entry {{ {AclKey} }} data {{ }} }}",
            $"MODIFY direct_meter_entry {{ table_entry {{ {AclKey} }} }}", $"DELETE table_entry {{ {AclKey} }}",
            "MODIFY table_entry { table_id: $routes is_default_action: true }",
            "MODIFY counter_entry { counter_id: $seen data { packet_count: 1 } }",
            "MODIFY meter_entry { meter_id: $limits }",
            """MODIFY register_entry { register_id: $last data { bitstring: "\x01" } }""",
            "MODIFY value_set_entry { value_set_id: $choices }", "DELETE digest_entry { digest_id: $learned_t }",
            $"DELETE {Multicast(1, "")}", $"INSERT {Multicast(2, "")}", $"MODIFY {Clone(1, "")}",
            $"MODIFY {Count(5, 1)}", $"DELETE {Count(5)}", $"INSERT {Count(6, 1)}",
            $"DELETE {Route(9, 1)}", $"INSERT {Route(3, 1)}",
        ];

        List<StatusCode> codes = await RuntimeClient.CodesAsync(
            Primary.WriteAsync(updates.Select(RuntimeClient.UpdateOf), (WriteRequest.Types.Atomicity)atomicity));

        Assert.Equal(
            [.. Enumerable.Repeat(StatusCode.Aborted, updates.Length - 2), StatusCode.NotFound, StatusCode.Aborted],
            codes);
        Assert.Equal(before, await Primary.ReadEverythingAsync());
        await Switch.ExpectPortsAsync(Op.Select, 1, [2]);
    }

    [Fact]
    public async Task No_packet_sees_part_of_an_atomic_batch()
    {
        Weft.Switch.Tables.TableState routes =
            Switch.Device.State.Tables.Single(table => table.Table.Name == "I.routes");
        HashSet<int> sizes = [];
        Task watching = Switch.Device.Control.RunInSlicesAsync(() =>
        {
            sizes.Add(routes.Count);
            return routes.Count < 5000;
        });
        await Primary.WriteAsync(Routes(0, 5000), WriteRequest.Types.Atomicity.DataplaneAtomic);
        await watching;
        Assert.Subset(new HashSet<int> { 0, 5000 }, sizes);
    }

    private Task ExpectCellAsync(string kind, string id, int index, string content) => Primary.ExpectAsync(
        $"{kind}_entry {{ {kind}_id: {id} index {{ index: {index} }} }}",
        $"{kind}_entry {{ {kind}_id: {id} index {{ index: {index} }} {content} }}");

    private async Task<int> PercentToPort2Async()
    {
        int[][] ports =
            await Task.WhenAll(Enumerable.Range(0, 100).Select(key => Switch.SendAsync(Op.Select, (uint)key * 7919)));
        return ports.Count(sent => sent is [2]);
    }
}
