using System.Diagnostics;
using System.Net;
using Weft.Lab;
using Weft.Network.Topologies;
using Weft.Ports.Linux;

namespace Weft.Bench.Network;

/// <summary>
/// Two hosts, cabled to the interfaces p1 and p2, and the processes of whatever forwards between them.
/// </summary>
internal sealed class Testbed : IDisposable
{
    /// <summary>
    /// Flooded frames go to an address that is no host's, so the receiver counts them and does no more.
    /// </summary>
    public const string SinkMac = "02:00:00:00:00:03", SinkAddress = "10.0.0.3";

    private static readonly TimeSpan StartTimeout = TimeSpan.FromSeconds(30);

    private readonly EmulatedNetwork network = new();
    private readonly List<Process> processes = [];

    public Testbed(string name)
    {
        Name = name;
        Sender = network.AddHost("h1", IPAddress.Parse("10.0.0.1"), 24, "p1");
        Receiver = network.AddHost("h2", IPAddress.Parse("10.0.0.2"), 24, "p2");
        Switches.Ip("link set lo up");

        // A router passes no ARP.
        Sender.Namespace.Ip($"neighbour add {Receiver.Address} lladdr {Receiver.Mac} dev eth0");
        Receiver.Namespace.Ip($"neighbour add {Sender.Address} lladdr {Sender.Mac} dev eth0");
    }

    public string Name { get; }

    public EmulatedHost Sender { get; }

    public EmulatedHost Receiver { get; }

    public NetworkNamespace Switches => network.Switches;

    public string Folder { get; } = Directory.CreateTempSubdirectory("weft-bench-").FullName;

    /// <summary>The process that forwards; none for the kernel.</summary>
    public Process? Forwarder { get; set; }

    public IEnumerable<(string Address, string Mac, int Port)> Routes =>
        [($"{Sender.Address}", Sender.Mac, 1), ($"{Receiver.Address}", Receiver.Mac, 2), (SinkAddress, SinkMac, 2)];

    /// <summary>Retries a step until it succeeds, as when a process is still starting.</summary>
    public static T Retry<T>(Func<T> step)
    {
        for (Stopwatch clock = Stopwatch.StartNew(); ; Thread.Sleep(50))
        {
            try
            {
                return step();
            }
            catch (IOException) when (clock.Elapsed < StartTimeout)
            {
            }
        }
    }

    /// <summary>Starts a process that ends with the testbed. Its error lines go to standard error.</summary>
    public Process Start(NetworkNamespace space, params string[] command)
    {
        Process process = Programs.Start(space, command);
        processes.Insert(0, process);
        process.BeginOutputReadLine();
        process.ErrorDataReceived += (_, line) =>
        {
            if (line.Data?.Contains("error", StringComparison.OrdinalIgnoreCase) == true)
            {
                Console.Error.WriteLine($"{Name}: {line.Data}");
            }
        };
        process.BeginErrorReadLine();
        return process;
    }

    /// <summary>A second sender, at the interface p3.</summary>
    public EmulatedHost AddSender() => network.AddHost(
        new HostSpec("h3", default, 0x0200_0000_0004, IPAddress.Parse("10.0.0.4"), 24), [("p3", null)]);

    /// <summary>Cables for so many forwarders in a row. Returns the two interfaces of each.</summary>
    public (string Left, string Right)[] AddRow(int count)
    {
        Enumerable.Range(1, count - 1).ToList().ForEach(n => network.AddLink($"right{n}", $"left{n + 1}"));
        return [.. Enumerable.Range(1, count)
            .Select(n => (n == 1 ? "p1" : $"left{n}", n == count ? "p2" : $"right{n}"))];
    }

    /// <summary>Lets a switch learn the way to the sink and the receiver, which pings once from each address.</summary>
    public void TeachAddresses()
    {
        Sender.Namespace.Ip($"neighbour del {Receiver.Address} dev {EmulatedHost.Interface}");
        foreach (string address in (string[])[SinkMac, Receiver.Mac])
        {
            Receiver.Namespace.Ip($"link set {EmulatedHost.Interface} address {address}");
            using Pinger pinger = new(Receiver);
            Retry(() => pinger.Ping(Sender.Address, TimeSpan.FromMilliseconds(200))
                ?? throw new IOException($"{Name} forwards nothing"));
        }
    }

    public void AwaitForwarding()
    {
        using Pinger pinger = new(Sender);
        Retry(() => pinger.Ping(Receiver.Address, TimeSpan.FromMilliseconds(100))
            ?? throw new IOException($"{Name} forwards nothing"));
    }

    public void SetHostOffloads(bool on)
    {
        string state = on ? "on" : "off";
        foreach (EmulatedHost host in network.Hosts)
        {
            Programs.Run(
                host.Namespace, ["ethtool", "-K", "eth0", "tx", state, "sg", state, "tso", state, "gso", state]);
        }
    }

    public void Dispose()
    {
        foreach (Process process in processes)
        {
            process.Kill();
            process.WaitForExit();
            process.Dispose();
        }

        network.Dispose();
        Directory.Delete(Folder, recursive: true);
    }
}
