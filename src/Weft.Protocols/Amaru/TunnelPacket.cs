namespace Weft.Protocols.Amaru;

internal enum PayloadKind : byte
{
    Whole = 0,
    FirstFragment = 1,
    LastFragment = 2,

    /// <summary>No payload: the switch is still there.</summary>
    KeepAlive = 3,

    /// <summary>No payload: the switch has changed its label, and frames to it may have been lost.</summary>
    Moved = 4,
}

/// <summary>
/// The body of a frame that carries control traffic between a switch and its root. It names its whole path, and each
/// hop moves <see cref="Position"/> one step in one direction, so it cannot loop.
/// </summary>
internal ref struct TunnelPacket
{
    private const int HeaderBytes = 19;

    /// <summary>The switch at the path's far end.</summary>
    public uint Member { get; set; }

    /// <summary>Tells the sender's numbering from that before a restart, or of another root.</summary>
    public uint Stream { get; set; }

    public uint Sequence { get; set; }

    /// <summary>On the way up, the receiver's serial of the label to follow.</summary>
    public uint Serial { get; set; }

    public PayloadKind Kind { get; set; }

    /// <summary>The receiver's distance from the root.</summary>
    public int Position { get; set; }

    /// <summary>The ports of the member's label, two bytes each.</summary>
    public ReadOnlySpan<byte> Route { get; set; }

    public ReadOnlySpan<byte> Payload { get; set; }

    public readonly int Hops => Route.Length / sizeof(ushort);

    /// <summary>How much payload fits beside the route.</summary>
    public readonly int Room => Framing.MaxBodyBytes - HeaderBytes - Route.Length;

    public static byte[] RouteOf(Label label)
    {
        FieldWriter route = new(new byte[sizeof(ushort) * label.Hops.Length]);
        foreach (Hop hop in label.Hops)
        {
            route.Short(hop.Port);
        }

        return [.. route.Written];
    }

    public static bool TryRead(ReadOnlySpan<byte> body, out TunnelPacket packet)
    {
        FieldReader fields = new(body);
        packet = new TunnelPacket
        {
            Member = fields.Word(),
            Stream = fields.Word(),
            Sequence = fields.Word(),
            Serial = fields.Word(),
            Kind = (PayloadKind)fields.Byte(),
            Position = fields.Byte(),
            Route = fields.Bytes(sizeof(ushort) * fields.Byte()),
            Payload = fields.Rest,
        };
        return !fields.WasCutShort && packet.Position <= packet.Hops
            && packet is { Member: not 0, Kind: <= PayloadKind.Moved, Hops: > 0 and <= Label.MaxHops };
    }

    /// <summary>The port by which the switch at a position sends it down.</summary>
    public readonly int PortAt(int position) => new FieldReader(Route[(sizeof(ushort) * position)..]).Short();

    public readonly void Send(Neighbour? next, FrameKind direction)
    {
        if (next is { IsAlive: true })
        {
            FieldWriter body = next.Begin();
            body.Word(Member);
            body.Word(Stream);
            body.Word(Sequence);
            body.Word(Serial);
            body.Byte((byte)Kind);
            body.Byte(Position);
            body.Byte(Hops);
            body.Bytes(Route);
            body.Bytes(Payload);
            next.Send(direction, body);
        }
    }
}
