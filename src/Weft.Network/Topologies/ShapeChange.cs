using Weft.IO;
using Weft.Network.Documents;

namespace Weft.Network.Topologies;

/// <summary>New values for some of a link's <see cref="LinkShape.Keys"/>. The others stay as they are.</summary>
internal sealed class ShapeChange
{
    private readonly ImmutableArray<Item> settings;

    /// <exception cref="InputException">A value is wrong.</exception>
    public ShapeChange(IEnumerable<Item> settings)
    {
        this.settings = [.. settings.OrderBy(setting => LinkShape.Keys.IndexOf(setting.Key))];
        ApplyTo(LinkShape.Ideal);
    }

    /// <summary>As in "delay=5 ms", for a request.</summary>
    public IEnumerable<string> Words => settings.Select(setting => $"{setting.Key}={setting.Text().Trim()}");

    /// <summary>Reads <see cref="Words"/>. An error names the key as a flag.</summary>
    public static ShapeChange Parse(IEnumerable<string> words) => new(words.Select(word => word.Split('=', 2))
        .Select(parts => new Item(new Place($"--{parts[0]}", 0), parts[0]) { Scalar = parts.ElementAtOrDefault(1) }));

    public LinkShape ApplyTo(LinkShape shape) => shape.With(Item.Map(default, "", settings).Fields(LinkShape.Keys));

    /// <summary>One change with the effect of both.</summary>
    public ShapeChange After(ShapeChange? earlier) =>
        new(settings.UnionBy(earlier?.settings ?? [], setting => setting.Key));

    public override string ToString() => string.Join(", ", Words).Replace('=', ' ');
}
