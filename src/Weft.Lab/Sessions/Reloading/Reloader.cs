using Weft.Controller;
using Weft.IO;
using Weft.Network.Topologies;
using Weft.Switch;

namespace Weft.Lab.Sessions.Reloading;

/// <summary>What a switch runs after a reload.</summary>
/// <param name="Entries">In all its tables.</param>
internal sealed record ReloadedSwitch(string Name, string Program, int Entries);

/// <param name="Errors">What the commands ask for, and a switch had no room for.</param>
internal sealed record ReloadResult(List<ReloadedSwitch> Switches, List<string> Warnings, List<string> Errors)
{
    public string Summary => string.Join("; ", Switches.GroupBy(each => each.Program).Select(same =>
        $"{(same.Count() == 1 ? $"{same.First().Name} runs" : $"{same.Count()} switches run")} "
        + $"{Path.GetFileName(same.Key)} with {same.Sum(each => each.Entries)} "
        + (same.Sum(each => each.Entries) == 1 ? "entry" : "entries")));
}

/// <summary>Gives a lab's running switches their programs and commands as the files have them now.</summary>
/// <param name="readTopology">Reads the lab's topology again.</param>
internal sealed class Reloader(
    EmulatedLab lab, SwitchFactory factory, SwitchServers servers, NetworkController? controller,
    Func<Topology> readTopology)
{
    private readonly Lock reloading = new();

    /// <summary>The programs given with <c>--program</c>, by switch. They hold for later reloads too.</summary>
    private Dictionary<string, FileReference> chosen = [];

    /// <summary>Told which files each reload has read, whether it succeeded or not.</summary>
    public event Action<FilesRead>? SourcesRead;

    /// <param name="only">A switch of this machine, or null for all.</param>
    /// <param name="program">Null for the one that each has.</param>
    /// <param name="report">Gets the compiler's errors and warnings.</param>
    /// <exception cref="InputException">Something is wrong, and no switch has changed.</exception>
    public ReloadResult Reload(string? only, string? program, TextWriter report)
    {
        lock (reloading)
        {
            FilesRead sources = new();
            SwitchFactory fresh = factory.Renew(report);
            ReloadResult result = new([], [], []);
            Dictionary<string, FileReference> choices = new(chosen);
            List<SwitchReload> plans;
            try
            {
                plans = sources.Record(() => Plan(only, program, fresh, choices, result.Warnings));
            }
            catch (InputException error)
            {
                throw new InputException($"{error.Message}; nothing was reloaded", error);
            }
            finally
            {
                SourcesRead?.Invoke(sources);
            }

            chosen = choices;
            foreach (SwitchReload plan in plans)
            {
                factory.Supersede(lab.Topology.Switches[plan.Index], plan.Spec, fresh);
                if (servers.Targets[plan.Index] is { } target)
                {
                    plan.Apply(target, result);
                }
                else
                {
                    result.Warnings.Add($"{plan.Spec.Name} is down, and gets its program when it restarts");
                }
            }

            controller?.AskAsync(() =>
            {
                plans.ForEach(plan => controller.Network.Switch(plan.Spec.Name)?.Session?.RecheckProgram());
                return Task.CompletedTask;
            }).GetAwaiter().GetResult();
            return result;
        }
    }

    /// <summary>All that a reload cannot change, and that can be compared.</summary>
    private static IEnumerable<object> Layout(Topology topology) =>
    [
        .. topology.Switches.Select(spec =>
            (spec.Name, spec.DeviceId, spec.CpuPort, spec.DropPort, spec.PriorityQueues, spec.OpenFlow is null)),
        .. topology.Switches.Select(spec => spec.Speed),
        .. topology.Switches.Where(spec => spec.OpenFlow is not null)
            .SelectMany(spec => spec.Commands).Select(flows => flows.Text),
        .. topology.Hosts.Select(host => (host.Name, host.Mac, host.Address, host.PrefixLength)),
        .. topology.Hosts.SelectMany(host => host.Routes),
        .. topology.Hosts.SelectMany(host => host.Neighbours),
        .. topology.Hosts.SelectMany(host => host.Commands).Select(command => command.Text),
        .. topology.Links.Select(link => (link.A, link.B, link.Shape, link.Mtu)),
        .. topology.Events.Select(change => (change.At, change.Node, change.Other, change.IsUp)),
    ];

    private List<SwitchReload> Plan(
        string? only, string? program, SwitchFactory fresh, Dictionary<string, FileReference> choices,
        List<string> warnings)
    {
        Topology written = readTopology(), wanted = written.WithProgram(only is null ? program : null);
        if (!Layout(written).SequenceEqual(Layout(lab.Topology)))
        {
            warnings.Add("the topology has changed in more than programs and commands; the rest needs 'down' and 'up'");
        }

        List<SwitchReload> plans = [];
        List<string> reasons = [];
        foreach ((int index, SwitchSpec started) in lab.Topology.Switches.Index()
            .Where(each => each.Item.Name == (only ?? each.Item.Name)))
        {
            SwitchSpec? spec = wanted.Switches.FirstOrDefault(each => each.Name == started.Name);
            if (program is not null && (only is not null || spec?.Program == new FileReference(program, null)))
            {
                choices[started.Name] = new FileReference(program, null);
            }

            if (spec is not null && choices.TryGetValue(spec.Name, out FileReference? choice))
            {
                spec = spec with { Program = choice, P4Info = null };
            }

            if (WhyNot(index, spec) is { } reason)
            {
                choices.Remove(started.Name);
                reasons.Add(reason);
                continue;
            }

            plans.Add(new SwitchReload(lab, index, factory, fresh, started with
            {
                Program = spec!.Program,
                P4Info = spec.P4Info,
                Defines = spec.Defines,
                Commands = spec.Commands,
                RuntimeJson = spec.RuntimeJson,
            }));
        }

        warnings.AddRange(reasons);
        return plans.Count > 0 ? plans : throw new InputException(reasons.FirstOrDefault() ?? "the lab has no switch");
    }

    /// <summary>Why a switch is left alone; null if it is not.</summary>
    private string? WhyNot(int index, SwitchSpec? spec)
    {
        SwitchSpec started = lab.Topology.Switches[index];
        string? controllers = controller?.AskAsync(() => controller.Network.Switch(started.Name)?.Program)
            .GetAwaiter().GetResult();
        return lab.Switches[index] is not P4Device || spec?.OpenFlow is not null
                ? $"{started.Name} is an OpenFlow switch, which has no program"
            : spec is null ? $"{started.Name} is no longer in the topology"
            : controllers is not null && controllers != started.Program?.Path
                ? $"{started.Name} has {controllers} from the controller, which 'weft net program' changes"
            : spec.Program is null ? $"{started.Name} has no program in the topology, so it needs --program"
            : null;
    }
}
