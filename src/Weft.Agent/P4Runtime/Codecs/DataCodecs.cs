using Weft.Agent.P4Runtime.Translation;
using Weft.Model;
using Form = Weft.Agent.P4Runtime.Codecs.DataCodec.Form;
using Info = P4.Config.V1;

namespace Weft.Agent.P4Runtime.Codecs;

/// <summary>Makes the <see cref="DataCodec"/> of one register or digest from its type in the P4Info.</summary>
/// <param name="owner">The register or digest, for messages.</param>
/// <param name="widths">Of its leaves in the program, which P4Info does not give for a translated type.</param>
internal sealed class DataCodecs(string owner, ImmutableArray<int> widths, Translations translations, Pipeline pipeline)
{
    /// <summary>A type may name itself, or double in size at each level.</summary>
    private const int MaxDepth = 32;
    private const int MaxParts = 4096;

    private readonly Info.P4TypeInfo types = translations.Types;
    private int parts, leaves;

    /// <returns>Null for a type with a varbit, which no register or digest can hold.</returns>
    public DataCodec? Build(Info.P4DataTypeSpec? type) => Build(type, 0);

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
        { HeaderUnion: { } name } => Union(Named(types.HeaderUnions, name), depth),
        { SerializableEnum: { } name } => Leaf(new DataCodec.Number(
            owner, Named(types.SerializableEnums, name).UnderlyingType?.Bitwidth ?? 0, isEnum: true)),
        { Enum: { } name } => Leaf(new DataCodec.Symbol(
            owner, [.. Named(types.Enums, name).Members.Select((m, code) => (m.Name, code))], isError: false)),
        { Error: not null } => Leaf(new DataCodec.Symbol(owner, pipeline.Errors, isError: true)),
        { NewType: { } name } => Named(types.NewTypes, name) is { TranslatedType: not null }
            ? Translate(name)
            : Build(types.NewTypes[name.Name].OriginalType, depth + 1),
        _ => throw RpcError.Invalid($"P4Info: {owner} has no type"),
    };

    private DataCodec Leaf(DataCodec leaf)
    {
        leaves++;
        return leaf;
    }

    private DataCodec Translate(Info.P4NamedType type)
    {
        int width = widths.ElementAtOrDefault(leaves);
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
        return headers.Contains(null)
            ? null
            : new(owner, [.. union.Members.Zip(headers, (m, header) => (m.Name, header!))]);
    }

    private T Named<T>(IReadOnlyDictionary<string, T> all, Info.P4NamedType name) => all.GetValueOrDefault(name.Name)
        ?? throw RpcError.Invalid($"P4Info: the type {name.Name} of {owner} is not in type_info");
}
