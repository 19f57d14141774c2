using Weft.Lab.Forwarding;
using Weft.Network.Topologies;
using Weft.Switch;

namespace Weft.Lab.Tests;

/// <summary>Drives a lab's network as the packet loop does, without Linux and by a clock that the test moves.</summary>
internal sealed class FakeDriver
{
    public static readonly SwitchFactory Factory = new();

    private readonly List<string> hosts = [];

    public FakeDriver(string yaml, ulong seed = 1, Func<SwitchSpec, Device>? createSwitch = null)
        : this(TopologyFiles.Parse("t.yaml", yaml), seed, createSwitch)
    {
    }

    public FakeDriver(Topology topology, ulong seed, Func<SwitchSpec, Device>? createSwitch = null)
    {
        Network = new LabNetwork(
            topology, seed, createSwitch ?? (spec => Factory.CreateDevice(topology, spec, seed)),
            panel => panel.Output = (port, frame) => Arrivals.Add((hosts[port], Network!.Clock.Now, [.. frame])),
            (panel, number, end) =>
            {
                hosts.Add(end.Node);
                return panel.Ports.Add(number, end.Node);
            });
    }

    public LabNetwork Network { get; }

    public HostPanel Panel => Network.FirstPanel;

    public List<(string Host, long Time, byte[] Frame)> Arrivals { get; } = [];

    public long Now { get; private set; }

    public void Send(string host, byte[] frame, int times = 1)
    {
        for (int i = 0; i < times; i++)
        {
            Panel.Receive(hosts.IndexOf(host), [.. frame], 0, Now);
        }
    }

    /// <summary>Comes only then, as a thread on a busy machine might, and catches up.</summary>
    public void WakeAt(long time)
    {
        while (Panel.Advance(Now = time) <= time)
        {
        }
    }

    /// <summary>Comes at each deadline until then.</summary>
    public void RunUntil(long time)
    {
        for (long due = Panel.Advance(Now); due < time; due = Panel.Advance(Now = due))
        {
        }

        WakeAt(time);
    }
}
