using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Semantics;

/// <summary>
/// A declaration, which is also what names resolve to. Symbols compare by identity. Only the checker sets their
/// properties.
/// </summary>
internal abstract class Symbol
{
    public required string Name { get; init; }

    /// <summary>Where the name is written.</summary>
    public required SourceSpan Span { get; init; }

    public Model.SourcePosition Position => Span.ToPosition() with { Text = Name };

    public ImmutableArray<Annotation> Annotations { get; set; } = [];

    public override string ToString() => Name;
}

/// <summary>A declaration that can have type parameters.</summary>
internal abstract class GenericSymbol : Symbol
{
    public ImmutableArray<TypeParameterSymbol> TypeParameters { get; set; } = [];
}

internal sealed class TypeParameterSymbol : Symbol;

internal sealed class TypedefSymbol : Symbol
{
    public required P4Type Type { get; init; }
}

/// <summary>A <c>type</c> declaration.</summary>
internal sealed class NewTypeSymbol : Symbol
{
    public required P4Type Underlying { get; init; }
}

internal enum StructKind { Struct, Header, Union }

internal sealed class StructSymbol : GenericSymbol
{
    private Dictionary<string, FieldSymbol>? byName;

    public required StructKind Kind { get; init; }

    public ImmutableArray<FieldSymbol> Fields { get; set; } = [];

    public FieldSymbol? FindField(string name) =>
        (byName ??= Fields.ToDictionary(field => field.Name)).GetValueOrDefault(name);
}

internal sealed class EnumSymbol : Symbol
{
    /// <summary>Null unless the enum is serializable.</summary>
    public P4Type? Underlying { get; init; }

    public ImmutableArray<MemberSymbol> Members { get; set; } = [];
}

/// <summary>A declaration of something that has a type.</summary>
internal abstract class ValueSymbol : Symbol
{
    public required P4Type Type { get; init; }
}

/// <summary>A field. In a generic type, ask <see cref="StructType.TypeOf"/> for its type.</summary>
internal sealed class FieldSymbol : ValueSymbol
{
    public required int Index { get; init; }
}

/// <summary>An error, a match kind, or a member of an enum.</summary>
internal sealed class MemberSymbol : ValueSymbol
{
    /// <summary>Its index among all members of its type, from 0.</summary>
    public required int Index { get; init; }

    /// <summary>Its number in a serializable enum.</summary>
    public IntegerValue? Number { get; init; }
}

/// <summary>A <c>const</c>. Its initializer lacks a value only if it depends on a directionless parameter.</summary>
internal sealed class ConstantSymbol : ValueSymbol
{
    public required BoundExpression Initializer { get; init; }
}

internal sealed class VariableSymbol : ValueSymbol
{
    public BoundExpression? Initializer { get; init; }
}

internal enum Direction { None, In, Out, InOut }

internal sealed class ParameterSymbol : ValueSymbol
{
    public required Direction Direction { get; init; }

    public BoundExpression? Default { get; init; }

    public bool IsOptional => Annotations.Find("optional") is not null;

    public bool CanBeOmitted => Default is not null || IsOptional;
}

/// <summary>A parser's <c>value_set</c>. Its type is that of its elements.</summary>
internal sealed class ValueSetSymbol : ValueSymbol
{
    public required BoundExpression Size { get; init; }
}

/// <summary>A named instance of an extern, parser, control or package.</summary>
internal sealed class InstanceSymbol : ValueSymbol
{
    /// <summary>How it is made; for an array of instances, how each is.</summary>
    public required BoundConstruction Construction { get; init; }

    /// <summary>What <c>= { ... }</c> declares: functions for the abstract methods, and instances.</summary>
    public ImmutableArray<Symbol> Members { get; set; } = [];
}

internal enum CallableKind { Action, Function, ExternFunction, Method, AbstractMethod, Constructor }

internal sealed class CallableSymbol : GenericSymbol
{
    public required CallableKind Kind { get; init; }

    public ImmutableArray<ParameterSymbol> Parameters { get; set; } = [];

    public P4Type ReturnType { get; set; } = P4Type.Void;

    /// <summary>Only actions and functions have one. Nothing calls itself, even indirectly.</summary>
    public BoundBlock? Body { get; set; }
}

internal sealed class ExternSymbol : GenericSymbol
{
    private ILookup<string, CallableSymbol>? byName;

    /// <summary>Methods and constructors.</summary>
    public ImmutableArray<CallableSymbol> Methods
    {
        get;
        set => (field, byName) = (value, null);
    } = [];

    /// <summary>The methods of one name; under the extern's own name, its constructors.</summary>
    public List<CallableSymbol> Overloads(string name) => [.. (byName ??= Methods.ToLookup(each => each.Name))[name]];
}

internal enum BlockKind { Parser, Control, Package }

/// <summary>A parser, control or package; without a body, the type of a parser or control.</summary>
internal sealed class BlockSymbol : GenericSymbol
{
    public required BlockKind Kind { get; init; }

    /// <summary>False for a package, and for a type such as <c>control C(inout H h);</c>.</summary>
    public required bool HasBody { get; init; }

    /// <summary>The parameters of <c>apply</c>; none for a package.</summary>
    public ImmutableArray<ParameterSymbol> Parameters { get; set; } = [];

    public ImmutableArray<ParameterSymbol> ConstructorParameters { get; set; } = [];

    /// <summary>Constants, variables, instances, value sets, actions and tables, in source order.</summary>
    public ImmutableArray<Symbol> Locals { get; set; } = [];

    /// <summary>A control's <c>apply</c> block.</summary>
    public BoundBlock? Body { get; set; }

    /// <summary>A parser's own states, in source order; one is "start".</summary>
    public ImmutableArray<StateSymbol> States { get; set; } = [];
}

internal sealed class StateSymbol : Symbol
{
    public static readonly StateSymbol Accept = new() { Name = "accept", Span = default };
    public static readonly StateSymbol Reject = new() { Name = "reject", Span = default };

    public ImmutableArray<BoundStatement> Body { get; set; } = [];

    /// <summary>What <c>select</c> looks at; empty for a plain transition.</summary>
    public ImmutableArray<BoundExpression> Keys { get; set; } = [];

    /// <summary>A plain transition is one case without keysets; a missing one leads to <see cref="Reject"/>.</summary>
    public ImmutableArray<BoundSelectCase> Cases { get; set; } = [];
}

internal sealed class TableSymbol : Symbol
{
    public ImmutableArray<BoundKey> Keys { get; set; } = [];

    /// <summary>As written, so without a <c>NoAction</c> that is only implied.</summary>
    public ImmutableArray<BoundActionReference> Actions { get; set; } = [];

    /// <summary>Null if the table names none, which means <c>NoAction</c>.</summary>
    public BoundActionReference? DefaultAction { get; set; }

    public bool DefaultIsConst { get; set; }

    /// <summary>PSA's <c>psa_empty_group_action</c>, the only other property that names an action.</summary>
    public BoundActionReference? EmptyGroupAction { get; set; }

    /// <summary>Null if the table has no such property.</summary>
    public BoundEntries? Entries { get; set; }

    /// <summary>All others, such as <c>size</c>, <c>largest_priority_wins</c> and the architecture's own.</summary>
    public ImmutableArray<BoundProperty> Properties { get; set; } = [];
}
