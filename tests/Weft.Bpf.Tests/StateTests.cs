using System.Numerics;
using Weft.Fuzz.Kernel;
using Weft.Model;
using Weft.Ports.Tests.Hosts;
using Weft.Switch;
using Weft.Switch.Kernel;
using Weft.Switch.Tables;
using static Weft.Bpf.Tests.Sources;

namespace Weft.Bpf.Tests;

/// <summary>Each frame is also checked against a switch without the kernel's path.</summary>
public sealed class StateTests
{
    private const string Marking = "action mark(bit<48> value) { h.eth.src = value; }";

    [Theory]
    [InlineData("exact", "exact", 6000)]
    [InlineData("exact", "lpm", 6000)]
    [InlineData("ternary", "ternary", 1500)]
    [InlineData("range", "ternary", 1500)]
    public void A_table_agrees_while_it_grows_and_shrinks(string first, string second, int entries)
    {
        using TwinSwitches twins = Twins(Program("t.apply();", $$"""
            {{Marking}}
            table t { key = { h.ip.id: {{first}}; h.ip.dst: {{second}}; } actions = { mark; } size = 100000; }
            """));
        Random random = new(1);
        List<(int Id, uint Address)> keys = [];
        for (int step = 0; step < entries; step++)
        {
            (int id, uint address, int priority) =
                (random.Next(4), (uint)random.Next(1 << 20) << 12, random.Next(1, 50));
            FieldMatch[] match = [MatchOf(first, id, 16, random), MatchOf(second, address, 32, random)];
            int doomed = random.Next(4) == 0 ? random.Next(1, step + 2) : 0;
            keys.Add((id, address));
            twins.Each(device =>
            {
                TableState table = device.State.Tables[0];
                int rank = table.Table.HasPriorities ? priority : 0;
                _ = table.Find(match, rank) == 0 ? table.Add(match, rank, Mark(table, step)) : 0;
                table.Slots.Skip(doomed).Take(doomed == 0 ? 0 : 1).ToList().ForEach(table.Delete);
            });
            (id, address) = keys[random.Next(keys.Count)];
            Assert.True(step % 10 != 0 || twins.Send(Packet(id, address + (uint)random.Next(2))));
        }
    }

    [Fact]
    public void State_outlives_the_growth_of_the_heap_and_a_swap()
    {
        const string Locals = $$"""
            {{Marking}}
            register<bit<48>>(1) r;
            direct_counter(CounterType.packets_and_bytes) c;
            table t { key = { h.ip.dst: exact; } actions = { mark; } counters = c; size = 100000; }
            """;
        const string Ingress = "t.apply(); r.read(h.eth.dst, 0); r.write(0, h.eth.dst + 1);";
        using TwinSwitches twins = Twins(Program(Ingress, Locals), "table_add t mark 0 => 7");
        Assert.True(twins.Send(Packet(0, 0)));
        twins.Each(device =>
        {
            TableState table = device.State.Tables[0];
            Enumerable.Range(1, 70_000).ToList()
                .ForEach(key => table.Add([FieldMatch.Exact(key, 32)], 0, Mark(table, key)));
        });
        Assert.True(twins.Send(Packet(0, 0)) && twins.Send(Packet(0, 69_999)));

        Pipeline next = Program($"{Ingress} h.ip.ttl = 1;", Locals);
        twins.Each(device => device.Commit(device.Prepare(next), keepState: true));
        Assert.Equal("the entries are being copied", twins.Fast.Kernel!.Obstacle);
        twins.Run("table_modify t mark 0 8\ntable_delete t 69999");
        Assert.False(twins.Send(Packet(0, 0)));
        twins.Wait(1);
        Assert.True(twins.Send(Packet(0, 0)) && twins.Send(Packet(0, 69_999)) && twins.Send(Packet(0, 70_000)));
        Assert.Equal(
            (7, 4UL), ((int)twins.Fast.State.Registers[0][0], twins.Fast.State.Tables[0].CounterOf(1).Packets));
    }

