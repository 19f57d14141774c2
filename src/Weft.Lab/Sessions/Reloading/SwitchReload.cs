using P4.Config.V1;
using Weft.Agent;
using Weft.Agent.Thrift.Calls;
using Weft.Network.Topologies;
using Weft.Switch;
using Weft.Switch.Loading;
using Weft.Switch.Tables;

namespace Weft.Lab.Sessions.Reloading;

/// <summary>
/// One switch's reload. The new files are first tried on a scratch switch, so every mistake is found before the running
/// one is touched. A second scratch switch shows what the old files made, and the difference is what has to change.
/// </summary>
internal sealed class SwitchReload
{
    private readonly P4Device before, after;
    private readonly P4Info? info;
    private readonly object? text;
    private readonly SettingCommands settings;
    private readonly bool haveCommandsChanged;

    /// <param name="factory">Still has the old files.</param>
    /// <param name="fresh">Reads the new ones.</param>
    /// <exception cref="IO.InputException">The program, a command or an entry is wrong.</exception>
    public SwitchReload(EmulatedLab lab, int index, SwitchFactory factory, SwitchFactory fresh, SwitchSpec spec)
    {
        (Index, Spec) = (index, spec);
        SwitchSpec old = factory.Current(lab.Topology.Switches[index]);
        after = fresh.Create(lab.Topology, spec, lab.Seed);
        before = factory.Create(lab.Topology, lab.Topology.Switches[index], lab.Seed);
        (info, text) = (fresh.P4InfoOf(spec), after.Program!.Attachments.GetValueOrDefault(typeof(ProgramText)));
        settings = new SettingCommands(old.Commands, spec.Commands, after.Program!.Pipeline);
        haveCommandsChanged =
            !old.Commands.Select(each => each.Text).SequenceEqual(spec.Commands.Select(each => each.Text));
    }

    public int Index { get; }

    public SwitchSpec Spec { get; }

    /// <summary>Swaps and fills in one job, so that no frame meets the new program without its entries.</summary>
    public void Apply(Bmv2Switch target, ReloadResult result)
    {
        P4Device device = target.Device;
        LoadedProgram next = device.Prepare(after.Program!.Pipeline);
        if (info is not null)
        {
            next.Attachments[typeof(P4Info)] = info;
        }

        if (text is not null)
        {
            next.Attachments[typeof(ProgramText)] = text;
        }

        Action<string> warn = message => result.Warnings.Add($"{Spec.Name}: {message}");
        Action<string> fail = message => result.Errors.Add($"{Spec.Name}: {message}");
        StateMerge merge = new(before, after, haveCommandsChanged, fail);
        result.Switches.Add(target.Job(() =>
        {
            Dictionary<string, int> had = EntryCounts(device.Program);
            settings.ApplyAll(device, next);
            device.Commit(next, keepState: true);
            Dictionary<string, int> kept = EntryCounts(next);
            merge.Into(
                device, table => !had.TryGetValue(table, out int count) || kept.GetValueOrDefault(table) < count);
            settings.ApplyChanges(device, warn, fail);
            device.Timers.Follow(before.Timers, after.Timers, fail);

            Dictionary<string, int> has = EntryCounts(next);
            foreach ((string table, int count) in had.Where(old =>
                Math.Max(kept.GetValueOrDefault(old.Key), has.GetValueOrDefault(old.Key)) < old.Value))
            {
                warn($"table {table} has lost {count - has.GetValueOrDefault(table)} of {count} entries, "
                    + "which do not fit the new program");
            }

            return new ReloadedSwitch(Spec.Name, Spec.Program!.Path, Tables(next).Sum(table => table.Count));
        }));
        if (after.Options.CpuPort is { } port && port != device.Options.CpuPort)
        {
            warn($"the program needs CPU port {port}, which comes with 'switch {Spec.Name} down --restart' and 'up'");
        }
    }

    private static IEnumerable<TableState> Tables(LoadedProgram? program) =>
        program?.State.Tables.Where(table => !table.Table.IsHidden) ?? [];

    private static Dictionary<string, int> EntryCounts(LoadedProgram? program) =>
        Tables(program).Where(table => !table.Table.EntriesAreConst)
            .ToDictionary(table => table.Table.Name, table => table.Count);
}
