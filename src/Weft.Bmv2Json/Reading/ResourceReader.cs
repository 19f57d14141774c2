using Weft.Model;

namespace Weft.Bmv2Json.Reading;

/// <summary>
/// A resource and its input fields. BMv2 declares them together; in the model each call passes the fields.
/// </summary>
internal sealed record WithData<T>(T Resource, DataArgument Data);

/// <summary>Reads the resources that lie outside controls.</summary>
internal sealed class ResourceReader
{
    private const int CounterCellBytes = 16;
    private const int MeterCellBytes = 112;

    /// <summary>For a value set from a compiler that gave no size.</summary>
    private const int DefaultValueSetSize = 1024;

    private readonly HeaderReader headers;
    private readonly Registry<Node> valueSetNodes = new("value set");
    private readonly Dictionary<Node, ValueSet> valueSets = [];
    private long arrayBytes;

    public ResourceReader(Node root, HeaderReader headers)
    {
        this.headers = headers;
        Counters.Read(root.List("counter_arrays"), ReadCounter);
        Meters.Read(root.List("meter_arrays"), ReadMeter);
        Registers.Read(root.List("register_arrays"), ReadRegister);
        Calculations.Read(root.List("calculations"), ReadCalculation);
        Externs.Read(root.List("extern_instances").Where(node => !headers.IsPsa || !ReadPsaExtern(node)), node =>
            new(node.Name, node.Type, [.. node.List("attribute_values").Select(ReadAttribute)])
            {
                Source = node.Source ?? node.Position,
            });
        valueSetNodes.Read(root.List("parse_vsets"), node => node);
        UniqueNames digestNames = new();
        foreach (Node list in root.List("learn_lists"))
        {
            ImmutableArray<Expression> items = [.. list.List("elements").Select(ReadDigestItem)];
            Digest digest = new(digestNames.Take(list.Name), list["id"].Int(), [.. items.Select(item => item.Width)])
            {
                Source = list.Source,
            };
            WithData<Digest> added = Digests.Add(list["id"], new(digest, new DataArgument(items)));
            _ = !list.ExtensionFlag("at_once") && DeferredDigests.TryAdd(digest.Id, added);
        }

        Registry<Node> lists = new("field list");
        FieldLists = root.List("field_lists").ToImmutableDictionary(
            list => lists.Add(list["id"], list)["id"].Int(),
            list => list.List("elements").Where(item => item.Type != "hexstr")
                .Select(item => headers.FieldAt(OfField(item))).Distinct().ToImmutableArray());
    }

    public Registry<Counter> Counters { get; } = new("counter");

    public Registry<Meter> Meters { get; } = new("meter");

    public Registry<Register> Registers { get; } = new("register");

    public Registry<WithData<Calculation>> Calculations { get; } = new("calculation");

    public Registry<WithData<Digest>> Digests { get; } = new("learn list");

    /// <summary>
    /// Digests with BMv2's semantics: only the last one requested is sent, with its values at the end of ingress.
    /// </summary>
    public OrderedDictionary<int, WithData<Digest>> DeferredDigests { get; } = [];

    public Registry<ExternInstance> Externs { get; } = new("extern");

    /// <summary>The state of each of PSA's Internet checksums.</summary>
    public Registry<FieldRef> Sums { get; } = new("checksum");

    public ImmutableDictionary<int, ImmutableArray<Field>> FieldLists { get; }

    /// <summary>The direct counters, by the names of their tables.</summary>
    public Dictionary<string, Counter> DirectCounters { get; } = [];

    public Dictionary<Meter, Expression> MeterResults { get; } = [];

    public IEnumerable<Resource> All =>
    [
        .. valueSetNodes.Values.Select(node => ValueSetOf(node, null)),
        .. Counters.Values,
        .. Meters.Values,
        .. Registers.Values,
        .. Calculations.Values.Select(use => use.Resource).Distinct(),
        .. Digests.Values.Select(use => use.Resource),
        .. Externs.Values,
    ];

    /// <summary>
    /// A value set. The file gives only its whole width, so its parts take the key widths of the first select that uses
    /// it.
    /// </summary>
    public ValueSet ValueSetNamed(Node name, ImmutableArray<int> keyWidths) =>
        ValueSetOf(valueSetNodes[name], keyWidths);

    public static Node OfField(Node item) =>
        item.Type == "field" ? item.Value : throw item["type"].Unknown("kind of item");

    private ValueSet ValueSetOf(Node node, ImmutableArray<int>? keyWidths)
    {
        if (!valueSets.TryGetValue(node, out ValueSet? set))
        {
            int width = node["compressed_bitwidth"].Width();
            ImmutableArray<int> widths = node.Extension("widths") is { } noted
                ? [.. noted.Items.Select(item => item.Width())]
                : keyWidths ?? [width];
            int size = node.Optional("max_size")?.Int() ?? DefaultValueSetSize;
            valueSets[node] = set = widths.Sum(part => (long)part) == width
                ? new ValueSet(node.Name, size, widths) { Source = node.Source }
                : throw node["compressed_bitwidth"]
                .Error("this is not the width of the keys that the set is compared with");
        }

        return set;
    }

