using Weft.Agent.P4Runtime.Translation;
using Weft.Model;
using Form = Weft.Agent.P4Runtime.Codecs.DataCodec.Form;
using Info = P4.Config.V1;

namespace Weft.Agent.P4Runtime.Codecs;

/// <summary>Makes the <see cref="DataCodec"/> of one register or digest from its type in the P4Info.</summary>
/// <param name="owner">The register or digest, for messages.</param>
internal sealed class DataCodecs(string owner, Translations translations, Pipeline pipeline)
{
    /// <summary>A type may name itself, or double in size at each level.</summary>
    private const int MaxDepth = 32;
    private const int MaxParts = 4096;

    private readonly Info.P4TypeInfo types = translations.Types;
    private readonly List<(string Type, int Width)> translated = [];

    /// <summary>
    /// P4Info has only the controller's width of a translated type. This gives the program's, from the leaf's place
    /// and that width.
    /// </summary>
    private Func<int, int, int> widthOf = (_, width) => width;
    private bool hasUnions;
    private int parts, leaves;

    /// <returns>Null for a type with a varbit, which no digest can hold.</returns>
    public DataCodec? ForDigest(Info.P4DataTypeSpec? type, ImmutableArray<int> widths)
    {
        (hasUnions, widthOf) = (true, (leaf, _) => widths.ElementAtOrDefault(leaf));
        return Build(type, 0);
    }

    /// <returns>Null for a type with a varbit or union, or one whose leaves' widths cannot be worked out.</returns>
    public DataCodec? ForRegister(Info.P4DataTypeSpec? type, int width)
    {
        DataCodec? codec = Build(type, 0);
        long missing = width - (codec?.Widths.Sum(each => (long)each) ?? 0);
        if (codec is null || missing == 0 || translated.Count == 0)
        {
            return codec;
        }

        int each = (int)Math.Clamp(translated[0].Width + (missing / translated.Count), 0, width);
        (parts, widthOf) = (0, (_, _) => each);
        return translated.Distinct().Count() == 1 ? Build(type, 0) : null;
    }

    private DataCodec? Build(Info.P4DataTypeSpec? spec, int depth) => spec switch
    {
        _ when depth > MaxDepth || ++parts > MaxParts =>
            throw RpcError.Invalid($"P4Info: the type of {owner} contains itself, or has over {MaxParts} parts"),
        { Bitstring: { } bits } => (bits.Bit?.Bitwidth ?? bits.Int?.Bitwidth) is { } width
            ? Leaf(new DataCodec.Number(owner, width, signed: bits.Int is not null))
            : null,
        { Bool: not null } => Leaf(new DataCodec.Flag(owner)),
        { Tuple: { } tuple } => Compose(Form.Tuple, tuple.Members, depth),
        { Struct: { } name } => Compose(Form.Struct, Named(types.Structs, name).Members.Select(m => m.TypeSpec), depth),
        { Header: { } name } => Compose(
            Form.Header,
            Named(types.Headers, name).Members.Select(m => new Info.P4DataTypeSpec { Bitstring = m.TypeSpec }),
            depth),
        { HeaderStack: { } stack } => Repeat(Form.Stack, new() { Header = stack.Header }, stack.Size, depth),
        { HeaderUnionStack: { } stack } =>
            Repeat(Form.UnionStack, new() { HeaderUnion = stack.HeaderUnion }, stack.Size, depth),
        { HeaderUnion: { } name } => hasUnions ? Union(Named(types.HeaderUnions, name), depth) : null,
        { SerializableEnum: { } name } => Leaf(new DataCodec.Number(
            owner, Named(types.SerializableEnums, name).UnderlyingType?.Bitwidth ?? 0, isEnum: true)),
        { Enum: { } name } => Leaf(new DataCodec.Symbol(
            owner, [.. Named(types.Enums, name).Members.Select((m, code) => (m.Name, code))], isError: false)),
        { Error: not null } => Leaf(new DataCodec.Symbol(owner, pipeline.Errors, isError: true)),
        { NewType: { } name } => Named(types.NewTypes, name) is { TranslatedType: { } translation }
            ? Translate(name, translation.SdnBitwidth)
            : Build(types.NewTypes[name.Name].OriginalType, depth + 1),
        _ => throw RpcError.Invalid($"P4Info: {owner} has no type"),
    };

    private DataCodec Leaf(DataCodec leaf)
    {
        leaves++;
        return leaf;
    }

    private DataCodec Translate(Info.P4NamedType type, int controllersWidth)
    {
        int width = widthOf(leaves, controllersWidth);
        translated.Add((type.Name, width));
        return Leaf(translations.Of(type, width) is { } translation
            ? new DataCodec.Translated(owner, width, translation)
            : new DataCodec.Number(owner, width));
    }

    private DataCodec.Composite? Repeat(Form form, Info.P4DataTypeSpec element, int count, int depth) =>
        Compose(form, Enumerable.Repeat(element, Math.Clamp(count, 0, MaxParts)), depth);

    private DataCodec.Composite? Compose(Form form, IEnumerable<Info.P4DataTypeSpec?> members, int depth) =>
        members.Select(member => Build(member, depth + 1)).ToList() is var all && all.Contains(null)
            ? null
            : new DataCodec.Composite(owner, form, [.. all.OfType<DataCodec>()]);

    private DataCodec.Union? Union(Info.P4HeaderUnionTypeSpec union, int depth)
    {
        leaves += union.Members.Count;
        List<DataCodec?> headers = [.. union.Members.Select(m => Build(new() { Header = m.Header }, depth + 1))];
        return headers.Contains(null) ? null : new([.. union.Members.Zip(headers, (m, header) => (m.Name, header!))]);
    }

    private T Named<T>(IReadOnlyDictionary<string, T> all, Info.P4NamedType name) => all.GetValueOrDefault(name.Name)
        ?? throw RpcError.Invalid($"P4Info: the type {name.Name} of {owner} is not in type_info");
}
