using System.Collections.Concurrent;
using Weft.Network;

namespace Weft.Simulation.Controlling;

/// <summary>Runs tasks as events of a simulation, in the order in which they became ready. They take no time.</summary>
internal sealed class ClockScheduler : TaskScheduler
{
    private readonly Clock clock;
    private readonly Alarm alarm;
    private readonly ConcurrentQueue<Task> ready = new();
    private int owner = Environment.CurrentManagedThreadId;

    public ClockScheduler(Clock clock) => (this.clock, alarm) = (clock, new Alarm(clock, RunReady));

    /// <summary>Tasks that came from another thread. With any, a run cannot be repeated exactly.</summary>
    public int Strays { get; private set; }

    /// <summary>Makes this thread the simulation's, and takes up the tasks that came from others.</summary>
    public void Adopt()
    {
        owner = Environment.CurrentManagedThreadId;
        alarm.Set(clock.Now);
    }

    protected override void QueueTask(Task task)
    {
        ready.Enqueue(task);
        if (Environment.CurrentManagedThreadId == owner)
        {
            alarm.Set(clock.Now);
        }
        else
        {
            Strays++;
        }
    }

    protected override bool TryExecuteTaskInline(Task task, bool taskWasPreviouslyQueued) => false;

    protected override IEnumerable<Task> GetScheduledTasks() => ready;

    private void RunReady()
    {
        // An await would prefer a test runner's context to this scheduler.
        SynchronizationContext? context = SynchronizationContext.Current;
        SynchronizationContext.SetSynchronizationContext(null);
        while (ready.TryDequeue(out Task? task))
        {
            TryExecuteTask(task);
        }

        SynchronizationContext.SetSynchronizationContext(context);
    }
}
