using P4.V1;
using Weft.Controller.Entries;
using Weft.Controller.Switches;
using Weft.Controller.View;

namespace Weft.Controller.Apps.Multipath;

/// <summary>What a flow has sent in one direction of one link, since its route took that link.</summary>
/// <param name="Rate">In bits a second, over about the controller's interval.</param>
internal readonly record struct Traffic(long Packets, long Rate);

/// <summary>
/// Measures each flow on each link, by the counters of its entries. The program forwards nothing else, so together
/// they are the links' whole use; and unlike a port's counters they tell a flow's own part, and need no gNMI.
/// </summary>
internal sealed class Usage(NetworkController controller)
{
    /// <summary>A switch that hangs must not hold up the figures of the others.</summary>
    private static readonly TimeSpan ReadTimeout = TimeSpan.FromSeconds(1);

    private readonly Dictionary<string, Dictionary<(int Leg, Lane Lane), Sample>> bySwitch = [];
    private readonly Dictionary<string, Task> reading = [];

    /// <summary>Goes up when new figures have come.</summary>
    public long Version { get; private set; }

    public Traffic Of(Leg leg, Lane lane) =>
        bySwitch.GetValueOrDefault(lane.Port.Switch)?.GetValueOrDefault((leg.Number, lane))?.Traffic ?? default;

    public IEnumerable<(Lane Lane, long Load)> LoadsOf(Leg leg) =>
        leg.Loads().Select(each => (each.Lane, Of(leg, each.Lane).Rate));

    /// <summary>For a flow that is released, whose number the next may get.</summary>
    public void Forget(Leg leg)
    {
        foreach ((Lane lane, _) in LoadsOf(leg))
        {
            bySwitch.GetValueOrDefault(lane.Port.Switch)?.Remove((leg.Number, lane));
        }
    }

    /// <summary>Reads the switches that these flows pass.</summary>
    public async Task ReadAsync(IEnumerable<Flow> flows)
    {
        List<Task> reads = [];
        foreach (string name in flows.SelectMany(flow => flow.Legs()).SelectMany(LoadsOf)
            .Select(each => each.Lane.Port.Switch).Distinct().ToList())
        {
            if (reading.GetValueOrDefault(name) is not { IsCompleted: false }
                && controller.Network.Switch(name) is { } at)
            {
                reading[name] = ReadAsync(at);
            }

            reads.Add(reading.GetValueOrDefault(name) ?? Task.CompletedTask);
        }

        try
        {
            await Task.WhenAll(reads).WaitAsync(ReadTimeout, controller.Time);
        }
        catch (TimeoutException)
        {
            // Keep the switch's last figures until it answers.
        }
    }

    /// <summary>
    /// Both tables have the port in their key; the flow's number is in the other key, or the first argument.
    /// </summary>
    private static (int Leg, Lane Lane) KeyOf(ManagedSwitch at, TableEntry entry)
    {
        int Key(uint id) => (int)Schema.Number(entry.Match.First(match => match.FieldId == id).Exact.Value);

        return entry.TableId == at.Schema.Table(FlowEntries.Branches).Preamble.Id
            ? (Key(1), new Lane(new PortId(at.Name, Key(2))))
            : ((int)Schema.Number(entry.Action.Action.Params.First(argument => argument.ParamId == 1).Value),
                new Lane(new PortId(at.Name, Key(1)), IsFromHost: true));
    }

    private async Task ReadAsync(ManagedSwitch at)
    {
        List<Entity> entities = [];
        try
        {
            entities = FlowEntries.IsSupportedBy(at)
                ? await at.ReadAsync(Counted(FlowEntries.Flows), Counted(FlowEntries.Branches))
                : [];
        }
        catch (Refusal)
        {
            // The switch is unreachable, and its session reports that.
        }

        Version++;
        Dictionary<(int, Lane), Sample> before = bySwitch.GetValueOrDefault(at.Name) ?? [];
        Dictionary<(int, Lane), Sample> after = bySwitch[at.Name] = [];
        foreach (TableEntry entry in FlowEntries.IsSupportedBy(at) ? entities.Select(entity => entity.TableEntry) : [])
        {
            if (Declarations.OwnerOf(entry) == MultipathApp.AppName && KeyOf(at, entry) is var key)
            {
                after[key] = Next(before.GetValueOrDefault(key), entry.CounterData ?? new());
            }
        }

        Entity Counted(string table) =>
            new() { TableEntry = new() { TableId = at.Schema.Table(table).Preamble.Id, CounterData = new() } };
    }

    /// <summary>Users' requests read the counters too, at any moment; a rate is taken only over enough time.</summary>
    private Sample Next(Sample? last, CounterData counted)
    {
        long now = controller.Time.GetTimestamp();
        if (last is null || counted.ByteCount < last.Bytes)
        {
            return new Sample(new Traffic(counted.PacketCount, 0), counted.ByteCount, now);
        }

        TimeSpan elapsed = controller.Time.GetElapsedTime(last.At, now);
        double kilobits = 8 * (counted.ByteCount - last.Bytes) / elapsed.TotalMilliseconds;
        return elapsed < controller.Options.Interval / 2
            ? last with { Traffic = last.Traffic with { Packets = counted.PacketCount } }
            : new Sample(new Traffic(counted.PacketCount, 1000 * (long)Math.Ceiling(kilobits)), counted.ByteCount, now);
    }

    /// <param name="Bytes">At the time <paramref name="At"/>, from which the next rate is taken.</param>
    private sealed record Sample(Traffic Traffic, long Bytes, long At);
}
