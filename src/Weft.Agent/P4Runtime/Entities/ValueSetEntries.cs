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

        List<FieldMatch> members =
            [.. entry.Members.Select(member => Join(set, set.Match.Decode(member.Match), set.Widths))];
        if (members.Distinct().Count() < members.Count)
        {
            throw RpcError.Exists($"a member of {set.Label} is given twice");
        }

        ImmutableArray<ImmutableArray<FieldMatch>> earlier = set.State.Members;
        set.State.SetMembers(members.Select(member => Split(member, set.State.Set.Widths)));
        context.Undo?.Push(() => set.State.SetMembers(earlier));
        context.Work += members.Count;
    }

    public static IEnumerable<Entity?> Read(Catalog catalog, RoleScope scope, ValueSetEntry filter) =>
        from set in catalog.ValueSets.ToRead(filter.ValueSetId, scope)
        select new Entity
        {
            ValueSetEntry =
                new() { ValueSetId = set.Id, Members = { set.State.Members.Select(member => Encode(set, member)) } },
        };

    private static ValueSetMember Encode(ValueSetBinding set, ImmutableArray<FieldMatch> member)
    {
        ValueSetMember message = new();
        set.Match.Encode(Split(Join(set, member, set.State.Set.Widths), set.Widths).AsSpan(), message.Match);
        return message;
    }

    private static FieldMatch Join(ValueSetBinding set, IEnumerable<FieldMatch> fields, ImmutableArray<int> widths)
    {
        (BigInteger value, BigInteger mask) = (0, 0);
        foreach ((FieldMatch field, int width) in fields.Zip(widths))
        {
            (value, mask) = field.High is null
                ? ((value << width) | field.Value, (mask << width) | field.Mask)
                : throw RpcError.Unimplemented($"{set.Label}: a value set matches values and masks, not ranges");
        }

        return FieldMatch.Masked(value, mask);
    }

    private static ImmutableArray<FieldMatch> Split(FieldMatch whole, ImmutableArray<int> widths)
    {
        int below = widths.Sum();
        return [.. widths.Select(width =>
            FieldMatch.Masked(whole.Value >> (below -= width), (whole.Mask >> below) & Model.Constant.Ones(width)))];
    }
}
