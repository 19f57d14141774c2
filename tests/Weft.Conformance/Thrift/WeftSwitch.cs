using System.Net;
using Weft.Agent.Thrift;
using Weft.Agent.Thrift.Calls;
using Weft.Conformance.Bmv2;
using Weft.Switch;

namespace Weft.Conformance.Thrift;

/// <summary>Weft in this process, behind its Thrift server. A millisecond passes before each frame.</summary>
internal sealed class WeftSwitch : ISwitch, IDisposable
{
    private const long Millisecond = 1_000_000;

    private readonly ThriftServer server;
    private List<Frame> sent = [];

    public WeftSwitch(Bmv2Habits habits)
    {
        P4Device device = new(new DeviceOptions { Habits = habits });
        device.Output = (port, frame) => sent.Add(new Frame(port, frame.ToArray()));
        for (int port = 0; port < PortSet.Capacity; port++)
        {
            device.Ports.Add(port, $"{port}");
        }

        // Only one call is ever under way, so its own thread can drive the switch.
        device.Control.Wake = () => device.Advance(device.Now);
        Target = new Bmv2Switch(device) { AllowsSwap = true };
        server = new ThriftServer(Target, new IPEndPoint(IPAddress.Loopback, 0));
        Client = new ThriftClient("127.0.0.1", server.Port);
    }

    public Bmv2Switch Target { get; }

    public ThriftClient Client { get; }

    public List<Frame> Exchange(Frame[] frames)
    {
        sent = [];
        foreach (Frame frame in frames)
        {
            Target.Device.AdvanceTo(Target.Device.Now + Millisecond);
            Target.Device.Inject(frame.Port, frame.Bytes);
        }

        return sent;
    }

    public void Dispose()
    {
        Client.Dispose();
        server.Dispose();
    }
}
