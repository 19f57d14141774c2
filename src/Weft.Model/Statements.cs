namespace Weft.Model;

internal abstract record Statement
{
    public SourcePosition? Source { get; init; }
}

/// <param name="Target">A <see cref="FieldRef"/>, or a <see cref="Slice"/> of one, as wide as the value.</param>
internal sealed record Assign(Expression Target, Expression Value) : Statement;

/// <summary>Changes validity and leaves the fields as they are.</summary>
internal sealed record SetValid(HeaderRef Header, bool Valid) : Statement;

/// <summary>Copies validity and fields between two headers of one shape.</summary>
internal sealed record CopyHeader(HeaderRef Target, HeaderRef From) : Statement;

/// <summary>Copies all elements and the next index between two stacks of one shape.</summary>
internal sealed record CopyStack(HeaderStack Target, HeaderStack From) : Statement;

/// <summary>P4-16's <c>push_front</c> for a positive count, and <c>pop_front</c> for a negative one.</summary>
internal sealed record ShiftStack(HeaderStack Stack, int Count) : Statement;

internal sealed record If(Expression Condition, ImmutableArray<Statement> Then, ImmutableArray<Statement> Else)
    : Statement;

/// <summary>Where jumps land. Loops, <c>break</c>, <c>continue</c> and <c>return</c> are made of these.</summary>
internal sealed record Label(int Id) : Statement;

/// <summary>Jumps to a label at any depth of the same action, control, deparser or parser state.</summary>
internal sealed record Jump(int Label) : Statement;

/// <summary>Ends the running control at once, from within an action too.</summary>
internal sealed record Exit : Statement;

/// <summary>
/// Looks up a table and runs the action found; then branches on hit or miss, or on the action that ran. One statement
/// has only one of these two kinds of branch. Only controls apply tables.
/// </summary>
internal sealed record Apply(Table Table) : Statement
{
    public ImmutableArray<Statement> OnHit { get; init; } = [];

    public ImmutableArray<Statement> OnMiss { get; init; } = [];

    public ImmutableArray<ActionCase> Cases { get; init; } = [];
}

/// <summary>What runs after one of these actions ran. An action is in at most one case.</summary>
internal sealed record ActionCase(ImmutableArray<TableAction> Actions, ImmutableArray<Statement> Body);

/// <summary>A direct call of an action. Only its body runs; the name and arguments are for traces.</summary>
internal sealed record InlinedAction(
    string Name, ImmutableArray<(string Name, Expression Value)> Arguments, ImmutableArray<Statement> Body) : Statement;

// The statements below occur only in parsers. One that fails ends the parser with an error from core.p4.

/// <param name="VarbitWidth">The size in bits of the varbit field, if the header has one.</param>
internal sealed record Extract(HeaderRef Header, Expression? VarbitWidth = null) : Statement;

/// <summary>Extracts into the element at a stack's next index, and moves that index on.</summary>
/// <param name="Header">The header to fill, given as the corresponding one in the stack's first element.</param>
internal sealed record ExtractNext(Header Header, Expression? VarbitWidth = null) : Statement;

/// <summary>Fills a field from the packet without consuming anything.</summary>
/// <param name="Offset">In bits from the cursor.</param>
internal sealed record Lookahead(FieldRef Target, int Offset) : Statement;

internal sealed record Advance(Expression Bits) : Statement;

/// <summary>Ends the parser with the given error code unless the condition holds.</summary>
internal sealed record Verify(Expression Condition, Expression Error) : Statement;
