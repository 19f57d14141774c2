using System.Numerics;
using Google.Protobuf;
using P4.Config.V1;
using Weft.Compiler.Lowering;
using Weft.Compiler.Semantics;
using Constant = Weft.Model.Constant;

namespace Weft.Compiler.ControlPlane;

/// <summary>Describes types for P4Info, and collects the definitions of the named ones.</summary>
internal sealed class TypeCatalog(Lowerer lowerer)
{
    public P4TypeInfo Info { get; } = new();

    /// <summary>A value in as many bytes as its width needs, the most significant first.</summary>
    public static ByteString Bytes(BigInteger value, int width)
    {
        byte[] digits = (value & Constant.Ones(width)).ToByteArray(isUnsigned: true, isBigEndian: true);
        return ByteString.CopyFrom([.. new byte[Math.Max(0, ((width + 7) / 8) - digits.Length)], .. digits]);
    }

    /// <summary>The scalar fields of a header, with those of nested structs under dotted names.</summary>
    public static IEnumerable<(string Name, P4Type Type, ImmutableArray<Annotation> Annotations)> Flatten(
        StructType header)
    {
        bool isNested = header.Fields.Any(field => header.TypeOf(field) is StructType);
        return header.Fields.SelectMany(field => header.TypeOf(field) is StructType inner
            ? Flatten(inner).Select(part => ($"{field.Name}.{part.Name}", part.Type,
                part.Annotations.AddRange(
                    field.Annotations.Where(outer => !part.Annotations.Any(own => own.Name == outer.Name)))))
            : [(isNested ? field.Name : ControlPlaneNames.Of(field), header.TypeOf(field), field.Annotations)]);
    }

    /// <summary>The width that the controller sees, which is 0 for what it sees as a string.</summary>
    public int WidthOf(P4Type type) => type switch
    {
        NewType named when Translated(named.Symbol) is { } translation => translation.SdnBitwidth,
        ErrorType or EnumType { Symbol.Underlying: null } => 0,
        _ => lowerer.Layout.PackedWidth(type),
    };

    /// <summary>Records a type, and gives its name if it was declared with <c>type</c>.</summary>
    public P4NamedType? Mention(P4Type? type) =>
        type is null or IntegerType or DontCareType ? null : Describe(type).NewType;

    public P4DataTypeSpec Describe(P4Type type)
    {
        using WorkLimit.Level level = lowerer.WorkLimit.Descend();
        return type switch
        {
            BitsType { Signed: true } bits => new() { Bitstring = new() { Int = new() { Bitwidth = bits.Width } } },
            BitsType bits => new() { Bitstring = new() { Bit = new() { Bitwidth = bits.Width } } },
            VarbitType varbit => new() { Bitstring = new() { Varbit = new() { MaxBitwidth = varbit.MaxWidth } } },
            BoolType => new() { Bool = new() },
            ErrorType => DescribeError(),
            TupleType tuple => new() { Tuple = new() { Members = { tuple.Elements.Select(Describe) } } },
            NewType named => new() { NewType = Define(Info.NewTypes, named.Symbol, () => Definition(named)) },
            EnumType { Symbol: { Underlying: null } members } =>
                new() { Enum = Define(Info.Enums, members, () => Plain(members)) },
            EnumType { Symbol: var members } =>
                new() { SerializableEnum = Define(Info.SerializableEnums, members, () => Serializable(members)) },
            StructType { Kind: StructKind.Struct } whole =>
                new() { Struct = Define(Info.Structs, NameOf(whole), () => Struct(whole)) },
            StructType { Kind: StructKind.Header } whole =>
                new() { Header = Define(Info.Headers, NameOf(whole), () => Header(whole)) },
            StructType whole => new() { HeaderUnion = Define(Info.HeaderUnions, NameOf(whole), () => Union(whole)) },
            ArrayType { Element: StructType { Kind: StructKind.Header } } stack =>
                new() { HeaderStack = new() { Header = Describe(stack.Element).Header, Size = stack.Size } },
            ArrayType { IsStack: true } stack =>
                new()
                {
                    HeaderUnionStack = new() { HeaderUnion = Describe(stack.Element).HeaderUnion, Size = stack.Size },
                },
            ArrayType array => Describe(new TupleType([.. Enumerable.Repeat(array.Element, array.Size)])),
            _ => throw lowerer.Error($"P4Info cannot describe the type '{type}'"),
        };
    }

