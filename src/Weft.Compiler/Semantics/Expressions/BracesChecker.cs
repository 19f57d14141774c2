using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;

namespace Weft.Compiler.Semantics;

/// <summary>
/// The placeholder type of a target-typed expression, which takes its type from its context. No checked program has it.
/// </summary>
internal sealed record UntypedType : P4Type
{
    public static readonly UntypedType Instance = new();
}

internal sealed record UntypedBraces(
    List<(Identifier? Name, BoundExpression Value)> Items, bool HasDots, SourceSpan Span)
    : BoundExpression(UntypedType.Instance, Span);

/// <summary><c>...</c>, <c>{#}</c> or <c>_</c>.</summary>
internal sealed record UntypedKeyword(string Text, SourceSpan Span) : BoundExpression(UntypedType.Instance, Span);

internal sealed record UntypedChoice(
    BoundExpression Condition, BoundExpression IfTrue, BoundExpression IfFalse, SourceSpan Span)
    : BoundExpression(UntypedType.Instance, Span);

/// <summary>Checks <c>{ ... }</c> and the other expressions that take their type from their context.</summary>
internal sealed class BracesChecker(Checker checker)
{
    /// <summary>The name of the anonymous struct type of <c>{ a = 1 }</c> where no type is expected.</summary>
    public const string UnnamedStruct = "{...}";

    /// <summary>
    /// The type that an aggregate has for an item, by name or else by position; null if it has no such item.
    /// </summary>
    public static P4Type? TypeOfItem(P4Type aggregate, string? name, int index) => aggregate switch
    {
        StructType type when name is not null => type.Symbol.FindField(name) is { } field ? type.TypeOf(field) : null,
        StructType type when index < type.Fields.Length => type.TypeOf(type.Fields[index]),
        TupleType tuple when index < tuple.Elements.Length => tuple.Elements[index],
        ArrayType array => array.Element,
        ListType list => list.Element,
        _ => null,
    };

    public BoundExpression Check(BracesSyntax syntax)
    {
        bool hasDots = syntax.Items is [.., { Name: null, Value: KeywordSyntax { Text: "..." } }];
        List<ItemSyntax> items = hasDots ? syntax.Items[..^1] : syntax.Items;
        if (items.Find(item => item is { Name: null, Value: KeywordSyntax { Text: "..." } }) is { } early)
        {
            return checker.Refuse(early.Value.Span, "'...' must be the last item");
        }

        if (ItemSyntax.FirstUnlike(items) is { } odd)
        {
            return checker.Refuse(odd.Value.Span, "either all items between braces have names, or none");
        }

        items = items is [{ Name: not null }, ..] ? checker.Names.Distinct(items, item => item.Name!.Value) : items;
        return new UntypedBraces(
            items.ConvertAll(item => (item.Name, checker.Expressions.Check(item.Value))), hasDots, syntax.Span);
    }

    /// <summary>Infers an expression's type from the expression alone, where no type is expected.</summary>
    public BoundExpression InferType(BoundExpression value)
    {
        switch (value)
        {
            case UntypedBraces { HasDots: false } braces:
                List<BoundExpression> items = braces.Items.ConvertAll(item => InferType(item.Value));
                ImmutableArray<BoundItem> numbered = [.. items.Select((item, index) => new BoundItem(index, item))];
                return items.Exists(item => item.Type is UnknownType)
                    ? Checker.Invalid(value.Span)
                    : checker.Folded(new BoundAggregate(numbered, OwnType(braces, items), value.Span));
            case UntypedChoice choice:
                return GiveType(choice with { IfTrue = InferType(choice.IfTrue) }, null);
            case UntypedKeyword { Text: "_" }:
                return checker.Refuse(value.Span, "'_' can only stand for an 'out' argument, or as a keyset");
            case { Type: UntypedType }:
                return checker.Refuse(
                    value.Span, "nothing here tells the type of this value", "cast it to the type that you mean");
            default:
                return value;
        }
    }

    /// <param name="type">Null for a choice whose first branch has its type already.</param>
    public BoundExpression GiveType(BoundExpression value, P4Type? type)
    {
        switch (value)
        {
            case UntypedChoice choice:
                BoundExpression ifTrue = checker.Conversions.Convert(choice.IfTrue, type ?? choice.IfTrue.Type);
                BoundExpression ifFalse = checker.Conversions.Convert(choice.IfFalse, ifTrue.Type);
                return checker.Folded(new BoundConditional(choice.Condition, ifTrue, ifFalse, value.Span));
            case UntypedBraces braces:
                return TypeBraces(braces, type!);
            case UntypedKeyword { Text: "..." }:
                return Default(type!, value.Span);
            case UntypedKeyword { Text: "{#}" }:
                return type is StructType { Kind: not StructKind.Struct }
                    ? new BoundLiteral(type, value.Span) { Value = new InvalidValue() }
                    : Mismatch(value.Span, type!, "an invalid header");
            default:
                return InferType(value);
        }
    }

