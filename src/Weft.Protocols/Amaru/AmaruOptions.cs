namespace Weft.Protocols.Amaru;

/// <summary>How one switch takes part in Amaru. The switches of a network need agree only in the key.</summary>
/// <param name="Id">Its IPv4 address on the control network, or what <see cref="RelayId"/> gives.</param>
internal sealed record AmaruOptions(uint Id)
{
    /// <summary>Four times the usual number. Each label costs every neighbour memory and frames.</summary>
    public const int MostLabels = 32;

    /// <summary>A shorter interval would take a busy machine's pauses for failures.</summary>
    public const int LeastHelloMilliseconds = 10;

    /// <summary>The most that a HELLO's 16-bit field holds.</summary>
    public const int MostHelloMilliseconds = 60_000;

    /// <summary>240.0.0.0/4, which no host may use.</summary>
    private const uint Relays = 0xF000_0000;

    /// <summary>On a root, the first field of its labels.</summary>
    public int? Root { get; init; }

    /// <summary>A root's port to the controller. Without one, the controller is behind the root's local port.</summary>
    public int? ControllerPort { get; init; }

    /// <summary>N: how many live labels the switch keeps.</summary>
    public int Labels { get; init; } = 8;

    /// <summary>L: no two live labels may be the same in their first so many fields. 0 for no such rule.</summary>
    public int Prefix { get; init; }

    public int HelloMilliseconds { get; init; } = 100;

    /// <summary>If not empty, every frame is authenticated with it.</summary>
    public ImmutableArray<byte> Key { get; init; } = [];

    public ulong Seed { get; init; }

    /// <summary>Whether it only passes on the labels and control traffic of others.</summary>
    public bool IsRelay => Id >= Relays;

    /// <summary>An id for a switch that has no address, from the low 28 bits of a number.</summary>
    public static uint RelayId(ulong number) => Relays | (uint)number;
}
