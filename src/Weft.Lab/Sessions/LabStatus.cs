using Weft.Lab.Diagnosis;
using Weft.Lab.Machines;
using Weft.Network;
using Weft.Network.Documents;
using Weft.Network.Topologies;
using Weft.OpenFlow;
using Weft.Packets;
using Weft.Switch;
using Weft.Switch.Kernel;

namespace Weft.Lab.Sessions;

/// <summary>The tables of <c>weft lab status</c>.</summary>
internal static partial class LabStatus
{
    public static string Describe(EmulatedLab lab, LabFolder folder, SwitchServers servers, Peers? peers)
    {
        Topology topology = lab.Topology;
        string switches = TextTable.Section(
            [
                "switch", "label", "device", "P4Runtime", "Thrift", "program", "OpenFlow", "controllers", "frames in",
                "frames out", "in kernel", "dropped",
            ],
            lab.Fabric.Ask(
                () => topology.Switches.Select((spec, i) => Row(spec, lab.Switches[i], servers, i)).ToList()));
        string hosts = TextTable.Section(
            ["host", "label", "address", "MAC"],
            [.. topology.Hosts.Zip(lab.Hosts).SelectMany(each => Rows(each.First, each.Second))]);
        string links = TextTable.Section(
            ["link", "", "state", "rate", "queue", "delay", "jitter", "loss", "MTU", "frames", "lost", "to machine"],
            lab.Fabric.Ask(() => lab.Fabric.Links.Select(link => Row(link, lab)).ToList()));
        string atHosts = lab.Fabric.Ask(() => Drops(lab.Fabric.Network.DropsAtHosts));
        string losses = lab.Fabric.Ask(() =>
            string.Join(", ", lab.Fabric.Network.Losses.Select(loss => $"{loss.Frames} {loss.Reason.Name()}")));
        return $"lab '{folder.Name}': {TextTable.Printable(topology.Name)}, {topology.Summary}; "
            + $"seed {lab.Seed}; process {Environment.ProcessId}\n"
            + (topology.Site is { } site ? Machines(site, peers!.Absent) : "")
            + $"{switches}{hosts}{links}{(atHosts == "" ? "" : $"\ndropped at the hosts' interfaces: {atHosts}\n")}"
            + HostDiscards.Describe(lab)
            + (losses == "" ? "" : $"\nlosses on the links: {losses}\n")
            + (topology.Site is null && lab.Fabric.Snapshot(lab.Fabric.Network.Balance) is { } sums ? $"\n{sums}\n"
            : "")
            + (new FileInfo(folder.Log) is { Exists: true, Length: > 0 } ? $"\nmessages are in {folder.Log}\n" : "");
    }

    private static string Machines(Site site, MachineSpec[] absent) => TextTable.Section(
        ["machine", "address", "state"],
        [.. site.Placement.Machines.Select(machine => (string[])
        [
            machine.Name, $"{machine.Address}",
            machine == site.Machine ? "this one" : absent.Contains(machine) ? "absent" : "joined",
        ])]);

    private static string LabelOf(NodeSpec node) => node.Label == node.Name ? "" : node.Label;

    private static string[] Row(SwitchSpec spec, Device device, SwitchServers servers, int index) =>
    [
        spec.Name, LabelOf(spec), $"{spec.DeviceId}", device is P4Device ? $"{servers.Addresses[index]}" : "",
        servers.Targets[index]?.ThriftPort is > 0 and int thrift ? $"{thrift}" : "",
        device is P4Device p4 ? Path.GetFileName(p4.Program?.Pipeline.Name) ?? "none" : "",
        device is OpenFlowSwitch ? $"tcp:{servers.Addresses[index]}" : "",
        device is OpenFlowSwitch openFlow ? $"{openFlow.ControllerCount} connected" : "",
        $"{device.Ports.All.Sum(port => port.FramesIn)}", $"{device.Ports.All.Sum(port => port.FramesOut)}",
        DatapathStatus.Of(device).KernelFrames is > 0 and long inKernel ? $"{inKernel}" : "",
        Drops(reason => device.Drops[reason]),
    ];

    private static IEnumerable<string[]> Rows(HostSpec spec, EmulatedHost host) =>
        Enumerable.Range(0, spec.PortCount).Select(port => (string[])
        [
            spec.PortCount > 1 ? $"{spec.Name}:{port}" : spec.Name, LabelOf(spec),
            string.Join(' ', [
                .. spec.AllAddresses.Concat(host.Leases).Where(own => own.Port == port).Select(own => $"{own}"),
                .. spec.DhcpPorts.Where(each => each == port).Select(_ => "(dhcp)")]),
            Addresses.MacText(spec.MacOf(port)),
        ]);

    private static string[] Row(Link link, EmulatedLab lab)
    {
        LinkShape shape = link.Spec.Shape;
        return
        [
            .. link.Wires.Select(wire => lab.NameOf(wire.From)),
            link.IsUp ? "up" : "down",
            shape.BitsPerSecond is { } rate ? $"{rate / 1e6:0.######} Mb/s" : "",
            shape.BitsPerSecond is null ? "" : $"{shape.Queue}",
            shape.Delay > TimeSpan.Zero ? $"{shape.Delay.TotalMilliseconds:0.####} ms" : "",
            shape.Jitter > TimeSpan.Zero ? $"{shape.Jitter.TotalMilliseconds:0.####} ms" : "",
            shape.Loss > 0 ? $"{100 * shape.Loss:0.######}%" : "", $"{link.Spec.Mtu}",
            $"{link.Frames}", $"{link.LostFrames}",
            lab.TunnelOf(link) is { } tunnel ? $"{tunnel.Machine.Name}, VXLAN id {tunnel.Id}" : "",
        ];
    }

    private static string Drops(Func<DropReason, long> count) => string.Join(", ", Enum.GetValues<DropReason>()
        .Where(reason => count(reason) > 0).Select(reason => $"{count(reason)} {DropCounters.NameOf(reason)}"));
}
