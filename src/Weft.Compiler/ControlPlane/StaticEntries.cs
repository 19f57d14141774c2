using System.Numerics;
using Google.Protobuf;
using P4.Config.V1;
using P4.V1;
using Weft.IO;
using Weft.Model;
using Match = P4.V1.FieldMatch;

namespace Weft.Compiler.ControlPlane;

/// <summary>The entries that a program gives its tables, as the P4Runtime request that would insert them.</summary>
internal static class StaticEntries
{
    public static WriteRequest Of(Pipeline pipeline, P4Info info)
    {
        Dictionary<string, Model.Table> tables = pipeline.Tables.ToDictionary(table => table.Name);
        ILookup<string, P4.Config.V1.Action> actions = info.Actions.ToLookup(action => action.Preamble.Name);
        WriteRequest request = new();
        foreach (P4.Config.V1.Table listed in info.Tables.Where(each => tables.ContainsKey(each.Preamble.Name)))
        {
            Model.Table table = tables[listed.Preamble.Name];

            // p4c numbers entries without priorities from their count down to 1.
            int below = int.MaxValue - table.Entries.Length - 1;
            int shift = table.Entries.All(entry => entry.Priority > below) ? below : 0;
            foreach (InitialEntry entry in table.Entries)
            {
                TableEntry described = Describe(entry, table, listed, actions);
                described.Priority = entry.Priority - shift;
                request.Updates.Add(
                    new Update { Type = Update.Types.Type.Insert, Entity = new Entity { TableEntry = described } });
            }
        }

        return request;
    }

    private static TableEntry Describe(
        InitialEntry entry, Model.Table table, P4.Config.V1.Table listed, ILookup<string, P4.Config.V1.Action> actions)
    {
        Model.TableAction called = entry.Action.Action;
        P4.Config.V1.Action action = actions[called.Name].FirstOrDefault()
            ?? throw new InputException($"{entry.Source}: this entry's action is hidden, so P4Runtime cannot name it");
        return new TableEntry
        {
            TableId = listed.Preamble.Id,
            Match = { Matches().OfType<Match>() },
            Action = new() { Action = new() { ActionId = action.Preamble.Id, Params = { Arguments() } } },
            IsConst = entry.IsConst,
        };

        IEnumerable<Match?> Matches() =>
            listed.MatchFields.Select((field, i) => Describe(entry.Match[i], table.Keys[i], field.Id));

        IEnumerable<P4.V1.Action.Types.Param> Arguments() => action.Params.Select((parameter, i) =>
            new P4.V1.Action.Types.Param
            {
                ParamId = parameter.Id,
                Value = Bytes(entry.Action.Arguments[i], called.Parameters[i].Width),
            });
    }

    /// <returns>Null for a match that takes every value, which P4Runtime leaves out.</returns>
    private static Match? Describe(Model.FieldMatch match, TableKey key, uint id)
    {
        ByteString value = Bytes(match.Value, key.Width);
        return key.Kind switch
        {
            MatchKind.Exact => new() { FieldId = id, Exact = new() { Value = value } },
            MatchKind.Range => match.Value.IsZero && match.High == Constant.Ones(key.Width)
                ? null
                : new() { FieldId = id, Range = new() { Low = value, High = Bytes(match.High!.Value, key.Width) } },
            _ when match.Mask.IsZero => null,
            MatchKind.Lpm => new() { FieldId = id, Lpm = new() { Value = value, PrefixLen = match.PrefixLength } },
            MatchKind.Optional => new() { FieldId = id, Optional = new() { Value = value } },
            _ => new() { FieldId = id, Ternary = new() { Value = value, Mask = Bytes(match.Mask, key.Width) } },
        };
    }

    /// <summary>With all the bytes of the width, as p4c writes them.</summary>
    private static ByteString Bytes(BigInteger bits, int width)
    {
        byte[] digits = bits.ToByteArray(isUnsigned: true, isBigEndian: true);
        return ByteString.CopyFrom([.. new byte[Math.Max(((width + 7) / 8) - digits.Length, 0)], .. digits]);
    }
}
