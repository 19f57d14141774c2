using System.Net;
using System.Net.Sockets;
using Weft.Controller;
using Weft.Controller.Apps.Firewall;
using Weft.Controller.Switches;
using Weft.Lab;
using Weft.Lab.Sessions;
using Weft.Network.Controlling;
using Weft.Network.Topologies;
using Weft.Ports.Tests.Hosts;

namespace Weft.Cli.Tests.Live;

/// <summary>The policy of section 5.2 of Briso-Montiano's thesis, between real hosts.</summary>
public sealed class OfficeTests : IDisposable
{
    /// <summary>Who sends what to whom, and whether it arrives. TCP arrives if the connection is made.</summary>
    private static readonly (string From, string To, string What, bool Arrives)[] Verdicts =
    [
        ("stranger", "pc1", "tcp 22", false),
        ("supplier", "pc1", "udp 5000", false),
        ("stranger", "dns", "udp 53", true),
        ("stranger", "web", "tcp 80", true),
        ("stranger", "web", "tcp 22", false),
        ("stranger", "web", "ping", false),
        ("web", "pc1", "tcp 23", false),
        ("pc1", "supplier", "tcp 443", true),
        ("pc1", "stranger", "tcp 443", false),
        ("pc1", "stranger", "udp 5000", true),
        ("pc1", "pc2", "tcp 22", true),
        ("pc1", "pc2", "ping", true),
        ("branch", "pc2", "tcp 23", true),
        ("pc1", "branch", "tcp 22", true),
        ("branch", "pc1", "udp 5001", true),
        ("pc1", "branch", "udp 5000", true),
        ("pc1", "branch", "ping", true),
        ("stranger", "branch", "ping", false),
        ("stranger", "pc2", "ping from 10.0.0.99", false),
        ("stranger", "pc1", "ping from 160.20.0.9", false),
        ("web", "pc1", "ping from 160.20.0.10", false),
        ("branch", "pc2", "ping from 10.0.0.98", false),
        ("pc2", "pc1", "ping from 160.20.0.11", false),
    ];

    private readonly TestNetwork scope = new(0);
    private readonly ScratchFolder folder = new();
    private readonly EmulatedLab lab;
    private readonly ServedController served;

    public OfficeTests()
    {
        Topology office = TopologyFiles.Load("office");
        IPEndPoint anyPort = new(IPAddress.Loopback, 0);
        office = office with { Switches = [.. office.Switches.Select(spec => spec with { GrpcAddress = anyPort })] };
        SwitchFactory factory = new();
        lab = scope.Own(new EmulatedLab(office, factory, seed: 1));
        SwitchServers servers = scope.Own(new SwitchServers(lab, factory, null, _ => { }, Assert.Fail));
        lab.Start();
        served = scope.Own(new ServedController(
            Inventories.Of(office, factory, known => new GrpcSwitchChannel(known.Address), servers.Addresses),
            new(folder.PathOf("state.db"), folder.PathOf("token"), new(IPAddress.Loopback, 0)), new()));
        foreach ((string from, _, string what, _) in Verdicts.Where(each => ForgedSourceOf(each.What) is not null))
        {
            Host(from).Namespace.Ip($"address add {ForgedSourceOf(what)}/32 dev eth0");
        }
    }

    public void Dispose()
    {
        scope.Dispose();
        folder.Dispose();
    }

