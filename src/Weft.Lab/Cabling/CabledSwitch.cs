using Weft.Switch;

namespace Weft.Lab.Cabling;

/// <summary>Drives one switch from the agenda.</summary>
internal sealed class CabledSwitch
{
    /// <summary>An alarm that an earlier one overtook stays on the agenda, so none is set far ahead.</summary>
    private const long LongestSleep = 1_000_000_000;

    private readonly Agenda agenda;
    private readonly Action onDue, onAlarm;
    private long alarm = Device.Never;
    private bool isDue;

    public CabledSwitch(Device device, Agenda agenda)
    {
        (Device, this.agenda) = (device, agenda);
        device.Output = (port, frame) => Jacks[port]!.Send(frame);
        onDue = () =>
        {
            isDue = false;
            Advance();
        };
        onAlarm = () =>
        {
            if (agenda.Now >= alarm)
            {
                alarm = Device.Never;
                Advance();
            }
        };
        MakeDue();
    }

    public Device Device { get; }

    /// <summary>By port number.</summary>
    public Jack?[] Jacks { get; } = new Jack?[PortSet.Capacity];

    public void MakeDue()
    {
        if (!isDue)
        {
            isDue = true;
            agenda.At(agenda.Now, onDue);
        }
    }

    private void Advance()
    {
        // A switch that wants more time at once has long control work, and the hosts' frames come first.
        long next = Device.Advance(agenda.Now);
        long time = next <= agenda.Now ? agenda.Horizon + 1 : Math.Min(next, agenda.Now + LongestSleep);
        if (next != Device.Never && time < alarm)
        {
            agenda.At(alarm = time, onAlarm);
        }
    }
}
