using System.Numerics;
using Google.Protobuf;
using Grpc.Core;
using P4.V1;
using Weft.Agent.P4Runtime.Translation;
using Weft.Model;

namespace Weft.Agent.P4Runtime.Codecs;

/// <summary>
/// Translates between P4Data of one type and its leaves, which is all that a register or digest holds.
/// </summary>
internal abstract class DataCodec
{
    /// <summary>The program holds an enum without an underlying type, or an error, in this many bits.</summary>
    private const int SymbolWidth = 32;

    /// <summary>The width of each leaf, in order.</summary>
    public abstract IEnumerable<int> Widths { get; }

    /// <summary>Whether a controller sees any leaf as a string.</summary>
    public virtual bool HasStrings => false;

    /// <summary>Takes its leaves, as unsigned bit patterns, from the queue.</summary>
    public abstract P4Data Encode(Queue<BigInteger> leaves);

    /// <summary>Adds its leaves to the list.</summary>
    public abstract void Decode(P4Data? data, List<BigInteger> leaves);

    private static RpcException Expected(string owner, string what, P4Data? data) => RpcError.Invalid(
        $"{owner} needs {what} here, not {(data?.DataCase ?? default).ToString().ToLowerInvariant()}");

    public enum Form { Tuple, Struct, Header, Stack, UnionStack }

    public sealed class Number(string owner, int width, bool signed = false, bool isEnum = false) : DataCodec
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

    public sealed class Translated(string owner, int width, ITranslation translation) : DataCodec
    {
        public override IEnumerable<int> Widths => [width];

        public override bool HasStrings => translation is NameTable;

        public override P4Data Encode(Queue<BigInteger> leaves) =>
            new() { Bitstring = translation.Encode(leaves.Dequeue()) };

        public override void Decode(P4Data? data, List<BigInteger> leaves) => leaves.Add(
            data is { HasBitstring: true }
                ? translation.Decode(data.Bitstring, width, owner)
                : throw Expected(owner, "a bitstring", data));
    }

    /// <summary>Each member's fields follow a bit that says whether it is valid.</summary>
    public sealed class Union(string owner, ImmutableArray<(string Name, DataCodec Header)> members) : DataCodec
    {
        public override IEnumerable<int> Widths => members.SelectMany(member => member.Header.Widths.Prepend(1));

        public override P4Data Encode(Queue<BigInteger> leaves)
        {
            P4HeaderUnion union = new();
            foreach ((string name, DataCodec header) in members)
            {
                (bool isValid, P4Header fields) = (!leaves.Dequeue().IsZero, header.Encode(leaves).Header);
                union = isValid ? new() { ValidHeaderName = name, ValidHeader = fields } : union;
            }

            return new P4Data { HeaderUnion = union };
        }

        public override void Decode(P4Data? data, List<BigInteger> leaves)
        {
            P4HeaderUnion union = data?.HeaderUnion ?? throw Expected(owner, "a header_union", data);
            if (union.ValidHeaderName != "" && !members.Any(member => member.Name == union.ValidHeaderName))
            {
                throw RpcError.Invalid($"{owner} needs one of {string.Join(", ", members.Select(m => m.Name))}");
            }

            foreach ((string name, DataCodec header) in members)
            {
                leaves.Add(name == union.ValidHeaderName ? 1 : 0);
                if (name == union.ValidHeaderName)
                {
                    header.Decode(new P4Data { Header = union.ValidHeader }, leaves);
                }
                else
                {
                    leaves.AddRange(header.Widths.Select(_ => BigInteger.Zero));
                }
            }
        }
    }

    public sealed class Flag(string owner) : DataCodec
    {
        public override IEnumerable<int> Widths => [1];

        public override P4Data Encode(Queue<BigInteger> leaves) => new() { Bool = !leaves.Dequeue().IsZero };

        public override void Decode(P4Data? data, List<BigInteger> leaves) =>
            leaves.Add(data is { HasBool: true } ? (data.Bool ? 1 : 0) : throw Expected(owner, "a bool", data));
    }

    public sealed class Symbol(string owner, ImmutableArray<(string Name, int Code)> members, bool isError) : DataCodec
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

    public sealed class Composite(string owner, Form form, ImmutableArray<DataCodec> members) : DataCodec
    {
        public override IEnumerable<int> Widths => members.SelectMany(member => member.Widths);

        public override bool HasStrings => members.Any(member => member.HasStrings);

        public override P4Data Encode(Queue<BigInteger> leaves)
        {
            P4StructLike all = new() { Members = { members.Select(member => member.Encode(leaves)) } };
            return form switch
            {
                Form.Tuple => new P4Data { Tuple = all },
                Form.Struct => new P4Data { Struct = all },
                Form.Stack => new P4Data { HeaderStack = new() { Entries = { all.Members.Select(m => m.Header) } } },
                Form.UnionStack =>
                    new P4Data { HeaderUnionStack = new() { Entries = { all.Members.Select(m => m.HeaderUnion) } } },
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
                Form.Stack => data?.HeaderStack?.Entries.Select(header => new P4Data { Header = header }).ToList(),
                Form.UnionStack =>
                    data?.HeaderUnionStack?.Entries.Select(union => new P4Data { HeaderUnion = union }).ToList(),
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
