using System.Security.Cryptography.X509Certificates;
using Weft.Lab;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.Live;

/// <summary>The OpenFlow switch with real hosts, Open vSwitch's ovs-ofctl, and os-ken.</summary>
public sealed class OpenFlowTests : IDisposable
{
    private const string Controller = "127.0.0.1:6653", Listener = "127.0.0.1:6654";

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Ovs_ofctl_adds_and_dumps_flows_that_rewrite_real_tcp()
    {
        using TestNetwork network = Network(2);
        RunningTool running =
            RunningTool.Switch(network, $"-i 1@p1 -i 2@p2 --openflow-listen {Listener} --device-id 7");
        string[] flows =
        [
            "arp actions=FLOOD",
            "ip,nw_dst=10.0.0.2 actions=set_field:10.0.0.9->ip_src,dec_ttl,push_mpls:0x8847,goto_table:1",
            "ip,nw_dst=10.0.0.9 actions=set_field:10.0.0.1->ip_dst,output:1",
            "table=1, mpls actions=pop_mpls:0x0800,group:1",
        ];
        network[2].Namespace.Ip($"neighbour add 10.0.0.9 lladdr {network[1].Mac} dev eth0");
        Ofctl(network, "add-group", "group_id=1,type=indirect,bucket=output:p2");
        Ofctl(network, "add-flows", folder.Write("flows", string.Join('\n', flows)));

        network.AssertTransfer(1, 2, 5_000_000);

        Assert.Equal(0, network.CounterOf(2, "Tcp", "InCsumErrors"));
        Assert.Equal(flows, Ofctl(network, "dump-flows", "--no-stats").Split('\n')[..^1].Select(line => line.Trim()));
        Assert.Matches("packet_count=[0-9]{4}", Ofctl(network, "dump-group-stats"));
        Assert.Matches("(?s)dpid:0000000000000007.*1\\(p1\\).*2\\(p2\\)", Ofctl(network, "show"));
        running.Signal("TERM");
        Assert.Equal(0, running.AwaitExit());
    }

    [Fact]
    public void A_file_of_flows_means_what_it_means_to_ovs_ofctl()
    {
        using TestNetwork network = Network(0);
        string flows = folder.Write("flows", """
            cookie=0x10,table=3,priority=9,idle_timeout=900,send_flow_rem,in_port=1,dl_vlan=7,dl_vlan_pcp=2,actions=drop
            tcp6,ipv6_src=2001:db8::/32,tp_dst=0x100/0xff00,nw_tos=8 actions=mod_tp_src:1,mod_nw_tos:4,mod_vlan_vid:9
            arp,nw_src=10.0.0.0/8,arp_sha=02:00:00:00:00:00/ff:00:00:00:00:00,actions=mod_dl_dst:2:0:0:0:0:9,1,in_port
            icmp6,icmp_type=135,nd_target=fe80::1,actions=controller,clear_actions,write_actions(set_queue:1,normal)
            mpls,mpls_label=5,tun_id=9/15,actions=set_mpls_ttl(3),dec_mpls_ttl,write_metadata:0x1/0x3,goto_table:200
            """);
        RunningTool.Switch(network, $"--openflow-listen {Listener} --commands {flows}");
        string ours = Ofctl(network, "dump-flows", "--no-stats");

        Ofctl(network, "del-flows");
        Ofctl(network, "add-flows", flows);

        Assert.Equal(Ofctl(network, "dump-flows", "--no-stats").Split('\n').Order(), ours.Split('\n').Order());
        Assert.Equal(5, ours.Count(letter => letter == '\n'));
    }

    [Fact]
    public void A_learning_switch_connects_hosts_and_is_found_again_after_it_restarts()
    {
        using TestNetwork network = Network(3);
        RunningTool running = RunningTool.Switch(
            network, $"-i 1@p1 -i 2@p2 -i 3@p3 --openflow tcp:{Controller} --openflow-listen {Listener}");
        running.Await("cannot reach");
        OsKen first = network.Own(new OsKen(network.Switches));
        network.AssertPing(1, 2);
        Eventually.True(() => Ofctl(network, "dump-flows").Contains($"dl_dst={network[2].Mac} actions=output:2"));

        first.Stop();
        running.Await("closed the connection");
        network.AssertTransfer(1, 2, 1_000_000);
        Ofctl(network, "del-flows");
        network.Own(new OsKen(network.Switches));

        network.AssertPing(3, 1);
    }

