using Weft.Model;

namespace Weft.Bmv2Json.Reading;

/// <summary>Reads the state of a packet: headers, metadata, stacks and unions. Adds temporaries to it.</summary>
internal sealed class HeaderReader
{
    /// <summary>For a varbit without <c>max_length</c>, which BMv2 does not bound: all of a jumbo frame.</summary>
    private const int UnboundedVarbitWidth = 9216 * 8;

    private readonly Node root;
    private readonly Registry<Header> byId = new("header");
    private readonly Dictionary<(Header, string), Field> fields = [];
    private readonly Dictionary<string, Field> aliases = [];
    private readonly Dictionary<Header, Node> lengths = [];
    private readonly HashSet<Field> saturating = [];
    private readonly List<Header> copies = [];
    private readonly List<Field> temporaries = [];
    private readonly UniqueNames temporaryNames = new();
    private readonly UniqueNames headerNames;
    private long stateBytes;

    public HeaderReader(Node root)
    {
        this.root = root;
        Registry<HeaderType> types = new Registry<HeaderType>("header type").Read(root.List("header_types"), ReadType);

        // p4c marks every header inside a metadata struct as "metadata", even one in a stack or union.
        HashSet<int> grouped =
        [
            .. root.List("header_stacks").Concat(root.List("header_unions"))
                .SelectMany(group => group["header_ids"].Items).Select(id => id.Int()),
        ];
        Named.Read(root.List("headers"), node => byId.Add(node["id"], ReadHeader(
            node, types[node["header_type"]], node.Flag("metadata") && !grouped.Contains(node["id"].Int()))));
        headerNames = new UniqueNames(Named.Keys);

        Registry<HeaderUnion> unionsById = new("header union");
        Registry<Node> unionTypes =
            new Registry<Node>("union type").Read(root.List("header_union_types"), type => type);
        Unions.Read(root.List("header_unions"), node => unionsById.Add(node["id"], ReadUnion(node, unionTypes)));
        Stacks.Read(root.List("header_stacks"), node => ReadStack(node, node["header_ids"], id =>
            byId[id].Union is null ? [byId[id]] : throw id.Error("this header is in a union too")));
        Stacks.Read(root.List("header_union_stacks"), node =>
            ReadStack(node, node["header_union_ids"], id => unionsById[id].Members));
        foreach (List<Node> alias in root.List("field_aliases").Select(alias => alias.Tuple(2)))
        {
            aliases[alias[0].Text] = FieldAt(alias[1]);
        }

        Intrinsics = ReadIntrinsics();
    }

    public Registry<Header> Named { get; } = new("header");

    public Registry<HeaderUnion> Unions { get; } = new("header union");

    public Registry<HeaderStack> Stacks { get; } = new("stack");

    public ImmutableDictionary<string, Field> Intrinsics { get; }

    /// <summary>A file does not name its architecture, but each has standard metadata of its own.</summary>
    public bool IsPsa => Named.Find(Psa.IngressParserInput) is not null;

    /// <summary>Each union's members, by the names that its type gives them.</summary>
    private Dictionary<(HeaderUnion, string), Header> Members { get; } = [];

    /// <param name="place">The names of a header and its field.</param>
    public Field FieldAt(Node place) => place.Tuple(2) is var parts
        && aliases.TryGetValue($"{parts[0].Text}.{parts[1].Text}", out Field? aliased)
        && Find(parts[0].Text, parts[1].Text) is null ? aliased : FieldOf(Named[parts[0]], parts[1]);

    public Field FieldOf(Header header, Node name) => FieldOf(header, name.Text)
        ?? throw name.Error($"the header {Node.Quote(header.Name)} has no field {Node.Quote(name.Text)}");

    public Field? FieldOf(Header header, string name) => fields.GetValueOrDefault((header, name));

    /// <summary>What reads a field, which may be the hidden one that holds a header's validity.</summary>
    public Expression ValueAt(Node place) => place.Tuple(2) is [var header, { Text: Format.ValidField }]
        ? Validity(new HeaderRef(Named[header]))
        : new FieldRef(FieldAt(place));

    /// <summary>As <see cref="ValueAt"/>, but refuses a varbit.</summary>
    public Expression FixedValueAt(Node place) => Fixed(ValueAt(place), place);

