using System.Text.Json;
using Weft.Network.Topologies;
using Weft.Ports.Linux;

namespace Weft.Lab.Outside;

/// <summary>What a lab borrows from the machine: existing namespaces and interfaces. That takes root.</summary>
internal static class MachineNetwork
{
    private const string Remedy = "start the lab with sudo, or in a container with '--privileged'";

    /// <summary>Refuses a lab that would change the machine's own network without the right to.</summary>
    public static void RequireRights(Topology topology)
    {
        NodeSpec? first = topology.Interfaces.Concat<NodeSpec>(topology.Hosts.Where(host => host.IsNat))
            .FirstOrDefault();
        if (first is not null && !NetworkNamespace.CanChangeOwn)
        {
            throw first.Place.Error(
                $"{first.Name} {(first is HostSpec ? "has 'nat'" : "is an existing interface")}, which needs root; "
                + Remedy);
        }
    }

    public static NetworkNamespace NamespaceOf(HostSpec host)
    {
        try
        {
            return NetworkNamespace.Open(host.Namespace!);
        }
        catch (IOException error)
        {
            throw host.Place.Error((Errno)error.HResult switch
            {
                Errno.EPERM or Errno.EACCES => $"{host.Name} is an existing namespace, which needs root; {Remedy}",
                Errno.EINVAL => $"{host.Namespace} is not a network namespace",
                _ => $"{error.Message}; give a name from 'ip netns', a process's id or a path",
            });
        }
    }

    /// <summary>
    /// Gives the switches an interface that sends and receives all frames of an existing one. That stays where it is,
    /// and is as before once the switches' namespace has gone, however the lab ends.
    /// </summary>
    public static void Borrow(InterfaceSpec spec, NetworkNamespace switches, string name, int index)
    {
        if (FaultOf(spec.Device) is { } fault)
        {
            throw spec.Place.Error($"cannot use the interface {spec.Device}: {fault}");
        }

        try
        {
            Programs.Run(null, [
                "ip", "link", "add", "link", spec.Device, "name", name, "index", $"{index}", "netns", switches.Path,
                "type", "macvlan", "mode", "passthru"]);
            switches.Ip($"link set dev {name} up");
        }
        catch (IOException error)
        {
            throw spec.Place.Error(
                $"cannot use the interface {spec.Device}; has another lab taken it? {error.Message}");
        }
    }

    private static string? FaultOf(string device)
    {
        using JsonDocument all = JsonDocument.Parse(Programs.Run(null, ["ip", "-json", "address", "show"]));
        JsonElement link = all.RootElement.EnumerateArray().FirstOrDefault(each => Text(each, "ifname") == device);
        if (link.ValueKind == JsonValueKind.Undefined)
        {
            return "there is none of that name ('ip link' lists them)";
        }

        string? address = link.GetProperty("addr_info").EnumerateArray()
            .Where(each => Text(each, "scope") == "global").Select(each => Text(each, "local")).FirstOrDefault();
        return Text(link, "link_type") != "ether" ? "it is not an Ethernet interface"
            : Text(link, "master") is { } master ? $"it is a port of {master}"
            : address is not null ? $"the machine has the address {address} on it, and would lose its traffic"
            : link.GetProperty("flags").EnumerateArray().Any(flag => flag.ValueEquals("UP")) ? null
            : $"it is down; bring it up with 'ip link set {device} up'";

        static string? Text(JsonElement map, string key) =>
            map.TryGetProperty(key, out JsonElement value) ? value.GetString() : null;
    }
}