    /// <summary>As in p4c, <c>pair&lt;bit&lt;8&gt;&gt;</c> is <c>pair_bit8</c> unless it has a <c>@name</c>.</summary>
    private static string NameOf(StructType type) => string.Join('_', type.TypeArguments
        .Where(_ => type.Symbol.Annotations.Find("name") is null)
        .Select(argument => string.Concat($"{argument}".Replace(',', '_').Where(c => c is not ('<' or '>' or ' '))))
        .Prepend(ControlPlaneNames.Of(type.Symbol)));

    private static P4NamedType Define<T>(IDictionary<string, T> definitions, Symbol symbol, Func<T> define) =>
        Define(definitions, ControlPlaneNames.Of(symbol), define);

    private static P4NamedType Define<T>(IDictionary<string, T> definitions, string name, Func<T> define)
    {
        if (!definitions.ContainsKey(name))
        {
            definitions[name] = define();
        }

        return new P4NamedType { Name = name };
    }

    private static P4NewTypeTranslation? Translated(NewTypeSymbol symbol)
    {
        if (symbol.Annotations.Find(TypeTranslation.AnnotationName) is not { } annotation)
        {
            return null;
        }

        (string uri, int? width) = TypeTranslation.Parse(annotation)!;
        return width is { } bits ? new() { Uri = uri, SdnBitwidth = bits } : new() { Uri = uri, SdnString = new() };
    }

    private static P4EnumTypeSpec Plain(EnumSymbol symbol) =>
        new() { Members = { symbol.Members.Select(member => new P4EnumTypeSpec.Types.Member { Name = member.Name }) } };

    private P4SerializableEnumTypeSpec Serializable(EnumSymbol symbol)
    {
        int width = lowerer.Layout.Bits(symbol.Underlying!).Width;
        return new()
        {
            UnderlyingType = new() { Bitwidth = width },
            Members =
            {
                symbol.Members.Select(member => new P4SerializableEnumTypeSpec.Types.Member
                {
                    Name = member.Name,
                    Value = Bytes(member.Number!.Value, width),
                }),
            },
        };
    }

    private P4DataTypeSpec DescribeError()
    {
        Info.Error ??= new() { Members = { lowerer.Program.Errors.Select(error => error.Name) } };
        return new() { Error = new() };
    }

    private P4NewTypeSpec Definition(NewType type)
    {
        P4Type beneath = type;
        while (beneath is NewType named)
        {
            beneath = named.Symbol.Underlying;
        }

        Annotated annotated = new(type.Symbol.Annotations, TypeTranslation.AnnotationName);
        P4NewTypeSpec definition = Translated(type.Symbol) is { } translation
            ? new() { TranslatedType = translation }
            : new() { OriginalType = Describe(beneath) };
        definition.Annotations.Add(annotated.Plain);
        definition.StructuredAnnotations.Add(annotated.Structured);
        return definition;
    }

    private P4StructTypeSpec Struct(StructType type) => new()
    {
        Members =
        {
            type.Fields.Select(field => new P4StructTypeSpec.Types.Member
            {
                Name = ControlPlaneNames.Of(field),
                TypeSpec = Describe(type.TypeOf(field)),
            }),
        },
    };

    private P4HeaderTypeSpec Header(StructType type) => new()
    {
        Members =
        {
            Flatten(type).Select(field => new P4HeaderTypeSpec.Types.Member
            {
                Name = field.Name,
                TypeSpec = Describe(field.Type).Bitstring
                    ?? Describe(new BitsType(lowerer.Layout.PackedWidth(field.Type))).Bitstring,
            }),
        },
    };

    private P4HeaderUnionTypeSpec Union(StructType type) => new()
    {
        Members =
        {
            type.Fields.Select(field => new P4HeaderUnionTypeSpec.Types.Member
            {
                Name = ControlPlaneNames.Of(field),
                Header = Describe(type.TypeOf(field)).Header,
            }),
        },
    };
}