    private static P4Type OwnType(UntypedBraces braces, List<BoundExpression> items) =>
        braces.Items is [] or [(null, _), ..] ? new TupleType([.. items.Select(item => item.Type)]) : new StructType(
            new StructSymbol
            {
                Name = UnnamedStruct,
                Span = braces.Span,
                Kind = StructKind.Struct,
                Fields = [.. braces.Items.Select((item, index) => new FieldSymbol
                {
                    Name = item.Name!.Value.Text,
                    Span = item.Name.Value.Span,
                    Type = items[index].Type,
                    Index = index,
                })],
            },
            []);

    /// <summary>Null if the type has no default, or one that is not a compile-time value.</summary>
    private ConstantValue? DefaultValue(P4Type type)
    {
        switch (type.Representation)
        {
            case BitsType or IntegerType: return new IntegerValue(0);
            case BoolType: return new BoolValue(false);
            case StringType: return new StringValue("");
            case EnumType plain: return new MemberValue(plain.Symbol.Members[0]);
            case ErrorType when checker.TypeDeclarations.Errors.TryGetValue("NoError", out MemberSymbol? none):
                return new MemberValue(none);
            case StructType { Kind: not StructKind.Struct }: return new InvalidValue();
            case ArrayType array:
                return DefaultValue(array.Element) is { } element
                    ? new AggregateValue([.. Enumerable.Repeat(element, array.Size)])
                    : null;
            case StructType or TupleType:
                List<ConstantValue?> items = [.. TypeRules.Parts(type).Select(DefaultValue)];
                return items.Contains(null) ? null : new AggregateValue([.. items!]);
            default: return null;
        }
    }

    private BoundExpression Default(P4Type type, SourceSpan span)
    {
        checker.Spend(checker.TypeRules.CountValues(type), span);
        return TypeRules.IsStorable(type) || type is IntegerType or StringType
            ? new BoundDefault(type, span) { Value = DefaultValue(type) }
            : checker.Refuse(span, $"'{type}' has no default value");
    }

    private BoundExpression TypeBraces(UntypedBraces braces, P4Type type)
    {
        bool isNamed = braces.Items is [(not null, _), ..];
        int? size = type switch
        {
            StructType { Kind: not StructKind.Union } fields => fields.Fields.Length,
            TupleType tuple when !isNamed => tuple.Elements.Length,
            ArrayType array when !isNamed => array.Size,
            ListType when !isNamed && !braces.HasDots => braces.Items.Count,
            _ => null,
        };
        if (size is not { } count)
        {
            return braces is { HasDots: true, Items: [] } && type is StructType
                ? Default(type, braces.Span)
                : Mismatch(braces.Span, type, isNamed ? "a list of named fields" : "a list between braces");
        }

        if (!isNamed && (braces.Items.Count > count || (braces.Items.Count < count && !braces.HasDots)))
        {
            return checker.Refuse(
                braces.Span, $"'{type}' needs {Wording.Count(count, "item")}, but this has {braces.Items.Count}");
        }

        List<BoundItem> items = [];
        foreach ((Identifier? name, BoundExpression value) in braces.Items)
        {
            FieldSymbol? field = name is null ? null : checker.Members.FindField((StructType)type, name.Value);
            int index = field?.Index ?? items.Count;
            if (isNamed && field is null)
            {
                return Checker.Invalid(braces.Span);
            }

            items.Add(new BoundItem(index, checker.Conversions.Convert(value, TypeOfItem(type, null, index)!, field)));
        }

        List<int> missing = [.. Enumerable.Range(0, count).Except(items.Select(item => item.Index))];
        if (missing.Count > 0 && !braces.HasDots)
        {
            string names = Wording.List(missing.Select(index => ((StructType)type).Fields[index].Name));
            return checker.Refuse(
                braces.Span, $"this '{type}' lacks {names}", "end the list with '...' to give the rest their defaults");
        }

        BoundExpression? shared = null;
        foreach (int index in missing)
        {
            shared = type is ArrayType && shared is not null
                ? shared
                : Default(TypeOfItem(type, null, index)!, braces.Span);
            items.Add(new BoundItem(index, shared));
        }

        return items.Exists(item => item.Value.Type is UnknownType)
            ? Checker.Invalid(braces.Span)
            : checker.Folded(new BoundAggregate([.. items], type, braces.Span));
    }

    private BoundExpression Mismatch(SourceSpan span, P4Type type, string found)
    {
        checker.Error(span, "mismatched types").WithLabel($"expected '{type}', found {found}");
        return Checker.Invalid(span);
    }
}
