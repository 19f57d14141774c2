using System.Numerics;
using Google.Protobuf.Collections;
using Weft.Agent.P4Runtime.Translation;
using Weft.Model;
using Weft.Switch;
using Info = P4.Config.V1;
using Kind = P4.Config.V1.MatchField.Types.MatchType;
using MatchMessage = P4.V1.FieldMatch;

namespace Weft.Agent.P4Runtime.Codecs;

/// <summary>
/// Translates the match of a table entry or a value set's member, in the one form that P4Runtime allows.
/// </summary>
internal sealed class MatchCodec
{
    private readonly string owner;
    private readonly ImmutableArray<Scalar> fields;
    private readonly ImmutableArray<Kind> kinds;
    private readonly bool takesFullRanges;

    /// <param name="owner">The table or value set, for messages.</param>
    public MatchCodec(
        string owner, IList<Info.MatchField> described, IReadOnlyList<(string, int)> actual, Translations? types,
        Bmv2Habits habits)
    {
        (this.owner, takesFullRanges) = (owner, habits.TakesFullRanges);
        fields = Scalar.Bind(
            "field", owner, [.. described.Select(f => (f.Id, f.Name, f.Bitwidth, f.TypeName))], actual, types, habits);
        kinds = [.. described.Select(field => field.MatchType)];
    }

    public void CheckKinds(ImmutableArray<TableKey> keys)
    {
        foreach ((Scalar field, Kind kind) in fields.Zip(kinds))
        {
            MatchKind actual = keys[field.Position].Kind;

            // p4c writes an optional key into the JSON as a ternary one.
            if (NameOf(kind) != NameOf(actual) && (kind, actual) != (Kind.Optional, MatchKind.Ternary))
            {
                throw Catalog.Mismatch(
                    $"{field.Label} is {NameOf(kind)} in the P4Info, and {NameOf(actual)} in the program");
            }
        }
    }

    /// <returns>One for each key, in the program's order.</returns>
    public FieldMatch[] Decode(RepeatedField<MatchMessage> messages)
    {
        FieldMatch[] match = new FieldMatch[fields.Length];
        Span<bool> given = fields.Length <= 64 ? stackalloc bool[fields.Length] : new bool[fields.Length];
        for (int m = 0; m < messages.Count; m++)
        {
            int i = Scalar.IndexOf(fields, messages[m].FieldId);
            if (i < 0 || given[i])
            {
                throw RpcError.Invalid(
                    i < 0
                        ? $"{owner} has no field with id {messages[m].FieldId}"
                        : $"{fields[i].Label} is given twice");
            }

            given[i] = true;
            match[fields[i].Position] = Decode(fields[i], kinds[i], messages[m]);
        }

        for (int i = 0; i < fields.Length; i++)
        {
            if (!given[i] && kinds[i] == Kind.Exact)
            {
                throw RpcError.Invalid($"{fields[i].Label} is missing; an exact field cannot be left out");
            }
        }

        return match;
    }

    public void Encode(ReadOnlySpan<FieldMatch> match, RepeatedField<MatchMessage> messages)
    {
        for (int i = 0; i < fields.Length; i++)
        {
            if (Encode(fields[i], kinds[i], match[fields[i].Position]) is { } message)
            {
                message.FieldId = fields[i].Id;
                messages.Add(message);
            }
        }
    }

    private static string NameOf(Enum kind) => kind.ToString().ToLowerInvariant();

    private FieldMatch Decode(Scalar field, Kind kind, MatchMessage message) => (kind, message) switch
    {
        (Kind.Exact, { Exact: { } exact }) => FieldMatch.Exact(field.Decode(exact.Value), field.Width),
        (Kind.Optional, { Optional: { } exact }) => FieldMatch.Exact(field.Decode(exact.Value), field.Width),
        (Kind.Lpm or Kind.Ternary or Kind.Range, _) when field.IsText =>
            throw RpcError.Invalid($"{field.Label} is a string, which only an exact or optional key can match"),
        (Kind.Lpm, { Lpm: { } lpm }) => Prefix(field, field.Decode(lpm.Value), lpm.PrefixLen),
        (Kind.Ternary, { Ternary: { } ternary }) =>
            Masked(field, field.Decode(ternary.Value), field.Decode(ternary.Mask)),
        (Kind.Range, { Range: { } range }) => Range(field, field.Decode(range.Low), field.Decode(range.High)),
        _ => throw RpcError.Invalid(
            $"{field.Label} is matched as {NameOf(kind)}, not {NameOf(message.FieldMatchTypeCase)}"),
    };

    private static FieldMatch Prefix(Scalar field, BigInteger value, int length) =>
        length == 0 ? throw MustBeLeftOut(field)
        : length < 0 || length > field.Width
            ? throw RpcError.Invalid($"{field.Label}: a prefix of {length} bits does not fit in {field.Width}")
        : FieldMatch.Prefix(value, length, field.Width) is var match && match.Value == value ? match
        : throw RpcError.Invalid($"{field.Label}: the bits of the value after its prefix of {length} must be zero");

    private static FieldMatch Masked(Scalar field, BigInteger value, BigInteger mask) =>
        mask.IsZero ? throw MustBeLeftOut(field)
        : FieldMatch.Masked(value, mask) is var match && match.Value == value ? match
        : throw RpcError.Invalid($"{field.Label}: the bits of the value outside its mask must be zero");

    private FieldMatch Range(Scalar field, BigInteger low, BigInteger high) =>
        low.IsZero && high == Constant.Ones(field.Width) && !takesFullRanges ? throw MustBeLeftOut(field)
        : low <= high ? FieldMatch.Range(low, high)
        : throw RpcError.Invalid($"{field.Label}: the range ends before it begins");

    private static Grpc.Core.RpcException MustBeLeftOut(Scalar field) =>
        RpcError.Invalid($"{field.Label}: to match any value, leave the field out");

    private static MatchMessage? Encode(Scalar field, Kind kind, FieldMatch match) => kind switch
    {
        Kind.Exact => new() { Exact = new() { Value = field.Encode(match.Value) } },
        _ when match.High is { } high => match.Value.IsZero && high == Constant.Ones(field.Width)
            ? null
            : new() { Range = new() { Low = field.Encode(match.Value), High = field.Encode(high) } },
        _ when match.Mask.IsZero => null,
        Kind.Range => Encode(
            field, kind, FieldMatch.Range(match.Value, match.Value | (Constant.Ones(field.Width) ^ match.Mask))),
        Kind.Lpm => new() { Lpm = new() { Value = field.Encode(match.Value), PrefixLen = match.PrefixLength } },
        Kind.Optional when match.PrefixLength == field.Width =>
            new() { Optional = new() { Value = field.Encode(match.Value) } },
        _ => new()
        {
            Ternary = new() { Value = field.Encode(match.Value), Mask = field.Encode(match.Mask) },
        },
    };
}
