using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Syntax;

internal abstract record DeclarationSyntax(Identifier Name)
{
    public List<AnnotationSyntax> Annotations { get; init; } = [];

    /// <summary>All of it, from the first annotation on.</summary>
    public SourceSpan Span { get; init; } = Name.Span;
}

/// <summary>A variable, a constant or a field.</summary>
internal sealed record VariableSyntax(TypeSyntax Type, Identifier Name, ExpressionSyntax? Initializer, bool IsConst)
    : DeclarationSyntax(Name);

/// <param name="Direction">"in", "out", "inout" or null.</param>
internal sealed record ParameterSyntax(string? Direction, TypeSyntax Type, Identifier Name, ExpressionSyntax? Default)
    : DeclarationSyntax(Name);

/// <param name="Sizes">For an array of instances, what stands in brackets after the name.</param>
internal sealed record InstanceSyntax(
    TypeSyntax Type,
    List<ItemSyntax> Arguments,
    Identifier Name,
    List<ExpressionSyntax> Sizes,
    List<DeclarationSyntax>? Members) : DeclarationSyntax(Name);

internal sealed record ValueSetSyntax(TypeSyntax Element, ExpressionSyntax Size, Identifier Name)
    : DeclarationSyntax(Name);

/// <param name="Inner">The declaration in <c>typedef struct S { ... } T;</c>.</param>
internal sealed record TypedefSyntax(TypeSyntax Type, Identifier Name, bool IsNewType, DeclarationSyntax? Inner)
    : DeclarationSyntax(Name);

/// <param name="Keyword">"struct", "header" or "header_union".</param>
internal sealed record StructSyntax(
    string Keyword, Identifier Name, List<Identifier> TypeParameters, List<DeclarationSyntax> Fields)
    : DeclarationSyntax(Name);

/// <summary>An enum; or, named by its keyword, a list of errors or match kinds.</summary>
internal sealed record EnumSyntax(
    Identifier Name, TypeSyntax? Underlying, List<(Identifier Name, ExpressionSyntax? Value)> Members)
    : DeclarationSyntax(Name);

internal sealed record SignatureSyntax(List<Identifier> TypeParameters, List<ParameterSyntax> Parameters);

/// <summary>An action, function, extern function, method or constructor.</summary>
/// <param name="ReturnType">Null for an action or constructor.</param>
internal sealed record CallableSyntax(
    TypeSyntax? ReturnType, Identifier Name, SignatureSyntax Signature, BlockSyntax? Body, bool IsAbstract = false)
    : DeclarationSyntax(Name);

internal sealed record ExternSyntax(Identifier Name, List<Identifier> TypeParameters, List<DeclarationSyntax> Methods)
    : DeclarationSyntax(Name);

/// <summary>A parser, control or package.</summary>
/// <param name="Locals">With a parser's states; null for a package, and for a type without a body.</param>
internal sealed record BlockDeclarationSyntax(
    string Keyword,
    Identifier Name,
    SignatureSyntax Signature,
    List<ParameterSyntax> ConstructorParameters,
    List<DeclarationSyntax>? Locals,
    BlockSyntax? Apply) : DeclarationSyntax(Name);

/// <param name="Keys">Null unless the transition is a <c>select</c>.</param>
/// <param name="Cases">A plain transition is one case without keysets.</param>
internal sealed record StateSyntax(
    Identifier Name, List<StatementSyntax> Body, List<ExpressionSyntax>? Keys, List<SelectCaseSyntax> Cases)
    : DeclarationSyntax(Name);

internal sealed record SelectCaseSyntax(List<ExpressionSyntax> Keysets, Identifier Next, SourceSpan Span);

internal sealed record TableSyntax(Identifier Name, List<DeclarationSyntax> Properties) : DeclarationSyntax(Name);

internal sealed record KeysSyntax(Identifier Name, List<KeySyntax> Keys) : DeclarationSyntax(Name);

internal sealed record KeySyntax(ExpressionSyntax Value, Identifier MatchKind, List<AnnotationSyntax> Annotations);

internal sealed record ActionsSyntax(Identifier Name, List<ActionReferenceSyntax> Actions) : DeclarationSyntax(Name);

/// <param name="Call">A name, with or without arguments.</param>
internal sealed record ActionReferenceSyntax(ExpressionSyntax Call, List<AnnotationSyntax> Annotations);

internal sealed record EntriesSyntax(Identifier Name, bool IsConst, List<EntrySyntax> Entries)
    : DeclarationSyntax(Name);

internal sealed record EntrySyntax(
    bool IsConst,
    ExpressionSyntax? Priority,
    List<ExpressionSyntax> Keysets,
    ActionReferenceSyntax Action,
    SourceSpan Span);

internal sealed record PropertySyntax(Identifier Name, bool IsConst, ExpressionSyntax Value) : DeclarationSyntax(Name);
