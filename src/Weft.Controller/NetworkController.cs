using Weft.Controller.Apps;
using Weft.Controller.Diagnosis;
using Weft.Controller.Discovery;
using Weft.Controller.State;
using Weft.Controller.Switches;
using Weft.Controller.View;
using Weft.IO;

namespace Weft.Controller;

/// <summary>
/// Keeps a network of switches as users' intents say. All of it belongs to one loop: code on another thread gets there
/// through <see cref="AskAsync{T}(Func{T})"/>, and through <see cref="ChangeAsync"/> to change intents.
/// </summary>
internal sealed class NetworkController : IAsyncDisposable
{
    private readonly CancellationTokenSource stop = new();
    private readonly AsyncLock changes = new();
    private readonly TaskFactory loop;
    private readonly HashSet<Task> running = [];
    private readonly TaskCompletionSource<InputException> failure =
        new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <param name="store">Stays its caller's, to dispose of afterwards.</param>
    public NetworkController(Inventory inventory, IIntentStore store, ControllerOptions options)
    {
        (Inventory, Options, loop) = (inventory, options, new TaskFactory(options.Loop));
        Journal = new Journal(options);
        Intents = new Intents(store);
        Network = new NetworkView(inventory.Hosts, options.Time);
        Programs = new ProgramChoice(this);
        Fleet = new SwitchManager(this);
        Links = new LinkDiscovery(this);
        Apps = [Links, new HostDiscovery(this), .. ShippedApps.Create(this)];
        Planner = new Planner(this);
    }

    public Inventory Inventory { get; }

    public ControllerOptions Options { get; }

    public TimeProvider Time => Options.Time;

    public Journal Journal { get; }

    public Intents Intents { get; }

    public NetworkView Network { get; }

    public ProgramChoice Programs { get; }

    public SwitchManager Fleet { get; }

    public LinkDiscovery Links { get; }

    public Planner Planner { get; }

    public Probes Probes => field ??= new(Options);

    /// <summary>If two apps declare the same entry, the earlier app's is written.</summary>
    public ImmutableArray<App> Apps { get; }

    /// <summary>Whether every switch within reach holds what the apps want of it now.</summary>
    public bool IsSettled => Planner.IsIdle && Network.Switches.All(each => !each.IsBusy);

    /// <summary>
    /// Completes, with the cause, if a task dies that the controller cannot work without. Its API then refuses every
    /// request, and its owner should end it.
    /// </summary>
    public Task<InputException> Failure => failure.Task;

    public T App<T>()
        where T : App => Apps.OfType<T>().Single();

    /// <summary>Returns once the intents are read; the switches are reached in the background.</summary>
    /// <exception cref="InputException">The store holds something that this version cannot read.</exception>
    public Task StartAsync() => AskAsync(async () =>
    {
        await Intents.LoadAsync();
        Fleet.Start();
        foreach (App app in Apps)
        {
            app.Start();
        }

        RunVital("planning", Planner.RunAsync);
    });

    public Task<T> AskAsync<T>(Func<T> question) => loop.StartNew(question);

    public Task<T> AskAsync<T>(Func<Task<T>> question) => loop.StartNew(question).Unwrap();

    public Task AskAsync(Func<Task> work) => loop.StartNew(work).Unwrap();

    /// <summary>
    /// Runs a change on the loop, after those before it have ended: what it checked is still true when it commits.
    /// </summary>
    public Task<T> ChangeAsync<T>(Func<Task<T>> change) => AskAsync(() => changes.RunAsync(change));

    /// <summary>
    /// Waits until the switches within reach have been brought up to date, by default for two seconds at most: a switch
    /// that hangs must not hold up the answer to a request whose intent is safely stored.
    /// </summary>
    public async Task SettleAsync(TimeSpan? timeout = null)
    {
        long began = Time.GetTimestamp();
        await Task.Yield();
        while (!IsSettled && Time.GetElapsedTime(began) < (timeout ?? TimeSpan.FromSeconds(2)))
        {
            await Task.Delay(TimeSpan.FromMilliseconds(1), Time, stop.Token);
        }
    }

    /// <summary>Runs work on the loop until it ends or the controller stops. Call it on the loop.</summary>
    public void Run(string purpose, Func<CancellationToken, Task> work)
    {
        Task task = GuardAsync();
        running.Add(task);
        task.ContinueWith(running.Remove, Options.Loop);

        async Task GuardAsync()
        {
            try
            {
                await work(stop.Token);
            }
            catch (Exception error)
            {
                ReportFault(purpose, error);
            }
        }
    }

    /// <summary>Runs work that the controller cannot do without. Its exception is a <see cref="Failure"/>.</summary>
    public void RunVital(string purpose, Func<CancellationToken, Task> work) => Run(purpose, async stopping =>
    {
        try
        {
            await work(stopping);
        }
        catch (Exception error) when (!stopping.IsCancellationRequested)
        {
            ReportFault(purpose, error);
            failure.TrySetResult(new($"the controller has failed, as {DescribeFault(purpose, error)}", error));
        }
    });

    /// <summary>Runs work again and again, with a pause before each time.</summary>
    public void Every(TimeSpan pause, string purpose, Func<Task> work) =>
        Repeat(stopping => Task.Delay(pause, Time, stopping), purpose, work);

    /// <summary>Runs work each time that a wait ends. A round that throws is reported, and the next runs.</summary>
    public void Repeat(Func<CancellationToken, Task> wait, string purpose, Func<Task> work) =>
        RunVital(purpose, async stopping =>
        {
            while (true)
            {
                await wait(stopping);
                try
                {
                    await work();
                }
                catch (Exception error)
                {
                    ReportFault(purpose, error);
                }
            }
        });

    /// <summary>For an exception that nothing expected. One app's fault must not stop the others.</summary>
    public void ReportFault(string purpose, Exception error)
    {
        if (!stop.IsCancellationRequested)
        {
            Journal.Add(DescribeFault(purpose, error));
        }
    }

    /// <summary>Leaves the switches as they are, so traffic goes on.</summary>
    public async ValueTask DisposeAsync() => await AskAsync(async () =>
    {
        stop.Cancel();
        foreach (Task task in running.ToList())
        {
            await task;
        }
    });

    private static string DescribeFault(string purpose, Exception error) =>
        error is InputException ? $"{purpose}: {error.Message}"
        : Environment.GetEnvironmentVariable("WEFT_DEBUG") is null ? $"{purpose} met a bug in Weft: {error.Message}"
        : $"{purpose} met a bug in Weft: {error}";
}
