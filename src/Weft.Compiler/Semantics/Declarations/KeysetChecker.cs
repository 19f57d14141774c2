using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;

namespace Weft.Compiler.Semantics;

/// <summary>What keysets are matched against: one key, or a list of keys, which can nest.</summary>
internal sealed record KeyShape(BoundExpression? Key, List<KeyShape> Parts)
{
    public IEnumerable<BoundExpression> Leaves => Key is null ? Parts.SelectMany(part => part.Leaves) : [Key];
}

/// <summary>The keys of a <c>select</c>, value sets, and the keysets of cases and table entries.</summary>
internal sealed class KeysetChecker(Checker checker)
{
    /// <summary>Whether a type's values are one number each, which a key needs.</summary>
    public static bool IsScalar(P4Type type) =>
        type.Representation is BitsType or BoolType or EnumType or ErrorType or TypeVariable or UnknownType;

    public ValueSetSymbol CheckValueSet(ValueSetSyntax syntax)
    {
        P4Type type = checker.Types.Resolve(syntax.Element);
        if (!ElementKeys(type).All(IsScalar))
        {
            type = checker.Refuse(syntax.Element.Span, $"a value set cannot hold '{type}'").Type;
        }

        BoundExpression size = checker.Expressions.CheckNumeric(syntax.Size, "the size of a value set");
        return checker.Names.Declare(new ValueSetSymbol
        {
            Name = syntax.Name.Text,
            Span = syntax.Name.Span,
            Annotations = checker.Annotations.Check(syntax),
            Type = type,
            Size = checker.Expressions.RequireCompileTime(size, "the size of a value set"),
        });
    }

    public KeyShape CheckSelectKeys(List<ExpressionSyntax> keys) =>
        new(null, keys.ConvertAll(key => Shape(checker.Expressions.CheckValue(key))));

    /// <summary>One keyset for each leaf of the keys, or one value set for them all.</summary>
    public ImmutableArray<BoundKeyset> Check(KeyShape keys, List<ExpressionSyntax> syntax)
    {
        List<BoundKeyset> keysets = [];
        if (syntax is [ExpressionSyntax only])
        {
            Match(keys, only, keysets);
        }
        else
        {
            MatchList(keys, syntax, syntax[0].Span.To(syntax[^1].Span), keysets);
        }

        return [.. keysets];
    }

    private static IEnumerable<P4Type> ElementKeys(P4Type element) =>
        element is TupleType or StructType { Kind: StructKind.Struct }
            ? TypeRules.Parts(element).SelectMany(ElementKeys)
            : [element];

    private static BoundIndex Element(BoundExpression tuple, P4Type type, int index) =>
        new(tuple, new BoundLiteral(P4Type.Integer, tuple.Span) { Value = new IntegerValue(index) }, type, tuple.Span);

    private KeyShape Shape(BoundExpression key) => key switch
    {
        BoundAggregate { Type: TupleType } list => new(null, [.. list.Items.Select(item => Shape(item.Value))]),
        { Type: TupleType tuple } =>
            new(null, [.. tuple.Elements.Select((type, index) => Shape(checker.Folded(Element(key, type, index))))]),
        _ when IsScalar(key.Type) => new(key, []),
        _ => new(checker.Refuse(key.Span, $"'select' cannot look at a value of type '{key.Type}'"), []),
    };

    private void MatchList(KeyShape keys, List<ExpressionSyntax> syntax, SourceSpan span, List<BoundKeyset> keysets)
    {
        while (keys.Parts is [{ Key: null } inner] && syntax.Count != 1)
        {
            keys = inner;
        }

        if (keys.Parts.Count == syntax.Count)
        {
            keys.Parts.Zip(syntax).ToList().ForEach(pair => Match(pair.First, pair.Second, keysets));
        }
        else if (!keys.Leaves.Any(key => key.Type is UnknownType))
        {
            checker.Error(
                span,
                $"expected {Wording.Count(keys.Parts.Count, "value")}, one for each key, but found {syntax.Count}");
        }
    }

