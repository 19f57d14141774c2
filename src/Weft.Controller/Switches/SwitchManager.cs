using Grpc.Core;
using Weft.Controller.State;
using Weft.IO;
using Weft.Model;

namespace Weft.Controller.Switches;

/// <summary>A switch that a user has added.</summary>
/// <param name="Address">HOST:PORT of its P4Runtime and gNMI.</param>
/// <param name="Ports">For a switch that has no gNMI to tell them.</param>
internal sealed record SwitchIntent(
    string Name, string Address, ulong DeviceId = 0, IReadOnlyList<int>? Ports = null);

/// <summary>
/// The switches of the inventory and those that users add, and a connection to each for as long as it takes.
/// </summary>
internal sealed class SwitchManager(NetworkController controller)
{
    /// <summary>Above the largest network of the Topology Zoo.</summary>
    private const int MaxSwitches = 4096;

    private const int MaxNameLength = 64, MaxPort = 511;
    private const string Prefix = "switches/";

    /// <summary>Short, since a restarted switch is without its rules until it is reached.</summary>
    private static readonly TimeSpan RetryPause = TimeSpan.FromMilliseconds(200);

    /// <summary>The longest pause after a refusal, which another attempt will most likely meet again.</summary>
    private static readonly TimeSpan MaxRetryPause = 16 * RetryPause;

    private readonly Dictionary<string, CancellationTokenSource> removals = [];

    /// <summary>Refuses what cannot be a switch's name and address.</summary>
    public static void Check(SwitchIntent added)
    {
        if (added.Name.Length is 0 or > MaxNameLength || !char.IsAsciiLetterOrDigit(added.Name[0])
            || !added.Name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '-' or '.'))
        {
            throw Refusal.Invalid(
                "name", $"expected a letter or digit, and up to {MaxNameLength - 1} of those, '_', '-' and '.'");
        }

        if (!Uri.TryCreate($"tcp://{added.Address}", UriKind.Absolute, out Uri? uri) || uri.Port <= 0
            || !uri.Authority.Equals(added.Address, StringComparison.OrdinalIgnoreCase))
        {
            throw Refusal.Invalid("address", $"expected HOST:PORT, such as 127.0.0.1:9559, not '{added.Address}'");
        }

        if (added.Ports?.Any(port => port is < 0 or > MaxPort) == true)
        {
            throw Refusal.Invalid("ports", $"a port is from 0 to {MaxPort}");
        }
    }

    public void Start()
    {
        IEnumerable<KnownSwitch> added = controller.Intents.All<SwitchIntent>(Prefix).Select(Known);
        foreach (KnownSwitch known in controller.Inventory.Switches.Concat(added).DistinctBy(each => each.Name))
        {
            Manage(known);
        }
    }

    public async Task<ManagedSwitch> AddAsync(SwitchIntent added)
    {
        Check(added);
        IReadOnlyList<ManagedSwitch> all = controller.Network.Switches;
        if (all.FirstOrDefault(each => each.Name == added.Name || each.Known.Address == added.Address) is { } taken)
        {
            throw Refusal.Conflict($"there is a switch {taken.Name} at {taken.Known.Address} already");
        }

        if (all.Count >= MaxSwitches)
        {
            throw Refusal.Conflict($"a controller has at most {MaxSwitches} switches");
        }

        await controller.Intents.CommitAsync(IntentChange.Put(Prefix + added.Name, added));
        return Manage(Known(added));
    }

    /// <summary>The switch keeps its program and entries.</summary>
    public async Task RemoveAsync(string name)
    {
        ManagedSwitch removed = controller.Network.RequireSwitch(name);
        if (controller.Inventory.Switches.Any(each => each.Name == name))
        {
            throw Refusal.Conflict($"{name} was named when the controller started; leave it out there");
        }

        await controller.Intents.CommitAsync(
            IntentChange.Delete(Prefix + name), IntentChange.Delete(ProgramChoice.KeyOf(name)));
        removals.Remove(name, out CancellationTokenSource? removal);
        removal!.Cancel();
        controller.Network.Remove(removed);
    }

    /// <summary>Logs a switch's problem, or its recovery, unless that has not changed.</summary>
    public void Report(ManagedSwitch target, string? problem)
    {
        if (target.Problem != problem)
        {
            controller.Journal.Add(problem is null
                ? $"{target.Name} is connected"
                : $"{target.Name} at {target.Known.Address}: {problem}");
            target.Problem = problem;
        }
    }

    private static KnownSwitch Known(SwitchIntent added) =>
        new(added.Name, added.Address, added.DeviceId) { ListedPorts = added.Ports ?? [] };

    private ManagedSwitch Manage(KnownSwitch known)
    {
        ManagedSwitch target = new(known, controller);
        controller.Network.Add(target);
        controller.RunVital($"the connection to {known.Name}", async stop =>
        {
            using CancellationTokenSource removal = removals[known.Name] =
                CancellationTokenSource.CreateLinkedTokenSource(stop);
            for (TimeSpan pause = TimeSpan.Zero; !removal.IsCancellationRequested;)
            {
                bool wasRefused = RpcFailure.IsRefusal(await ConnectAsync(target, removal.Token));
                pause = wasRefused && pause >= RetryPause ? (pause < MaxRetryPause ? 2 * pause : pause) : RetryPause;
                await Task.Delay(pause, controller.Time, stop);
            }
        });
        return target;
    }

    /// <returns>Why the connection ended.</returns>
    private async Task<Exception> ConnectAsync(ManagedSwitch target, CancellationToken stop)
    {
        SwitchSession? session = null;
        Exception failure;
        try
        {
            using (session = target.Session = new SwitchSession(controller, target, stop))
            {
                failure = await session.RunAsync();
            }
        }
        catch (Exception error)
        {
            failure = error;
        }

        target.Session = null;
        if (stop.IsCancellationRequested)
        {
            return failure;
        }

        // The channel gives up on a silent switch only after several tries of its own.
        target.FailedAttempts += failure is RpcException { StatusCode: StatusCode.DeadlineExceeded } ? 2 : 1;
        if (failure is not (RpcException or InputException or OperationCanceledException)
            && target.Problem != failure.Message)
        {
            controller.ReportFault($"the connection to {target.Name}", failure);
        }

        Report(target, RpcFailure.Describe(failure));
        if (session is { IsReady: true })
        {
            controller.Network.Touch();
        }

        return failure;
    }
}
