using System.Runtime.CompilerServices;
using Weft.Switch;

namespace Weft.Ports;

/// <summary>A device's port, and whatever it leads to.</summary>
internal abstract class DrivenPort(DrivenDevice owner, Port port) : IDisposable
{
    public DrivenDevice Owner { get; } = owner;

    public Port Port { get; } = port;

    public DropCounters Drops => Owner.Device.Drops;

    /// <summary>Hands the device <c>buffer[start..]</c>, a frame as it would be on a wire.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public void Deliver(Span<byte> buffer, int start, long now)
    {
        if (Port.IsUp || (Port.HasCarrier && Owner.Device.IsLayer))
        {
            Owner.MakeDue();
            Owner.Device.Receive(Port.Number, buffer, start, now);
        }
        else
        {
            Drops.CountAt(DropReason.PortDown, Port.Number, buffer.Length - start);
        }
    }

    public abstract void Send(ReadOnlySpan<byte> frame);

    public abstract void Dispose();
}
