namespace Weft.Fuzz;

/// <summary>Drives a few state machines and the frames between them, and fails if they never come to rest.</summary>
/// <param name="advance">Has all of them do what is due, and returns when the next has more to do.</param>
internal sealed class VirtualTime(Func<long, long> advance)
{
    public const long Millisecond = 1_000_000;

    /// <summary>A frame that circles takes this many steps in a tenth of a second.</summary>
    private const int MostSteps = 10_000;

    private const long LinkDelay = 10_000;

    private readonly Queue<(long Time, Action Arrive)> flying = new();

    public long Now { get; private set; }

    public void Send(Action arrive) => flying.Enqueue((Now + LinkDelay, arrive));

    public void Pass(long nanoseconds)
    {
        long end = Now + nanoseconds;
        for (int steps = 0; ; steps++)
        {
            Target.Require(steps < MostSteps, "the network never comes to rest");
            long due = advance(Now);
            if (flying.TryPeek(out (long Time, Action Arrive) next) && next.Time <= due)
            {
                Now = Math.Max(Now, flying.Dequeue().Time);
                next.Arrive();
            }
            else if (due <= end || flying.Count > 0)
            {
                Now = Math.Max(Now, due);
            }
            else
            {
                Now = Math.Max(Now, end);
                return;
            }
        }
    }
}
