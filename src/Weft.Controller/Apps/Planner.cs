using Weft.Controller.Switches;

namespace Weft.Controller.Apps;

/// <summary>Decides when apps plan, and hands their plans to the switches.</summary>
internal sealed class Planner
{
    /// <summary>How long the first plans wait for switches that do not answer.</summary>
    private static readonly TimeSpan DiscoveryTimeout = TimeSpan.FromSeconds(3);

    private readonly NetworkController controller;
    private readonly HashSet<App> asked;
    private readonly Signal work = new();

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
    public bool HasPlanned { get; private set; }

    public bool IsIdle => HasPlanned && asked.Count == 0;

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

            HasPlanned = true;

            // Under a storm of changes this leaves half of the loop's time to packets and requests.
            await Task.Delay(controller.Time.GetElapsedTime(began), controller.Time, stop);
            await work.WaitAsync(stop);
        }
    }

    private async Task AwaitDiscoveryAsync(CancellationToken stop)
    {
        long began = controller.Time.GetTimestamp(), version = -1;
        while (controller.Options.DiscoveryQuietTime > TimeSpan.Zero
            && controller.Time.GetElapsedTime(began) < DiscoveryTimeout
            && (version != controller.Network.Version || controller.Network.Switches.Any(each => each.IsBusy)))
        {
            version = controller.Network.Version;
            await Task.Delay(controller.Options.DiscoveryQuietTime, controller.Time, stop);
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
