using System.Net;
using Weft.Lab;
using Weft.Ports.Linux;

namespace Weft.Ports.Tests.Hosts;

/// <summary>Hosts numbered from 1: host N has the address 10.0.0.N and is cabled to the interface pN.</summary>
internal sealed class TestNetwork : IDisposable
{
    private readonly List<IDisposable> owned = [];

    public TestNetwork(int hosts)
    {
        Prerequisite.Require(NetworkNamespace.CanBeMade, "the right to make network namespaces");
        Prerequisite.RequireProgram("ip");
        Cables = Own(new EmulatedNetwork());
        for (int n = 1; n <= hosts; n++)
        {
            Cables.AddHost($"h{n}", IPAddress.Parse($"10.0.0.{n}"), 24, $"p{n}");
            this[n].Namespace.Tune("ipv6/conf/eth0/disable_ipv6", "1");
        }
    }

    public EmulatedNetwork Cables { get; }

    public NetworkNamespace Switches => Cables.Switches;

    public EmulatedHost this[int number] => Cables.Hosts[number - 1];

    /// <summary>Disposes something with the network, latest first.</summary>
    public T Own<T>(T thing)
        where T : IDisposable
    {
        owned.Insert(0, thing);
        return thing;
    }

    public Wiretap Tap(int host) => Own(new Wiretap(this[host].Namespace, EmulatedHost.Interface));

    /// <summary>Runs a command where the switches' interfaces are.</summary>
    public string Run(string command)
    {
        string[] words = command.Split(' ');
        Prerequisite.RequireProgram(words[0]);
        return Programs.Run(Switches, words);
    }

    /// <summary>Gives every host the address fd00::N too, and returns one host's address of either family.</summary>
    public IPAddress AddressOf(int host, bool ipv6)
    {
        for (int n = 1; ipv6 && n <= Cables.Hosts.Count; n++)
        {
            this[n].Namespace.Tune("ipv6/conf/eth0/disable_ipv6", "0");
            this[n].Namespace.Ip($"address replace fd00::{n}/64 dev eth0 nodad");
        }

        return ipv6 ? IPAddress.Parse($"fd00::{host}") : this[host].Address;
    }

    public void AssertPing(int from, int to)
    {
        using Pinger pinger = new(this[from]);
        Eventually.True(() => pinger.Ping(this[to].Address, TimeSpan.FromMilliseconds(200)) is not null);
    }

    public TcpTransfer AssertTransfer(int from, int to, long bytes, IPAddress? address = null)
    {
        TcpTransfer transfer = TcpTransfer.Run(
            this[from], this[to], address ?? this[to].Address, (sent, _) => sent < bytes);
        Assert.True(transfer.IsIntact);
        Assert.InRange(transfer.Bytes, bytes, long.MaxValue);
        return transfer;
    }

    /// <summary>One of a host's protocol counters, by the names in /proc/net/snmp: ("Tcp", "InCsumErrors").</summary>
    public long CounterOf(int host, string protocol, string name)
    {
        string[][] rows = [.. this[host].Namespace.Enter(() => File.ReadAllLines("/proc/thread-self/net/snmp"))
            .Select(line => line.Split(' ')).Where(row => row[0] == $"{protocol}:")];
        return long.Parse(rows[1][Array.IndexOf(rows[0], name)], System.Globalization.CultureInfo.InvariantCulture);
    }

    public void Dispose() => owned.ForEach(thing => thing.Dispose());
}
