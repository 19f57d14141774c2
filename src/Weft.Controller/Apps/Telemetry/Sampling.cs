using P4.V1;
using Weft.Controller.Entries;
using Weft.Controller.Switches;
using Weft.Controller.View;

namespace Weft.Controller.Apps.Telemetry;

/// <summary>A flow whose two ends are known and can be sampled.</summary>
internal sealed record PlacedFlow(WatchedFlow Flow, ManagedSwitch First, ManagedSwitch Last, int Mtu);

/// <summary>
/// The entries that switch sampling on. A host would drop a frame that kept its labels, so a first switch adds them
/// only once the last is known to take them off, and the last goes on until the first has stopped.
/// </summary>
internal sealed class Sampling(NetworkController controller, System.Action replan)
{
    private const string Table = "tag_packet", Meter = "flow_meter";

    /// <summary>Longer than a frame spends in a slow network's queues.</summary>
    private static readonly TimeSpan Drain = TimeSpan.FromSeconds(2);

    private readonly Dictionary<(MacAddress Source, MacAddress Destination, ManagedSwitch At), Ending> endings = [];

    public static bool IsPossibleOn(ManagedSwitch at) => at.Schema.HasTable(Table) && at.Schema.HasMeter(Meter);

    public void Plan(Plan plan, IEnumerable<PlacedFlow> flows)
    {
        HashSet<Ending> wanted = [];
        foreach ((WatchedFlow flow, ManagedSwitch first, ManagedSwitch last, int mtu) in flows)
        {
            if (first != last)
            {
                Ending ending = EndingOf(flow, last);
                wanted.Add(ending);
                ending.Want(first);
                if (!IsWritten(ending))
                {
                    continue;
                }
            }

            MeterConfig rates = new() { Cir = flow.Rate, Cburst = 1, Pir = flow.Rate, Pburst = 1 };
            plan.Add(first, first.Schema.Meter(Meter, flow.Id, rates));
            plan.Add(first, Match(first, flow).Do("sample", flow.Id, mtu, first == last ? 1 : 0));
        }

        foreach (Ending ending in endings.Values.ToList())
        {
            if (IsPossibleOn(ending.At))
            {
                plan.Add(ending.At, Untag(ending));
            }

            if (!wanted.Contains(ending) && ending.Leaving is null)
            {
                object turn = ending.Leaving = new();
                controller.Run("ending a flow's sampling", stop => DropAsync(ending, turn, stop));
            }
        }
    }

    private static EntryBuilder Match(ManagedSwitch at, WatchedFlow flow) =>
        at.Schema.Entry(Table).Is("dstAddr", flow.Destination.Value).Is("srcAddr", flow.Source.Value);

    private static Entity Untag(Ending ending) => Match(ending.At, ending.Flow).Do("untag");

    private Ending EndingOf(WatchedFlow flow, ManagedSwitch last) =>
        endings.GetValueOrDefault((flow.Source, flow.Destination, last))
        ?? (endings[(flow.Source, flow.Destination, last)] = new Ending(flow, last));

    /// <summary>If it is not, plans again when it is. A restart or another program may have lost the entry.</summary>
    private bool IsWritten(Ending ending)
    {
        (SwitchSession?, Schema) now = (ending.At.Session, ending.At.Schema);
        if (ending.AskedOf != now)
        {
            (ending.AskedOf, ending.IsWritten) = (now, false);
            controller.Run("starting a flow's sampling", async _ =>
            {
                // The plan takes effect when it is whole.
                await Task.Yield();
                await ending.At.WrittenAsync();
                if (ending.AskedOf == now && IsPossibleOn(ending.At))
                {
                    ending.IsWritten = !ending.At.Refused.ContainsKey(EntityKey.Of(Untag(ending)));
                    replan();
                }
            });
        }

        return ending.IsWritten;
    }

    private async Task DropAsync(Ending ending, object turn, CancellationToken stop)
    {
        bool hadStopped, hasStopped = false;
        do
        {
            hadStopped = hasStopped;
            await Task.Delay(Drain / 2, controller.Time, stop);
            hasStopped = ending.First is { IsConnected: true, IsBusy: false }
                || controller.Network.Switch(ending.First!.Name) != ending.First;
        }
        while (ending.Leaving == turn && !(hadStopped && hasStopped));

        if (ending.Leaving == turn)
        {
            endings.Remove((ending.Flow.Source, ending.Flow.Destination, ending.At));
            replan();
        }
    }

    /// <summary>The entry that takes a flow's labels off.</summary>
    private sealed class Ending(WatchedFlow flow, ManagedSwitch at)
    {
        public WatchedFlow Flow { get; } = flow;

        public ManagedSwitch At { get; } = at;

        /// <summary>The switch that adds them.</summary>
        public ManagedSwitch? First { get; private set; }

        public (SwitchSession?, Schema)? AskedOf { get; set; }

        public bool IsWritten { get; set; }

        /// <summary>Stands for the wait that will drop it, unless it is wanted again before.</summary>
        public object? Leaving { get; set; }

        public void Want(ManagedSwitch first) => (First, Leaving) = (first, null);
    }
}
