namespace Weft.Protocols.Amaru;

/// <summary>A label that a neighbour advertises, until it withdraws it.</summary>
/// <param name="Serial">The neighbour's id for its own label, of which this one is an extension.</param>
internal sealed record Offer(Label Label, int Port, uint Serial);

/// <summary>A row of a switch's table. It keeps its place while its label is dead, in case that returns.</summary>
internal sealed class LabelRow(Offer offer)
{
    /// <summary>The offer that last filled the row.</summary>
    public Offer Offer { get; set; } = offer;

    /// <summary>The label's id towards neighbours, new each time that it comes alive. 0 while it is dead.</summary>
    public uint Serial { get; set; }

    public Label Label => Offer.Label;

    public int Port => Offer.Port;

    public bool IsLive => Serial != 0;
}

/// <summary>
/// A switch's labels in order of arrival. Offers that N or L keep out wait as spares, so that a switch whose labels
/// all die has new ones without asking.
/// </summary>
internal sealed class LabelTable(int most, int prefix)
{
    private readonly List<LabelRow> rows = [];
    private readonly List<Offer> spares = [];
    private uint lastSerial;
    private int live;
    private bool hasLostLabels;

    public IReadOnlyList<LabelRow> Rows => rows;

    public Failures Failures { get; } = new();

    /// <summary>The label that the switch's own traffic follows.</summary>
    public LabelRow? FirstLive => rows.Find(static row => row.IsLive);

    /// <summary>Rises whenever a label comes alive or dies.</summary>
    public long Changes { get; private set; }

    public LabelRow? FindLive(uint serial)
    {
        foreach (LabelRow row in rows)
        {
            if (row.Serial == serial && row.IsLive)
            {
                return row;
            }
        }

        return null;
    }

    /// <summary>Keeps the next place for a label that is yet to come.</summary>
    public void Reserve(Offer offer) => rows.Add(new LabelRow(offer));

    public void Add(Offer offer)
    {
        if (!TryAdmit(offer))
        {
            spares.Add(offer);
        }
    }

    public void Remove(Offer offer)
    {
        if (!spares.Remove(offer) && rows.Find(row => row.IsLive && row.Offer == offer) is { } row)
        {
            Kill(row);
        }
    }

    /// <summary>Gives up all labels through a hop, without waiting for each to be withdrawn.</summary>
    public void NoteFailure(Hop hop, long now)
    {
        if (Failures.Add(hop, now))
        {
            foreach (LabelRow row in rows.FindAll(row => row.IsLive && Failures.FirstIn(row.Label) is not null))
            {
                spares.Add(row.Offer);
                Kill(row);
            }
        }
    }

    /// <summary>Fills the table from the spares: first those that it had before, then the shortest.</summary>
    public void Advance(long now)
    {
        if (!hasLostLabels && now < Failures.Deadline)
        {
            return;
        }

        hasLostLabels = false;
        Failures.Age(now);
        foreach (Offer spare in spares.OrderBy(PlaceOf).ThenBy(spare => spare.Label.Hops.Length).ToList())
        {
            if (TryAdmit(spare))
            {
                spares.Remove(spare);
            }
        }
    }

    private static LabelRow? Longest(IEnumerable<LabelRow> rows) => rows.Reverse().MaxBy(row => row.Label.Hops.Length);

    /// <summary>The row that the label had, or else the end of the table.</summary>
    private int PlaceOf(Offer offer)
    {
        int place = rows.FindIndex(row => !row.IsLive && row.Port == offer.Port && row.Label.HasPathOf(offer.Label));
        return place < 0 ? rows.Count : place;
    }

    private bool TryAdmit(Offer offer)
    {
        if (Failures.FirstIn(offer.Label) is not null)
        {
            return false;
        }

        int place = PlaceOf(offer);
        LabelRow? alike = rows.Find(row => prefix > 0 && row.IsLive && row.Label.BeginsLike(offer.Label, prefix));
        if (alike is not null || live == most)
        {
            // A label that returns may replace a later one, but never a shorter one, or switches could replace each
            // other's labels for ever.
            LabelRow? rival = Longest(rows.Skip(place).Where(row => row.IsLive && row == (alike ?? row)));
            if (rival is null || rival.Label.Hops.Length < offer.Label.Hops.Length)
            {
                return false;
            }

            spares.Add(rival.Offer);
            rows.Remove(rival);
            live--;
        }

        if (place == rows.Count)
        {
            Reserve(offer);
        }

        (rows[place].Offer, rows[place].Serial) = (offer, lastSerial = Math.Max(lastSerial + 1, 1));
        live++;
        Changes++;
        return true;
    }

    private void Kill(LabelRow row)
    {
        (row.Serial, hasLostLabels) = (0, true);
        live--;
        Changes++;
        if (rows.Count - live > most)
        {
            rows.Remove(Longest(rows.Where(other => !other.IsLive))!);
        }
    }
}
