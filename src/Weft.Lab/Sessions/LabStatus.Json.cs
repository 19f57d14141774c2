using Weft.Lab.Diagnosis;
using Weft.Lab.Machines;
using Weft.Network;
using Weft.Network.Topologies;
using Weft.OpenFlow;
using Weft.Packets;
using Weft.Switch;
using Weft.Switch.Kernel;

namespace Weft.Lab.Sessions;

internal static partial class LabStatus
{
    /// <summary>All figures are taken at one instant.</summary>
    public static string Json(EmulatedLab lab, LabFolder folder, SwitchServers servers, Peers? peers)
    {
        Topology topology = lab.Topology;
        MachineSpec[] absent = peers?.Absent ?? [];
        Dictionary<string, Dictionary<string, long>> discards =
            lab.Hosts.ToDictionary(host => host.Name, HostDiscards.Of);
        return LabJson.Format(lab.Fabric.Snapshot(() => new
        {
            Lab = folder.Name,
            Topology = topology.Name,
            lab.Seed,
            Process = Environment.ProcessId,
            folder.Log,
            Machines = (topology.Site?.Placement.Machines ?? []).Select(machine =>
                new { machine.Name, Address = $"{machine.Address}", Joined = !absent.Contains(machine) }).ToList(),
            Switches = topology.Switches.Select((spec, i) => Report(spec, lab.Switches[i], servers, i)).ToList(),
            Hosts = topology.Hosts.Select((host, i) => new
            {
                host.Name,
                host.Label,
                Address = $"{host.Address}",
                host.PrefixLength,
                Mac = Addresses.MacText(host.Mac),
                Interfaces = Enumerable.Range(0, host.PortCount).Select(port => new
                {
                    Name = host.InterfaceOf(port),
                    Mac = Addresses.MacText(host.MacOf(port)),
                    Addresses = host.AllAddresses.Concat(lab.Hosts[i].Leases).Where(own => own.Port == port)
                        .Select(own => $"{own}").ToList(),
                }).ToList(),
                Discards = discards[host.Name],
            }).ToList(),
            Links = lab.Fabric.Links.Select(link => Report(link, lab)).ToList(),
            DropsAtHosts = DropCounts(lab.Fabric.Network.DropsAtHosts),
            Losses = lab.Fabric.Network.Losses.ToDictionary(loss => loss.Reason.Name(), loss => loss.Frames),
            Frames = topology.Site is null ? lab.Fabric.Network.Balance() : null,
        }));
    }

    private static object Report(SwitchSpec spec, Device device, SwitchServers servers, int index) => new
    {
        spec.Name,
        spec.Label,
        spec.DeviceId,
        Grpc = device is P4Device ? $"{servers.Addresses[index]}" : null,
        ThriftPort = servers.Targets[index]?.ThriftPort is > 0 and int thrift ? thrift : (int?)null,
        Program = (device as P4Device)?.Program?.Pipeline.Name,
        Openflow = device is OpenFlowSwitch ? $"tcp:{servers.Addresses[index]}" : null,
        Controllers = (device as OpenFlowSwitch)?.ControllerCount,
        FramesIn = device.Ports.All.Sum(port => port.FramesIn),
        FramesOut = device.Ports.All.Sum(port => port.FramesOut),
        Datapath = DatapathStatus.Of(device),
        Drops = DropCounts(reason => device.Drops[reason]),
    };

    private static object Report(Link link, EmulatedLab lab) => new
    {
        Ends = link.Wires.Select(wire => wire.From).ToList(),
        Up = link.IsUp,
        link.Spec.Shape.BitsPerSecond,
        Queue = link.Spec.Shape.BitsPerSecond is null ? (int?)null : link.Spec.Shape.Queue,
        DelaySeconds = link.Spec.Shape.Delay.TotalSeconds,
        JitterSeconds = link.Spec.Shape.Jitter.TotalSeconds,
        link.Spec.Shape.Loss,
        link.Mtu,
        link.Frames,
        link.LostFrames,
        ToMachine = lab.TunnelOf(link)?.Machine.Name,
    };

    private static Dictionary<string, long> DropCounts(Func<DropReason, long> count) =>
        Enum.GetValues<DropReason>().Where(reason => count(reason) > 0).ToDictionary(DropCounters.NameOf, count);
}
