namespace Weft.Network.Documents;

/// <summary>A map whose keys have been checked.</summary>
internal readonly struct Fields(Item map)
{
    public Place Place => map.Place;

    /// <summary>Null if the key is absent.</summary>
    public Item? this[string key] => map.Entries().FirstOrDefault(member => member.Key == key);

    public Item Require(string key) => this[key] ?? throw map.Error($"'{key}' is missing");

    /// <summary>Empty if the key is absent.</summary>
    public ImmutableArray<Item> List(string key) => this[key]?.List() ?? [];
}
