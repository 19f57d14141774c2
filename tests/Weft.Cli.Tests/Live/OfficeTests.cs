using System.Net;
using System.Net.Sockets;
using Weft.Controller;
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
    private const string Inside = "10.0.0.99";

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
        ("stranger", "pc2", "spoofed ping", false),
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
        Host("stranger").Namespace.Ip($"address add {Inside}/32 dev eth0");
    }

    public void Dispose()
    {
        scope.Dispose();
        folder.Dispose();
    }

    [Fact]
    public void Real_tcp_udp_and_icmp_get_the_verdicts_of_the_thesis()
    {
        Assert.Equal("15 rules\n", Firewall("apply", "office"));

        List<Func<bool>> probes = [.. Verdicts.Select(each => Send(Host(each.From), Host(each.To), each.What))];
        Eventually.True(() => Verdicts.Zip(probes).All(each => !each.First.Arrives || each.Second()));

        // This connection passes the same switches and the controller after the probes, so none is still on its way.
        Assert.True(TcpTransfer.Run(
            Host("pc2"), Host("supplier"), Host("supplier").Address, (sent, _) => sent < 1_000_000).IsIntact);
        Assert.Equal(Verdicts, Verdicts.Zip(probes, (each, arrived) => each with { Arrives = arrived() }));
        Assert.Matches(@"(?m)^10\.0\.0\.1:\d+ +198\.51\.100\.1:443 +fw:1 ", Firewall("connections"));
        Assert.Matches(@"(?m) deny +1 +\d+ .* inside address from outside$", Firewall("list"));

        folder.Write("shown.json", Firewall("show"));
        Assert.Equal("15 rules\n", Firewall("apply", "shown.json"));

        // Without the firewall all of it arrives, so nothing else had stopped it.
        Firewall("withdraw", "fw");
        probes = [.. Verdicts.Where(each => !each.Arrives)
            .Select(each => Send(Host(each.From), Host(each.To), each.What, portOffset: 10_000))];
        Eventually.True(() => probes.TrueForAll(arrived => arrived()));
    }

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
        IPEndPoint source = new(what == "spoofed ping" ? IPAddress.Parse(Inside) : from.Address, 0);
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