    public static Expression Fixed(Expression value, Node at) => value is FieldRef { Field.IsVarbit: true }
        ? throw at.Error("a field of variable length cannot be used here")
        : value;

    public static Expression Validity(HeaderRef header) =>
        header.Header.IsMetadata ? Constant.True : new IsValid(header);

    /// <summary>The header in a stack's first element.</summary>
    /// <param name="member">Which one, in a stack of unions.</param>
    public Header FirstOf(Node stack, Node? member = null) => (Stacks[stack].Elements[0][0], member) switch
    {
        ({ Union: null } header, null) => header,
        ({ Union: { } union }, not null) =>
            Members.GetValueOrDefault((union, member.Text)) ?? throw member.Unknown("union member"),
        _ => throw stack.Error($"this is a stack of {(member is null ? "unions" : "headers")}"),
    };

    /// <summary>The P4-14 <c>length_exp</c> of a header's varbit field.</summary>
    public Node? LengthOf(Header header) => lengths.GetValueOrDefault(header);

    public bool Saturates(Field field) => saturating.Contains(field);

    public static Header OnWire(Header header, Node at)
    {
        at.Count(header.Fields.Length);
        return header.FixedWidth % 8 == 0
            ? header
            : throw at.Error(
                $"the header {Node.Quote(header.Name)} has {header.FixedWidth} bits, which is not whole bytes");
    }

    public static void RequireOneShape(ImmutableArray<Header> a, ImmutableArray<Header> b, Node at)
    {
        at.Count(a.Sum(header => header.Fields.Length + 1L) / 16);
        if (a.Length != b.Length || !a.Zip(b).All(pair => Shape(pair.First).SequenceEqual(Shape(pair.Second))))
        {
            throw at.Error($"{Node.Quote(a[0].Name)} and {Node.Quote(b[0].Name)} are of different types");
        }

        static IEnumerable<(int, bool, bool)> Shape(Header header) =>
            header.Fields.Select(field => (field.Width, field.Signed, field.IsVarbit));
    }

    public FieldRef NewTemporary(string name, int width)
    {
        Reserve(width, root);
        temporaries.Add(new Field(temporaryNames.Take(name), width) { IsTemporary = true });
        return new FieldRef(temporaries[^1]);
    }

    public Header NewCopyOf(Header metadata, Node at)
    {
        Reserve(metadata.Fields.Sum(field => Format.Padded(field.Width) + 64L), at);
        ImmutableArray<Field> like = [.. metadata.Fields.Select(f => new Field(f.Name, f.Width, f.Signed, f.IsVarbit))];
        copies.Add(new Header(headerNames.Take(metadata.Name), metadata.TypeName, like) { IsTemporary = true });
        return copies[^1];
    }

    /// <summary>All headers, once no more temporaries will be needed.</summary>
    public ImmutableArray<Header> Finish()
    {
        if (temporaries.Count > 0)
        {
            copies.Add(new Header(headerNames.Take("temporaries"), "temporaries", [.. temporaries], isMetadata: true)
            {
                IsTemporary = true,
            });
        }

        return [.. Named.Values, .. copies];
    }

    private Field? Find(string header, string field) => Named.Find(header) is { } found ? FieldOf(found, field) : null;

    private void Reserve(long bits, Node at)
    {
        if ((stateBytes += Math.Max((bits + 63) / 64, 1) * 8) > Limits.MaxPacketStateBytes)
        {
            throw at.Error($"headers and metadata take more than the limit of {Limits.MaxPacketStateBytes} bytes");
        }
    }