    /// <summary>Reads what psa_switch has as an extern, and the model as a resource or a variable.</summary>
    private bool ReadPsaExtern(Node node)
    {
        switch (node.Type)
        {
            case "Meter":
                long size = Size(Attribute("n_meters").Value, MeterCellBytes);
                Meter meter = new(node.Name, size, CountsBytes(Attribute("type").Value)) { Source = node.Source };
                Meters.Add(node["name"], meter);
                return true;
            case "Hash":
                // p4c has no name for ONES_COMPLEMENT16, and writes none.
                string algorithm = Attribute("algo").Optional("value")?.Text ?? "csum16";
                Calculation hash = new(node.Name, algorithm) { Source = node.Source ?? node.Position };
                Calculations.Add(node["name"], new(hash, new DataArgument([])));
                return true;
            case "InternetChecksum":
                Sums.Add(node["name"], headers.NewTemporary(node.Name, 16));
                return true;
            default:
                // These are among the counter arrays too.
                return node.Type is "Counter" or "DirectCounter";
        }

        Node Attribute(string name) => node.List("attribute_values").Find(attribute => attribute.Name == name)
            ?? throw node.Error($"the attribute '{name}' is missing");
    }

    private static bool CountsBytes(Node type) =>
        type.Text is "bytes" or "packets" ? type.Text == "bytes" : throw type.Unknown("meter type");

    private long Size(Node cells, int cellBytes)
    {
        long size = cells.IsText ? (long)cells.Bits(32) : cells.Long(0, Limits.MaxArrayBytes);
        return (arrayBytes += size * cellBytes) <= Limits.MaxArrayBytes ? size : throw cells.Error(
            $"counters, meters and registers take more than the limit of {Limits.MaxArrayBytes >> 30} GiB");
    }

    private Register ReadRegister(Node node)
    {
        int width = node["bitwidth"].Width();
        ImmutableArray<int> widths = [.. node.Extension("widths")?.Items.Select(item => item.Width()) ?? [width]];
        return new Register(node.Name, Size(node["size"], Math.Max((width + 63) / 64, 1) * 8), width)
        {
            Source = node.Source,
            Widths = widths.Sum(part => (long)part) == width
                ? widths
                : throw node["bitwidth"].Error("this is not the sum of the register's 'widths'"),
            Initial = node.Extension("initial")?.Bits(width) ?? 0,
        };
    }

    private Counter ReadCounter(Node node)
    {
        Counter counter = new(node.Name, node.Flag("is_direct") ? null : Size(node["size"], CounterCellBytes))
        {
            Source = node.Source,
            IsCalled = node.ExtensionFlag("called"),
        };
        return counter.Size is null && node.Optional("binding") is { } table
            && !DirectCounters.TryAdd(table.Text, counter)
            ? throw table.Error("this table has another direct counter")
            : counter;
    }

    private Meter ReadMeter(Node node)
    {
        if (node.Optional("rate_count") is { } rates && rates.Int() != 2)
        {
            throw rates.Error("Weft's meters have two rates");
        }

        bool isDirect = node.Flag("is_direct");
        Meter meter = new(node.Name, isDirect ? null : Size(node["size"], MeterCellBytes), CountsBytes(node["type"]))
        {
            Source = node.Source,
            IsCalled = isDirect && headers.IsPsa,
        };
        if (isDirect && !node.ExtensionFlag("called") && node.Optional("result_target") is { } result)
        {
            MeterResults[meter] = HeaderReader.Fixed(new FieldRef(headers.FieldAt(result)), result);
        }

        return meter;
    }

    private WithData<Calculation> ReadCalculation(Node node)
    {
        ILookup<bool, Node> isPayload = node["input"].Items.ToLookup(item => item.Type == "payload");
        Calculation calculation = node.Extension("same_as") is { } original
            ? Calculations[original].Resource
            : new(node.Name, node["algo"].Text, isPayload[true].Any()) { Source = node.Source ?? node.Position };
        return new(calculation, new DataArgument([.. isPayload[false].SelectMany(ReadInput)]));
    }

    private IEnumerable<Expression> ReadInput(Node item)
    {
        Expression[] values = item.Type switch
        {
            "header" => [.. headers.Named[item.Value].Fields.Select(field => new FieldRef(field))],
            "hexstr" => [Constant.Wrap(item.Value.Hex, item["bitwidth"].Width())],
            _ => [headers.ValueAt(OfField(item))],
        };
        item.Count(values.Sum(value => 1L + (value.Width / 64)));
        return values;
    }

    private Expression ReadDigestItem(Node item) => item.Type == "hexstr" && item.Optional("bitwidth") is not null
        ? ReadInput(item).Single()
        : headers.FixedValueAt(OfField(item));

    private static (string, Argument) ReadAttribute(Node attribute)
    {
        if (attribute.Type != "hexstr")
        {
            return attribute.Type == "string"
                ? (attribute.Name, new TextArgument(attribute.Value.LongText))
                : throw attribute["type"].Error("an extern's attribute must be a number or a string");
        }

        Term number = Term.Of(attribute.Value.Hex);
        int width = attribute.Extension("width")?.Width() ?? Math.Clamp(number.Width, 32, Limits.MaxWidth);
        attribute.Count(1 + (width / 64));
        return (attribute.Name, new InArgument(number.As(width, number.Signed || attribute.ExtensionFlag("signed"))));
    }
}