    [Fact]
    public void Every_command_is_in_force_at_once()
    {
        string[] commands =
        [
            "table_add t mark # => $", "table_modify t mark # $", "table_delete t #", "table_set_default t mark $",
            "table_reset_default t", "table_clear t", "counter_write hits # $ $", "counter_write c # $ $",
            "counter_reset c", "register_write r # $", "register_reset r", "act_prof_create_member s mark $",
            "act_prof_modify_member s mark # $", "act_prof_delete_member s #", "act_prof_create_group s",
            "act_prof_add_member_to_group s # 0", "act_prof_remove_member_from_group s # 0",
                "table_indirect_delete u #",
            "table_indirect_add u # => #", "table_indirect_add_with_group u # => 0", "pvs_add kinds 0x8#00",
                "pvs_clear kinds",
            "set_crc16_parameters calc 0x1021 $ # true false", "set_crc16_parameters calc 0x8005 0 $ false false",
            "meter_array_set_rates limit 0.00#:2 0.01:4",
        ];
        using TwinSwitches twins = Twins(Program(
            """
            bit<32> index = (bit<32>)h.ip.id;
            t.apply(); u.apply(); c.count(index); r.read(h.ip.ttl, index); limit.execute_meter(0, h.eth.dst[1:0]);
            hash(h.ip.fragment, HashAlgorithm.crc16_custom, 16w0, { h.ip.dst }, 32w65536);
            """,
            $$"""
            {{Marking}}
            counter(4, CounterType.packets) c;
            register<bit<8>>(4) r;
            meter(1, MeterType.packets) limit;
            direct_counter(CounterType.packets) hits;
            action_selector(HashAlgorithm.crc32, 64, 16) s;
            table t { key = { h.ip.id: exact; } actions = { mark; } counters = hits; }
            table u { key = { h.ip.id: exact; h.ip.dst: selector; } actions = { mark; } implementation = s; }
            """,
            select: "kinds: ip;",
            states: "value_set<bit<16>>(4) kinds;"));
        Random random = new(1);
        HashSet<string> accepted = [];
        for (int step = 0; step < 600; step++)
        {
            string command = commands[random.Next(commands.Length)];
            string line = command.Replace("#", $"{random.Next(4)}").Replace("$", $"{random.Next(1, 256)}");
            _ = Record.Exception(() => twins.Run(line)) is null && accepted.Add(command);
            twins.Wait(100_000);
            byte[] packet = Packet(random.Next(4), (uint)random.Next());
            packet[12] = random.Next(4) == 0 ? (byte)(0x80 + (2 * random.Next(2))) : packet[12];
            Assert.True(twins.Send(packet));
        }

        Assert.Empty(commands.Except(accepted));
    }

    [Fact]
    public void A_packet_that_goes_up_has_changed_nothing_and_is_counted_by_its_line()
    {
        using TwinSwitches twins = Twins(
            Program(
                """
                r.read(h.eth.dst, 0); r.write(0, h.eth.dst + 1); c.count(0); limit.execute_meter(0, h.eth.src[1:0]);
                if (h.ip.id == 1) { clone(CloneType.I2E, 1); }
                """,
                "register<bit<48>>(1) r; counter(1, CounterType.bytes) c; meter(1, MeterType.packets) limit;"),
            "meter_array_set_rates limit 0:2 0:4");
        Assert.Equal(
            [true, false, false, true, true], ((int[])[0, 1, 1, 0, 0]).Select(id => twins.Send(Packet(id, 0))));
        DatapathStatus status = DatapathStatus.Of(twins.Fast);
        Assert.Equal(("kernel", 3, 2), (status.Path, status.KernelFrames, status.UserFrames));
        Assert.Equal([new HandoverCount("test.p4:24:21: a clone", 2)], status.Handovers);
    }

    [Fact]
    public void A_hit_in_the_kernel_keeps_an_entry_from_idling()
    {
        using TwinSwitches twins = Twins(
            Program("t.apply();",
                $"{Marking} table t {{ key = {{ h.ip.id: exact; }} actions = {{ mark; }} support_timeout = true; }}"),
            "table_add t mark 0 => 1\ntable_add t mark 1 => 1\ntable_set_timeout t 0 1000\ntable_set_timeout t 1 1000");
        List<int> idle = [];
        twins.Fast.EntryIdle += (_, slot) => idle.Add(slot);
        twins.Wait(900_000_000);
        Assert.True(twins.Send(Packet(0, 0)));
        twins.Wait(900_000_000);
        Assert.Equal([2], idle);
    }