    private void Match(KeyShape keys, ExpressionSyntax syntax, List<BoundKeyset> keysets)
    {
        if (syntax is KeywordSyntax { Text: "_" or "default" })
        {
            keysets.AddRange(keys.Leaves.Select(_ => new AnyKeyset(syntax.Span)));
        }
        else if (syntax is NameSyntax name && checker.Names.Find(name.Text, name.IsGlobal) is [ValueSetSymbol set])
        {
            List<P4Type> types = [.. keys.Leaves.Select(key => key.Type)];
            List<P4Type> held = [.. ElementKeys(set.Type)];
            if (set.Type is not UnknownType && (types.Count != held.Count
                || !types.Zip(held).All(pair => Unifier.Fits(pair.First.Representation, pair.Second.Representation))))
            {
                checker.Error(syntax.Span, "mismatched types")
                    .WithLabel($"expected a set of ({string.Join(", ", types)}), found a set of '{set.Type}'");
            }

            checker.Recorder?.Note(set, syntax.Span);
            keysets.Add(new ValueSetKeyset(set, syntax.Span));
        }
        else if (keys.Key is { } key)
        {
            keysets.Add(MatchKey(key.Type, syntax));
        }
        else
        {
            bool isList = syntax is BracesSyntax braces && braces.Items.TrueForAll(item => item.Name is null)
                && !(keys.Parts is [{ Key: null }] && braces.Items is not [{ Value: BracesSyntax }]);
            if (isList || keys.Parts.Count == 1 || syntax is BinarySyntax or NumberSyntax)
            {
                MatchList(
                    keys,
                    isList ? ((BracesSyntax)syntax).Items.ConvertAll(item => item.Value) : [syntax],
                    syntax.Span,
                    keysets);
            }
            else
            {
                MatchTuple(keys, syntax, keysets);
            }
        }
    }

    /// <summary>Matches several keys against one value, such as a constant tuple.</summary>
    private void MatchTuple(KeyShape keys, ExpressionSyntax syntax, List<BoundKeyset> keysets)
    {
        BoundExpression value = checker.Expressions.CheckAs(syntax, TypeOf(keys));
        keysets.AddRange(Shape(value).Leaves.Select(leaf => new ValueKeyset(leaf, syntax.Span)));

        static P4Type TypeOf(KeyShape shape) => shape.Key?.Type ?? new TupleType([.. shape.Parts.Select(TypeOf)]);
    }

    private BoundKeyset MatchKey(P4Type type, ExpressionSyntax syntax)
    {
        if (syntax is not BinarySyntax { Operator: "&&&" or ".." } pair)
        {
            return new ValueKeyset(checker.Conversions.Retype(CheckValue(syntax, type), type), syntax.Span);
        }

        string what = pair.Operator == ".." ? "a range" : "a mask";
        if (type.Representation is not (BitsType or UnknownType))
        {
            type = checker.Refuse(syntax.Span, $"{what} cannot match a key of type '{type}'").Type;
        }

        BoundExpression left = Bound(pair.Left);
        BoundExpression right = Bound(pair.Right);
        return pair.Operator == ".."
            ? new RangeKeyset(left, right, syntax.Span)
            : new MaskKeyset(left, right, syntax.Span);

        BoundExpression Bound(ExpressionSyntax side) => checker.Expressions.RequireCompileTime(
            checker.Conversions.Retype(CheckValue(side, type), type.Representation), $"each side of {what}");
    }

    /// <summary>A key that is a serializable enum also matches numbers.</summary>
    private BoundExpression CheckValue(ExpressionSyntax syntax, P4Type type)
    {
        BoundExpression value = checker.Names.IsMissing(syntax, () => Candidates.Keysets(type))
            ? Checker.Invalid(syntax.Span)
            : checker.Expressions.Check(syntax, type);
        bool asNumber = type is EnumType && value.Type is IntegerType or BitsType;
        value = checker.Conversions.Convert(value, asNumber ? type.Representation : type);
        return ExpressionFacts.HasCall(value) ? checker.Refuse(value.Span, "a keyset cannot call anything") : value;
    }
}
