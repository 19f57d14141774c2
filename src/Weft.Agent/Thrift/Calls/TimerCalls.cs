using Weft.Agent.Commands;
using Weft.IO;
using Weft.Switch.Timers;

namespace Weft.Agent.Thrift.Calls;

// The calls on timers, which only Weft has. Times are nanoseconds.

[Method("weft_timer_add", HasContext = false)]
internal sealed record AddTimer(string Name, int Port, byte[] Frame, long Delay, long? Interval) : VoidCall(Family)
{
    public static readonly ErrorFamily Family = new("timer", (1, "ERROR", []));

    protected override void Apply(Bmv2Switch target) =>
        target.Device.Timers.Add(new PacketTimer(Name, Port, [.. Frame], Delay, Interval));
}

[Method("weft_timer_delete", HasContext = false)]
internal sealed record DeleteTimer(string Name) : VoidCall(AddTimer.Family)
{
    protected override void Apply(Bmv2Switch target)
    {
        PacketTimers timers = target.Device.Timers;
        if (!timers.Remove(Name))
        {
            throw new InputException($"there is no timer {CommandException.Quote(Name)}; "
                + CommandException.Choices(timers.All.Select(timer => timer.Name), Name));
        }
    }
}

[Method("weft_get_timers", HasContext = false)]
internal sealed record GetTimers() : ShortCall<TimerInfo[]>(ErrorFamily.None)
{
    protected override TimerInfo[] Execute(Bmv2Switch target) =>
    [
        .. target.Device.Timers.All.Select(timer => new TimerInfo(
            timer.Name, timer.Port, timer.Frame.Length, timer.Delay, timer.Interval, timer.Fired, timer.Missed)),
    ];
}

internal sealed record TimerInfo(string Name, int Port, int Bytes, long Delay, long? Interval, long Fired, long Missed);