    [Fact]
    public void With_tls_each_side_takes_only_certificates_from_its_authority()
    {
        using TestNetwork network = Network(2);
        using X509Certificate2 authority = Issue("ca", null), stranger = Issue("stranger", null);
        Array.ForEach(["switch", "controller"], name => Issue(name, authority).Dispose());
        (string ca, string key, string cert) =
            (folder.PathOf("ca.pem"), folder.PathOf("controller.key"), folder.PathOf("controller.pem"));
        string own =
            $"--openflow-cert {folder.PathOf("switch.pem")} --openflow-key {folder.PathOf("switch.key")} "
            + "--openflow-cacert";
        RunningTool Start(string flags) => network.Own(new RunningTool(network.Switches, [], $"switch {flags}"));
        RunningTool trusting =
            Start($"-i 1@p1 -i 2@p2 --openflow ssl:{Controller} --openflow-listen ssl:{Listener} {own} {ca}");
        RunningTool wary = Start($"--device-id 2 --openflow ssl:{Controller} {own} {folder.PathOf("stranger.pem")}");
        RunningTool misled = Start($"--device-id 3 --openflow ssl:127.0.0.2 {own} {ca}");
        network.Own(
            new OsKen(network.Switches, OsKen.Plain, "--ctl-privkey", key, "--ctl-cert", cert, "--ca-certs", ca));

        network.AssertPing(1, 2);
        wary.Await("from another authority");
        misled.Await("its certificate is not for 127.0.0.2");
        string Dump(string name) => network.Run($"ovs-ofctl -O OpenFlow13 -p {folder.PathOf($"{name}.key")} "
            + $"-c {folder.PathOf($"{name}.pem")} -C {ca} dump-flows ssl:{Listener}");
        Assert.Contains("actions=FLOOD", Dump("controller"));
        Assert.Throws<IOException>(() => Dump("stranger"));
        trusting.Await("refused ssl:127.0.0.1");
    }

    [Fact]
    public void A_lab_and_a_simulation_hand_their_switches_to_a_real_controller()
    {
        using LabSandbox lab = new();
        lab.Outside.Own(new OsKen(lab.Outside.Switches));
        string topology = lab.Files.Write("line.yaml", "generate: {shape: linear, switches: 3, hosts: 1}");

        lab.Do("up", topology, "--openflow", $"tcp:{Controller}", "--detach");
        Eventually.True(() => lab.Run("pingall").Code == 0);
        Assert.Matches($"s1 +1 +tcp:{Listener} +1 connected", lab.Do("status"));
        Assert.Contains("actions=output:", Ofctl(lab.Outside, "dump-flows"));
        Assert.Contains("ovs-ofctl", lab.Run("exec", "s1", "--", "help").Errors);
        lab.Do("down");

        using RunningTool simulation = new(lab.Outside.Switches, [], $"sim {topology} --openflow tcp:{Controller}");
        Assert.Equal(0, simulation.AwaitExit());
        Assert.Contains("6 of 6 pings answered", simulation.Output);
    }

    [Theory]
    [InlineData("--openflow 127.0.0.1:6653", "is not a controller's address")]
    [InlineData("--openflow tcp:localhost:1 router", "runs no P4 program")]
    [InlineData("--openflow tcp:localhost:1 --cpu-port 3", "--cpu-port is for a P4 switch")]
    [InlineData("--openflow tcp:localhost:1 -i 0@none", "has no port 0")]
    [InlineData("--openflow ssl:localhost:1", "needs --openflow-cacert")]
    [InlineData("--openflow tcp:localhost:1 --openflow-cacert ca.pem", "no address begins with ssl:")]
    [InlineData("router --fail-mode secure", "needs --openflow")]
    public void Flags_that_do_not_fit_are_wrong_usage(string flags, string cause)
    {
        (int code, _, string errors) = WeftProcess.Run(folder.Root, ["switch", .. flags.Split(' ')]);
        Assert.Equal(2, code);
        Assert.Contains(cause, errors);
    }

    private static TestNetwork Network(int hosts)
    {
        TestNetwork network = new(hosts);
        network.Switches.Ip("link set lo up");
        return network;
    }

    private static string Ofctl(TestNetwork network, string command, params string[] arguments)
    {
        Prerequisite.RequireProgram("ovs-ofctl");
        return Programs.Run(
            network.Switches, ["ovs-ofctl", "-O", "OpenFlow13", command, $"tcp:{Listener}", .. arguments]);
    }

    /// <summary>Writes NAME.pem and NAME.key.</summary>
    private X509Certificate2 Issue(string name, X509Certificate2? issuer)
    {
        X509Certificate2 made = Certificates.Issue(name, issuer);
        made.Save(folder, name);
        return made;
    }
}
