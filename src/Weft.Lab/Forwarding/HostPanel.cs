using Weft.Network;
using Weft.Switch;

namespace Weft.Lab.Forwarding;

/// <summary>
/// What the packet loop sees of a lab: a device whose ports are the hosts' interfaces. All else is behind it, in
/// memory.
/// </summary>
internal sealed class HostPanel : Device
{
    private readonly Clock clock;
    private long framesFromHosts;
    private int lastPort = -1;
    private bool isReceiving;

    public HostPanel(NetworkModel network)
    {
        clock = network.Clock;
        Ports.Changed += port =>
        {
            // The switch may answer with frames, which the driver cannot take while it reads of links.
            bool isUp = port.HasCarrier;
            clock.At(clock.Now, () =>
            {
                Interfaces[port.Number].IsUp = isUp;
                network.Refresh(Interfaces[port.Number].Wire.Link);
            });
        };
    }

    /// <summary>By port number.</summary>
    public List<HostInterface> Interfaces { get; } = [];

    public long FramesFromHosts => framesFromHosts + Interfaces.Sum(host => host.Wire.Bypassed().Frames);

    /// <summary>The first switch of the frame that is being received, if any is.</summary>
    public SwitchNode? FirstHop => isReceiving ? LastSwitch : null;

    /// <summary>A batch is previewed for one switch: that of the host which sent last.</summary>
    public override bool WantsPreview => LastSwitch is { Driven.WantsPreview: true };

    private SwitchNode? LastSwitch => lastPort < 0 ? null : Interfaces[lastPort].Switch;

    public override void Preview(int port, Span<byte> frame)
    {
        if (Interfaces[port].Switch is { } node && node == LastSwitch)
        {
            node.Driven.Preview(Interfaces[port].Wire.To.Port, frame);
        }
    }

    public override void Prefetch() => LastSwitch?.Driven.Prefetch();

    // A frame gets as far as it can within this call, so that the segments of a GSO packet can be joined again.
    public override void Receive(int port, Span<byte> buffer, int start, long now)
    {
        CatchUp(now);
        framesFromHosts++;
        (lastPort, isReceiving) = (port, true);
        Interfaces[port].TrySend(buffer[start..]);
        CatchUp(now);
        isReceiving = false;
    }

    public override long Advance(long now)
    {
        CatchUp(now);
        Control.RunTurn();
        return clock.RunTurn(now);
    }

    /// <summary>Under overload only <see cref="Advance"/> runs events, so that a batch of frames stays short.</summary>
    public void CatchUp(long now)
    {
        if (!clock.IsBehind)
        {
            clock.RunTurn(now);
        }
    }
}
