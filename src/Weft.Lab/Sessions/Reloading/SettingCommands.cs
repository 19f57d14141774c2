using Weft.Agent.Commands;
using Weft.Agent.Thrift.Calls;
using Weft.IO;
using Weft.Model;
using Weft.Network.Topologies;
using Weft.Switch;
using Weft.Switch.Loading;

namespace Weft.Lab.Sessions.Reloading;

/// <summary>
/// The lines of a switch's commands that write registers, counters, meters, hashes, queues and externs. A reload runs
/// them again only where it must, so that it does not overwrite what the program has computed since.
/// </summary>
internal sealed class SettingCommands
{
    private static readonly string[] Prefixes =
        ["set_", "register_write", "register_reset", "counter_write", "meter_set", "meter_array", "extern_"];

    private readonly Catalog catalog;
    private readonly string[] old, wanted;

    public SettingCommands(ImmutableArray<Script> old, ImmutableArray<Script> wanted, Pipeline pipeline)
    {
        catalog = Catalog.Of(pipeline);
        (this.old, this.wanted) = (LinesOf(old), LinesOf(wanted));
    }

    /// <summary>Call before the swap. What then takes over old state loses these values again, as it should.</summary>
    public void ApplyAll(P4Device device, LoadedProgram next) => Run(
        new Bmv2Switch(device) { Staged = next },
        wanted.Where(line => !line.StartsWith("set_queue", StringComparison.Ordinal)),
        fail: static _ => { });

    /// <summary>Runs the lines that are new.</summary>
    public void ApplyChanges(P4Device device, Action<string> warn, Action<string> fail)
    {
        string[] added = [.. wanted.Except(old)];
        Run(new Bmv2Switch(device), added, fail);
        foreach (string gone in old.Except(wanted).ExceptBy(added.Select(Verb), Verb))
        {
            warn($"'{gone}' is gone from the commands, but what it has set stays");
        }

        static string Verb(string line) => line.Split(' ')[0];
    }

    private void Run(Bmv2Switch target, IEnumerable<string> lines, Action<string> fail)
    {
        CommandSession session = new(target, catalog, TextWriter.Null) { IsStrict = true };
        foreach (string line in lines)
        {
            try
            {
                session.Run(line);
            }
            catch (InputException error)
            {
                fail($"{line}: {error.Message}");
            }
        }
    }

    private string[] LinesOf(ImmutableArray<Script> scripts) =>
    [
        .. scripts.SelectMany(script => script.Text.Split('\n'))
            .Where(line => Prefixes.Any(prefix => line.AsSpan().TrimStart().StartsWith(prefix)))
            .Select(line => line.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)
                .TakeWhile(word => word is not (['#', ..] or ['/', '/', ..])).ToArray())
            .Where(words => !NamesEntry(words))
            .Select(words => string.Join(' ', words)),
    ];

    /// <summary>A direct meter or counter goes by a handle, which may be another entry's by now.</summary>
    private bool NamesEntry(string[] words) => words switch
    {
        ["meter_set_rates", string name, ..] => catalog.Meters.Find(name)?.Table is not null,
        ["counter_write", string name, ..] => catalog.Counters.Find(name)?.Table is not null,
        _ => false,
    };
}
