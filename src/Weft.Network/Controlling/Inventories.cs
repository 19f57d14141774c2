using System.Net;
using Weft.Bmv2Json;
using Weft.Controller;
using Weft.Controller.Switches;
using Weft.Controller.View;
using Weft.IO;
using Weft.Model;
using Weft.Network.Documents;
using Weft.Network.Topologies;

namespace Weft.Network.Controlling;

/// <summary>Tells a controller of a topology's switches, hosts, cables and rates.</summary>
internal static class Inventories
{
    /// <summary>Where the tutorials' controllers look for the first switch.</summary>
    public const int FirstGrpcPort = 50051;

    /// <param name="addresses">Of the switches, in order; null for those at which a lab usually serves them.</param>
    public static Inventory Of(
        Topology topology, SwitchFactory factory, Func<KnownSwitch, ISwitchChannel> connect,
        IReadOnlyList<IPEndPoint>? addresses = null)
    {
        Dictionary<string, SwitchSpec> specs =
            topology.Switches.Where(spec => spec.OpenFlow is null).ToDictionary(spec => spec.Name);
        ILookup<string, (int Port, LinkEnd Far, LinkShape Shape)> cables = topology.Links
            .SelectMany(
                link => new[] { (Near: link.A, Far: link.B, link.Shape), (Near: link.B, Far: link.A, link.Shape) })
            .ToLookup(cable => cable.Near.Node, cable => (cable.Near.Port, cable.Far, cable.Shape));
        return new Inventory(connect, (known, program) => Load(factory, specs.GetValueOrDefault(known.Name), program))
        {
            Name = topology.Name,
            ShippedPrograms = [.. ProgramFiles.ShippedNames],
            Switches = [.. topology.Switches.Select(Describe).Where(known => specs.ContainsKey(known.Name))],
            Hosts = [.. topology.Hosts.Where(host => host.HasAddress).Select(
                host => new KnownHost(host.Name, host.Label, new(host.Mac), host.Address, PlaceOf(host)))],
            Links = [.. topology.Links.Where(link => specs.ContainsKey(link.A.Node) && specs.ContainsKey(link.B.Node))
                .Select(link => new Controller.View.Link(PortOf(link.A), PortOf(link.B)))],
        };

        KnownSwitch Describe(SwitchSpec spec, int index) => new(
            spec.Name, $"{addresses?[index] ?? spec.GrpcAddress ?? new(IPAddress.Loopback, FirstGrpcPort + index)}",
            spec.DeviceId)
        {
            Label = spec.Label,
            Role = spec.Role,
            Location = spec.Location is { } at ? (at.Latitude, at.Longitude) : null,
            Program = spec.Program?.Path,
            CpuPort = spec.CpuPort,
            Ports = cables[spec.Name].ToDictionary(cable => cable.Port, cable => cable.Shape.BitsPerSecond),
        };

        static PortId PortOf(LinkEnd end) => new(end.Node, end.Port);

        PortId? PlaceOf(HostSpec host) =>
            cables[host.Name].FirstOrDefault(cable => cable.Port == 0).Far is { Node: { } name } far
                && specs.ContainsKey(name)
                ? new(name, far.Port)
                : null;
    }

    /// <summary>A name that is not the topology's came over a socket, and so is never taken for a file.</summary>
    private static ProgramImage Load(SwitchFactory factory, SwitchSpec? spec, string program)
    {
        spec ??= new SwitchSpec("", new Place("", 1));
        if (spec.Program?.Path != program)
        {
            spec = ProgramFiles.ShippedNames.Contains(program)
                ? spec with { Program = new FileReference(program, null), P4Info = null }
                : throw new InputException($"Weft has no built-in program '{program}'");
        }

        ProgramFile file = factory.ProgramOf(spec)!;
        return new ProgramImage(
            factory.P4InfoOf(spec) ?? throw new InputException("a program in JSON needs its 'p4info' in the topology"),
            file.Json ?? Bmv2Writer.JsonOf(file.Pipeline));
    }
}
