using Weft.Switch;

namespace Weft.Lab.Cabling;

/// <summary>
/// What the switches and links of a lab have to do, in order of time. Each job runs with the clock at its own time,
/// however late the thread comes to it, so rates and delays hold on a busy machine.
/// </summary>
internal sealed class Agenda
{
    /// <summary>
    /// A few milliseconds of work. A program that floods a loop would otherwise never let the turn end.
    /// </summary>
    private const int JobsPerTurn = 16_384;

    private readonly Queue<Action> due = [];
    private readonly PriorityQueue<Action, (long Time, long Order)> later = new();
    private long order;

    public long Now { get; private set; }

    /// <summary>The real time, which <see cref="Now"/> reaches by the end of each turn.</summary>
    public long Horizon { get; private set; }

    /// <summary>Whether the last turn left work undone.</summary>
    public bool IsBehind { get; private set; }

    public void At(long time, Action job)
    {
        if (time <= Now)
        {
            due.Enqueue(job);
        }
        else
        {
            later.Enqueue(job, (time, order++));
        }
    }

    /// <returns>When to call again.</returns>
    public long RunUntil(long horizon)
    {
        Horizon = horizon;
        for (int left = JobsPerTurn; left > 0 && (due.Count > 0 || TakeNext()); left--)
        {
            due.Dequeue()();
        }

        // Under overload time must still pass, so whatever is late joins the line.
        while (TakeNext())
        {
        }

        (Now, IsBehind) = (horizon, due.Count > 0);
        return IsBehind ? horizon : later.TryPeek(out _, out (long Time, long) next) ? next.Time : Device.Never;
    }

    private bool TakeNext()
    {
        if (!later.TryPeek(out _, out (long Time, long) next) || next.Time > Horizon)
        {
            return false;
        }

        Now = next.Time;
        due.Enqueue(later.Dequeue());
        return true;
    }
}
