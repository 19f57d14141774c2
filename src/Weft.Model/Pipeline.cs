namespace Weft.Model;

/// <summary>A whole program for one architecture, with everything instantiated and inlined.</summary>
/// <remarks>The architecture finds its blocks by name.</remarks>
internal sealed record Pipeline
{
    /// <summary>The program's file, for messages.</summary>
    public required string Name { get; init; }

    /// <summary>The name of the architecture, which is that of the file that declares it.</summary>
    public required string Architecture { get; init; }

    /// <summary>Every header and metadata group, the members of stacks and unions too.</summary>
    public required ImmutableArray<Header> Headers { get; init; }

    /// <summary>
    /// The fields that the architecture reads and writes, under its own names for them, such as <c>egress_spec</c>.
    /// A P4-14 program may lack some.
    /// </summary>
    public required ImmutableDictionary<string, Field> Intrinsics { get; init; }

    /// <summary>The members of P4's <c>error</c> type and their codes, which are 32 bits wide.</summary>
    public required ImmutableArray<(string Name, int Code)> Errors { get; init; }

    /// <summary>The program's enums without an underlying type. A member's code is its index, in 32 bits.</summary>
    public ImmutableArray<(string Name, ImmutableArray<string> Members)> Enums { get; init; } = [];

    public required ImmutableArray<Parser> Parsers { get; init; }

    public required ImmutableArray<ControlBlock> Controls { get; init; }

    public required ImmutableArray<Deparser> Deparsers { get; init; }

    /// <summary>Every table and other resource, in the order of declaration.</summary>
    public required ImmutableArray<Resource> Resources { get; init; }

    /// <summary>
    /// The metadata that a clone, resubmission or recirculation can keep, by list number. PSA's are numbered by
    /// <see cref="Psa.Carried"/>.
    /// </summary>
    public ImmutableDictionary<int, ImmutableArray<Field>> FieldLists { get; init; } = [];

    public IEnumerable<Table> Tables => Resources.OfType<Table>();

    public IEnumerable<HeaderStack> Stacks => Headers.Select(header => header.Stack).OfType<HeaderStack>().Distinct();

    public IEnumerable<HeaderUnion> Unions => Headers.Select(header => header.Union).OfType<HeaderUnion>().Distinct();
}

internal sealed record ControlBlock(string Name, ImmutableArray<Statement> Body)
{
    /// <summary>Its text is the name that the program gave the block, with which its tables' names begin.</summary>
    public SourcePosition? Source { get; init; }
}

/// <summary>Runs its body, then puts the valid ones of its headers in front of what was not parsed.</summary>
/// <param name="Body">Empty unless the program does more here than emit headers.</param>
internal sealed record Deparser(string Name, ImmutableArray<Statement> Body, ImmutableArray<Header> Emitted)
{
    public SourcePosition? Source { get; init; }
}

/// <param name="States">Parsing begins in the first.</param>
internal sealed record Parser(string Name, ImmutableArray<ParserState> States);

/// <summary>
/// Runs its body, then takes the first transition that matches; with none, fails with <c>NoMatch</c>.
/// </summary>
/// <param name="Name">Unique in the parser.</param>
internal sealed record ParserState(
    string Name, ImmutableArray<Statement> Body, ImmutableArray<Expression> Keys,
    ImmutableArray<Transition> Transitions)
{
    public SourcePosition? Source { get; init; }
}

/// <param name="Match">One for each key, or none at all for a transition that does not depend on them.</param>
/// <param name="Next">The name of a state, or null to end the parser without an error.</param>
internal sealed record Transition(ImmutableArray<FieldMatch> Match, string? Next)
{
    /// <summary>
    /// A set that must hold the keys from <see cref="FirstSetKey"/> on, besides what else must match.
    /// </summary>
    public ValueSet? Set { get; init; }

    public int FirstSetKey { get; init; }
}