    [Fact]
    public void Real_tcp_udp_and_icmp_get_the_verdicts_of_the_thesis()
    {
        Assert.Equal("21 rules\n", Firewall("apply", "office"));

        List<Func<bool>> probes = [.. Verdicts.Select(each => Send(Host(each.From), Host(each.To), each.What))];
        Eventually.True(() => Verdicts.Zip(probes).All(each => !each.First.Arrives || each.Second()));

        // This connection passes the same switches and the controller after the probes, so none is still on its way.
        Assert.True(TcpTransfer.Run(
            Host("pc2"), Host("supplier"), Host("supplier").Address, (sent, _) => sent < 1_000_000).IsIntact);
        Assert.Equal(Verdicts, Verdicts.Zip(probes, (each, arrived) => each with { Arrives = arrived() }));
        Assert.Matches(@"(?m)^10\.0\.0\.1:\d+ +198\.51\.100\.1:443 +fw:1 ", Firewall("connections"));
        Assert.Matches(@"(?m) deny +1 +\d+ .* inside address from outside$", Firewall("list"));

        folder.Write("shown.json", Firewall("show"));
        Assert.Equal("21 rules\n", Firewall("apply", "shown.json"));

        // Without the firewall all of it arrives, so nothing else had stopped it.
        Firewall("withdraw", "fw");
        probes = [.. Verdicts.Where(each => !each.Arrives)
            .Select(each => Send(Host(each.From), Host(each.To), each.What, portOffset: 10_000))];
        Eventually.True(() => probes.TrueForAll(arrived => arrived()));
    }

    [Fact]
    public void A_dns_answer_opens_the_way_to_a_domain_and_a_connection_that_has_closed_leaves_the_list()
    {
        // "partner.example is at 203.0.113.1, for five minutes."
        byte[] answer = Convert.FromHexString("123481800001000100000000" + "07706172746e6572076578616d706c650000010001"
            + "c00c000100010000012c0004cb007101");
        Firewall("apply", "office");
        using Socket server = Host("dns").OpenSocket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        using Socket client = Host("pc1").OpenSocket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        server.Bind(new IPEndPoint(Host("dns").Address, 53));
        client.Bind(new IPEndPoint(Host("pc1").Address, 0));

        server.SendTo(answer, client.LocalEndPoint!);
        Eventually.True(() => client.Available == answer.Length);
        Assert.True(TcpTransfer.Run(
            Host("pc1"), Host("stranger"), Host("stranger").Address, (sent, _) => sent < 1_000_000).IsIntact);

        Assert.Matches(@"(?m)^partner\.example +203\.0\.113\.1 +\d+ s$", Firewall("domains"));
        FirewallApp app = served.Controller.App<FirewallApp>();
        Eventually.True(() => served.Controller.AskAsync(app.ConnectionsAsync).Result is []);
    }

    private static IPAddress? ForgedSourceOf(string what) =>
        what.Split(" from ") is [_, string address] ? IPAddress.Parse(address) : null;

    private EmulatedHost Host(string name) => lab.Hosts.Single(host => host.Name == name);

    private string Firewall(params string[] arguments)
    {
        (int code, string output, string errors) = WeftProcess.Run(
            folder.Root, ["firewall", .. arguments, "--controller", $"{served.Api.Address}", "--token-file", "token"]);
        Assert.True(code == 0, errors);
        Eventually.True(() => served.Controller.AskAsync(() => served.Controller.IsSettled).Result);
        return output;
    }

    /// <returns>Whether it has arrived so far.</returns>
    private Func<bool> Send(EmulatedHost from, EmulatedHost to, string what, int portOffset = 0)
    {
        (SocketType type, ProtocolType protocol) = what.Split(' ')[0] switch
        {
            "tcp" => (SocketType.Stream, ProtocolType.Tcp),
            "udp" => (SocketType.Dgram, ProtocolType.Udp),
            _ => (SocketType.Raw, ProtocolType.Icmp),
        };
        Socket receiver = scope.Own(to.OpenSocket(AddressFamily.InterNetwork, type, protocol));
        Socket sender = scope.Own(from.OpenSocket(AddressFamily.InterNetwork, type, protocol));
        IPEndPoint source = new(ForgedSourceOf(what) ?? from.Address, 0);
        IPEndPoint target = new(to.Address, int.TryParse(what.Split(' ')[^1], out int port) ? port + portOffset : 0);
        receiver.Bind(target);
        sender.Bind(source);
        if (type == SocketType.Stream)
        {
            receiver.Listen();
            Task connecting = sender.ConnectAsync(target);
            return () => connecting.IsCompletedSuccessfully;
        }

        receiver.Connect(type == SocketType.Raw ? source : sender.LocalEndPoint!);
        sender.SendTo(Convert.FromHexString("0800f7ff00000000"), target);
        return () => receiver.Available > 0;
    }
}
