using P4.Config.V1;
using Weft.Compiler.Lowering;
using Weft.Compiler.Semantics;

namespace Weft.Compiler.ControlPlane;

/// <summary>A declaration's annotations in the three forms that P4Info has for them.</summary>
/// <param name="omitted">The names of those that P4Info shows in a field of their own.</param>
internal sealed class Annotated(ImmutableArray<Annotation> annotations, params string[] omitted)
{
    public IEnumerable<string> Plain => annotations
        .Where(each => each.Form != AnnotationForm.Structured)
        .Where(each => each.Name is not ("name" or "id" or "brief" or "description"))
        .Where(each => !omitted.Contains(each.Name))
        .Select(each => each.Tokens.IsEmpty ? $"@{each.Name}" : $"@{each.Name}({string.Join(' ', each.Tokens)})");

    public IEnumerable<StructuredAnnotation> Structured =>
        annotations.Where(each => each.Form == AnnotationForm.Structured).Select(each => each.Arguments switch
        {
            [] => new StructuredAnnotation { Name = each.Name },
            [{ Key: null }, ..] => new StructuredAnnotation
            {
                Name = each.Name,
                ExpressionList = new() { Expressions = { each.Arguments.Select(argument => Literal(argument, each)) } },
            },
            _ => new StructuredAnnotation
            {
                Name = each.Name,
                KvPairList = new() { KvPairs = { each.Arguments.Select(argument => Pair(argument, each)) } },
            },
        });

    public Documentation? Doc => (annotations.Find("brief")?.Text, annotations.Find("description")?.Text) switch
    {
        (null, null) => null,
        var (brief, description) => new Documentation { Brief = brief ?? "", Description = description ?? "" },
    };

    /// <summary>An argument that has to be a number that fits in 32 bits.</summary>
    public static int Int32(Annotation annotation, AnnotationArgument? argument) =>
        argument?.Value is IntegerValue { Value: var number } && number >= int.MinValue && number <= int.MaxValue
            ? (int)number
            : throw new LoweringException(annotation.Span, $"'@{annotation.Name}' takes a 32-bit number");

    private static P4.Config.V1.KeyValuePair Pair(AnnotationArgument argument, Annotation annotation) =>
        new() { Key = argument.Key, Value = Literal(argument, annotation) };

    private static Expression Literal(AnnotationArgument argument, Annotation annotation) => argument.Value switch
    {
        StringValue text => new Expression { StringValue = text.Value },
        BoolValue truth => new Expression { BoolValue = truth.Value },
        IntegerValue { Value: var number } when number >= long.MinValue && number <= long.MaxValue =>
            new Expression { Int64Value = (long)number },
        _ => throw new LoweringException(
            annotation.Span, "P4Info can hold only strings, truth values and 64-bit numbers in an annotation"),
    };
}
