namespace Weft.Model;

// An architecture says how its blocks connect in the Model's own terms, with the few additions below. The glue is then
// compiled together with the blocks, and costs nothing where a program does not use it.

/// <summary>
/// The code that runs on a packet in one call from the architecture, such as everything from the parser to the end of
/// ingress.
/// </summary>
internal sealed record Stage(string Name, ImmutableArray<Statement> Body)
{
    /// <summary>A stage's result: it ran to its end.</summary>
    public const int Finished = 0;

    /// <summary>A stage's result: a loop ran past its limit.</summary>
    public const int Halted = 2;

    public const int FirstOwnResult = Halted + 1;
}

/// <summary>Parses from the packet's cursor, and moves it.</summary>
/// <param name="Error">Gets the error code.</param>
internal sealed record RunParser(Parser Parser, Expression? Error) : Statement;

internal sealed record RunControl(ControlBlock Control) : Statement;

/// <summary>Puts the headers before the packet's cursor, and moves it back to the first. A stage's last step.</summary>
internal sealed record RunDeparser(Deparser Deparser) : Statement;

/// <summary>Tells a table's prefetcher of the key as it is now.</summary>
internal sealed record ExpectLookup(Table Table) : Statement;

/// <summary>Zeroes all headers and metadata. A stage's first step.</summary>
internal sealed record ClearState : Statement;

/// <summary>
/// Ends the stage with a result of the architecture's own, from <see cref="Stage.FirstOwnResult"/> on.
/// </summary>
internal sealed record EndStage(int Result) : Statement;

/// <summary>An integer or boolean property of the architecture's packet class, to read or to assign to.</summary>
internal sealed record PacketProperty(string Name, int Width) : Expression(Width, false);
