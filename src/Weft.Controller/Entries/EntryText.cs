using System.Net;
using System.Numerics;
using Google.Protobuf;
using P4.Config.V1;
using P4.V1;
using Weft.Controller.Switches;
using Weft.Packets;
using Table = P4.Config.V1.Table;

namespace Weft.Controller.Entries;

/// <summary>A table entry for people to read.</summary>
/// <param name="Match">By key; one that matches anything is left out.</param>
/// <param name="Owner">The app that declared it; null if it was written by someone else.</param>
internal sealed record EntryText(
    IReadOnlyDictionary<string, string> Match, int Priority, string Action, string? Owner, long? Packets, long? Bytes)
{
    public static EntryText Of(Schema schema, TableEntry entry)
    {
        Table table = schema.Info.Tables.First(each => each.Preamble.Id == entry.TableId);
        Dictionary<string, string> match = [];
        foreach (FieldMatch given in entry.Match)
        {
            MatchField field = table.MatchFields.First(each => each.Id == given.FieldId);
            match[field.Name] = TextOf(field, given);
        }

        return new EntryText(
            match, entry.Priority, TextOf(schema, entry.Action), Declarations.OwnerOf(entry),
            entry.CounterData?.PacketCount, entry.CounterData?.ByteCount);
    }

    private static string TextOf(MatchField field, FieldMatch match)
    {
        return match switch
        {
            { Exact: { } exact } => Value(exact.Value),
            { Optional: { } optional } => Value(optional.Value),
            { Lpm: { } prefix } => $"{Value(prefix.Value)}/{prefix.PrefixLen}",
            { Range: { } range } => $"{Value(range.Low)}..{Value(range.High)}",
            { Ternary: { } masked } => Schema.Number(masked.Mask) + 1 == BigInteger.One << field.Bitwidth
                ? Value(masked.Value)
                : $"{Value(masked.Value)} &&& {Value(masked.Mask)}",
            _ => "?",
        };

        string Value(ByteString bytes) => TextOf(field.Name, field.Bitwidth, bytes);
    }

    private static string TextOf(Schema schema, TableAction? action) => action switch
    {
        { Action: { } call } => TextOf(schema, call),
        { ActionProfileActionSet: { } set } => string.Join(
            " | ", set.ActionProfileActions.Select(choice => $"{TextOf(schema, choice.Action)} × {choice.Weight}")),
        { HasActionProfileGroupId: true } => $"group {action.ActionProfileGroupId}",
        { HasActionProfileMemberId: true } => $"member {action.ActionProfileMemberId}",
        _ => "",
    };

    private static string TextOf(Schema schema, P4.V1.Action call)
    {
        P4.Config.V1.Action action = schema.Action(call.ActionId);
        IEnumerable<string> arguments =
            from given in call.Params
            join parameter in action.Params on given.ParamId equals parameter.Id
            select TextOf(parameter.Name, parameter.Bitwidth, given.Value);
        return $"{action.Preamble.Name.Split('.')[^1]}({string.Join(", ", arguments)})";
    }

    /// <summary>P4Info does not say what a number stands for, so its name and width have to.</summary>
    private static string TextOf(string name, int width, ByteString bytes)
    {
        BigInteger value = Schema.Number(bytes);
        bool isAddress = name.Contains("addr", StringComparison.OrdinalIgnoreCase) && bytes.Length * 8 <= width;
        bool isEtherType = name.EndsWith("Type", StringComparison.Ordinal)
            || name.EndsWith("_hdr", StringComparison.Ordinal);
        return width switch
        {
            48 when bytes.Length <= 6 => $"{new MacAddress((ulong)value)}",
            32 or 128 when isAddress => $"{new IPAddress([.. new byte[(width / 8) - bytes.Length], .. bytes])}",
            <= 16 when !isEtherType => $"{value}",
            _ => $"0x{Convert.ToHexStringLower(bytes.Span)}",
        };
    }
}
