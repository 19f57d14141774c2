using System.Buffers.Binary;
using System.Net.Sockets;
using Weft.Agent.Tests.Hosting;
using Weft.Agent.Tests.P4Runtime;
using Weft.Agent.Thrift.Calls;
using Weft.Agent.Thrift.Notifications;
using Weft.IO;
using Weft.Model;
using static Weft.Agent.Tests.P4Runtime.Everything;

namespace Weft.Agent.Tests.Thrift;

public sealed class ServiceTests : ServedByThrift
{
    [Fact]
    public async Task What_thrift_wrote_p4runtime_reads_with_the_priority_turned_round()
    {
        Assert.Empty(Prompt("""
            table_add acl police 0x10&&&0xf0 0&&&0 0->0xffffffff => 2 2147483642
            table_add routes forward 0.0.0.1/32 => 3
            mc_mgrp_create 1
            mc_node_create 4 2
            mc_node_associate 1 0
            """).Notes);

        await Primary.ExpectAsync(
            "table_entry { table_id: $acl }", $"table_entry {{ {AclKey} action {{ {Forward(2, "police")} }} }}");
        await Primary.ExpectAsync("table_entry { table_id: $routes }", Route(1, 3));
        await Switch.ExpectPortsAsync(Op.Flood, 1, [2]);
    }

    [Fact]
    public async Task What_p4runtime_wrote_thrift_reads()
    {
        await PopulateAsync();

        (string output, string notes) = Prompt("""
            table_dump acl
            table_dump spread
            counter_read seen 1
            register_read last 900
            mc_dump
            mirroring_get 1
            """);

        Assert.Empty(notes);
        string[] expected =
        [
            "TERNARY   00000010 &&& 000000f0", "Priority: 2147483642", "Index: group(0)", "Members: [0]",
            "seen[1]= (4 bytes, 0 packets)", "last[900]= 9", "(ports=[2], lags=[])", "(port=3, mgid=None)",
        ];
        Assert.All(expected, text => Assert.Contains(text, output));
    }

    [Fact]
    public async Task After_a_reset_p4runtime_reads_what_it_read_at_first_and_writes_as_before()
    {
        List<P4.V1.Entity> fresh = await Primary.ReadEverythingAsync();
        List<P4.V1.Entity> filled = await PopulateAsync();

        Client.Send(new ResetState());

        await Primary.WriteAsync("DELETE digest_entry { digest_id: $learned_t }", $"DELETE {Clone(1, "")}");
        Assert.Equal(fresh, await Primary.ReadEverythingAsync());
        await Switch.ExpectPortsAsync(Op.Route, 1, []);
        Assert.Equal(filled.Count, (await PopulateAsync()).Count);
        await Switch.ExpectPortsAsync(Op.Route, 1, [2]);
        await Switch.SendAsync(Op.Tally, 5);
        await Primary.ExpectAsync("extern_entry { }", Count(5, 7));
    }

    [Fact]
    public async Task A_key_keeps_its_written_bits_for_thrift_alone_when_p4runtime_changes_the_entry()
    {
        Assert.Empty(Prompt("table_add routes forward 0.0.0.1/24 => 3").Notes);
        const string Key = """table_id: $routes match { field_id: 1 lpm { value: "\x00" prefix_len: 24 } }""";
        string entry = $"table_entry {{ {Key} action {{ {Forward(2)} }} }}";

        await Primary.WriteAsync($"MODIFY {entry}");

        await Primary.ExpectAsync("table_entry { table_id: $routes }", entry);
        Assert.Contains("LPM       00000001/24", Prompt("table_dump routes").Output);
    }

    [Fact]
    public async Task After_a_swap_by_thrift_p4runtime_writes_to_the_new_program_if_its_p4info_fits()
    {
        await Primary.InsertAsync(Route(1, 2));
        string json = Client.Send(new GetConfig());

        Swap(json);
        await Primary.InsertAsync(Route(1, 3));
        await Switch.ExpectPortsAsync(Op.Route, 1, [3]);

        Swap(json.Replace("routes", "paved", StringComparison.Ordinal));
        await RuntimeClient.RefusedAsync(Grpc.Core.StatusCode.FailedPrecondition, Primary.InsertAsync(Route(2, 3)));

        void Swap(string program)
        {
            Client.Send(new LoadConfig(program));
            Client.Send(new SwapConfigs());
        }
    }

    [Fact]
    public void The_prompt_reports_a_wrong_line_in_both_ways_and_goes_on()
    {
        (string output, string notes) = Prompt("table_delete routes 5\n\ntable_dump nothing\ntable_num_entries routes");

        Assert.Equal(
            [
                "Obtaining JSON from switch...\nDone\nControl utility for runtime P4 table manipulation\n",
                "Deleting entry 5 from routes\nInvalid table operation (INVALID_HANDLE)\n", "",
                "Error: Invalid table name (nothing)\n", "0\n", "\n",
            ],
            output.Split("RuntimeCmd: "));
        Assert.Matches(
            "^error: line 1: table .*routes has no entry 5\nerror: line 3: .* no table 'nothing'; choose from", notes);
    }

