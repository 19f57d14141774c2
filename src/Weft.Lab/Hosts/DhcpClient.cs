using System.Diagnostics;
using System.Net;
using Weft.Network.Topologies;
using Weft.Packets;

namespace Weft.Lab.Hosts;

/// <summary>
/// Keeps a lease for one port of a host, for as long as the lab runs. BusyBox's udhcpc speaks the protocol and only
/// reports, since the script that a system gives it would rewrite the machine's own files.
/// </summary>
internal sealed class DhcpClient : IDisposable
{
    private const string Report = """
        #!/bin/sh
        echo "$1,$ip/$mask,$router,$dns"

        """;

    private readonly HostSpec spec;
    private readonly EmulatedHost host;
    private readonly int port;
    private readonly HostIdentities identities;
    private readonly Action<string> notice;
    private readonly Process process;
    private readonly Thread reader;
    private readonly TaskCompletionSource bound = new();

    /// <param name="prefix">Runs a command on the host.</param>
    public DhcpClient(
        HostSpec spec, EmulatedHost host, int port, string[] prefix, HostIdentities identities, Action<string> notice)
    {
        (this.spec, this.host, this.port, this.identities, this.notice) = (spec, host, port, identities, notice);
        string[] program = Programs.Find("udhcpc") is { } own ? [own]
            : Programs.Find("busybox") is { } busybox ? [busybox, "udhcpc"]
            : throw spec.Place.Error($"{spec.Name} has 'dhcp', which needs udhcpc; it comes with busybox");
        string script = Path.Combine(identities.Of(spec.Name).Folder, $"dhcp{port}");
        File.WriteAllText(script, Report);

        // It asks every second, without end, and the lab's end stops it with all else on the hosts.
        process = Programs.Start(null, [
            .. prefix, "sh", "-c", """chmod +x "$0" && exec "$@" 2>/dev/null""", script,
            .. program, "-f", "-i", spec.InterfaceOf(port), "-s", script, "-t", "0", "-T", "1",
            "-x", $"hostname:{spec.Name}"]);
        reader = new Thread(Follow) { IsBackground = true, Name = "DHCP client" };
        reader.Start();
    }

    /// <summary>Completes with the first lease.</summary>
    public Task Bound => bound.Task;

    public string Subject => $"{spec.InterfaceOf(port)} of {spec.Name}";

    public void Dispose()
    {
        process.Kill();
        reader.Join();
        process.Dispose();
    }

    private static IPAddress[] AddressesIn(string list) =>
        [.. list.Split(' ').Select(Addresses.ParseIp).OfType<IPAddress>()];

    private void Follow()
    {
        while (process.StandardOutput.ReadLine() is { } line)
        {
            try
            {
                Take(line.Split(','));
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                notice($"warning: {Subject} cannot use its lease: {error.Message}");
            }
        }
    }

    private void Take(string[] report)
    {
        if (report is ["deconfig", ..])
        {
            SetAddress(null);
        }
        else if (report is ["bound" or "renew", string given, string routers, string servers]
            && Addresses.ParsePrefix(given.TrimEnd('/'), 32) is (IPAddress address, int length))
        {
            // What the topology says comes before what the server does.
            if (spec.NameServers.IsEmpty && AddressesIn(servers) is [_, ..] nameServers)
            {
                identities.SetNameServers(spec.Name, nameServers);
            }

            SetAddress(new HostAddress(port, address, length), AddressesIn(routers).FirstOrDefault());
            bound.TrySetResult();
        }
    }

    private void SetAddress(HostAddress? lease, IPAddress? router = null)
    {
        HostAddress? old = host.LeaseOf(port);
        if (old == lease)
        {
            return;
        }

        // Linux removes a port's routes with its last address.
        string name = spec.InterfaceOf(port);
        HostSpec leased = lease is null ? spec : spec with { FurtherAddresses = spec.FurtherAddresses.Add(lease) };
        List<string> commands = old is null ? [] : [$"address del {old} dev {name}"];
        commands.AddRange(lease is null ? [] : [$"address replace {lease} dev {name}"]);
        commands.AddRange(router is null ? [] : [IpCommands.Add(Route.Default(router), spec, port)]);
        commands.AddRange(spec.Namespace is null ? IpCommands.RoutesAndNeighbours(leased) : []);
        host.Namespace.Ip([.. commands]);
        identities.Announce(spec.Name, old?.Address, lease?.Address);
        host.SetLease(port, lease);
    }
}
