namespace Weft.Bmv2Json.Reading;

/// <summary>The objects of one kind, by the name or id that other parts of the file refer to them with.</summary>
internal sealed class Registry<T>(string kind)
    where T : class
{
    private readonly OrderedDictionary<string, T> items = [];

    public IEnumerable<T> Values => items.Values;

    public IEnumerable<string> Keys => items.Keys;

    public T this[Node reference] =>
        Find(KeyOf(reference)) ?? throw reference.Error($"there is no {Describe(reference)}");

    public T? Find(string name) => items.GetValueOrDefault(name);

    public T? Find(int id) => Find(KeyOf(id));

    /// <param name="key">The object's name or id.</param>
    public T Add(Node key, T item) =>
        items.TryAdd(KeyOf(key), item) ? item : throw key.Error($"there is another {Describe(key)}");

    /// <summary>Reads each object of a list and files it under its name.</summary>
    public Registry<T> Read(IEnumerable<Node> list, Func<Node, T> read)
    {
        foreach (Node node in list)
        {
            Add(node["name"], read(node));
        }

        return this;
    }

    private static string KeyOf(Node key) => key.IsNumber ? KeyOf(key.Int()) : key.Text;

    private static string KeyOf(int id) => $"\0{id}";

    private string Describe(Node key) =>
        key.IsNumber ? $"{kind} with the id {key.Int()}" : $"{kind} named {Node.Quote(key.Text)}";
}
