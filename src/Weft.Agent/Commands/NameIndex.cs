namespace Weft.Agent.Commands;

/// <summary>Finds the items of one kind by their full name, or by a unique suffix of it.</summary>
internal sealed class NameIndex<T>
    where T : CatalogItem
{
    private readonly string kind;
    private readonly Dictionary<string, T?> bySuffix = [];

    /// <param name="kind">What messages call such a thing: "table".</param>
    /// <param name="items">Of several with one name the last counts.</param>
    public NameIndex(string kind, IEnumerable<T> items)
    {
        this.kind = kind;
        All = [.. items.Reverse().DistinctBy(item => item.Name).OrderBy(item => item.Name, StringComparer.Ordinal)];
        foreach (T item in All)
        {
            for (int dot = item.Name.IndexOf('.'); dot >= 0; dot = item.Name.IndexOf('.', dot + 1))
            {
                string suffix = item.Name[(dot + 1)..];
                bySuffix[suffix] = bySuffix.ContainsKey(suffix) ? null : item;
            }
        }

        foreach (T item in All)
        {
            bySuffix[item.Name] = item;
        }
    }

    /// <summary>In order of their names.</summary>
    public ImmutableArray<T> All { get; }

    public IEnumerable<string> Names => All.Select(item => item.Name);

    public T this[string name] =>
        Find(name)
        ?? throw CommandException.Error($"Invalid {kind} name ({name})", NotFoundMessage(name, "the program"));

    public T? Find(string name) => bySuffix.GetValueOrDefault(name);

    /// <summary>Why <see cref="Find"/> gave nothing, with the names that would do.</summary>
    public string NotFoundMessage(string name, string owner) => bySuffix.ContainsKey(name)
        ? $"{CommandException.Quote(name)} names more than one {kind}; "
            + CommandException.Choices(Names.Where(full => full.EndsWith($".{name}", StringComparison.Ordinal)))
        : $"{owner} has no {kind} {CommandException.Quote(name)}; {CommandException.Choices(Names, name)}";
}
