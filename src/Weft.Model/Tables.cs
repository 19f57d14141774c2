using System.Numerics;

namespace Weft.Model;

internal enum MatchKind { Exact, Lpm, Ternary, Range, Optional }

/// <param name="Name">The name that the control plane uses.</param>
/// <param name="Value">As in BMv2, one that is simply a field of an invalid header is looked up as 0.</param>
/// <param name="Mask">The only bits that count, in the key and in entries alike; null for all.</param>
internal sealed record TableKey(string Name, MatchKind Kind, Expression Value, BigInteger? Mask = null)
{
    public int Width => Value.Width;
}

internal sealed class ActionParameter(string name, int width, bool signed = false)
{
    public string Name { get; } = name;

    public int Width { get; } = width;

    public bool Signed { get; } = signed;
}

/// <summary>
/// An action as a table runs it, with only the parameters that entries supply. Several may share a name and
/// parameters, since each table can bind an action's other parameters its own way.
/// </summary>
internal sealed class TableAction(
    string name, ImmutableArray<ActionParameter> parameters, ImmutableArray<Statement> body)
{
    public string Name { get; } = name;

    public ImmutableArray<ActionParameter> Parameters { get; } = parameters;

    public ImmutableArray<Statement> Body { get; } = body;

    public SourcePosition? Source { get; init; }

    public override string ToString() => Name;
}

/// <param name="Arguments">Unsigned bit patterns, one for each parameter.</param>
internal sealed record ActionCall(TableAction Action, ImmutableArray<BigInteger> Arguments);

/// <summary>An entry written in the program.</summary>
/// <param name="Priority">In a table with priorities at least 1, and the largest wins, as in P4Runtime; else 0.</param>
internal sealed record InitialEntry(ImmutableArray<FieldMatch> Match, int Priority, ActionCall Action, bool IsConst)
{
    public SourcePosition? Source { get; init; }
}

internal sealed class Table(string name) : Resource(name)
{
    public ImmutableArray<TableKey> Keys { get; init; } = [];

    public required ImmutableArray<TableAction> Actions { get; init; }

    /// <summary>The most entries that the table holds.</summary>
    public long Size { get; init; } = 1024;

    /// <summary>What a miss runs until the control plane says otherwise; null for nothing.</summary>
    public ActionCall? DefaultAction { get; init; }

    public bool DefaultIsConst { get; init; }

    public ImmutableArray<InitialEntry> Entries { get; init; } = [];

    /// <summary>Whether the control plane is barred from adding entries.</summary>
    public bool EntriesAreConst { get; init; }

    public bool SupportsTimeout { get; init; }

    /// <summary>True for a compiler-generated table, which the control plane and traces do not list.</summary>
    public bool IsHidden { get; init; }

    public Counter? Counter { get; init; }

    public Meter? Meter { get; init; }

    /// <summary>
    /// Gets the meter's colour on a hit, before the action runs. A target as in <see cref="Assign"/>.
    /// </summary>
    public Expression? MeterResult { get; init; }

    public ActionProfile? Profile { get; init; }

    /// <summary>
    /// Those of <see cref="Actions"/> that an entry with a group can name too. It is in the entry's own row, and runs
    /// after the member is chosen and before the member's action.
    /// </summary>
    public ImmutableArray<TableAction> GroupActions { get; init; } = [];

    /// <summary>What runs for a group that has no live member; null for nothing. One profile's tables agree.</summary>
    public ActionCall? EmptyGroupAction { get; init; }

    /// <summary>What a selector hashes to choose a group's member.</summary>
    public ImmutableArray<Expression> SelectorKeys { get; init; } = [];

    /// <summary>Whether entries can overlap and so need priorities. Otherwise at most one key is LPM.</summary>
    public bool HasPriorities => Keys.Any(key => key.Kind is not (MatchKind.Exact or MatchKind.Lpm));
}
