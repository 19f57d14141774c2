using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;

namespace Weft.Compiler.Semantics;

/// <summary>Which types may hold which, and how large a type may be.</summary>
internal sealed class TypeRules(Checker checker)
{
    // By identity: types share their parts, so this keeps the work linear in the size of the source.
    private readonly Dictionary<object, Extent> extents = new(ReferenceEqualityComparer.Instance);

    /// <summary>Whether a variable, a field of a struct or an element of a tuple can have this type.</summary>
    public static bool IsStorable(P4Type type) => type switch
    {
        ArrayType array => IsStorable(array.Element),
        TupleType tuple => tuple.Elements.All(IsStorable),
        BitsType or VarbitType or BoolType or ErrorType or EnumType or NewType or StructType => true,
        _ => type is TypeVariable or UnknownType,
    };

    /// <summary>Whether values of the type exist only at compile time.</summary>
    public static bool IsCompileTimeOnly(P4Type type) =>
        type is IntegerType or StringType or MatchKindType or ListType
            || (type is TupleType tuple && tuple.Elements.Any(IsCompileTimeOnly));

    public static bool IsData(P4Type type) => IsStorable(type) || IsCompileTimeOnly(type);

    /// <summary>Whether the type is that of instances, which are made by constructors.</summary>
    public static bool IsObject(P4Type type) =>
        type is ExternType or BlockType || (type is ArrayType array && IsObject(array.Element));

    /// <summary>Whether a type, or any that is written within it, passes a test. Fields are not looked into.</summary>
    public static bool Mentions(P4Type type, Func<P4Type, bool> test) => test(type) || type switch
    {
        ArrayType array => Mentions(array.Element, test),
        ListType list => Mentions(list.Element, test),
        TupleType tuple => tuple.Elements.Any(element => Mentions(element, test)),
        DeclaredType generic => generic.TypeArguments.Any(argument => Mentions(argument, test)),
        _ => false,
    };

    /// <summary>The types of the fields or elements of an aggregate; an array's counts once.</summary>
    public static IEnumerable<P4Type> Parts(P4Type type) => type switch
    {
        StructType fields => fields.Fields.Select(fields.TypeOf),
        TupleType tuple => tuple.Elements,
        ArrayType array => [array.Element],
        ListType list => [list.Element],
        _ => [],
    };

    /// <summary>Whether a value of the type holds, at any depth, one whose type passes a test.</summary>
    public static bool Holds(P4Type type, Func<P4Type, bool> test) =>
        test(type) || Parts(type).Any(part => Holds(part, test));

    /// <summary>Why a field cannot have a type, or null if it can.</summary>
    public static string? FaultOfField(StructKind container, P4Type type) => type is TypeVariable or UnknownType
        ? null
        : container switch
        {
            StructKind.Header when !IsHeaderField(type, allowsVarbit: true) =>
                "a header holds only bit<W>, int<W>, varbit<W>, bool, enums with such a type, and structs and arrays "
                    + "of those",
            StructKind.Union when type is not StructType { Kind: StructKind.Header } =>
                "a header union holds only headers",
            StructKind.Struct when type is IntegerType => "'int' has no width; write one, as in 'int<32>' or 'bit<32>'",
            StructKind.Struct when !IsStorable(type) => "a struct holds only values that exist at run time",
            _ => null,
        };

    /// <summary>
    /// The type itself if it is legal, given that the types written within it are; otherwise reports.
    /// </summary>
    public P4Type WellFormed(P4Type type, SourceSpan span)
    {
        if (type is not (DeclaredType or TupleType or ArrayType or ListType))
        {
            return type;
        }

        Extent extent = Measure(type, 0);
        checker.Spend(type is DeclaredType { TypeArguments.IsEmpty: true } ? 0 : extent.Fields, span);
        string? fault = extent switch
        {
            { Depth: > SourceLimits.MaxTypeNesting } =>
                $"this type nests deeper than the limit of {SourceLimits.MaxTypeNesting} levels",
            { Fields: > SourceLimits.MaxTypeFields } =>
                $"this type has more fields than the limit of {SourceLimits.MaxTypeFields}, counting nested ones",
            { Values: > SourceLimits.MaxTypeValues } =>
                $"this type holds more values than the limit of {SourceLimits.MaxTypeValues}",
            _ => FaultOf(type),
        };
        return fault is null ? type : checker.Refuse(span, fault).Type;
    }

