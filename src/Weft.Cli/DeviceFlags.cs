using System.CommandLine;
using Weft.Switch;
using Weft.Switch.Forwarding;

namespace Weft.Cli;

/// <summary>The flags of every command that makes a switch.</summary>
internal sealed class DeviceFlags
{
    private readonly Option<int?> dropPort =
        NumberOption.Create(
            "--drop-port", 0, PortSet.Capacity - 1, "The egress_spec that drops a packet. Default: 511.");

    private readonly Option<int?> cpuPort =
        NumberOption.Create("--cpu-port", 0, PortSet.Capacity - 1, "The port that leads to the controller.");

    private readonly Option<int?> priorityQueues =
        NumberOption.Create("--priority-queues", 1, EgressQueues.MaxPriorities, "The queues of each port. Default: 1.");

    private readonly Option<int?> seed =
        NumberOption.Create("--seed", 0, int.MaxValue, "Makes random values and the order of floods repeatable.");

    private readonly Option<string[]> modules = new("--load-modules")
    {
        Description = "Assemblies with your own externs, separated by commas.",
        HelpName = "X.dll",
    };

    public DeviceFlags(Command command)
    {
        foreach (Option option in (Option[])[dropPort, cpuPort, priorityQueues, seed, modules])
        {
            command.Add(option);
        }
    }

    /// <param name="defaultSeed">
    /// Live switches must not all flood in the same order; tests and traces must repeat.
    /// </param>
    public DeviceOptions Read(ParseResult parsed, ulong defaultSeed = 0)
    {
        DeviceOptions defaults = new();
        IEnumerable<string> lists = parsed.GetValue(modules) ?? [];
        return new DeviceOptions
        {
            DropPort = parsed.GetValue(dropPort) ?? defaults.DropPort,
            CpuPort = parsed.GetValue(cpuPort),
            PriorityQueues = parsed.GetValue(priorityQueues) ?? defaults.PriorityQueues,
            Seed = (ulong?)parsed.GetValue(seed) ?? defaultSeed,
            Externs =
                ProgramFiles.Externs(lists.SelectMany(list => list.Split(',', StringSplitOptions.RemoveEmptyEntries))),
        };
    }
}
