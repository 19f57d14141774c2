namespace Weft.Protocols;

/// <summary>What HELLO has told about the far end of a port, since the port came up.</summary>
/// <param name="cameLate">Whether the port came up after the switch had started.</param>
internal sealed class Neighbour(int port, bool cameLate)
{
    /// <summary>A neighbouring switch has this many nanoseconds to make itself known.</summary>
    public const long Probation = 100_000_000;

    public int Port { get; } = port;

    public bool CameLate { get; } = cameLate;

    /// <summary>When the first HELLO was sent; null before that.</summary>
    public long? GreetedAt { get; set; }

    /// <summary>Until then, a new source address on the port triggers no HELLO.</summary>
    public long ChallengedUntil { get; set; }

    /// <summary>Stays true when its HELLOs stop, so that its frames are not taken for a host's.</summary>
    public bool IsSwitch { get; set; }

    public long HeardUntil { get; set; }

    /// <summary>Until when the link is known to work both ways; 0 if it is not.</summary>
    public long AliveUntil { get; set; }

    public bool IsAlive => AliveUntil != 0;

    /// <summary>Whether it was alive, and is not now.</summary>
    public bool HasFailed { get; set; }

    public bool IsHost(long now) => !IsSwitch && now >= GreetedAt + Probation;
}
