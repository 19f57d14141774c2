using System.Runtime.CompilerServices;
using Weft.Switch;

namespace Weft.Ports;

/// <summary>A device's port, with the interface or files behind it.</summary>
internal abstract class AttachedPort(AttachedDevice owner, Port port) : IDisposable
{
    public AttachedDevice Owner { get; } = owner;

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
