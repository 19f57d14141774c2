using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Grpc.Core;
using Grpc.Net.Client;
using P4.V1;
using Weft.Lab.Sessions;
using Weft.Network.Tests.Topologies;
using Weft.Network.Topologies;
using Weft.Ports.Linux;
using Weft.Switch;

namespace Weft.Lab.Tests;

public class EmulatedLabTests
{
    private static readonly SwitchFactory Factory = new();

    [Fact]
    public void An_exercise_routes_between_its_hosts_and_keeps_their_static_neighbours()
    {
        using ScratchFolder folder = new();
        using EmulatedLab lab = Start(TopologyFiles.Load(Exercise.Write(folder)));

        Neighbours.ForgetLearned(lab.Hosts[0].Namespace);

        Assert.Contains("PERMANENT", Programs.Run(lab.Hosts[0].Namespace, ["ip", "neighbour"]));
        Assert.Empty(LostPings(lab));
    }

    [Fact]
    public void Forty_hosts_ping_each_other_within_the_neighbour_table_of_a_stock_kernel()
    {
        const int StockEntries = 1024;
        using EmulatedLab lab = Start("generate: {shape: spine-leaf, spines: 2, leaves: 4, hosts: 10}");
        int Entries() => lab.Hosts.Sum(host =>
            host.Namespace.Enter(() => File.ReadAllLines("/proc/thread-self/net/arp").Length - 1));
        List<(int Pings, int EntriesLeft)> rounds = [];

        Assert.Empty(PingAll.Run(lab, null, pings => rounds.Add((pings, Entries())), CancellationToken.None));

        // Each ping makes one entry. Counting those during a round could not fail, since the kernel has that limit.
        Assert.Equal(40 * 39, rounds.Sum(round => round.Pings));
        Assert.All(rounds, round => Assert.InRange(round.Pings, 1, StockEntries / 2));
        Assert.All(rounds, round => Assert.Equal(0, round.EntriesLeft));
    }

    [Fact]
    public void A_link_stays_down_until_both_it_and_its_switch_are_back()
    {
        using EmulatedLab lab = Start("generate: {shape: linear, switches: 2}");
        bool[] After(string node, string? other, bool isUp)
        {
            lab.Apply(new ScheduledChange(default, node, other, isUp, default));
            return lab.Fabric.Ask(() => lab.Fabric.Links.Select(link => link.IsUp).ToArray());
        }

        Assert.Equal([true, true, false], After("s2", "s1", false));
        Assert.Equal([false, true, false], After("s1", null, false));
        Assert.Contains("NO-CARRIER", Programs.Run(lab.Hosts[0].Namespace, ["ip", "link", "show", "eth0"]));
        Assert.Equal([true, true, false], After("s1", null, true));
        Assert.Equal([true, true, true], After("s1", "s2", true));

        // Linux may miss so short a loss of carrier, and keep an ARP cache whose paths are gone.
        PingAll.Forget(lab, [0, 1]);
        Assert.Empty(LostPings(lab));
    }

    [Fact]
    public void A_real_client_gets_its_address_by_dhcp_across_a_ring()
    {
        Prerequisite.RequireProgram("busybox");
        using ScratchFolder folder = new();
        using EmulatedLab lab = Start("generate: {shape: ring, switches: 4}");
        string settings = folder.Write(
            "dhcp", $"interface eth0\nstart 10.0.0.77\nend 10.0.0.77\nlease_file {folder.Write("leases", "")}\n");
        lab.Hosts[2].Namespace.Ip("address flush dev eth0");

        using Process server = Programs.Start(lab.Hosts[0].Namespace, "busybox", "udhcpd", "-f", "-a", "1", settings);
        try
        {
            string report = folder.Write("report", "#!/bin/sh\necho $1 $ip\n");
            Programs.Run(null, ["chmod", "+x", report]);
            Assert.Contains(
                "bound 10.0.0.77",
                Programs.Run(
                    lab.Hosts[2].Namespace, ["busybox", "udhcpc", "-fnq", "-T", "1", "-t", "30", "-s", report]));
        }
        finally
        {
            server.Kill();
        }
    }

    [Fact]
    public void Tcp_survives_a_cut_of_its_link_between_hosts_that_never_ask_again()
    {
        using EmulatedLab lab = Start("generate: {shape: ring, switches: 4}");
        (EmulatedHost one, EmulatedHost other) = (lab.Hosts[0], lab.Hosts[1]);
        Assert.Empty(LostPings(lab));
        one.Namespace.Ip($"neighbour replace {other.Address} lladdr {other.Mac} dev eth0");
        other.Namespace.Ip($"neighbour replace {one.Address} lladdr {one.Mac} dev eth0");

        TcpTransfer transfer = TcpTransfer.Run(one, other, other.Address, (sent, _) =>
        {
            lab.Apply(new ScheduledChange(default, "s1", "s2", IsUp: sent < 10_000_000, default));
            return sent < 30_000_000;
        });

        Assert.True(transfer.IsIntact);
        Assert.False(lab.Fabric.Ask(() => lab.Fabric.Links.Single(link => link.Spec.Joins("s1", "s2")).IsUp));
        Assert.InRange(lab.Fabric.Ask(() => lab.Fabric.Links.Single(link => link.Spec.Joins("s3", "s4")).Frames),
            10_000, long.MaxValue);
    }

