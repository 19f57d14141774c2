using System.Numerics;
using Google.Protobuf;
using Grpc.Core;
using P4.V1;
using Weft.Model;
using Info = P4.Config.V1;

namespace Weft.Agent.P4Runtime.Codecs;

/// <summary>
/// Translates between P4Data of one type and its leaves, which is all that a register or digest holds.
/// </summary>
internal abstract class DataCodec
{
    /// <summary>A type may name itself, or double in size at each level.</summary>
    private const int MaxDepth = 32;

    private const int MaxParts = 4096;

    /// <summary>The program holds an enum without an underlying type, or an error, in this many bits.</summary>
    private const int SymbolWidth = 32;

    /// <summary>The width of each leaf, in order.</summary>
    public abstract IEnumerable<int> Widths { get; }

    /// <param name="owner">The register or digest, for messages.</param>
    /// <returns>Null for a type that has no fixed row of leaves: a varbit, union or stack.</returns>
    public static DataCodec? For(string owner, Info.P4DataTypeSpec? type, Info.P4TypeInfo? types, Pipeline pipeline)
    {
        types ??= new Info.P4TypeInfo();
        int parts = 0;
        return Build(type, 0);

        DataCodec? Build(Info.P4DataTypeSpec? spec, int depth) => spec switch
        {
            _ when depth > MaxDepth || ++parts > MaxParts =>
                throw RpcError.Invalid($"P4Info: the type of {owner} contains itself, or has over {MaxParts} parts"),
            { Bitstring: { } bits } => Bits(bits),
            { Bool: not null } => new Flag(owner),
            { Tuple: { } tuple } => Compose(Form.Tuple, tuple.Members.Select(member => Build(member, depth + 1))),
            { Struct: { } name } =>
                Compose(Form.Struct, Named(types.Structs, name).Members.Select(m => Build(m.TypeSpec, depth + 1))),
            { Header: { } name } => Compose(
                Form.Header,
                Named(types.Headers, name).Members.Select(m => Build(new() { Bitstring = m.TypeSpec }, depth))),
            { SerializableEnum: { } name } =>
                new Number(owner, Named(types.SerializableEnums, name).UnderlyingType?.Bitwidth ?? 0, isEnum: true),
            { Enum: { } name } =>
                new Symbol(
                    owner, [.. Named(types.Enums, name).Members.Select((m, code) => (m.Name, code))], isError: false),
            { Error: not null } => new Symbol(owner, pipeline.Errors, isError: true),
            { NewType: { } name } =>
                Named(types.NewTypes, name).OriginalType is { } original ? Build(original, depth + 1) : null,
            null or { TypeSpecCase: Info.P4DataTypeSpec.TypeSpecOneofCase.None } =>
                throw RpcError.Invalid($"P4Info: {owner} has no type"),
            _ => null,
        };

        Number? Bits(Info.P4BitstringLikeTypeSpec bits) =>
            (bits.Bit?.Bitwidth ?? bits.Int?.Bitwidth) is { } width
                ? new Number(owner, width, signed: bits.Int is not null)
                : null;

        Composite? Compose(Form form, IEnumerable<DataCodec?> members) =>
            members.ToList() is var all && all.Contains(null)
                ? null
                : new Composite(owner, form, [.. all.OfType<DataCodec>()]);

        T Named<T>(IReadOnlyDictionary<string, T> all, Info.P4NamedType name) => all.GetValueOrDefault(name.Name)
            ?? throw RpcError.Invalid($"P4Info: the type {name.Name} of {owner} is not in type_info");
    }

    /// <summary>Takes its leaves, as unsigned bit patterns, from the queue.</summary>
    public abstract P4Data Encode(Queue<BigInteger> leaves);

    /// <summary>Adds its leaves to the list.</summary>
    public abstract void Decode(P4Data? data, List<BigInteger> leaves);

    private static RpcException Expected(string owner, string what, P4Data? data) => RpcError.Invalid(
        $"{owner} needs {what} here, not {(data?.DataCase ?? default).ToString().ToLowerInvariant()}");

