using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Semantics;

internal enum AnnotationForm
{
    /// <summary><c>@name</c></summary>
    Bare,

    /// <summary><c>@name(any tokens)</c>, or <c>@pragma name any tokens</c></summary>
    Unstructured,

    /// <summary><c>@name[1, "a"]</c> or <c>@name[key = 1]</c></summary>
    Structured,
}

/// <param name="Tokens">The body after macro expansion, each token as written; strings keep their quotes.</param>
/// <param name="Arguments">
/// The body's values. An unstructured body has them only if it reads as a list of compile-time expressions or of
/// <c>key = value</c> pairs, which is checked for the language's own annotations such as <c>@name</c>.
/// </param>
internal sealed record Annotation(
    string Name,
    AnnotationForm Form,
    ImmutableArray<string> Tokens,
    ImmutableArray<AnnotationArgument> Arguments,
    SourceSpan Span)
{
    /// <summary>The first argument, if it is a string.</summary>
    public string? Text => Arguments is [{ Value: StringValue text }, ..] ? text.Value : null;
}

internal sealed record AnnotationArgument(string? Key, ConstantValue Value, P4Type Type);

internal static class AnnotationLists
{
    /// <summary>The first annotation of a name that is not structured, or null.</summary>
    public static Annotation? Find(this ImmutableArray<Annotation> annotations, string name) =>
        annotations.FirstOrDefault(each => each.Name == name && each.Form != AnnotationForm.Structured);
}
