using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>Allocates fields for variables, metadata and headers, and at the end drops the unused ones.</summary>
internal sealed class Storage(WorkLimit limit, TypeLayout layout)
{
    private readonly List<Field> scalars = [];
    private readonly List<Header> headers = [];
    private readonly HashSet<Header> alwaysKept = [];
    private readonly UniqueNames scalarNames = new();
    private readonly UniqueNames headerNames = new([Header.Scalars]);

    /// <summary>Storage for a variable.</summary>
    public Value Allocate(P4Type type, string name) => Allocate(type, name, name, temporary: false);

    /// <summary>
    /// Storage for what the architecture passes to its blocks. Headers are named after their fields alone.
    /// </summary>
    /// <param name="scope">Goes before the names of headers, where a pipeline has several sets of them.</param>
    public Value AllocateParameter(P4Type type, string name, string scope = "")
    {
        int first = headers.Count;
        bool isStruct = type is StructType { Kind: StructKind.Struct };
        Value value = Allocate(type, name, isStruct ? scope : name, temporary: false);
        alwaysKept.UnionWith(headers.Skip(first));
        return value;
    }

    /// <summary>Storage for a struct as a metadata group of its own.</summary>
    public (Value Value, Header Group) AllocateGroup(P4Type type, string name)
    {
        List<Field> fields = [];
        Value value = Fields(type, "", fields);
        Header group = new(headerNames.Take(name), name, [.. fields], isMetadata: true);
        headers.Add(group);
        alwaysKept.Add(group);
        return (value, group);
    }

    public Value Temporary(P4Type type) => Allocate(type, "tmp", "tmp", temporary: true);

    public FieldRef Temporary(int width, bool signed = false) =>
        (FieldRef)((Scalar)Temporary(new BitsType(width, signed))).Expression;

    public FieldRef TemporaryFor(Expression value) => IsVarbit(value)
        ? (FieldRef)((Scalar)Temporary(new VarbitType(value.Width))).Expression
        : Temporary(value.Width, value.Signed);

    public static bool IsVarbit(Expression value) =>
        value is FieldRef { Field.IsVarbit: true } || (value is Conditional choice && IsVarbit(choice.IfTrue));

    /// <summary>Zeros, invalid headers and empty varbits. Writes to it have no effect.</summary>
    public Value Default(P4Type type) => layout.Build(type, valid: false, scalar: part => part.Representation switch
    {
        VarbitType => Temporary(part),
        IntegerType => new CompileTimeValue(new IntegerValue(0)),
        StringType => new CompileTimeValue(new StringValue("")),
        _ => new Scalar(new Constant(0, layout.Bits(part).Width, layout.Bits(part).Signed)),
    });

    /// <summary>The headers of the finished pipeline.</summary>
    public ImmutableArray<Header> Finish(ReadWriteSet used)
    {
        ImmutableArray<Header> headers =
        [
            new Header(Header.Scalars, Header.Scalars, [.. scalars.Where(used.Mentions)], isMetadata: true),
            .. this.headers.Where(header => alwaysKept.Contains(header) || used.Mentions(header)),
        ];
        long bytes = headers.Sum(header => header.Fields.Sum(field => (field.Width + 7L) / 8));
        return bytes <= Limits.MaxPacketStateBytes ? headers : throw limit.Error(
            $"headers, metadata and variables take {bytes} bytes; the limit is {Limits.MaxPacketStateBytes}");
    }

    private static string ItemName(string whole, P4Type type, int index)
    {
        if (type is not StructType { Fields: var fields })
        {
            return $"{whole}[{index}]";
        }

        return whole.Length == 0 ? fields[index].Name : $"{whole}.{fields[index].Name}";
    }

    private static string HeaderName(string whole, P4Type type, int index) =>
        whole.Length == 0 && type is StructType headers
            ? ControlPlaneNames.Of(headers.Fields[index])
            : ItemName(whole, type, index);

    private static ImmutableArray<Header> HeadersOf(Value element) => element is HeaderValue header
        ? [header.Place!.Header]
        : [.. ((Composite)element).Items.SelectMany(member => HeadersOf(member))];

    private Value Allocate(P4Type declared, string scalarName, string headerName, bool temporary)
    {
        using WorkLimit.Level level = limit.Descend();
        P4Type type = declared.Representation;
        if (TypeLayout.ItemCount(type) is not { } count)
        {
            scalars.Add(NewField(type, scalarNames.Take(scalarName), temporary));
            return new Scalar(new FieldRef(scalars[^1]));
        }

        if (type is StructType { Kind: not StructKind.Struct } or ArrayType { IsStack: true })
        {
            headerName = headerNames.Take(headerName);
        }

        if (type is StructType { Kind: StructKind.Header } headerType)
        {
            return NewHeader(headerType, headerName, temporary);
        }

        if (type is ArrayType { IsStack: true, Size: > Limits.MaxStackSize })
        {
            throw limit.Error($"'{type}' has more elements than the limit of {Limits.MaxStackSize}");
        }

        ImmutableArray<Value> items = [.. Enumerable.Range(0, count).Select(i => Allocate(
            TypeLayout.ItemType(type, i), ItemName(scalarName, type, i), HeaderName(headerName, type, i), temporary))];
        if (type is StructType { Kind: StructKind.Union })
        {
            _ = new HeaderUnion(headerName, type.ToString(), [.. items.SelectMany(item => HeadersOf(item))]);
        }

        bool isStack = type is ArrayType { IsStack: true } && count > 0 && !HeadersOf(items[0]).IsEmpty;
        return new Composite(type, items) { Stack = isStack ? new(headerName, [.. items.Select(HeadersOf)]) : null };
    }

    private HeaderValue NewHeader(StructType type, string name, bool temporary)
    {
        List<Field> fields = [];
        Composite value = (Composite)Fields(type, "", fields);
        if (fields.Count(field => field.IsVarbit) > 1)
        {
            throw new LoweringException(type.Symbol.Span, $"header '{type}' has more than one varbit field");
        }

        limit.Spend(WorkLimit.NodeCost);
        headers.Add(new Header(name, type.ToString(), [.. fields]) { IsTemporary = temporary });
        return new HeaderValue(type, new IsValid(new HeaderRef(headers[^1])), value.Items);
    }

    private Value Fields(P4Type declared, string name, List<Field> fields)
    {
        using WorkLimit.Level level = limit.Descend();
        P4Type type = declared.Representation;
        if (TypeLayout.ItemCount(type) is { } count)
        {
            return new Composite(type, [.. Enumerable.Range(0, count)
                .Select(i => Fields(TypeLayout.ItemType(type, i), ItemName(name, type, i), fields))]);
        }

        fields.Add(NewField(type, name, temporary: false));
        return new Scalar(new FieldRef(fields[^1]));
    }

    private Field NewField(P4Type type, string name, bool temporary)
    {
        limit.Spend(WorkLimit.NodeCost + (name.Length / 16));
        BitsType bits = type is VarbitType varbit ? new BitsType(varbit.MaxWidth) : layout.Bits(type);
        return bits.Width <= Limits.MaxWidth
            ? new Field(name, bits.Width, bits.Signed, type is VarbitType) { IsTemporary = temporary }
            : throw limit.Error($"'{type}' is wider than the limit of {Limits.MaxWidth} bits");
    }
}
