using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Syntax;

internal readonly record struct Identifier(string Text, SourceSpan Span)
{
    public override string ToString() => Text;
}

internal abstract record TypeSyntax(SourceSpan Span);

/// <summary>
/// A type that starts with a keyword, such as <c>bool</c>, <c>bit&lt;8&gt;</c> or <c>tuple&lt;A&gt;</c>; or <c>_</c>.
/// </summary>
internal sealed record KeywordTypeSyntax(
    string Keyword, ExpressionSyntax? Width, List<TypeSyntax> Arguments, SourceSpan Span) : TypeSyntax(Span);

/// <param name="Arguments">Null if there are no angle brackets.</param>
internal sealed record NamedTypeSyntax(NameSyntax Name, List<TypeSyntax>? Arguments, SourceSpan Span)
    : TypeSyntax(Span);

internal sealed record ArrayTypeSyntax(TypeSyntax Element, ExpressionSyntax Size, SourceSpan Span) : TypeSyntax(Span);

internal abstract record ExpressionSyntax(SourceSpan Span);

internal sealed record NumberSyntax(NumberLiteral Number, SourceSpan Span) : ExpressionSyntax(Span);

internal sealed record StringSyntax(string Text, SourceSpan Span) : ExpressionSyntax(Span);

/// <summary><c>true</c>, <c>false</c>, <c>this</c>, <c>default</c>, <c>_</c>, <c>...</c> or <c>{#}</c>.</summary>
internal sealed record KeywordSyntax(string Text, SourceSpan Span) : ExpressionSyntax(Span);

/// <param name="IsGlobal">True after a leading dot.</param>
internal sealed record NameSyntax(string Text, bool IsGlobal, SourceSpan Span) : ExpressionSyntax(Span);

/// <summary>A type that is more than a name, before a dot: <c>error</c> or <c>C&lt;T&gt;</c>.</summary>
internal sealed record TypeExpressionSyntax(TypeSyntax Type) : ExpressionSyntax(Type.Span);

internal sealed record MemberSyntax(ExpressionSyntax Target, Identifier Member, SourceSpan Span)
    : ExpressionSyntax(Span);

internal sealed record IndexSyntax(ExpressionSyntax Target, ExpressionSyntax Index, SourceSpan Span)
    : ExpressionSyntax(Span);

/// <summary><c>x[high : low]</c>, or <c>x[low +: width]</c>.</summary>
internal sealed record SliceSyntax(
    ExpressionSyntax Target, ExpressionSyntax First, ExpressionSyntax Second, bool HasWidth, SourceSpan Span)
    : ExpressionSyntax(Span);

internal sealed record UnarySyntax(string Operator, ExpressionSyntax Operand, SourceSpan Span) : ExpressionSyntax(Span);

/// <summary>Also a mask or range, where a keyset can stand.</summary>
internal sealed record BinarySyntax(string Operator, ExpressionSyntax Left, ExpressionSyntax Right, SourceSpan Span)
    : ExpressionSyntax(Span);

internal sealed record ConditionalSyntax(
    ExpressionSyntax Condition, ExpressionSyntax IfTrue, ExpressionSyntax IfFalse, SourceSpan Span)
    : ExpressionSyntax(Span);

internal sealed record CastSyntax(TypeSyntax Type, ExpressionSyntax Operand, SourceSpan Span) : ExpressionSyntax(Span);

/// <summary>An argument, or an item between braces.</summary>
internal sealed record ItemSyntax(Identifier? Name, ExpressionSyntax Value)
{
    /// <summary>In a list all items have names or none; this finds one that breaks the rule.</summary>
    public static ItemSyntax? FirstUnlike(List<ItemSyntax> items) =>
        items.Find(item => item.Name.HasValue != items[0].Name.HasValue);
}

internal sealed record BracesSyntax(List<ItemSyntax> Items, SourceSpan Span) : ExpressionSyntax(Span);

/// <summary>A call, or a constructor call.</summary>
internal sealed record CallSyntax(
    ExpressionSyntax Callee, List<TypeSyntax>? TypeArguments, List<ItemSyntax> Arguments, SourceSpan Span)
    : ExpressionSyntax(Span);

/// <param name="Tokens">Null if it has no body.</param>
/// <param name="Items">The body as a list of expressions; null if it does not read as one.</param>
internal sealed record AnnotationSyntax(
    Identifier Name, bool IsStructured, List<Token>? Tokens, List<ItemSyntax>? Items, SourceSpan Span);