    private static HeaderType ReadType(Node type)
    {
        HashSet<string> temporary = [.. (type.Extension("temporary_fields")?.Items ?? []).Select(name => name.Text)];
        List<List<Node>> layout = [.. type["fields"].Items.Select(field => field.Tuple(2, optional: 2))];
        List<Node> varbits = [.. layout.Select(field => field[1]).Where(width => width is { IsText: true, Text: "*" })];
        long fixedWidth = varbits.Count <= 1
            ? layout.Sum(field => varbits.Contains(field[1]) ? 0L : field[1].Width())
            : throw varbits[1].Error("a header has at most one field of variable length");
        long varbitWidth = type.Optional("max_length")?.Int() is > 0 and var bytes
            ? (bytes * 8L) - fixedWidth
            : UnboundedVarbitWidth;
        if (varbits.Count > 0 && varbitWidth is < 0 or > Limits.MaxWidth)
        {
            throw type["max_length"].Error($"this leaves {varbitWidth} bits for the field of variable length");
        }

        // p4c writes 0 for the sign of a bool.
        static bool Set(List<Node> field, int at) =>
            field.Count > at && (field[at].IsNumber ? field[at].Int(0, 1) == 1 : field[at].Bool);

        Registry<FieldType> members = new("field");
        foreach (List<Node> field in layout)
        {
            (string name, bool isVarbit) = (field[0].Text, varbits.Contains(field[1]));
            int width = isVarbit ? (int)varbitWidth : field[1].Width();
            bool generated = temporary.Contains(name) || name.StartsWith("_padding", StringComparison.Ordinal);
            members.Add(field[0], new(name, width, Set(field, 2) && !isVarbit, isVarbit, Set(field, 3), generated));
        }

        return new HeaderType(type.Name, [.. members.Values], varbits.Count > 0 ? type.Optional("length_exp") : null);
    }

    private Header ReadHeader(Node node, HeaderType type, bool isMetadata)
    {
        Reserve(1, node);
        Header header = new(node.Name, type.Name, [.. type.Fields.Select(Instantiate)], isMetadata)
        {
            IsTemporary = node.ExtensionFlag("temporary"),
        };
        foreach (Field field in header.Fields)
        {
            fields[(header, field.Name)] = field;
        }

        if (type.Length is not null)
        {
            lengths[header] = type.Length;
        }

        return header;

        Field Instantiate(FieldType of)
        {
            Reserve(of.Width, node);
            Field field = new(of.Name, of.Width, of.Signed, of.IsVarbit) { IsTemporary = of.IsTemporary && isMetadata };
            _ = of.Saturates && saturating.Add(field);
            return field;
        }
    }

    private HeaderUnion ReadUnion(Node node, Registry<Node> types)
    {
        List<Node> declared = types[node["union_type"]]["headers"].Items;
        ImmutableArray<Header> members =
            [.. node["header_ids"].Tuple(Math.Max(declared.Count, 1)).Select(id => byId[id])];
        if (members.Any(member => member.Union is not null) || members.Distinct().Count() < members.Length)
        {
            throw node["header_ids"].Error("a header can be in only one union, and only once");
        }

        HeaderUnion union = new(node.Name, node["union_type"].Text, members);
        foreach ((Node member, Header header) in declared.Zip(members))
        {
            Members[(union, member.Tuple(2)[0].Text)] = header;
        }

        return union;
    }

    private static HeaderStack ReadStack(Node node, Node ids, Func<Node, ImmutableArray<Header>> element)
    {
        List<Node> items = ids.Items;
        if (items.Count is 0 or > Limits.MaxStackSize)
        {
            throw ids.Error($"a stack has from 1 to {Limits.MaxStackSize} elements, and this one has {items.Count}");
        }

        ImmutableArray<ImmutableArray<Header>> elements = [.. items.Select(element)];
        HashSet<Header> seen = [];
        foreach ((Node id, ImmutableArray<Header> headers) in items.Zip(elements))
        {
            RequireOneShape(elements[0], headers, id);
            if (headers[0].Stack is not null || !seen.Add(headers[0]))
            {
                throw id.Error("a header can be in only one stack, and only once");
            }
        }

        return new HeaderStack(node.Name, elements);
    }

    private ImmutableDictionary<string, Field> ReadIntrinsics()
    {
        Dictionary<string, Field> found = [];
        foreach ((string header, string name, string key, bool required) in Format.IntrinsicsOf(IsPsa))
        {
            Field? field = aliases.GetValueOrDefault($"{header}.{name}") ?? Find(header, name);
            if (field is { IsVarbit: false, Width: > 0 and <= 64, Header.IsMetadata: true })
            {
                found[key] = field;
            }
            else if (field is not null)
            {
                throw root["headers"].Error($"'{header}.{name}' must be metadata of 1 to 64 bits");
            }
            else if (required)
            {
                throw root.Error($"there is no field '{header}.{name}'; {Format.Targets}");
            }
        }

        return found.ToImmutableDictionary();
    }

    private sealed record HeaderType(string Name, ImmutableArray<FieldType> Fields, Node? Length);

    private sealed record FieldType(
        string Name, int Width, bool Signed, bool IsVarbit, bool Saturates, bool IsTemporary);
}
