using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;

namespace Weft.Compiler.Semantics;

/// <summary>Evaluates annotations, and checks those that the language defines. All others pass as they are.</summary>
internal sealed class AnnotationChecker(Checker checker)
{
    public ImmutableArray<Annotation> Check(DeclarationSyntax declaration) =>
        Check(declaration.Annotations, declaration.Span);

    /// <param name="region">What is annotated, within which <c>@noWarn</c> holds.</param>
    public ImmutableArray<Annotation> Check(List<AnnotationSyntax> syntax, SourceSpan region)
    {
        if (syntax.Count == 0)
        {
            return [];
        }

        HashSet<string> structured = [.. syntax.Where(each => each.IsStructured).Select(each => each.Name.Text)];
        checker.Names.Distinct(syntax.Where(each => structured.Contains(each.Name.Text)), each => each.Name);
        ImmutableArray<Annotation> annotations = [.. syntax.Select(Check)];
        foreach (Annotation annotation in annotations)
        {
            if (annotation is { Name: "noWarn", Text: { } code })
            {
                checker.Diagnostics.Silence(region, code);
            }
        }

        return annotations;
    }

    private Annotation Check(AnnotationSyntax syntax)
    {
        string name = syntax.Name.Text;
        bool isText = !syntax.IsStructured && name is "name" or "deprecated" or "noWarn";
        int errors = checker.Diagnostics.ErrorCount;
        List<AnnotationArgument>? arguments = syntax.Items is null ? null
            : syntax.IsStructured || isText ? Evaluate(syntax)
            : checker.Try(() => Evaluate(syntax));
        AnnotationForm form = syntax.IsStructured ? AnnotationForm.Structured
            : syntax.Tokens is null ? AnnotationForm.Bare
            : AnnotationForm.Unstructured;
        Annotation annotation = new(
            name, form, [.. syntax.Tokens?.Select(token => token.Text) ?? []], [.. arguments ?? []], syntax.Span);
        string? fault = syntax.IsStructured ? null : name switch
        {
            _ when isText && arguments is not [{ Key: null, Value: StringValue }] => "needs one string",
            "name" when arguments is [{ Value: StringValue { Value: "" or "." } }] => "needs a name that is not empty",
            "match" when arguments is not [{ Type: MatchKindType }] => "needs a match kind",
            "pkginfo" when syntax.Items is not [{ Name: not null }, ..] => "needs a list of 'key = value'",
            TypeTranslation.AnnotationName when TypeTranslation.Parse(annotation) is null =>
                "takes a URI, and then a positive width, 'bit<W>' or 'string'",
            "hidden" or "atomic" or "optional" or "tableonly" or "defaultonly" or "pure" or "noSideEffects" or "likely"
                or "unlikely" when syntax.Tokens is [_, ..] => "takes no arguments",
            _ => null,
        };
        if (fault is not null && checker.Diagnostics.ErrorCount == errors)
        {
            checker.Error(syntax.Span, $"'@{name}' {fault}");
        }

        return annotation;
    }

    private List<AnnotationArgument> Evaluate(AnnotationSyntax syntax)
    {
        List<ItemSyntax> items = syntax.Items!;
        if (syntax.IsStructured && items is [{ Name: not null }, ..])
        {
            items = checker.Names.Distinct(items, each => each.Name!.Value);
        }

        List<AnnotationArgument> arguments = [];
        foreach (ItemSyntax item in items)
        {
            BoundExpression value = checker.Expressions.CheckValue(item.Value);
            if (value.Value is IntegerValue or StringValue or BoolValue
                || (value.Value is not null && !syntax.IsStructured))
            {
                arguments.Add(new AnnotationArgument(item.Name?.Text, value.Value, value.Type));
            }
            else if (value.Type is not UnknownType)
            {
                checker.Error(value.Span, "this annotation's values must be constant numbers, strings or truth values");
            }
        }

        return arguments;
    }
}
