using System.Numerics;
using Weft.Compiler.Syntax;

namespace Weft.Compiler.Semantics;

/// <summary>What <c>@p4runtime_translation</c> says: the type that a controller sees.</summary>
/// <param name="Width">Null if the controller sees a string.</param>
internal sealed record TypeTranslation(string Uri, int? Width)
{
    public const string AnnotationName = "p4runtime_translation";

    /// <summary>Null if the annotation has none of the forms that P4Runtime defines.</summary>
    public static TypeTranslation? Parse(Annotation annotation) => annotation switch
    {
        { Tokens: [['"', .. var uri, '"'], ",", "string"] } => new(uri, null),
        { Tokens: [['"', .. var uri, '"'], ",", "bit", "<", var digits, ">"] } =>
            OfWidth(uri, NumberLiteral.Parse(digits, out _)?.Value),
        { Text: { } uri, Arguments: [_, { Value: IntegerValue width }] } => OfWidth(uri, width.Value),
        _ => null,
    };

    private static TypeTranslation? OfWidth(string uri, BigInteger? width) =>
        width > 0 && width <= int.MaxValue ? new(uri, (int)width) : null;
}
