using System.Numerics;
using Weft.Model;

namespace Weft.Switch.Tables;

/// <summary>Checks matches and actions from the control plane against the program.</summary>
internal static class EntryRules
{
    /// <summary>
    /// Returns the match as the table keeps it: under the keys' masks, and with every range as a range.
    /// </summary>
    public static FieldMatch[] CheckMatch(Table table, ReadOnlySpan<FieldMatch> match, int priority)
    {
        if (match.Length != table.Keys.Length)
        {
            throw new ControlException(
                ControlFault.InvalidMatch, $"table {table} has {table.Keys.Length} key fields, not {match.Length}");
        }

        if (table.HasPriorities ? priority <= 0 : priority != 0)
        {
            string rule = table.HasPriorities ? "need a priority above 0" : "take no priority";
            throw new ControlException(ControlFault.InvalidPriority, $"entries of table {table} {rule}");
        }

        FieldMatch[] kept = new FieldMatch[match.Length];
        for (int i = 0; i < match.Length; i++)
        {
            TableKey key = table.Keys[i];
            if (DescribeError(key, match[i]) is { } problem)
            {
                throw new ControlException(ControlFault.InvalidMatch, $"field {key.Name} of table {table} {problem}");
            }

            kept[i] = Normalize(key, match[i]);
        }

        return kept;
    }

    /// <param name="owner">The table or profile, for the message.</param>
    public static void CheckCall(ActionCall call, ImmutableArray<TableAction> allowed, Resource owner)
    {
        TableAction action = call.Action;
        if (!allowed.Contains(action) && !allowed.Any(other => other.Name == action.Name))
        {
            throw new ControlException(
                ControlFault.InvalidAction,
                $"{action} is not an action of {owner}, which has {string.Join(", ", allowed)}");
        }

        if (call.Arguments.Length != action.Parameters.Length)
        {
            throw new ControlException(
                ControlFault.InvalidActionData,
                $"action {action} takes {action.Parameters.Length} arguments, not {call.Arguments.Length}");
        }

        for (int i = 0; i < call.Arguments.Length; i++)
        {
            ActionParameter parameter = action.Parameters[i];
            if (!Fits(call.Arguments[i], parameter.Width))
            {
                throw new ControlException(
                    ControlFault.InvalidActionData,
                    $"{call.Arguments[i]} does not fit the {parameter.Width} bits of {parameter.Name} in {action}");
            }
        }
    }

    public static bool Fits(BigInteger value, int width) => value.Sign >= 0 && value.GetBitLength() <= width;

    private static string? DescribeError(TableKey key, FieldMatch match)
    {
        if (!Fits(match.Value, key.Width) || !Fits(match.Mask, key.Width) || !Fits(match.High ?? 0, key.Width))
        {
            return $"has only {key.Width} bits";
        }

        if (match.High is { } high)
        {
            return key.Kind != MatchKind.Range ? "takes no range"
                : high < match.Value ? "has a range that ends before it begins"
                : null;
        }

        int length = match.PrefixLength;
        return key.Kind switch
        {
            MatchKind.Exact when length != key.Width => "needs an exact value",
            MatchKind.Lpm when length > 0 && BigInteger.TrailingZeroCount(match.Mask) != key.Width - length =>
                "needs a prefix",
            MatchKind.Optional or MatchKind.Range when length != 0 && length != key.Width => "takes no mask",
            _ => null,
        };
    }

    private static FieldMatch Normalize(TableKey key, FieldMatch match) => (key.Kind, key.Mask) switch
    {
        (MatchKind.Range, _) when match.High is null =>
            FieldMatch.Range(match.Value, match.Mask.IsZero ? Constant.Ones(key.Width) : match.Value),
        (not MatchKind.Range, { } mask) => FieldMatch.Masked(match.Value & mask, match.Mask),
        _ => match,
    };
}
