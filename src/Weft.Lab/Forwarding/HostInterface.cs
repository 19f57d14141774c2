using Weft.Network;
using Weft.Switch;

namespace Weft.Lab.Forwarding;

/// <summary>A link's end at a Linux interface, behind which is a host or another machine.</summary>
internal sealed class HostInterface(Clock clock, HostPanel panel, Port port) : HostNode(clock)
{
    private long framesArrived;

    /// <summary>The panel's.</summary>
    public Port Port => port;

    /// <summary>Whether Linux has the interface up, which a host can change.</summary>
    public bool IsUp { get; set; } = port.HasCarrier;

    /// <summary>False while the machine behind it has not joined the lab.</summary>
    public bool IsPresent { get; set; } = true;

    public override bool HasCarrier => IsUp && IsPresent;

    /// <summary>Frames that came off the link, whether or not Linux then took them.</summary>
    public long FramesArrived => framesArrived + Wire.Reverse.Bypassed().Frames;

    /// <summary>Of those, the ones that Linux took.</summary>
    public long FramesDelivered => port.FramesOut + Wire.Reverse.Bypassed().Frames;

    /// <summary>The switch at the link's other end, if that is one.</summary>
    public SwitchNode? Switch => Wire.Receiver as SwitchNode;

    public override void Receive(ReadOnlySpan<byte> frame)
    {
        framesArrived++;
        panel.Send(port, frame);
    }
}