    [Fact]
    public async Task A_large_table_is_read_and_cleared_whole()
    {
        const int Count = 3 * Bmv2Switch.Slice;
        string table = Switch.Device.State.Tables.Single(
            each => each.Table.Name.EndsWith("routes", StringComparison.Ordinal)).Table.Name;
        await Primary.WriteAsync(Routes(1, Count));

        Assert.Equal(Enumerable.Range(0, Count), Client.Send(new GetEntries(table)).Select(entry => entry.Handle));
        Client.Send(new ClearEntries(table, false));
        Assert.Equal(0, Client.Send(new CountEntries(table)));
    }

    [Fact]
    public async Task A_client_can_neither_name_a_file_nor_send_source()
    {
        using ScratchFolder folder = new();
        await Primary.InsertAsync(Route(1, 2));

        Assert.Contains("cannot name a capture file", Prompt($"port_add eth9 9 {folder.PathOf("capture")}").Notes);
        Assert.Throws<CallException>(
            () => Client.Send(new LoadConfig(File.ReadAllText(Repository.PathOf("programs/router.p4")))));
        Assert.Equal(3, Assert.Throws<CallException>(() => Client.Send(new SwapConfigs())).Code);
        Assert.Empty(Directory.GetFiles(folder.Root));
        await Switch.ExpectPortsAsync(Op.Route, 1, [2]);
    }

    [Fact]
    public async Task A_subscriber_gets_each_digest_once_until_it_is_acknowledged_and_hears_of_ports_and_idle_entries()
    {
        using ScratchFolder folder = new();
        string path = folder.PathOf("events.ipc");
        using NanomsgPublisher publisher = new($"ipc://{path}");
        Assert.Throws<InputException>(() => new NanomsgPublisher($"ipc://{path}"));
        await Switch.Device.Control.RunAsync(() => Target.Notifier.PublishOn(publisher));
        using Socket socket = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified)
        {
            ReceiveTimeout = 60_000,
        };
        socket.Connect(new UnixDomainSocketEndPoint(path));
        using NetworkStream events = new(socket);
        events.Write("\0SP\0\0\x21\0\0"u8);
        Assert.Equal("\0SP\0\0\x20\0\0"u8, Read(8));
        Assert.True(SpinWait.SpinUntil(() => publisher.HasSubscribers, ServedSwitch.WaitTimeout));
        int list = Switch.Device.State.Pipeline.Resources.OfType<Digest>().Single().Id;

        await LearnAsync(0xAB, 0xAB, 0xCD);
        Assert.Equal(Learnt(buffer: 0, 0xAB), Next());
        Assert.Equal(Learnt(buffer: 1, 0xCD), Next());
        Client.Send(new AcknowledgeBuffer(list, 0));
        Client.Send(new SetLearningBufferSize(list, 2));
        Client.Send(new SetLearningTimeout(list, 1));
        await LearnAsync(0xCD, 0xAB);
        Assert.Equal(Learnt(buffer: 2, 0xAB), Next());

        await Switch.SetCarrierAsync(3, false);
        Assert.Equal([.. "PRT|"u8, .. Words(7, 0, 1, 0, 0, 0, 0, 3, 0)], Next());

        Assert.Empty(Prompt(
            "table_add flows forward 1 => 1\ntable_add flows forward 2 => 1\ntable_set_timeout flows 1 1").Notes);
        string flows = Switch.Device.State.Tables.Single(each => each.Table.SupportsTimeout).Table.Name;
        Assert.Equal(
            [.. "AGE|"u8, .. Words(7, 0, 0, 0, 0, Client.Send(new GetId(ResourceType.Table, flows)), 1, 1)], Next());

        async Task LearnAsync(params uint[] keys)
        {
            foreach (uint key in keys)
            {
                await Switch.SendAsync(Op.Learn, key);
            }
        }

        byte[] Learnt(int buffer, byte key) => [.. "LEA|"u8, .. Words(7, 0, 0, list, buffer, 0, 1), 0, 0, 0, key, 0, 1];

        static byte[] Words(params int[] words) => [.. words.SelectMany(BitConverter.GetBytes)];

        byte[] Next() => Read((int)BinaryPrimitives.ReadInt64BigEndian(Read(9).AsSpan(1)));

        byte[] Read(int count)
        {
            byte[] bytes = new byte[count];
            events.ReadExactly(bytes);
            return bytes;
        }
    }
}
