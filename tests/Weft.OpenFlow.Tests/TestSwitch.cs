using Weft.OpenFlow.Text;
using Weft.Switch;

namespace Weft.OpenFlow.Tests;

/// <summary>A switch with ports 1 to 4 on a clock of its own. Frames are written in hex.</summary>
internal sealed class TestSwitch
{
    public const string Addresses = "020000000002020000000001";

    private readonly List<(int Port, string Frame)> sent = [];

    public TestSwitch(string flows = "", FailMode failMode = FailMode.Secure, bool hasControllers = true)
    {
        Device = new OpenFlowSwitch(0x2A, failMode, "s42", hasControllers);
        Device.Output = (port, frame) => sent.Add((port, Convert.ToHexStringLower(frame)));
        Device.Notice += Notices.Add;
        foreach (int port in Enumerable.Range(1, 4))
        {
            Device.Ports.Add(port, $"eth{port}");
        }

        FlowScript.Apply(Device, "flows", flows);
    }

    /// <summary>A datagram from 10.0.0.1, port 1000, to 10.0.0.2, port 53.</summary>
    public static string Udp { get; } = Addresses + HexText.IPv4("10.0.0.1", "10.0.0.2", 17, HexText.Udp(1000, 53));

    public OpenFlowSwitch Device { get; }

    public long Now { get; private set; }

    public List<string> Notices { get; } = [];

    /// <summary>Gives what came out.</summary>
    public List<(int Port, string Frame)> Send(int port, string frame, int headroom = Switch.Device.Headroom)
    {
        Device.Receive(port, [.. new byte[headroom], .. Convert.FromHexString(frame)], headroom, Now);
        return TakeSent();
    }

    /// <summary>The ports on which a frame from port 1 leaves.</summary>
    public int[] PortsFor(string? frame = null) => [.. Send(1, frame ?? Udp).Select(each => each.Port)];

    public List<(int Port, string Frame)> TakeSent()
    {
        Settle();
        List<(int, string)> all = [.. sent];
        sent.Clear();
        return all;
    }

    public void SetCarrier(int port, bool present) => Device.Ports.SetCarrier(Device.Ports[port]!, present);

    /// <summary>Lets time pass as a driver would: the switch is called only when it has asked to be.</summary>
    public void Wait(double seconds)
    {
        long end = Now + (long)(seconds * Time.Second);
        for (long next = Settle(); next <= end; next = Settle())
        {
            Now = next;
        }

        Now = end;
    }

    /// <summary>Runs the switch until it has nothing to do now, and returns when it next has.</summary>
    public long Settle()
    {
        long next;
        for (int turns = 0; (next = Device.Advance(Now)) <= Now; turns++)
        {
            Assert.True(turns < 100_000, "The switch never comes to rest.");
        }

        return next;
    }

    public long Dropped(DropReason reason) => Device.Drops[reason];
}
