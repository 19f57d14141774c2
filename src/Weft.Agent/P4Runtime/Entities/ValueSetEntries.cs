using System.Numerics;
using P4.V1;
using Weft.Agent.P4Runtime.Codecs;
using Weft.Agent.P4Runtime.Streams;
using Weft.Switch.Tables;
using FieldMatch = Weft.Model.FieldMatch;
using UpdateType = P4.V1.Update.Types.Type;

namespace Weft.Agent.P4Runtime.Entities;

/// <param name="Widths">Of the P4Info's fields. BMv2 JSON may give the same bits as one.</param>
internal sealed record ValueSetBinding(
    uint Id, string Label, ValueSetState State, MatchCodec Match, ImmutableArray<int> Widths);

/// <summary>Reads and writes the members of a parser's value sets.</summary>
internal static class ValueSetEntries
{
    public static void Write(WriteContext context, UpdateType type, ValueSetEntry entry)
    {
        ValueSetBinding set = context.Catalog.ValueSets.ToWrite(entry.ValueSetId, context.Scope);
        WriteContext.RequireModify(type, set.Label);
        if (entry.Members.Count > set.State.Set.Size)
        {
            throw RpcError.Exhausted($"{set.Label} holds only {set.State.Set.Size} members");
        }

        List<FieldMatch[]> written = [.. entry.Members.Select(member => set.Match.Decode(member.Match))];
        if (written.DistinctBy(fields => string.Join(' ', fields)).Count() < written.Count)
        {
            throw RpcError.Exists($"a member of {set.Label} is given twice");
        }

        // The switch matches masks, so a range becomes the prefixes that cover it.
        int most = Math.Max(set.State.Set.Size, ValueSetState.MaxGrownSize);
        int enough = most == int.MaxValue ? most : most + 1;
        List<FieldMatch> members = [.. written.SelectMany(fields => Masks(fields, set.Widths)).Take(enough)];
        if (members.Count > most)
        {
            throw RpcError.Exhausted($"the ranges of {set.Label} take more than {most} masks");
        }

        (ImmutableArray<ImmutableArray<FieldMatch>> earlier, object? tag) = (set.State.Members, set.State.Tag);
        set.State.SetMembers(members.Select(member => Split(member, set.State.Set.Widths)), mayGrow: true);
        set.State.Tag = written.Exists(fields => fields.Any(field => field.High is not null)) ? written : null;
        context.Undo?.Push(() =>
        {
            set.State.SetMembers(earlier, mayGrow: true);
            set.State.Tag = tag;
        });
        context.Work += members.Count;
    }

    public static IEnumerable<Entity?> Read(Catalog catalog, RoleScope scope, ValueSetEntry filter) =>
        from set in catalog.ValueSets.ToRead(filter.ValueSetId, scope)
        select new Entity
        {
            ValueSetEntry =
                new() { ValueSetId = set.Id, Members = { MembersOf(set).Select(fields => Encode(set, fields)) } },
        };

    /// <summary>With the P4Info's fields, and with ranges as they were written.</summary>
    private static IEnumerable<FieldMatch[]> MembersOf(ValueSetBinding set) =>
        set.State.Tag is List<FieldMatch[]> written && written.TrueForAll(each => each.Length == set.Widths.Length)
            ? written
            : set.State.Members
                .Select(member => Split(Masks(member, set.State.Set.Widths).Single(), set.Widths).ToArray());

    private static ValueSetMember Encode(ValueSetBinding set, FieldMatch[] fields)
    {
        ValueSetMember message = new();
        set.Match.Encode(fields, message.Match);
        return message;
    }

    /// <summary>The masks over all fields together that match what a member does.</summary>
    private static IEnumerable<FieldMatch> Masks(IEnumerable<FieldMatch> fields, ImmutableArray<int> widths) =>
        fields.Zip(widths).Aggregate((IEnumerable<FieldMatch>)[FieldMatch.Any], (before, field) =>
            from high in before
            from low in Prefixes(field.First, field.Second)
            select FieldMatch.Masked((high.Value << field.Second) | low.Value, (high.Mask << field.Second) | low.Mask));

    private static IEnumerable<FieldMatch> Prefixes(FieldMatch field, int width)
    {
        if (field.High is not { } high)
        {
            yield return field;
            yield break;
        }

        for (BigInteger low = field.Value; low <= high;)
        {
            long aligned = low.IsZero ? width : (long)BigInteger.TrailingZeroCount(low);
            int free = (int)Math.Min(aligned, (high - low + 1).GetBitLength() - 1);
            yield return FieldMatch.Prefix(low, width - free, width);
            low += BigInteger.One << free;
        }
    }

    private static ImmutableArray<FieldMatch> Split(FieldMatch whole, ImmutableArray<int> widths)
    {
        int below = widths.Sum();
        return [.. widths.Select(width =>
            FieldMatch.Masked(whole.Value >> (below -= width), (whole.Mask >> below) & Model.Constant.Ones(width)))];
    }
}
