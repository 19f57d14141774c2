using Weft.Agent.Commands;
using Weft.Runtime.Externs;
using Weft.Switch;
using Weft.Switch.Loading;
using static Weft.Protocols.Tests.HybridNetwork;

namespace Weft.Protocols.Tests;

public class ArpPathTests
{
    [Fact]
    public void On_any_topology_a_broadcast_arrives_once_and_leaves_the_fastest_path()
    {
        const int Size = 8;
        for (int seed = 0; seed < 1000; seed++)
        {
            Random random = new(seed);
            HybridNetwork network = new(Size, seed);
            List<(int A, int B, long Delay)> links =
            [
                .. Enumerable.Range(1, Size - 1).Select(n => (n, random.Next(n), random.NextInt64(1, 1000))),
                .. Enumerable.Range(0, random.Next(12))
                .Select(_ => (random.Next(Size), random.Next(Size), random.NextInt64(1, 1000))),
            ];
            links.ForEach(link => network.Link(link.A, link.B, link.Delay));
            network.Wait(Second);
            (int source, int target) = (0, random.Next(1, Size));
            long[] least = [0, .. Enumerable.Repeat(Second, Size - 1)];
            foreach ((int a, int b, long delay) in Enumerable.Repeat(links, Size).SelectMany(all => all))
            {
                (least[a], least[b]) = (Math.Min(least[a], least[b] + delay), Math.Min(least[b], least[a] + delay));
            }

            Assert.Equal(least.Index().Skip(1), network.Send(source, Broadcast, Arp));
            Assert.Equal([(source, least[target])], network.Send(target, Mac(source), Arp));
            network.Wait(10 * Second);
            Assert.Equal([(target, least[target])], network.Send(source, Mac(target), IPv4));
            Assert.Equal(Size - 1, network.Send(target, "01005e000001", IPv4).Length);
        }
    }

    [Fact]
    public void A_path_hardly_outlasts_the_lock_unless_confirmed_and_then_the_learning_time_since_its_last_use()
    {
        HybridNetwork network = Pair();
        ExternState paths = network.Switches[1].State.Externs[0];
        paths.Write(ExternUpdate.Modify, Record("settings", ("lock_time_ms", 100), ("learning_time_ms", 5000)));
        int ReachedAfter(long wait)
        {
            network.Wait(wait);
            return network.Send(1, Mac(0), IPv4).Length;
        }

        network.Send(0, Broadcast, Arp);
        Assert.Equal(0, ReachedAfter(Second / 5));
        network.Send(0, Broadcast, Arp);
        Assert.Equal([1, 1, 1, 0], new[] { Second / 20, 4 * Second, 4 * Second, 6 * Second }.Select(ReachedAfter));
        Assert.Equal(0, network.ProtocolOf(1).Table.Count);
    }

    [Fact]
    public void A_source_is_locked_to_its_port_and_may_move_once_the_lock_is_over()
    {
        HybridNetwork network = Pair();
        network.Send(0, Broadcast, Arp);

        Assert.Empty(network.Send(1, Broadcast, Arp, sourceOf: 0));
        Assert.Equal(1, network.Switches[1].Drops[DropReason.Extern]);
        network.Wait(2 * Second);
        Assert.Single(network.Send(1, Broadcast, Arp, sourceOf: 0));
        Assert.Equal(1, Assert.Single(network.Send(0, Mac(0), IPv4, sourceOf: 9)).Host);
    }

    [Fact]
    public void A_confirmed_path_yields_to_the_second_request_from_elsewhere()
    {
        HybridNetwork network = Pair();
        network.Send(0, Broadcast, Arp);
        network.Send(1, Mac(0), Arp);
        int ReachedFromElsewhere()
        {
            network.Wait(2 * Second);
            return network.Send(1, Broadcast, Arp, sourceOf: 0).Length;
        }

        Assert.Equal([0, 0, 1], new[] { ReachedFromElsewhere(), ReachedFromElsewhere(), ReachedFromElsewhere() });
    }

    [Fact]
    public void Hosts_that_have_resolved_each_other_stay_connected_while_they_resolve_others()
    {
        const int Size = 8;
        for (int seed = 0; seed < 50; seed++)
        {
            // Equal delays leave the choice among paths to the random order of floods.
            Random random = new(seed);
            HybridNetwork network = new(Size, seed);
            foreach (int node in Enumerable.Range(1, Size - 1).Concat(Enumerable.Range(1, Size - 1)))
            {
                network.Link(node, random.Next(node), delay: 100);
            }

            network.Wait(Second);
            (int A, int B)[] pairs = [.. Enumerable.Range(0, 20).Select(_ => random.Next(Size))
                .Select(host => (host, (host + random.Next(1, Size)) % Size))];
            foreach ((int a, int b) in pairs)
            {
                Assert.Equal(Size - 1, network.Send(a, Broadcast, Arp).Length);
                network.Send(b, Mac(a), Arp);
                network.Send(a, Mac(b), IPv4);
                network.Wait(random.Next(3) * Second);
            }

            Assert.All(
                pairs, pair => Assert.Equal(pair.A, Assert.Single(network.Send(pair.B, Mac(pair.A), IPv4)).Host));
            Assert.All(
                pairs, pair => Assert.Equal(pair.B, Assert.Single(network.Send(pair.A, Mac(pair.B), IPv4)).Host));
        }
    }

