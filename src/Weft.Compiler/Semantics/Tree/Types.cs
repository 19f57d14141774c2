namespace Weft.Compiler.Semantics;

/// <summary>
/// A type. Types compare by value and print as P4 writes them. A typedef is replaced by the type that it names.
/// </summary>
internal abstract record P4Type
{
    public static readonly P4Type Bool = new BoolType();
    public static readonly P4Type Integer = new IntegerType();
    public static readonly P4Type String = new StringType();
    public static readonly P4Type Error = new ErrorType();
    public static readonly P4Type MatchKind = new MatchKindType();
    public static readonly P4Type Void = new VoidType();
    public static readonly P4Type DontCare = new DontCareType();
    public static readonly P4Type Unknown = new UnknownType();

    /// <summary>How values are held: the type beneath any <c>type</c> declarations and serializable enums.</summary>
    public P4Type Representation => this switch
    {
        NewType type => type.Symbol.Underlying.Representation,
        EnumType { Symbol.Underlying: { } underlying } => underlying.Representation,
        _ => this,
    };

    public sealed override string ToString() => this switch
    {
        BitsType type => $"{(type.Signed ? "int" : "bit")}<{type.Width}>",
        VarbitType type => $"varbit<{type.MaxWidth}>",
        BoolType => "bool",
        IntegerType => "int",
        StringType => "string",
        ErrorType => "error",
        MatchKindType => "match_kind",
        VoidType => "void",
        DontCareType => "_",
        EnumType type => type.Symbol.Name,
        NewType type => type.Symbol.Name,
        TypeVariable type => type.Symbol.Name,
        ArrayType type => $"{type.Element}[{type.Size}]",
        TupleType type => $"tuple<{string.Join(", ", type.Elements)}>",
        ListType type => $"list<{type.Element}>",
        DeclaredType { TypeArguments.IsEmpty: true } type => type.Declaration.Name,
        DeclaredType type => $"{type.Declaration.Name}<{string.Join(", ", type.TypeArguments)}>",
        TableType type => $"table {type.Table.Name}",
        ApplyResultType type => $"apply_result({type.Table.Name})",
        ActionRunType type => $"action_list({type.Table.Name})",
        _ => "?",
    };
}

/// <summary><c>bit&lt;W&gt;</c> or <c>int&lt;W&gt;</c>. The width may be 0.</summary>
internal sealed record BitsType(int Width, bool Signed = false) : P4Type;

internal sealed record VarbitType(int MaxWidth) : P4Type;

internal sealed record BoolType : P4Type;

/// <summary><c>int</c>, of any size. Its values are known at the latest when parameters get their arguments.</summary>
internal sealed record IntegerType : P4Type;

internal sealed record StringType : P4Type;

/// <summary>P4's type <c>error</c>.</summary>
internal sealed record ErrorType : P4Type;

internal sealed record MatchKindType : P4Type;

internal sealed record VoidType : P4Type;

/// <summary>A type argument that is written <c>_</c> and that nothing determines.</summary>
internal sealed record DontCareType : P4Type;

/// <summary>
/// The error type, given to an invalid expression and compatible with every type. No checked program holds it.
/// </summary>
internal sealed record UnknownType : P4Type;

internal sealed record EnumType(EnumSymbol Symbol) : P4Type;

/// <summary>A type made by a <c>type</c> declaration.</summary>
internal sealed record NewType(NewTypeSymbol Symbol) : P4Type;

/// <summary>A type parameter, within its generic declaration. See <see cref="Substitution"/>.</summary>
internal sealed record TypeVariable(TypeParameterSymbol Symbol) : P4Type;

/// <summary>A header stack if the elements are headers or unions; otherwise a plain array.</summary>
internal sealed record ArrayType(P4Type Element, int Size) : P4Type
{
    public bool IsStack => Element is StructType { Kind: not StructKind.Struct };
}

internal sealed record TupleType(ImmutableArray<P4Type> Elements) : P4Type
{
    public bool Equals(TupleType? other) => other is not null && Elements.SequenceEqual(other.Elements);

    public override int GetHashCode() => Elements.Length;
}

internal sealed record ListType(P4Type Element) : P4Type;

/// <summary>A declaration that may be generic, with one argument for each of its type parameters.</summary>
internal abstract record DeclaredType(GenericSymbol Declaration, ImmutableArray<P4Type> TypeArguments) : P4Type
{
    /// <summary>Maps the declaration's type parameters to this type's arguments.</summary>
    public Substitution Substitution => Substitution.Empty.With(Declaration.TypeParameters, TypeArguments);

    public virtual bool Equals(DeclaredType? other) =>
        other is not null && Declaration == other.Declaration && TypeArguments.SequenceEqual(other.TypeArguments);

    public override int GetHashCode() => Declaration.GetHashCode();
}

/// <summary>A struct, header or header union.</summary>
internal sealed record StructType(GenericSymbol Declaration, ImmutableArray<P4Type> TypeArguments)
    : DeclaredType(Declaration, TypeArguments)
{
    public StructSymbol Symbol => (StructSymbol)Declaration;

    public StructKind Kind => Symbol.Kind;

    public ImmutableArray<FieldSymbol> Fields => Symbol.Fields;

    /// <summary>A field's type with the type arguments substituted.</summary>
    public P4Type TypeOf(FieldSymbol field) => Substitution.Apply(field.Type);
}

internal sealed record ExternType(GenericSymbol Declaration, ImmutableArray<P4Type> TypeArguments)
    : DeclaredType(Declaration, TypeArguments)
{
    public ExternSymbol Symbol => (ExternSymbol)Declaration;
}

/// <summary>A parser, control or package.</summary>
internal sealed record BlockType(GenericSymbol Declaration, ImmutableArray<P4Type> TypeArguments)
    : DeclaredType(Declaration, TypeArguments)
{
    public BlockSymbol Symbol => (BlockSymbol)Declaration;
}

internal sealed record TableType(TableSymbol Table) : P4Type;

/// <summary>What <c>table.apply()</c> gives.</summary>
internal sealed record ApplyResultType(TableSymbol Table) : P4Type;

/// <summary>What <c>table.apply().action_run</c> gives.</summary>
internal sealed record ActionRunType(TableSymbol Table) : P4Type;
