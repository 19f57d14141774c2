using Weft.Controller.Discovery;
using Weft.Controller.Switches;

namespace Weft.Controller.Apps;

/// <summary>Decides when apps plan, and hands their plans to the switches.</summary>
internal sealed class Planner
{
    /// <summary>The quiet time has steps, so that a controller that was held up hears what has come.</summary>
    private const int QuietSteps = 4;

    private readonly NetworkController controller;
    private readonly HashSet<App> asked;
    private readonly Signal work = new();
    private readonly TaskCompletionSource firstPlan = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Planner(NetworkController controller)
    {
        (this.controller, asked) = (controller, [.. controller.Apps]);
        controller.Network.Changed += () =>
        {
            asked.UnionWith(controller.Apps);
            work.Raise();
        };
    }

    /// <summary>
    /// Whether all apps have planned once. Until then the switches keep what an earlier controller wrote, since plans
    /// made from half a network would cut traffic.
    /// </summary>
    public bool HasPlanned => firstPlan.Task.IsCompleted;

    /// <summary>Completes when <see cref="HasPlanned"/> becomes true.</summary>
    public Task FirstPlan => firstPlan.Task;

    public bool IsIdle => HasPlanned && asked.Count == 0;

    /// <summary>Whether what an app has declared fits the network as it is, so that it can add to that.</summary>
    public bool IsCurrent(App app) => HasPlanned && !asked.Contains(app);

    public void Ask(App app)
    {
        asked.Add(app);
        work.Raise();
    }

    public async Task RunAsync(CancellationToken stop)
    {
        await AwaitDiscoveryAsync(stop);
        while (true)
        {
            long began = controller.Time.GetTimestamp();
            foreach (App app in controller.Apps.Where(asked.Remove))
            {
                Plan(app);
            }

            firstPlan.TrySetResult();

            // Under a storm of changes this leaves half of the loop's time to packets and requests.
            await Task.Delay(controller.Time.GetElapsedTime(began), controller.Time, stop);
            await work.WaitAsync(stop);
        }
    }

    private async Task AwaitDiscoveryAsync(CancellationToken stop)
    {
        (Survey survey, TimeSpan quiet) = (controller.Links.Survey, controller.Options.DiscoveryQuietTime);
        long version = -1;
        while (quiet > TimeSpan.Zero && !survey.IsOver && (version != controller.Network.Version || !survey.IsComplete
            || controller.Network.Switches.Any(each => each.IsBusy)))
        {
            version = controller.Network.Version;
            for (int step = 0; step < QuietSteps; step++)
            {
                await Task.Delay(quiet / QuietSteps, controller.Time, stop);
            }
        }
    }

    private void Plan(App app)
    {
        try
        {
            Plan plan = new();
            app.Plan(plan);
            foreach (ManagedSwitch each in controller.Network.Switches)
            {
                each.Declarations.Replace(app, plan[each]);
            }
        }
        catch (Exception error)
        {
            controller.ReportFault($"the plan of {app.Name}", error);
        }
    }
}