    [Fact]
    public void A_reply_in_the_last_moment_of_its_sender_s_lock_leaves_a_path_that_can_be_used()
    {
        HybridNetwork network = new(4);
        Array.ForEach([0, 1, 2, 3], n => network.Link(n, (n + 1) % 4, delay: 1000));
        for (int round = 0; round < 20; round++)
        {
            network.Wait(1000 * Second);
            network.Send(2, Broadcast, Arp);
            network.Wait(Second - (Second / 100));
            network.Send(0, Broadcast, Arp);
            network.Send(2, Mac(0), Arp);
            network.Wait(Second / 10);
            Assert.Single(network.Send(0, Mac(2), IPv4));
        }
    }

    [Fact]
    public void Arp_behind_vlan_tags_builds_paths_too()
    {
        HybridNetwork network = Pair();

        network.Send(0, Broadcast, "88a8000581000007" + Arp);

        Assert.Single(network.Send(1, Mac(0), IPv4));
    }

    [Fact]
    public void A_full_table_floods_nothing_that_it_cannot_lock()
    {
        P4Device device = Pair().Switches[0];
        for (long source = 0; source <= 65536; source++)
        {
            device.Inject(0, Convert.FromHexString($"{Broadcast}{source:x12}{Arp}"));
        }

        Assert.Equal((65536, 1), (device.Ports[1]!.FramesOut, device.Drops[DropReason.Extern]));
    }

    [Fact]
    public void Floods_go_out_in_every_order()
    {
        P4Device device = new HybridNetwork(1, repairs: false).Switches[0];
        List<int> ports = [];
        device.Output = (port, _) => ports.Add(port);
        Array.ForEach([1, 2, 3], port => device.Ports.Add(port, "link"));

        for (int i = 0; i < 100; i++)
        {
            device.Inject(0, Convert.FromHexString(Broadcast + Mac(0) + Arp));
        }

        Assert.Equal(["123", "132", "213", "231", "312", "321"], ports.Chunk(3).Select(order => string.Concat(order))
            .Distinct().Order());
    }

    [Fact]
    public void Rules_come_before_arp_path_and_the_controller_gets_and_sends_frames()
    {
        HybridNetwork network = Pair();
        P4Device device = network.Switches[0];
        List<string> toController = [];
        device.PacketIn = (_, frame) => toController.Add(Convert.ToHexStringLower(frame));
        CommandScript.Apply(device, "rules", """
            table_add l2_fwd send_to_cpu 0&&&0 0&&&0 0x88cc&&&0xffff 0&&&0 => 1
            table_add l2_fwd _drop 0&&&0 0&&&0 0x0806&&&0xffff 0&&&0x1ff => 2
            table_add l2_fwd forward 0&&&0 0&&&0 0&&&0 0&&&0x1ff => 1 3
            """, TextWriter.Null);

        Assert.Empty(network.Send(0, Broadcast, Arp));
        Assert.Single(network.Send(0, Broadcast, IPv4));
        Assert.Empty(network.Send(1, Broadcast, "88cc"));
        Assert.Equal([$"0080{Broadcast}{Mac(1)}88cc"], toController);
        device.Inject(255, Convert.FromHexString($"00000000{Mac(0)}{Mac(9)}{IPv4}"));
        Assert.Equal((1, 14), (device.Ports[0]!.FramesOut, device.Ports[0]!.BytesOut));
        Assert.Equal(
            ["drop_port_counter 1", "egress_port_counter 1", "ingress_port_counter 2"],
            device.State.Counters.Select(counter => $"{counter.Resource.Name.Split('.')[^1]} {counter[0].Packets}")
                .Order());
    }

    [Fact]
    public void Entries_are_written_by_the_control_plane_kept_by_a_swap_and_lost_with_their_port()
    {
        HybridNetwork network = Pair();
        P4Device device = network.Switches[0];
        ExternRecord entry = Record("entry", ("address", 0x020000000001), ("port", 1));
        ControlFault Refused(ExternUpdate update, ExternRecord record) =>
            Assert.Throws<ControlException>(() => device.State.Externs[0].Write(update, record)).Fault;

        Assert.Equal(ControlFault.UnknownEntry, Refused(ExternUpdate.Delete, entry));
        Assert.Equal(ControlFault.InvalidValue, Refused(ExternUpdate.Modify, Record("settings", ("lock", 1))));
        device.State.Externs[0].Write(ExternUpdate.Insert, entry);
        device.Commit(device.Prepare(ProgramFiles.Load("hybrid").Pipeline), keepState: true);
        Assert.Equal(ControlFault.DuplicateEntry, Refused(ExternUpdate.Insert, entry));
        network.Send(0, Mac(1), IPv4);
        Assert.Equal(1, device.Ports[1]!.FramesOut);
        device.Ports.SetCarrier(device.Ports[1]!, false);
        Assert.Equal(["settings"], device.State.Externs[0].Read().Select(record => record.Kind));
    }

    private static ExternRecord Record(string kind, params (string Name, ulong Value)[] fields) =>
        new(kind, fields.ToDictionary());

    private static HybridNetwork Pair()
    {
        HybridNetwork network = new(2, repairs: false);
        network.Link(0, 1, delay: 1000);
        return network;
    }
}