    /// <summary>How many scalars a value of the type holds.</summary>
    public long CountValues(P4Type type) => Measure(type, 0).Values;

    /// <summary>Counts a walk through all the fields of a type against the checker's limit.</summary>
    public void Walk(P4Type type, SourceSpan span) => checker.Spend(Measure(type, 0).Fields, span);

    private static bool IsHeaderField(P4Type type, bool allowsVarbit) => type.Representation switch
    {
        BitsType or BoolType or TypeVariable or UnknownType => true,
        VarbitType => allowsVarbit,
        StructType { Kind: StructKind.Struct } or ArrayType => Parts(type).All(part => IsHeaderField(part, false)),
        _ => false,
    };

    private static string? FaultOf(P4Type type) => type switch
    {
        TupleType tuple when tuple.Elements.FirstOrDefault(
            element => element is StringType or ListType || !IsData(element)) is { } element =>
            $"a tuple cannot hold '{element}'",
        ListType list when !IsData(list.Element) =>
            $"a list cannot hold '{list.Element}'",
        ArrayType { Element: ArrayType { IsStack: true } } => "an array cannot hold header stacks",
        ArrayType array when !IsStorable(array.Element) && array.Element is not (ExternType or ArrayType) =>
            $"an array cannot hold '{array.Element}'",
        DeclaredType { TypeArguments.IsEmpty: false } generic => FaultOfSpecialization(generic),
        _ => null,
    };

    private static string? FaultOfSpecialization(DeclaredType type)
    {
        foreach (P4Type argument in type.TypeArguments)
        {
            if (Mentions(argument, part => part is DeclaredType inner && inner.Declaration == type.Declaration))
            {
                return $"'{type.Declaration.Name}' cannot be within its own type arguments";
            }

            if (argument is BlockType)
            {
                return $"'{argument}' cannot be a type argument, since it is not a type of data";
            }
        }

        return type is not StructType specialized ? null : specialized.Fields
            .Where(field => Mentions(field.Type, part => part is TypeVariable))
            .Select(field => FaultOfField(specialized.Kind, specialized.TypeOf(field)) is { } fault
                ? $"in '{type}' the field '{field.Name}' would have type '{specialized.TypeOf(field)}', but {fault}"
                : FaultOf(specialized.TypeOf(field)))
            .FirstOrDefault(fault => fault is not null);
    }

    private Extent Measure(P4Type type, int depth)
    {
        object key = type is DeclaredType { TypeArguments.IsEmpty: true } plain ? plain.Declaration : type;
        Extent extent = new(depth > SourceLimits.MaxTypeNesting ? depth : 0, 1, 1);
        if (type is not (DeclaredType or TupleType or ArrayType or ListType) || extent.IsTooLarge)
        {
            return extent;
        }

        if (extents.TryGetValue(key, out Extent known))
        {
            return known;
        }

        // Type arguments count even if no field uses them, since printing and comparing walk them.
        extent = new Extent(1, 1, 0);
        ImmutableArray<P4Type> arguments = (type as DeclaredType)?.TypeArguments ?? [];
        int index = 0;
        foreach (P4Type part in arguments.Concat(Parts(type)))
        {
            Extent inner = Measure(part, depth + 1);
            long copies = index++ < arguments.Length ? 0 : (type as ArrayType)?.Size ?? 1;
            extent = new Extent(
                Math.Max(extent.Depth, inner.Depth + 1),
                extent.Fields + inner.Fields,
                extent.Values + (Math.Max(1, inner.Values) * copies));
            if (extent.IsTooLarge)
            {
                return extent;
            }
        }

        return extents[key] = extent;
    }

    private readonly record struct Extent(int Depth, long Fields, long Values)
    {
        public bool IsTooLarge =>
            Depth > SourceLimits.MaxTypeNesting || Fields > SourceLimits.MaxTypeFields
                || Values > SourceLimits.MaxTypeValues;
    }
}
