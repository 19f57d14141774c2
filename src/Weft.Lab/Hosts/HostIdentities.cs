using System.Net;
using Weft.Network.Topologies;
using Weft.Ports.Linux;

namespace Weft.Lab.Hosts;

/// <summary>
/// Each host's own hostname, and its own hosts, hostname and resolv.conf for /etc. They are made when the host first
/// runs something, and last as long as the lab.
/// </summary>
/// <param name="root">Gets a folder for each host.</param>
internal sealed class HostIdentities(Topology topology, string root) : IDisposable
{
    private readonly Lock changing = new();
    private readonly Dictionary<string, UtsNamespace> hostnames = [];
    private readonly List<string> leaseLines = [];

    /// <summary>The path of a host's UTS namespace, and the folder of its files.</summary>
    public (string Uts, string Folder) Of(string name)
    {
        lock (changing)
        {
            if (!hostnames.TryGetValue(name, out UtsNamespace? uts))
            {
                Directory.CreateDirectory(Path.Combine(root, name));
                File.WriteAllLines(FileOf(name, "hostname"), [name]);
                File.WriteAllLines(FileOf(name, "hosts"), [.. LabLines(), .. LinesOf("/etc/hosts"), .. leaseLines]);
                File.WriteAllLines(FileOf(name, "resolv.conf"), ResolverOf(name));
                hostnames[name] = uts = new UtsNamespace(name);
            }

            return (uts.Path, Path.Combine(root, name));
        }
    }

    /// <summary>Has all hosts know one by a new leased address, and keeps whatever else their files hold.</summary>
    public void Announce(string name, IPAddress? old, IPAddress? leased)
    {
        string stale = $"{old} {name}";
        string[] fresh = leased is null ? [] : [$"{leased} {name}"];
        lock (changing)
        {
            leaseLines.Remove(stale);
            leaseLines.AddRange(fresh);
            foreach (string path in hostnames.Keys.Select(host => FileOf(host, "hosts")))
            {
                File.WriteAllLines(path, [.. LinesOf(path).Where(line => line != stale), .. fresh]);
            }
        }
    }

    /// <summary>The file is written in place, so that programs that run already see it.</summary>
    public void SetNameServers(string name, IEnumerable<IPAddress> servers) =>
        File.WriteAllLines(Path.Combine(Of(name).Folder, "resolv.conf"), ResolverLines(servers));

    public void Dispose()
    {
        lock (changing)
        {
            hostnames.Values.ToList().ForEach(uts => uts.Dispose());
        }
    }

    private static string[] LinesOf(string path) => File.Exists(path) ? File.ReadAllLines(path) : [];

    private static IEnumerable<string> ResolverLines(IEnumerable<IPAddress> servers) =>
        servers.Select(server => $"nameserver {server}");

    private string FileOf(string host, string name) => Path.Combine(root, host, name);

    private IEnumerable<string> LabLines() => topology.Whole().Hosts
        .SelectMany(host => host.AllAddresses.Where(own => !own.Address.IsIPv6LinkLocal)
            .Select(own => $"{own.Address} {host.Name}"))
        .Concat(topology.InBand?.Addressed.Select(each => $"{each.Address.Address} {each.Name}") ?? []);

    private IEnumerable<string> ResolverOf(string name)
    {
        // With systemd-resolved, /etc/resolv.conf names the machine's loopback, which no host can reach.
        const string Upstream = "/run/systemd/resolve/resolv.conf";
        return topology.Hosts.FirstOrDefault(host => host.Name == name) is { NameServers.IsEmpty: false } spec
            ? ResolverLines(spec.NameServers)
            : LinesOf(File.Exists(Upstream) ? Upstream : "/etc/resolv.conf");
    }
}