    [Theory]
    [InlineData("set_queue_rate 1000 2", "set_queue_rate 0")]
    [InlineData("set_queue_rate 1000", "set_queue_rate 0 2")]
    public void A_queue_with_a_rate_is_in_user_space(string slow, string free)
    {
        using TwinSwitches twins = Twins(Program(), slow);
        Assert.False(twins.Send(Packet(0, 0)));
        twins.Run(free);
        Assert.True(twins.Send(Packet(0, 0)));
    }

    [Fact]
    public void Arp_path_forwards_learnt_unicast_and_keeps_its_paths_alive()
    {
        using TwinSwitches twins = Twins(Shipped("acl_hybrid"));
        byte[] there = Packet(0, 0), back = [.. there[6..12], .. there[..6], .. there[12..]];
        byte[] request = [255, 255, 255, 255, 255, 255, .. there[6..12], 8, 6, .. new byte[28]],
            reply = [.. back[..12], 8, 6, .. new byte[28]];
        twins.Wait(1_000_000_000);
        Assert.False(twins.Send(there));
        Assert.False(twins.Send(request) || twins.Send(reply, port: 2));
        twins.Send(back, port: 2);
        for (int minute = 0; minute < 12; minute++)
        {
            Assert.True(twins.Send(there) && twins.Send(back, port: 2));
            Assert.StartsWith("1:", Assert.Single(twins.Sent));
            twins.Wait(60_000_000_000);
        }

        Assert.False(twins.Send(there, port: 3));
        twins.Each(device => device.Ports.SetCarrier(device.Ports[2]!, false));
        twins.Each(device => device.Ports.SetCarrier(device.Ports[2]!, true));
        Assert.False(twins.Send(there, port: 3));
        Assert.Empty(twins.Sent);
    }

    [Theory]
    [InlineData("bit<64> wide; register<bit<64>>(100000000) r;", "r.read(wide, 0);", "512 MiB")]
    [InlineData("bit<100000> large;", "large[7:0] = h.ip.ttl; h.ip.ttl = (large >> h.ip.id)[7:0];", "12 KiB")]
    public void A_program_that_is_too_large_still_runs(string locals, string ingress, string reason)
    {
        using TwinSwitches twins = Twins(Program(ingress, locals));
        Assert.False(twins.Send(Packet(0, 0)));
        Assert.Single(twins.Sent);
        Assert.Contains(reason, twins.Fast.Kernel!.Obstacle);
    }

    [Fact]
    public void A_long_program_has_jumps_beyond_sixteen_bits()
    {
        string steps = string.Concat(Enumerable.Range(1, 900).Select(n => $"wide = wide + (bit<128>)h.ip.dst + {n};"));
        using TwinSwitches twins =
            Twins(Program($"if (h.ip.id == 1) {{ {steps} }} h.eth.dst = wide[47:0];", "bit<128> wide = 0;"));
        Assert.InRange(
            twins.Fast.Program!.CompileForKernel(true).Code.Instructions.Length, short.MaxValue, int.MaxValue);
        Assert.True(twins.Send(Packet(0, 5)) && twins.Send(Packet(1, 5)));
    }

    [Fact]
    public void Random_numbers_cover_their_range_and_no_more()
    {
        using TwinSwitches twins = Twins(Program("random(h.ip.ttl, 3, 7);"));
        HashSet<int> drawn = [];
        twins.Fast.Output = (_, frame) => drawn.Add(frame[22]);
        Assert.All(Enumerable.Range(0, 100), _ => Assert.True(twins.Kernel.TryFinish(1, Packet(0, 0))));
        Assert.Equal([3, 4, 5, 6, 7], drawn.Order());
    }

    private static byte[] Packet(int id, uint destination)
    {
        byte[] packet = Frames.Ip(false, 253, Frames.Noise(30, 1), id);
        System.Buffers.Binary.BinaryPrimitives.WriteUInt32BigEndian(packet.AsSpan(30), destination);
        return packet;
    }

    private static EntryAction.Direct Mark(TableState table, int value) =>
        new(new ActionCall(table.Table.Actions[0], [value]));

    private static FieldMatch MatchOf(string kind, BigInteger value, int width, Random random) => kind switch
    {
        "exact" => FieldMatch.Exact(value, width),
        "range" => FieldMatch.Range(value, value + random.Next(3)),
        "lpm" => FieldMatch.Prefix(value, random.Next(8, width + 1), width),
        _ => FieldMatch.Masked(
            value, FieldMatch.Prefix(0, random.Next(8, width + 1), width).Mask & ~(1L << random.Next(40))),
    };
}