    [Fact]
    public void Neighbour_discovery_builds_paths_through_a_loop()
    {
        using EmulatedLab lab = Start("generate: {shape: ring, switches: 4}");
        (EmulatedHost one, EmulatedHost other) = (lab.Hosts[0], lab.Hosts[2]);
        one.Namespace.Ip("address add fd00::1/64 dev eth0 nodad");
        other.Namespace.Ip("address add fd00::2/64 dev eth0 nodad");

        Assert.True(TcpTransfer.Run(one, other, IPAddress.Parse("fd00::2"), (sent, _) => sent < 1_000_000).IsIntact);
    }

    [Fact]
    public void A_slow_link_fills_the_switch_s_own_queue_and_still_carries_tcp()
    {
        using EmulatedLab lab = Start("""
            generate: {shape: linear, switches: 2}
            defaults: {link: {rate: 8 Mb/s, delay: 10 ms, queue: 10}, host-link: {rate: unlimited, delay: 0}}
            """);
        (EmulatedHost one, EmulatedHost other) = (lab.Hosts[0], lab.Hosts[1]);
        long Overflows() => lab.Fabric.Ask(() => lab.Switches[0].Drops[DropReason.QueueFull]);
        Assert.True(TcpTransfer.Run(one, other, other.Address, (sent, _) => sent < 500_000).IsIntact);

        // LabNetworkTests has the exact times. Here the drops must be the flood's own, and not those of TCP.
        long before = Overflows();
        using Socket flood = one.OpenSocket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        Assert.True(SpinWait.SpinUntil(
            () => flood.SendTo(new byte[60_000], new IPEndPoint(other.Address, 9)) > 0 && Overflows() > before,
            TimeSpan.FromMinutes(1)));
    }

    [Fact]
    public async Task Each_switch_answers_p4runtime_on_an_address_of_its_own()
    {
        using ScratchFolder folder = new();
        Exercise.Write(folder);
        using EmulatedLab lab = Create(TopologyFiles.Load(folder.Write(
            "t.yaml", "switches: {s1: {}, s2: {program: hop.p4, runtime-json: net/s1.json, device-id: 7}}")));
        using SwitchServers servers = new(lab, Factory, null, Assert.Fail, Assert.Fail);
        lab.Start();
        async Task<int> EntriesOf(int index, ulong deviceId)
        {
            using GrpcChannel channel = GrpcChannel.ForAddress(
                $"http://{servers.Addresses[index]}",
                new() { HttpHandler = new SocketsHttpHandler { UseProxy = false } });
            ReadRequest all = new() { DeviceId = deviceId, Entities = { new Entity { TableEntry = new() } } };
            using AsyncServerStreamingCall<ReadResponse> call = new P4Runtime.P4RuntimeClient(channel).Read(all);
            return (await call.ResponseStream.ReadAllAsync().ToListAsync()).Sum(part => part.Entities.Count);
        }

        Assert.Equal((0, 2), (await EntriesOf(0, 1), await EntriesOf(1, 7)));
        await Assert.ThrowsAsync<RpcException>(() => EntriesOf(0, 7));

        // A switch that restarts is out of reach meanwhile, and returns at its address with its first entries.
        lab.Apply(new ScheduledChange(default, "s2", null, false, default) { Failure = SwitchFailure.Restart });
        await Assert.ThrowsAsync<RpcException>(() => EntriesOf(1, 7));
        lab.Apply(new ScheduledChange(default, "s2", null, true, default));
        Assert.Equal((0, 2), (await EntriesOf(0, 1), await EntriesOf(1, 7)));
    }

    private static IReadOnlySet<(int, int)> LostPings(EmulatedLab lab) => PingAll.Run(lab, CancellationToken.None);

    private static EmulatedLab Start(string yaml) => Start(TopologyFiles.Parse("t.yaml", yaml));

    private static EmulatedLab Start(Topology topology)
    {
        EmulatedLab lab = Create(topology);
        lab.Start();
        return lab;
    }

    private static EmulatedLab Create(Topology topology)
    {
        Prerequisite.RequireRoot();
        Prerequisite.RequireProgram("ip");
        return new EmulatedLab(topology, Factory, seed: 1);
    }
}
