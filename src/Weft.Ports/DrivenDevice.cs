using Weft.Switch;

namespace Weft.Ports;

/// <summary>A device on a loop, with where its ports lead and when it is next due.</summary>
internal sealed class DrivenDevice
{
    private readonly DrivenPort?[] ports = new DrivenPort?[PortSet.Capacity];

    public DrivenDevice(Device device)
    {
        Device = device;
        device.Output = Send;
    }

    public Device Device { get; }

    public long Deadline { get; set; }

    public DrivenPort? this[int number]
    {
        get => (uint)number < (uint)ports.Length ? ports[number] : null;
        set => ports[number] = value;
    }

    /// <summary>Has the loop call Advance in its next turn.</summary>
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
