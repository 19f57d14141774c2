using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using Weft.Lab;
using Weft.Ports.Linux;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.Live;

/// <summary>A lab in a namespace that plays the machine, whose interface 'wan' leads to a server in another.</summary>
public sealed class LabOutsideTests : IDisposable
{
    private const string WithNat = "switches: [s1]\nhosts: {h1: , out: {nat: true}}\nlinks: [h1 s1, out s1]";

    private readonly LabSandbox lab = new();
    private readonly EmulatedHost server;

    public LabOutsideTests()
    {
        Prerequisite.RequireProgram("ping");
        server = lab.Outside.Cables.AddHost("server", IPAddress.Parse("192.0.2.2"), 24, "wan");
        Machine.Tune("ipv4/ip_forward", "0");
    }

    private NetworkNamespace Machine => lab.Outside.Switches;

    public void Dispose() => lab.Dispose();

    [Fact]
    public void Nat_hides_the_lab_behind_the_machine_which_is_as_before_after_down_and_after_a_kill()
    {
        Prerequisite.RequireProgram("nft");
        EmulatedHost neighbour = lab.Outside.Cables.AddHost("neighbour", IPAddress.Parse("203.0.113.2"), 24, "lan");
        Machine.Ip("address add 192.0.2.1/24 dev wan", "address add 203.0.113.1/24 dev lan");
        neighbour.Namespace.Ip("route add default via 203.0.113.1");
        using Socket listener = server.OpenSocket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        using Socket stranger = neighbour.OpenSocket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        listener.Bind(new IPEndPoint(server.Address, 7000));
        (string before, string file) = (MachineState(), lab.Files.Write("t.yaml", WithNat));
        lab.Do("up", file, "-d");

        // The machine must not have become a router for others, so the first datagram to arrive is the lab's.
        stranger.SendTo("stranger"u8, listener.LocalEndPoint!);
        lab.Do("exec", "h1", "--", "bash", "-c", "ping -c1 192.0.2.2 && echo lab >/dev/udp/192.0.2.2/7000");
        EndPoint sender = new IPEndPoint(IPAddress.Any, 0);
        Assert.Equal("lab\n".Length, listener.ReceiveFrom(new byte[100], ref sender));
        Assert.StartsWith("192.0.2.1:", $"{sender}");

        string during = MachineState();
        Assert.Contains("another lab on this machine has 'nat'", lab.Run("up", file, "--name", "second").Errors);
        Assert.Equal(during, MachineState());
        lab.Do("down");
        Assert.Equal(before, MachineState());

        lab.Do("up", file, "-d");
        string process = Regex.Match(lab.Do("status"), @"process (\d+)").Groups[1].Value;
        Processes.Kill(int.Parse(process, CultureInfo.InvariantCulture));
        Eventually.True(() => MachineState() == before);
    }

    [Fact]
    public void A_switch_port_is_an_existing_interface_unless_the_machine_uses_that()
    {
        string before = MachineState(), file = lab.Files.Write("t.yaml", """
            switches: [s1]
            hosts: {h1: {ip: 192.0.2.9/24, mac: "02:00:00:00:09:09"}}
            interfaces: [wan]
            links: [h1 s1, s1:7 wan]
            """);
        lab.Do("up", file, "-d");

        Assert.True(Reaches("192.0.2.9"));
        Assert.Contains("has another lab taken it?", lab.Run("up", file, "--name", "second").Errors);
        lab.Do("link", "s1", "wan", "down");
        Assert.Matches("s1:7 +wan +down", lab.Do("status"));
        lab.Do("link", "s1", "wan", "up");

        // ARP-Path forgot the server with its link, and knows it again once it has sent a frame.
        Assert.True(Reaches("192.0.2.9"));
        lab.Do("exec", "h1", "--", "ping", "-c1", "-w30", "192.0.2.2");
        lab.Do("down");
        Assert.Equal(before, MachineState());

        Machine.Ip("address add 192.0.2.1/24 dev wan");
        Assert.Contains("t.yaml:3: cannot use the interface wan: the machine has the", lab.Run("up", file).Errors);
    }

    [Fact]
    public void An_existing_namespace_joins_as_a_host_and_keeps_its_routes_and_processes()
    {
        server.Namespace.Ip("route add default via 192.0.2.1");
        string State() => Programs.Run(server.Namespace, ["sh", "-c", "ip -4 -o address; ip route; ip -br link"]);
        using Process inside = Programs.Start(server.Namespace, "cat");
        string before = State();
        lab.Do("up", "-d", lab.Files.Write("t.yaml", $$"""
            switches: [s1]
            hosts: {h1: , box: {namespace: {{inside.Id}}, gateway: 10.0.0.1} }
            links: [h1 s1, box s1]
            """));

        Assert.True(Reaches("10.0.0.1"));
        Assert.Contains("via 10.0.0.1 dev weft0", lab.Do("exec", "box", "--", "ip", "route", "get", "203.0.113.1"));
        lab.Do("down");

        Assert.Equal(before, State());
        inside.StandardInput.WriteLine("alive");
        inside.StandardInput.Close();
        Assert.Equal("alive", inside.StandardOutput.ReadLine());
    }

    private bool Reaches(string address) =>
        Programs.Run(server.Namespace, ["ping", "-c1", "-w30", address]).Contains($"bytes from {address}");

    private string MachineState() => Programs.Run(Machine, ["sh", "-c", """
        PATH=$PATH:/usr/sbin; ip -d link | grep -o '^[0-9]*: [^ ]*\|promiscuity [0-9]*'; ip -4 route
        grep . /proc/sys/net/ipv4/conf/*/forwarding; nft list tables; true
        """]);
}
