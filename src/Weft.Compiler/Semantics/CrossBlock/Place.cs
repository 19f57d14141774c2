namespace Weft.Compiler.Semantics;

/// <summary>
/// A part of what an architecture passes from block to block, such as <c>hdr.ipv4.ttl</c>, whatever each block calls
/// it. All elements of a stack are one place. Places compare by identity.
/// </summary>
/// <param name="name">With the name that the first block gives its parameter.</param>
internal sealed class Place(string name, P4Type type, Place? parent = null)
{
    private ImmutableArray<Place> parts;

    public P4Type Type { get; } = ElementOf(type);

    public Place? Parent { get; } = parent;

    public bool IsHeader => Type is StructType { Kind: StructKind.Header };

    /// <summary>Its fields, in order.</summary>
    public ImmutableArray<Place> Parts => !parts.IsDefault ? parts : parts = Type is StructType whole
        ? [.. whole.Fields.Select(each => new Place($"{name}.{each.Name}", whole.TypeOf(each), this))]
        : [];

    /// <summary>The header that it is or that it is in, or null.</summary>
    public Place? Header => SelfAndContainers.FirstOrDefault(place => place.IsHeader);

    /// <summary>From this place outward.</summary>
    public IEnumerable<Place> SelfAndContainers
    {
        get
        {
            for (Place? place = this; place is not null; place = place.Parent)
            {
                yield return place;
            }
        }
    }

    public Place? Part(string field) =>
        (Type as StructType)?.Symbol.FindField(field) is { } found ? Parts[found.Index] : null;

    public bool IsField(string structName, string field) =>
        Parent is { Type: StructType type } && type.Symbol.Name == structName && Parent.Part(field) == this;

    public bool IsWithin(Place? whole) => SelfAndContainers.Contains(whole);

    public override string ToString() => name;

    private static P4Type ElementOf(P4Type type) => type is ArrayType array ? ElementOf(array.Element) : type;
}
