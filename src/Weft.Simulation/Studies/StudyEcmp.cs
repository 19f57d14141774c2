using Weft.Controller;
using Weft.Controller.Apps.Ecmp;
using Weft.Controller.Entries;
using Weft.Network.Topologies;
using Weft.Simulation.Controlling;

namespace Weft.Simulation.Studies;

/// <summary>Runs the controller in a study's network, with one ECMP route for all hosts.</summary>
internal static class StudyEcmp
{
    /// <summary>
    /// Traffic starts at once, so the routes are installed as the links are found. Failures show as a lost carrier, so
    /// LLDP and the reading of counters can be rare, and cost the study little time.
    /// </summary>
    private static readonly ControllerOptions Options = new()
    {
        DiscoveryQuietTime = TimeSpan.Zero,
        Interval = TimeSpan.FromSeconds(10),
    };

    public static void Start(SimulatedNetwork network, SwitchFactory factory)
    {
        foreach (SwitchSpec spec in network.Topology.Switches)
        {
            Schema schema = factory.P4InfoOf(spec) is { } info ? new(info) : Schema.Empty;
            if (Array.Find(["l2_fwd", "ecmp"], table => !schema.HasTable(table)) is { } missing)
            {
                throw spec.Place.Error($"ECMP needs the table {missing} of {EcmpApp.Program}, which {spec.Name} lacks");
            }
        }

        SimulatedController simulated = new(network, factory, options: Options, settles: false);
        simulated.Finish(() => simulated.Controller.App<EcmpApp>().AddAsync(new EcmpRoute()));
    }
}
