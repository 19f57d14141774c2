using System.Numerics;
using Weft.Bmv2Json;
using Weft.Model;
using Weft.Switch;

namespace Weft.Agent.Thrift.Calls;

/// <summary>Match keys and priorities, from BMv2's form to the model's and back.</summary>
internal static class MatchKeys
{
    /// <summary>BMv2 has no optional match, and p4c gives it a ternary one instead.</summary>
    public static MatchParamType TypeOf(MatchKind kind) => kind switch
    {
        MatchKind.Exact => MatchParamType.Exact,
        MatchKind.Lpm => MatchParamType.Lpm,
        MatchKind.Range => MatchParamType.Range,
        _ => MatchParamType.Ternary,
    };

    public static FieldMatch[] ToModel(Table table, MatchParam[] key, Bmv2Habits habits)
    {
        if (key.Length != table.Keys.Length)
        {
            throw Bad($"table {table} has {table.Keys.Length} key fields, not {key.Length}");
        }

        FieldMatch[] match = new FieldMatch[key.Length];
        for (int i = 0; i < match.Length; i++)
        {
            match[i] = ToModel(table.Keys[i], key[i], habits);
        }

        return match;
    }

    public static int ToModel(Table table, EntryOptions options) => (options.Priority ?? 0) switch
    {
        _ when !table.HasPriorities => 0,
        >= 0 and < int.MaxValue and int priority => Format.FlipPriority(priority),
        int wrong => throw new ControlException(
            ControlFault.InvalidPriority, $"priority {wrong} is not between 0 and {int.MaxValue - 1}"),
    };

    public static MatchParam[] FromModel(Table table, ImmutableArray<FieldMatch> match) =>
        [.. table.Keys.Zip(match, FromModel)];

    public static EntryOptions FromModel(Table table, int priority) =>
        new(table.HasPriorities ? Format.FlipPriority(priority) : -1);

    private static FieldMatch ToModel(TableKey key, MatchParam match, Bmv2Habits habits)
    {
        BigInteger ones = Constant.Ones(key.Width);
        int padding = habits.CountsPaddingInPrefixes ? -key.Width & 7 : 0;
        return (TypeOf(key.Kind), match) switch
        {
            (MatchParamType.Exact, { Type: MatchParamType.Valid, Valid: { } valid }) when key.Width == 1 =>
                FieldMatch.Exact(valid.Key ? 1 : 0, 1),
            (var type, _) when type != match.Type => throw Bad($"field {key.Name} takes a match of type {type}"),
            (MatchParamType.Exact, { Exact: { } exact }) => FieldMatch.Exact(Value(exact.Key) & ones, key.Width),
            (MatchParamType.Lpm, { Lpm: { } lpm }) => (uint)lpm.PrefixLength <= key.Width
                ? FieldMatch.Prefix(Value(lpm.Key), Math.Max(lpm.PrefixLength - padding, 0), key.Width)
                : throw Bad($"field {key.Name} takes a prefix length from 0 to {key.Width}, not {lpm.PrefixLength}"),
            (MatchParamType.Ternary, { Ternary: { } ternary }) =>
                FieldMatch.Masked(Value(ternary.Key), Value(ternary.Mask) & ones),
            (MatchParamType.Range, { Range: { } range }) => Value(range.Start) <= Value(range.End)
                ? FieldMatch.Range(Value(range.Start) & ones, BigInteger.Min(Value(range.End), ones))
                : throw Bad($"field {key.Name} has a range that ends before it begins"),
            _ => throw Bad($"the match for field {key.Name} has a type but no value"),
        };

        BigInteger Value(byte[] bytes) => bytes.Length == (key.Width + 7) / 8
            ? BigEndian.Value(bytes)
            : throw Bad($"field {key.Name} takes {(key.Width + 7) / 8} bytes, not {bytes.Length}");
    }

    private static MatchParam FromModel(TableKey key, FieldMatch match)
    {
        byte[] value = BigEndian.Bytes(match.Value, key.Width);
        return TypeOf(key.Kind) switch
        {
            MatchParamType.Exact => new(MatchParamType.Exact, Exact: new(value)),
            MatchParamType.Lpm => new(MatchParamType.Lpm, Lpm: new(value, match.PrefixLength)),
            MatchParamType.Range =>
                new(MatchParamType.Range, Range: new(value, BigEndian.Bytes(match.High ?? match.Value, key.Width))),
            _ => new(MatchParamType.Ternary, Ternary: new(value, BigEndian.Bytes(match.Mask, key.Width))),
        };
    }

    private static ControlException Bad(string cause) => new(ControlFault.InvalidMatch, cause);
}