    private enum Form { Tuple, Struct, Header }

    private sealed class Number(string owner, int width, bool signed = false, bool isEnum = false) : DataCodec
    {
        public override IEnumerable<int> Widths => [width];

        public override P4Data Encode(Queue<BigInteger> leaves)
        {
            BigInteger value = leaves.Dequeue();
            bool negative = signed && width > 0 && value.GetBitLength() == width;
            ByteString bytes = ByteStrings.Encode(negative ? value - (BigInteger.One << width) : value, signed);
            return isEnum ? new P4Data { EnumValue = bytes } : new P4Data { Bitstring = bytes };
        }

        public override void Decode(P4Data? data, List<BigInteger> leaves)
        {
            if (data?.DataCase != (isEnum ? P4Data.DataOneofCase.EnumValue : P4Data.DataOneofCase.Bitstring))
            {
                throw Expected(owner, isEnum ? "an enum_value" : "a bitstring", data);
            }

            ByteString bytes = isEnum ? data.EnumValue : data.Bitstring;
            leaves.Add(ByteStrings.TryDecode(bytes, width, out BigInteger value, signed)
                ? value & Constant.Ones(width)
                : throw RpcError.Of(StatusCode.OutOfRange, $"{owner}: {ByteStrings.DescribeError(bytes, width)}"));
        }
    }

    private sealed class Flag(string owner) : DataCodec
    {
        public override IEnumerable<int> Widths => [1];

        public override P4Data Encode(Queue<BigInteger> leaves) => new() { Bool = !leaves.Dequeue().IsZero };

        public override void Decode(P4Data? data, List<BigInteger> leaves) =>
            leaves.Add(data is { HasBool: true } ? (data.Bool ? 1 : 0) : throw Expected(owner, "a bool", data));
    }

    private sealed class Symbol(string owner, ImmutableArray<(string Name, int Code)> members, bool isError) : DataCodec
    {
        public override IEnumerable<int> Widths => [SymbolWidth];

        public override P4Data Encode(Queue<BigInteger> leaves)
        {
            BigInteger code = leaves.Dequeue();
            string name = members.FirstOrDefault(member => member.Code == code).Name ?? "";
            return isError ? new P4Data { Error = name } : new P4Data { Enum = name };
        }

        public override void Decode(P4Data? data, List<BigInteger> leaves)
        {
            string? name = isError ? data?.Error : data?.Enum;
            leaves.Add(members.FirstOrDefault(member => member.Name == name) is (not null, int code)
                ? code
                : throw RpcError.Invalid($"{owner} needs one of {string.Join(", ", members.Select(m => m.Name))}"));
        }
    }

    private sealed class Composite(string owner, Form form, ImmutableArray<DataCodec> members) : DataCodec
    {
        public override IEnumerable<int> Widths => members.SelectMany(member => member.Widths);

        public override P4Data Encode(Queue<BigInteger> leaves)
        {
            P4StructLike all = new() { Members = { members.Select(member => member.Encode(leaves)) } };
            return form switch
            {
                Form.Tuple => new P4Data { Tuple = all },
                Form.Struct => new P4Data { Struct = all },
                _ => new P4Data
                {
                    Header = new() { IsValid = true, Bitstrings = { all.Members.Select(m => m.Bitstring) } },
                },
            };
        }

        public override void Decode(P4Data? data, List<BigInteger> leaves)
        {
            IList<P4Data>? given = form switch
            {
                Form.Tuple => data?.Tuple?.Members,
                Form.Struct => data?.Struct?.Members,
                _ => data?.Header?.Bitstrings.Select(bytes => new P4Data { Bitstring = bytes }).ToList(),
            };
            if (given?.Count != members.Length)
            {
                throw RpcError.Invalid(
                    $"{owner} needs a {form.ToString().ToLowerInvariant()} of {members.Length} members here");
            }

            foreach ((DataCodec member, P4Data value) in members.Zip(given))
            {
                member.Decode(value, leaves);
            }
        }
    }
}
