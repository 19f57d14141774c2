using Weft.Agent.Thrift.Calls;
using Weft.Model;

namespace Weft.Agent.Commands;

/// <summary>What commands must know of a program: the names and shapes of all that they can touch.</summary>
internal sealed class Catalog(IReadOnlyList<CatalogItem> items)
{
    public NameIndex<TableItem> Tables { get; } = new("table", items.OfType<TableItem>());

    public NameIndex<ActionItem> Actions { get; } = new("action", items.OfType<ActionItem>());

    public NameIndex<ProfileItem> Profiles { get; } = new("action profile", items.OfType<ProfileItem>());

    public NameIndex<CounterItem> Counters { get; } = new("counter", items.OfType<CounterItem>());

    public NameIndex<MeterItem> Meters { get; } = new("meter", items.OfType<MeterItem>());

    public NameIndex<RegisterItem> Registers { get; } = new("register", items.OfType<RegisterItem>());

    public NameIndex<ValueSetItem> ValueSets { get; } = new("parser value set", items.OfType<ValueSetItem>());

    public NameIndex<ExternItem> Externs { get; } = new("extern", items.OfType<ExternItem>());

    public NameIndex<HashItem> Hashes(string algorithm) =>
        new(algorithm, items.OfType<HashItem>().Where(hash => hash.Algorithm == algorithm));

    /// <summary>The catalog of a program in this process. <see cref="JsonCatalog"/> is for one elsewhere.</summary>
    public static Catalog Of(Pipeline? pipeline)
    {
        Table[] tables = [.. pipeline?.Tables.Where(table => !table.IsHidden) ?? []];
        List<CatalogItem> items = [.. tables.SelectMany(table => table.Actions).Select(Describe)];
        foreach (Resource resource in pipeline?.Resources ?? [])
        {
            if (Describe(resource, tables) is { } item)
            {
                items.Add(item);
            }
        }

        return new Catalog(items);
    }

    private static CatalogItem? Describe(Resource resource, Table[] tables) => resource switch
    {
        Table { IsHidden: false } table => new TableItem(
            table.Name,
            [.. table.Keys.Select(key => new KeyItem(key.Name, MatchKeys.TypeOf(key.Kind), key.Width))],
            new("action", table.Actions.Select(Describe)),
            table.Profile?.Name,
            table.SupportsTimeout),
        ActionProfile profile => new ProfileItem(profile.Name, profile.Algorithm is not null),
        Counter counter => new CounterItem(counter.Name, tables.FirstOrDefault(t => t.Counter == counter)?.Name),
        Meter meter => new MeterItem(meter.Name, tables.FirstOrDefault(t => t.Meter == meter)?.Name),
        Register register => new RegisterItem(register.Name, register.Width),
        ValueSet set => new ValueSetItem(set.Name, set.Widths.Sum()),
        Calculation hash => new HashItem(hash.Name, hash.Algorithm),
        ExternInstance instance => new ExternItem(instance.Name, instance.TypeName),
        _ => null,
    };

    private static ActionItem Describe(TableAction action) =>
        new(action.Name, [.. action.Parameters.Select(parameter => (parameter.Name, parameter.Width))]);
}

internal abstract record CatalogItem(string Name);

internal sealed record KeyItem(string Name, MatchParamType Type, int Width)
{
    public override string ToString() => $"{Name}({Type.ToString().ToLowerInvariant()}, {Width})";
}

internal sealed record TableItem(
    string Name, ImmutableArray<KeyItem> Keys, NameIndex<ActionItem> Actions, string? Profile, bool SupportsTimeout)
    : CatalogItem(Name)
{
    /// <summary>BMv2's match type for the table, which is that of its most general key.</summary>
    public string Kind { get; } =
        Keys.Any(key => key.Type == MatchParamType.Range) ? "range"
        : Keys.Any(key => key.Type == MatchParamType.Ternary) ? "ternary"
        : Keys.Any(key => key.Type == MatchParamType.Lpm) ? "lpm"
        : "exact";

    public bool HasPriorities => Kind is "range" or "ternary";
}

internal sealed record ActionItem(string Name, ImmutableArray<(string Name, int Width)> Parameters) : CatalogItem(Name)
{
    public IEnumerable<string> Signature => Parameters.Select(parameter => $"{parameter.Name}({parameter.Width})");
}

internal sealed record ProfileItem(string Name, bool HasSelector) : CatalogItem(Name);

/// <param name="Table">The table whose entries hold the cells, if the counter is direct.</param>
internal sealed record CounterItem(string Name, string? Table) : CatalogItem(Name);

/// <param name="Table">The table whose entries hold the cells, if the meter is direct.</param>
internal sealed record MeterItem(string Name, string? Table) : CatalogItem(Name);

internal sealed record RegisterItem(string Name, int Width) : CatalogItem(Name);

internal sealed record ValueSetItem(string Name, int Width) : CatalogItem(Name);

internal sealed record HashItem(string Name, string Algorithm) : CatalogItem(Name);

internal sealed record ExternItem(string Name, string Type) : CatalogItem(Name);
