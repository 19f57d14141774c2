using System.CommandLine;
using Weft.Network.Topologies;
using Weft.Simulation.Kbr;

namespace Weft.Cli.Kbr;

/// <summary><c>weft kbr</c>, and its verb that needs no network.</summary>
internal static class KbrCommand
{
    /// <summary>Means have settled long before.</summary>
    private const int MaxAssignments = 100_000;

    public static Command Create() => new("kbr", """
        Key-based routing: reach a host by a name alone, over a Chord ring in the switches.

        Example: weft lab exec h1 -- weft kbr send bob hello
        """)
    {
        HostVerbs.Join(),
        HostVerbs.Leave(),
        HostVerbs.Send(),
        HostVerbs.Receive(),
        RingVerbs.Ring(),
        RingVerbs.Names(),
        RingVerbs.Route(),
        RingVerbs.Remove(),
        Occupancy(),
    };

    private static Command Occupancy()
    {
        Argument<string> topology = new("TOPOLOGY") { Description = "A file, or the name of a built-in lab." };
        Option<int?> assignments = NumberOption.Create(
            "--assignments", 1, MaxAssignments, "How many sets of random keys to try. Default: 1000, fewer if large.");
        Option<int?> seed =
            NumberOption.Create("--seed", 0, int.MaxValue, "The same seed gives the same figures. Default: 1.");
        Option<bool> bySwitch = new("--by-switch") { Description = "Print each switch's means, as CSV." };
        Command command = new("occupancy", """
            Report table entries and path stretch under range matching, translated ranges and prefix expansion.

            Example: weft kbr occupancy abilene
            """)
        {
            topology, assignments, seed, bySwitch,
        };
        command.SetAction(parsed =>
        {
            Topology network = TopologyFiles.Load(parsed.GetRequiredValue(topology));
            (int done, int all) = (0, 0);
            Occupancy study;
            using (new Progress(_ => $"{done:N0} of {all:N0} assignments"))
            {
                study = new(
                    network, parsed.GetValue(assignments), (ulong)(parsed.GetValue(seed) ?? 1),
                    (begun, of) => (done, all) = (begun, of));
            }

            if (parsed.GetValue(bySwitch))
            {
                Console.OpenStandardOutput().Write(OccupancyReport.BySwitch(study).ToBytes());
            }
            else
            {
                Console.Write(OccupancyReport.Summary(study));
            }
        });
        return command;
    }
}
