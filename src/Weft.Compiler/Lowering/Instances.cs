using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>Something that instantiation makes, under the name that the control plane knows it by.</summary>
internal abstract class Instance(string name, ImmutableArray<Annotation> annotations, SourceSpan span) : Value
{
    public string Name { get; set; } = name;

    public ImmutableArray<Annotation> Annotations { get; } = annotations;

    public SourceSpan Span { get; } = span;

    public SourcePosition Position => Span.ToPosition() with { Text = Name[(Name.LastIndexOf('.') + 1)..] };

    public bool IsHidden => Annotations.Find("hidden") is not null;
}

/// <summary>A parser, control or package.</summary>
internal sealed class BlockInstance(
    string name, ImmutableArray<Annotation> annotations, SourceSpan span, BlockType type)
    : Instance(name, annotations, span)
{
    public BlockType Type { get; } = type;

    public BlockSymbol Symbol => Type.Symbol;

    /// <summary>Its locals, which all applications share, and the arguments of the latest.</summary>
    public Frame Frame { get; set; } = null!;

    /// <summary>What it declares, in order.</summary>
    public List<Instance> Members { get; } = [];

    public bool IsApplied { get; set; }

    /// <summary>Its members, with each applied block replaced by its own contents.</summary>
    public IEnumerable<Instance> Contents => Members.SelectMany(member =>
        member is BlockInstance block ? block.IsApplied ? block.Contents : [] : [member]);
}

internal sealed class ExternObject(
    string name, ImmutableArray<Annotation> annotations, SourceSpan span, ExternType type)
    : Instance(name, annotations, span)
{
    public ExternType Type { get; } = type;

    /// <summary>Null for one that holds no state, such as <c>packet_in</c>.</summary>
    public Resource? Resource { get; set; }

    /// <summary>What a counter or meter measures: "packets", "bytes" or "packets_and_bytes".</summary>
    public string? Unit { get; set; }

    public P4Type? IndexType { get; set; }

    /// <summary>What a register holds, or a digest sends.</summary>
    public P4Type? DataType { get; set; }

    /// <summary>The tables that name it in a property.</summary>
    public List<TableInstance> Tables { get; } = [];
}

/// <summary>
/// An element of an array of externs, chosen while the packet is processed. Out of range, it is none.
/// </summary>
internal sealed class ExternChoice(Expression index, ImmutableArray<ExternObject> among) : Value
{
    public Expression Index { get; } = index;

    public ImmutableArray<ExternObject> Among { get; } = among;
}

internal sealed class ActionInstance(string name, CallableSymbol symbol, Frame frame)
    : Instance(name, symbol.Annotations, symbol.Span)
{
    public CallableSymbol Symbol { get; } = symbol;

    /// <summary>Where it is declared.</summary>
    public Frame Frame { get; } = frame;

    public bool IsGlobal => Frame.Owner is null;

    /// <summary>The parameters that table entries supply; null until a table lists the action.</summary>
    public ImmutableArray<ActionParameter>? Data { get; set; }

    public bool IsCalledByControl { get; set; }

    /// <summary>Its lowered bodies. A table with the same arguments and exit handling reuses one.</summary>
    public List<(List<Value> Arguments, bool FlagsExit, TableAction Action)> Bodies { get; } = [];
}

/// <summary>A table. All but its name is filled in when it is first applied.</summary>
internal sealed class TableInstance(string name, TableSymbol symbol, Frame frame)
    : Instance(name, symbol.Annotations, symbol.Span)
{
    public TableSymbol Symbol { get; } = symbol;

    public Frame Frame { get; } = frame;

    public Table? Table { get; set; }

    /// <summary>In the order of <see cref="Table.Actions"/>. An implied <c>NoAction</c> has no reference.</summary>
    public List<(ActionInstance Action, BoundActionReference? Reference)> Actions { get; } = [];

    /// <summary>The externs that its properties name.</summary>
    public List<ExternObject> Externs { get; } = [];

    /// <summary>Where the keys are put before each lookup, if it takes statements to compute them.</summary>
    public List<Value>? KeyStorage { get; set; }

    /// <summary>The size that the program asks for.</summary>
    public long DeclaredSize { get; set; }
}

internal sealed class ValueSetInstance(string name, ValueSetSymbol symbol, P4Type elementType)
    : Instance(name, symbol.Annotations, symbol.Span)
{
    public P4Type ElementType { get; } = elementType;

    public ValueSet Set { get; set; } = null!;

    public bool IsUsed { get; set; }
}

/// <summary>One of the blocks that the architecture runs.</summary>
/// <param name="role">Its name in the <see cref="Pipeline"/>.</param>
internal sealed class Stage(string role, BlockInstance block)
{
    public string Role { get; } = role;

    public BlockInstance Block { get; } = block;

    public bool IsDeparser { get; init; }

    /// <summary>Each stage has its own instance of an action that is declared at the top level.</summary>
    public OrderedDictionary<CallableSymbol, ActionInstance> GlobalActions { get; } = [];

    public bool CallsExternFunction { get; set; }

    public List<(Digest Digest, P4Type Type)> Digests { get; } = [];
}
