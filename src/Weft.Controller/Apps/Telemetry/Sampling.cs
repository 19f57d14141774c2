using P4.V1;
using Weft.Controller.Entries;
using Weft.Controller.Switches;
using Weft.Packets;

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

    private readonly Dictionary<(MacAddress Source, MacAddress Destination, ManagedSwitch At), SinkEntry> sinks = [];

    public static bool IsPossibleOn(ManagedSwitch at) => at.Can(Capability.Telemetry);

    public void Plan(Plan plan, IEnumerable<PlacedFlow> flows)
    {
        HashSet<SinkEntry> wanted = [];
        foreach ((WatchedFlow flow, ManagedSwitch first, ManagedSwitch last, int mtu) in flows)
        {
            if (first != last)
            {
                SinkEntry sink = SinkEntryOf(flow, last);
                wanted.Add(sink);
                sink.Want(first);
                if (!IsWritten(sink))
                {
                    continue;
                }
            }

            MeterConfig rates = new() { Cir = flow.Rate, Cburst = 1, Pir = flow.Rate, Pburst = 1 };
            plan.Add(first, first.Schema.Meter(Meter, flow.Id, rates));
            plan.Add(first, Match(first, flow).Do("sample", flow.Id, mtu, first == last ? 1 : 0));
        }

        foreach (SinkEntry sink in sinks.Values.ToList())
        {
            if (IsPossibleOn(sink.At))
            {
                plan.Add(sink.At, Untag(sink));
            }

            if (!wanted.Contains(sink) && sink.Leaving is null)
            {
                object turn = sink.Leaving = new();
                controller.Run("ending a flow's sampling", stop => DropAsync(sink, turn, stop));
            }
        }
    }

    private static EntryBuilder Match(ManagedSwitch at, WatchedFlow flow) =>
        at.Schema.Entry(Table).Is("dstAddr", flow.Destination.Value).Is("srcAddr", flow.Source.Value);

    private static Entity Untag(SinkEntry sink) => Match(sink.At, sink.Flow).Do("untag");

    private SinkEntry SinkEntryOf(WatchedFlow flow, ManagedSwitch last) =>
        sinks.GetValueOrDefault((flow.Source, flow.Destination, last))
        ?? (sinks[(flow.Source, flow.Destination, last)] = new SinkEntry(flow, last));

    /// <summary>
    /// If the entry is not written yet, plans again once it is. A restart or another program may have lost it.
    /// </summary>
    private bool IsWritten(SinkEntry sink)
    {
        (SwitchSession?, Schema) now = (sink.At.Session, sink.At.Schema);
        if (sink.AskedOf != now)
        {
            (sink.AskedOf, sink.IsWritten) = (now, false);
            controller.Run("starting a flow's sampling", async _ =>
            {
                // The plan takes effect when it is whole.
                await Task.Yield();
                await sink.At.WrittenAsync();
                if (sink.AskedOf == now && IsPossibleOn(sink.At))
                {
                    sink.IsWritten = !sink.At.Refused.ContainsKey(EntityKey.Of(Untag(sink)));
                    replan();
                }
            });
        }

        return sink.IsWritten;
    }

    private async Task DropAsync(SinkEntry sink, object turn, CancellationToken stop)
    {
        bool hadStopped, hasStopped = false;
        do
        {
            hadStopped = hasStopped;
            await Task.Delay(Drain / 2, controller.Time, stop);
            hasStopped = sink.First is { IsConnected: true, IsBusy: false }
                || controller.Network.Switch(sink.First!.Name) != sink.First;
        }
        while (sink.Leaving == turn && !(hadStopped && hasStopped));

        if (sink.Leaving == turn)
        {
            sinks.Remove((sink.Flow.Source, sink.Flow.Destination, sink.At));
            replan();
        }
    }

    /// <summary>The entry that takes a flow's labels off.</summary>
    private sealed class SinkEntry(WatchedFlow flow, ManagedSwitch at)
    {
        public WatchedFlow Flow { get; } = flow;

        public ManagedSwitch At { get; } = at;

        /// <summary>The switch that adds them.</summary>
        public ManagedSwitch? First { get; private set; }

        public (SwitchSession?, Schema)? AskedOf { get; set; }

        public bool IsWritten { get; set; }

        /// <summary>Identifies the timer that will delete the entry, unless it is needed again first.</summary>
        public object? Leaving { get; set; }

        public void Want(ManagedSwitch first) => (First, Leaving) = (first, null);
    }
}
