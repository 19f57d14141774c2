namespace Weft.Protocols.Amaru;

/// <summary>
/// The labels that pass between a switch and one neighbour. Offers and withdrawals go out once. Each HELLO lists what
/// is on offer, and that makes up for any that were lost.
/// </summary>
/// <param name="link">What the switch appends to its labels here.</param>
internal sealed class LabelExchange(Hop link, LabelTable table)
{
    /// <summary>The own labels that the neighbour has been offered.</summary>
    private readonly List<(uint Serial, Label Label)> given = [];

    /// <summary>All that the neighbour offers, with those that were refused.</summary>
    private readonly List<Offer> heard = [];

    private long changesTold = -1;

    /// <summary>Whether the neighbour's last HELLO listed an offer that never came.</summary>
    public bool IsMissingOffers { get; private set; }

    /// <summary>The link has failed.</summary>
    public void Forget(long now)
    {
        foreach (Offer offer in heard)
        {
            table.NoteFailure(offer.Label.Hops[^1], now);
            table.Remove(offer);
        }

        heard.Clear();
        given.Clear();
        (link, IsMissingOffers, changesTold) = (link with { Epoch = (byte)(link.Epoch + 1) }, false, -1);
    }

    public void OfferAgain(Neighbour neighbour)
    {
        given.RemoveAll(offer => table.FindLive(offer.Serial) is not null);
        changesTold = -1;
        Tell(neighbour);
    }

    /// <summary>Sends what has changed in the table since the last call.</summary>
    public void Tell(Neighbour neighbour)
    {
        if (changesTold != table.Changes)
        {
            changesTold = table.Changes;
            SendWithdrawal(neighbour);
            SendOffers(neighbour);
        }
    }

    public void WriteList(ref FieldWriter hello)
    {
        foreach ((uint serial, _) in given)
        {
            hello.Word(serial);
        }
    }

    public void ReadList(FieldReader hello)
    {
        Span<uint> listed = stackalloc uint[Math.Min(hello.Rest.Length / sizeof(uint), AmaruOptions.MostLabels)];
        foreach (ref uint serial in listed)
        {
            serial = hello.Word();
        }

        for (int i = heard.Count - 1; i >= 0; i--)
        {
            Drop(listed.Contains(heard[i].Serial) ? null : heard[i]);
        }

        IsMissingOffers = heard.Count < listed.Length;
    }

    public void ReadWithdrawal(FieldReader body, long now)
    {
        while (body.Rest.Length >= sizeof(uint) + Hop.Bytes)
        {
            (uint serial, Hop cause) = (body.Word(), Hop.Read(ref body));
            Drop(heard.Find(offer => offer.Serial == serial));
            if (cause != default)
            {
                table.NoteFailure(cause, now);
            }
        }
    }

    public void ReadOffers(FieldReader body)
    {
        while (!body.Rest.IsEmpty && (body.Word(), Label.Read(ref body)) is (uint serial, { } label))
        {
            if (heard.Exists(known => known.Serial == serial))
            {
                continue;
            }

            // A second offer of the same path means that the first was withdrawn, and the withdrawal was lost.
            Drop(heard.Find(known => known.Label.HasPathOf(label)));
            if (heard.Count < AmaruOptions.MostLabels)
            {
                heard.Add(new Offer(label, link.Port, serial));
                if (!label.Passes(link.Switch))
                {
                    table.Add(heard[^1]);
                }
            }
        }
    }

    private static FieldWriter Flush(Neighbour neighbour, FrameKind kind, FieldWriter body)
    {
        if (!body.Written.IsEmpty)
        {
            neighbour.Send(kind, body);
        }

        return neighbour.Begin();
    }

    private void SendWithdrawal(Neighbour neighbour)
    {
        FieldWriter body = neighbour.Begin();
        foreach ((uint serial, Label label) in given.FindAll(offer => table.FindLive(offer.Serial) is null))
        {
            body.Word(serial);
            table.Failures.FirstIn(label).GetValueOrDefault().Write(ref body);
            given.Remove((serial, label));
        }

        Flush(neighbour, FrameKind.Withdrawal, body);
    }

    private void SendOffers(Neighbour neighbour)
    {
        FieldWriter body = neighbour.Begin();
        foreach (LabelRow row in table.Rows)
        {
            if (row is { IsLive: true, Label.Hops.Length: < Label.MaxHops }
                && !given.Contains((row.Serial, row.Label)) && !row.Label.Passes(neighbour.Id))
            {
                bool fits = sizeof(uint) + row.Label.BytesThrough <= body.Room;
                body = fits ? body : Flush(neighbour, FrameKind.Offer, body);
                body.Word(row.Serial);
                row.Label.WriteThrough(link, ref body);
                given.Add((row.Serial, row.Label));
            }
        }

        Flush(neighbour, FrameKind.Offer, body);
    }

    private void Drop(Offer? offer)
    {
        if (offer is not null)
        {
            heard.Remove(offer);
            table.Remove(offer);
        }
    }
}
