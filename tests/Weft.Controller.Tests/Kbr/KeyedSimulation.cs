using System.Text;
using Weft.Controller.Apps.Kbr;
using Weft.Network.Topologies;
using Weft.Packets;
using Weft.Simulation.Hosts;
using Weft.Switch;

namespace Weft.Controller.Tests.Kbr;

/// <summary>A simulation whose hosts send keyed packets, and in which those can be followed.</summary>
internal sealed class KeyedSimulation
{
    private readonly List<(string Host, KeyedPacket Packet)> heard = [];

    public KeyedSimulation(string topology)
        : this(new Simulation(topology))
    {
    }

    public KeyedSimulation(Simulation run)
    {
        Run = run;
        foreach (HostSpec host in Run.Network.Topology.Hosts)
        {
            Run.Network.Host(host.Name).Captured += (_, frame) =>
            {
                if (KeyedPacket.Parse(frame) is { } packet)
                {
                    heard.Add((host.Name, packet));
                }
            };
        }
    }

    public Simulation Run { get; }

    public KbrApp App => Run.Controller.App<KbrApp>();

    public string[] Hosts => [.. Run.Network.Topology.Hosts.Select(host => host.Name)];

    public static KeyedSimulation Abilene(string program = "kbr") => new(
        File.ReadAllText(Repository.PathOf("labs/abilene.yaml")).Replace("program: kbr", $"program: {program}"));

    public static KeyedPacket Request(PacketKind kind, string name) =>
        new(Addressing.ToController, KeyedPacket.NearestSwitch, kind, 1) { From = name };

    /// <summary>The key that the controller gives.</summary>
    public uint Join(string host, string name)
    {
        KeyedPacket answer = Assert.Single(Send(host, Request(PacketKind.Join, name))).Packet;
        Assert.Equal((PacketKind.Granted, ""), (answer.Kind, Encoding.UTF8.GetString(answer.Body)));
        return answer.Destination;
    }

    /// <summary>The controller's reason for refusing; empty if it does not.</summary>
    public string Objection(string host, PacketKind kind, string name) =>
        Encoding.UTF8.GetString(Assert.Single(Send(host, Request(kind, name))).Packet.Body);

    /// <summary>The hosts that get a message for a name.</summary>
    public string[] Reached(string from, string name) =>
        [.. Send(from, new(Addressing.ToName, Keys.OfName(name), PacketKind.Message, 1)).Select(each => each.Host)];

    /// <summary>What hosts receive after one has sent a packet.</summary>
    public List<(string Host, KeyedPacket Packet)> Send(string from, KeyedPacket packet)
    {
        SimulatedHost host = Run.Network.Host(from);
        host.Transmit((packet with { SourceMac = packet.SourceMac is 0 ? host.Spec.Mac : packet.SourceMac }).ToFrame());
        heard.Clear();
        Run.Wait(Run.Network.Topology.Links.Any(link => link.Shape.Delay > TimeSpan.Zero) ? 0.3 : 0.001);
        return [.. heard];
    }

    /// <summary>The switches that a packet comes to after its first, and whether it comes in a tunnel.</summary>
    public List<(string Node, bool IsLabelled)> Follow(string from, Addressing addressing, uint key)
    {
        List<(string, bool)> way = [];
        List<Action> undo = [];
        foreach (SwitchSpec spec in Run.Network.Topology.Switches)
        {
            Device device = Run.Network.Switch(spec.Name).Device;
            FrameSink wire = device.Output;
            undo.Add(() => device.Output = wire);
            device.Output = (port, frame) =>
            {
                LinkEnd near = new(spec.Name, port);
                LinkSpec link = Run.Network.Topology.Links.Single(link => link.A == near || link.B == near);
                if (KeyedPacket.IsKeyed(frame))
                {
                    way.Add(((link.A == near ? link.B : link.A).Node, Frames.U16(frame, 12) != EtherType.IPv4));
                }

                wire(port, frame);
            };
        }

        Send(from, new KeyedPacket(addressing, key, PacketKind.Message, 1));
        undo.ForEach(step => step());
        return way;
    }
}
