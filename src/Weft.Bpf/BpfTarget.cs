using Weft.Model;

namespace Weft.Bpf;

/// <summary>
/// What an architecture tells this back end. The stage is the Jit's own; the rest says in the Model's terms what the
/// packet's class does for a plain packet that has just arrived.
/// </summary>
/// <param name="Stage">Takes a unicast packet from the parser to the deparser.</param>
internal sealed record BpfTarget(Stage Stage)
{
    // The properties that this back end supplies. One that the stage assigns to is a variable that begins as 0.
    public static readonly PacketProperty IngressPort = new("IngressPort", 64), Length = new("Length", 64),
        Now = new("Now", 64), EgressPort = new("EgressPort", 64), IsPortFree = new("IsPortFree", 1),
        ChecksumFailed = new("ChecksumFailed", 1);

    /// <summary>The values of all other properties. To read one that is missing sends the packet up.</summary>
    public required IReadOnlyDictionary<string, Expression> Properties { get; init; }

    /// <summary>What an extern function does; null for one that sends the packet up.</summary>
    public required Func<ExternCall, IEnumerable<Statement>?> Function { get; init; }

    /// <summary>What follows a result of the architecture's own. After it, the packet goes up.</summary>
    public required Func<int, IEnumerable<Statement>> End { get; init; }

    /// <summary>How an extern sends the packet to a port.</summary>
    public required Func<Expression, IEnumerable<Statement>> Forward { get; init; }

    /// <summary>The metadata that those use.</summary>
    public required IReadOnlySet<Field> SharedFields { get; init; }

    /// <summary>Says why an assignment will send the packet up later, if it will.</summary>
    public Func<Assign, string?> Foresee { get; init; } = static _ => null;
}

/// <summary>Leaves the packet to user space, as if the kernel had never seen it.</summary>
/// <param name="What">Of the packet or the program, for users: "multicast".</param>
internal sealed record HandUp(string What) : Statement;

internal sealed record DropPacket(bool InEgress) : Statement;

/// <summary>Assigns a random number from one bound to the other, unless they are the wrong way round.</summary>
internal sealed record DrawRandom(Expression Target, Expression Low, Expression High) : Statement;

/// <summary>An extern that can do some of its work in the kernel, on arrays that it shares with it.</summary>
internal interface IBpfExtern
{
    /// <summary>Writes a call, or returns false. The code must suit any object of the same class.</summary>
    bool TryWrite(ExternCall call, PacketWriter packet);
}
