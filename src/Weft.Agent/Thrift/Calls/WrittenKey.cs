using System.Numerics;
using Weft.Model;
using Weft.Switch.Tables;

namespace Weft.Agent.Thrift.Calls;

/// <summary>
/// A key with bits that its match ignores, such as those after a prefix. It reads back with them, since clients find an
/// entry's handle by comparing keys. As in BMv2, only a table with priorities clears the bits outside a mask.
/// </summary>
internal sealed record WrittenKey(Table Table, MatchParam[] Fields)
{
    /// <summary>Null for the usual key, which can be made again from its match and so takes no memory.</summary>
    public static WrittenKey? Of(Table table, MatchParam[] key, FieldMatch[] match)
    {
        for (int i = 0; i < key.Length; i++)
        {
            if (!IsPlain(table, key[i], match[i]))
            {
                return new WrittenKey(table, [.. key.Select((given, k) => Kept(table, k, given, match[k]))]);
            }
        }

        return null;
    }

    public override string ToString() => string.Join(' ', Fields.Zip(Table.Keys, (field, key) =>
        field.Format(bytes => MatchText.Of(key, BigEndian.Value(bytes))).Replace(" ", "", StringComparison.Ordinal)));

    private static bool IsPlain(Table table, MatchParam given, FieldMatch match) => given.Type switch
    {
        MatchParamType.Lpm => given.Lpm!.PrefixLength == match.PrefixLength
            && (table.HasPriorities || BigEndian.Value(given.Lpm.Key) == match.Value),
        MatchParamType.Ternary => BigEndian.Value(given.Ternary!.Mask) == match.Mask,
        MatchParamType.Range => BigEndian.Value(given.Range!.End) == match.High,
        _ => given.Type == MatchParamType.Exact,
    };

    private static MatchParam Kept(Table table, int index, MatchParam given, FieldMatch match)
    {
        TableKey key = table.Keys[index];
        BigInteger bits = given.Type == MatchParamType.Lpm && !table.HasPriorities
            ? BigEndian.Value(given.Lpm!.Key) & Constant.Ones(key.Width)
            : match.Value;
        byte[] value = BigEndian.Bytes(key.Mask is { } mask && match.High is null ? bits & mask : bits, key.Width);
        return given.Type switch
        {
            MatchParamType.Lpm => new(given.Type, Lpm: given.Lpm! with { Key = value }),
            MatchParamType.Ternary => new(given.Type, Ternary: given.Ternary! with { Key = value }),
            MatchParamType.Range => new(given.Type, Range: given.Range! with { Start = value }),
            MatchParamType.Valid => new(given.Type, Valid: given.Valid),
            _ => new(given.Type, Exact: new(value)),
        };
    }
}
