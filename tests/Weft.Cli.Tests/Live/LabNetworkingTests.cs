namespace Weft.Cli.Tests.Live;

/// <summary>What a topology can build without root.</summary>
public sealed class LabNetworkingTests : IDisposable
{
    private readonly LabSandbox lab = new(withoutRights: true);

    public void Dispose() => lab.Dispose();

    [Fact]
    public void A_linux_router_joins_two_subnets_with_ipv6_and_jumbo_frames_and_its_links_change()
    {
        Prerequisite.RequireProgram("ping");
        lab.Do("up", "routed", "-d");

        Assert.Equal("6 of 6 pings answered, 0 lost\n", lab.Do("pingall"));
        Assert.Matches(
            "(?s)8980 bytes from 10.0.1.254.*from fd00:2::1: icmp_seq=1 ttl=63.*mtu = 1500",
            Shell("h1", "ping -4nc1 -Mdo -s8972 r1; ping -6nc1 h2; ping -4nc1 -Mdo -s8972 h2; true"));

        lab.Do("link", "r1", "s2", "--delay", "2ms", "--jitter", "1ms", "--rate", "5Mb/s", "--queue", "7");
        lab.Do("link", "s2", "r1", "--loss", "100%");
        Assert.Matches(@"r1:1 +s2:1 +up +5 Mb/s +7 +2 ms +1 ms +100%", lab.Do("status"));
        Assert.Equal(1, lab.Run("exec", "h2", "--", "ping", "-c1", "-W0.1", "10.0.2.254").Code);
        Assert.Contains("no link between h1 and s2", lab.Run("link", "h1", "s2", "--loss", "1%").Errors);
        Assert.Equal((2, 2), (lab.Run("link", "h1", "s1", "--delay", "5").Code, lab.Run("link", "h1", "s1").Code));
    }

    [Fact]
    public void Hosts_get_leases_and_keep_their_own_names_and_files()
    {
        Prerequisite.RequireProgram("busybox");
        string[] files = ["/etc/hosts", "/etc/hostname", "/etc/resolv.conf"];
        string machine = string.Concat(files.Select(File.ReadAllText));
        lab.Files.Write("dhcp.conf", """
            interface eth0
            start 10.0.0.77
            end 10.0.0.77
            lease_file /dev/null
            option subnet 255.255.255.0
            option router 10.0.0.1
            option dns 10.0.0.53

            """);
        lab.Do("up", "-d", lab.Files.Write("t.json", """
            {"switches": ["s1"], "links": ["client s1", "server s1", "six s1"], "hosts": {
              "client": {"ip": ["dhcp", "fd00::1"], "commands": ["ip route > routes"]},
              "server": {"ip": ["10.0.0.1/24", "fd00::2"], "commands": ["busybox udhcpd -f -a 1 dhcp.conf &"]},
              "six": {"ip": "fd00::3", "dns": "fd00::53"}}}
            """));

        Assert.Contains("default via 10.0.0.1", File.ReadAllText(lab.Files.PathOf("routes")));
        Assert.Equal("6 of 6 pings answered, 0 lost\n", lab.Do("pingall"));
        Assert.Contains("fd00::1/64 10.0.0.77/24 (dhcp)", lab.Do("status"));
        Assert.Equal(
            "client\nnameserver 10.0.0.53\n",
            Shell("client", "uname -n; cat /etc/resolv.conf; hostname renamed; echo 10.9.9.9 mine >>/etc/hosts"));
        Assert.Equal("renamed\n10.9.9.9 mine\n", Shell("client", "uname -n; grep mine /etc/hosts"));
        Assert.Equal(
            "six\nsix\nnameserver fd00::53\n10.0.0.77 client\n",
            Shell("six", "uname -n; cat /etc/hostname /etc/resolv.conf; grep -e mine -e 10.0.0.77 /etc/hosts"));
        Assert.Equal(machine, string.Concat(files.Select(File.ReadAllText)));
    }

    [Theory]
    [InlineData("hosts: {x: {nat: true}}", "t.yaml:1: x has 'nat', which needs root")]
    [InlineData("interfaces: [x]", "t.yaml:1: x is an existing interface, which needs root")]
    [InlineData("hosts: {x: {namespace: /proc/self/ns/net}}", "t.yaml:1: x is an existing namespace, which needs root")]
    public void What_belongs_to_the_machine_needs_root(string node, string message) => Assert.Contains(
        message, lab.Run("up", lab.Files.Write("t.yaml", $"{node}\nswitches: [s1]\nlinks: [x s1]")).Errors);

    private string Shell(string host, string script) => lab.Do("exec", host, "--", "sh", "-c", script);
}
