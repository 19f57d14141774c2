using Weft.Switch;

namespace Weft.Ports;

/// <summary>A device that is attached to a packet loop, with its ports and its next deadline.</summary>
internal sealed class AttachedDevice
{
    private readonly AttachedPort?[] ports = new AttachedPort?[PortSet.Capacity];

    public AttachedDevice(Device device)
    {
        Device = device;
        device.Output = Send;
    }

    public Device Device { get; }

    public long Deadline { get; set; }

    public AttachedPort? this[int number]
    {
        get => (uint)number < (uint)ports.Length ? ports[number] : null;
        set => ports[number] = value;
    }

    /// <summary>Has the loop call Advance in its next iteration.</summary>
    public void MakeDue() => Deadline = 0;

    private void Send(int number, ReadOnlySpan<byte> frame)
    {
        if (this[number] is { } port)
        {
            port.Send(frame);
        }
        else
        {
            Device.Drops.Count(DropReason.NoSuchPort);
        }
    }
}
