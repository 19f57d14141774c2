namespace Weft.Protocols.Amaru;

/// <summary>A switch on a label's path, and the port on which it passed the label on.</summary>
/// <param name="Epoch">Changes whenever that link fails, so a hop that has failed never works again.</param>
internal readonly record struct Hop(uint Switch, ushort Port, byte Epoch)
{
    public const int Bytes = 7;

    public static Hop Read(ref FieldReader fields) => new(fields.Word(), fields.Short(), fields.Byte());

    public void Write(ref FieldWriter fields)
    {
        fields.Word(Switch);
        fields.Short(Port);
        fields.Byte(Epoch);
    }
}

/// <summary>
/// A path from a root, written as the root's number and each outgoing port: 1:2:2. It also names the switches on the
/// way, so a switch knows a descendant of its own labels even when it has withdrawn those since.
/// </summary>
internal sealed class Label(Hop origin, ImmutableArray<Hop> hops)
{
    /// <summary>About what one frame of 1,514 bytes has room for.</summary>
    public const int MaxHops = 200;

    /// <summary>The next higher bit marks an origin, so that it differs from a hop by a port of that number.</summary>
    public const int MaxRoot = 0x7FFF;

    /// <summary>The root's way to the controller, with the root's number in place of a port.</summary>
    public Hop Origin { get; } = origin;

    public ImmutableArray<Hop> Hops { get; } = hops;

    public int Root => Origin.Port & MaxRoot;

    /// <summary>How much <see cref="WriteThrough"/> writes.</summary>
    public int BytesThrough => 1 + (Hop.Bytes * (Hops.Length + 2));

    public static Label OfRoot(uint switchId, int number, byte epoch) =>
        new(new Hop(switchId, (ushort)(number | (MaxRoot + 1)), epoch), []);

    /// <summary>Null if the fields are cut short, or hold no hop or too many.</summary>
    public static Label? Read(ref FieldReader fields)
    {
        (Hop origin, Hop[] hops) = (Hop.Read(ref fields), new Hop[fields.Byte()]);
        for (int i = 0; i < hops.Length; i++)
        {
            hops[i] = Hop.Read(ref fields);
        }

        return fields.WasCutShort || hops.Length is 0 or > MaxHops ? null : new Label(origin, [.. hops]);
    }

    /// <summary>Writes the label that the switch beyond the next hop gets.</summary>
    public void WriteThrough(Hop next, ref FieldWriter fields)
    {
        Origin.Write(ref fields);
        fields.Byte(Hops.Length + 1);
        foreach (Hop hop in Hops)
        {
            hop.Write(ref fields);
        }

        next.Write(ref fields);
    }

    public bool Passes(uint switchId)
    {
        foreach (Hop hop in Hops)
        {
            if (hop.Switch == switchId)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Whether the two are the same in their first so many fields, of which the root's is one.</summary>
    public bool BeginsLike(Label other, int fields)
    {
        int count = Math.Min(fields - 1, Hops.Length);
        bool isAlike = Root == other.Root && count == Math.Min(fields - 1, other.Hops.Length);
        for (int i = 0; i < count && isAlike; i++)
        {
            isAlike = (Hops[i].Switch, Hops[i].Port) == (other.Hops[i].Switch, other.Hops[i].Port);
        }

        return isAlike;
    }

    public bool HasPathOf(Label other) => BeginsLike(other, MaxHops + 1);

    public override string ToString() => string.Join(':', Hops.Select(hop => (int)hop.Port).Prepend(Root));
}
