namespace Weft.Controller.Apps.Multipath;

/// <summary>The flows, with what a new one is checked against. Adding one takes no look at the others.</summary>
internal sealed class FlowTable(Usage usage)
{
    private readonly SortedDictionary<long, Flow> flows = [];
    private readonly SortedSet<long> ids = [];
    private readonly SortedSet<int> freedSlots = [];
    private readonly HashSet<int> slots = [];
    private readonly Dictionary<(string From, string To), long> idsByAddresses = [];
    private readonly Dictionary<Lane, long> reserved = [];
    private (Dictionary<Lane, long> Loads, long Version)? measured;
    private int lowestUnused;

    /// <summary>Oldest first.</summary>
    public IReadOnlyCollection<Flow> All => flows.Values;

    public long NextId => ids.Max + 1;

    public Flow? this[long id] => flows.GetValueOrDefault(id);

    public bool HasSlot(int slot) => slots.Contains(slot);

    public int LowestFreeSlot()
    {
        while (slots.Contains(lowestUnused))
        {
            lowestUnused++;
        }

        return freedSlots.Count > 0 ? Math.Min(freedSlots.Min, lowestUnused) : lowestUnused;
    }

    /// <summary>The id of the flow that carries what a leg would.</summary>
    public long? CarrierOf(Leg leg) => idsByAddresses.TryGetValue(AddressesOf(leg), out long id) ? id : null;

    /// <summary>What all flows together take of each lane.</summary>
    public IReadOnlyDictionary<Lane, long> Claims(Accounting accounting)
    {
        if (accounting == Accounting.Reserved)
        {
            return reserved;
        }

        if (measured?.Version != usage.Version)
        {
            measured = ([], usage.Version);
            Book(measured.Value.Loads, All.SelectMany(flow => flow.Legs()).SelectMany(usage.LoadsOf), +1);
        }

        return measured.Value.Loads;
    }

    /// <summary>Adds a flow, or replaces the one with its id.</summary>
    public void Put(Flow flow)
    {
        Remove(flow.Id);
        flows[flow.Id] = flow;
        ids.Add(flow.Id);
        slots.Add(flow.Slot);
        freedSlots.Remove(flow.Slot);
        foreach (Leg leg in flow.Legs())
        {
            idsByAddresses[AddressesOf(leg)] = flow.Id;
            Book(reserved, leg.Loads(), +1);
        }
    }

    public void Remove(long id)
    {
        if (!flows.Remove(id, out Flow? flow))
        {
            return;
        }

        ids.Remove(id);
        slots.Remove(flow.Slot);
        freedSlots.Add(flow.Slot);
        measured = null;
        foreach (Leg leg in flow.Legs())
        {
            idsByAddresses.Remove(AddressesOf(leg));
            Book(reserved, leg.Loads(), -1);
        }
    }

    private static (string, string) AddressesOf(Leg leg) => (leg.From.Address, leg.To.Address);

    private static void Book(Dictionary<Lane, long> ledger, IEnumerable<(Lane Lane, long Load)> loads, int sign)
    {
        foreach ((Lane lane, long load) in loads)
        {
            ledger[lane] = ledger.GetValueOrDefault(lane) + (sign * load);
        }
    }
}
