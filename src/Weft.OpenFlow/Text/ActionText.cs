using Weft.IO;
using Weft.Model;
using Weft.OpenFlow.Matching;
using Weft.OpenFlow.Pipeline;
using Weft.OpenFlow.Wire;
using Weft.Packets;

namespace Weft.OpenFlow.Text;

/// <summary>Writes the actions and instructions that ovs-ofctl's syntax names.</summary>
/// <param name="match">Of their flow; an empty one for a bucket.</param>
internal sealed class ActionText(MessageWriter writer, MatchText match)
{
    private bool isTagged = match.IsTagged;

    /// <summary>Actions that stand by themselves are applied at once.</summary>
    public void WriteInstructions(IEnumerable<Clause> clauses)
    {
        List<Clause> applied = [];
        foreach (Clause clause in clauses)
        {
            if (TypeOf(clause.Name) is not { } type)
            {
                applied.Add(clause);
                continue;
            }

            WriteApplied(applied);
            int start = writer.BeginElement((int)type);
            WriteBody(type, clause);
            writer.EndElement(start);
        }

        WriteApplied(applied);
    }

    public void WriteActions(IEnumerable<Clause> clauses)
    {
        foreach (Clause clause in clauses.Where(clause => clause.Name != "drop"))
        {
            WriteAction(clause);
        }
    }

    private static InstructionType? TypeOf(string name) => name switch
    {
        "goto_table" => InstructionType.GotoTable,
        "write_metadata" => InstructionType.WriteMetadata,
        "write_actions" => InstructionType.WriteActions,
        "clear_actions" => InstructionType.ClearActions,
        "meter" => InstructionType.Meter,
        _ => null,
    };

    /// <summary>An action whose argument, if it has one, is a number at the front of its four bytes.</summary>
    private static (ActionType Type, int Bits) ShortAction(Clause clause) => clause.Name switch
    {
        "group" => (ActionType.Group, 32),
        "set_queue" => (ActionType.SetQueue, 32),
        "push_vlan" => (ActionType.PushVlan, 16),
        "push_mpls" => (ActionType.PushMpls, 16),
        "push_pbb" => (ActionType.PushPbb, 16),
        "pop_vlan" or "strip_vlan" => (ActionType.PopVlan, 0),
        "pop_mpls" => (ActionType.PopMpls, 16),
        "pop_pbb" => (ActionType.PopPbb, 0),
        "mod_nw_ttl" or "set_nw_ttl" => (ActionType.SetNwTtl, 8),
        "dec_ttl" or "dec_nw_ttl" => (ActionType.DecNwTtl, 0),
        "set_mpls_ttl" => (ActionType.SetMplsTtl, 8),
        "dec_mpls_ttl" => (ActionType.DecMplsTtl, 0),
        "copy_ttl_in" => (ActionType.CopyTtlIn, 0),
        "copy_ttl_out" => (ActionType.CopyTtlOut, 0),
        _ => throw clause.Unknown("an action"),
    };

    private void WriteApplied(List<Clause> applied)
    {
        if (applied.Exists(clause => clause.Name != "drop"))
        {
            int start = writer.BeginElement((int)InstructionType.ApplyActions);
            writer.Zeros(4);
            WriteActions(applied);
            writer.EndElement(start);
        }

        applied.Clear();
    }

    private void WriteBody(InstructionType type, Clause clause)
    {
        writer.Put32(type switch
        {
            InstructionType.GotoTable => (uint)Values.Number(clause, 8) << 24,
            InstructionType.Meter => (uint)Values.Number(clause, 32),
            _ => 0,
        });
        if (type == InstructionType.WriteActions)
        {
            WriteActions(Clause.Split(clause.Value));
        }
        else if (type == InstructionType.WriteMetadata)
        {
            (UInt128 value, UInt128 mask) =
                Values.Masked(FieldFormat.Of(MatchField.Metadata), clause.Name, clause.Value);
            writer.Put64((ulong)value).Put64((ulong)mask);
        }
    }

    private void WriteAction(Clause clause)
    {
        uint? port = clause.Name == "output" ? Values.Port(clause)
            : clause.Name is [>= '0' and <= '9', ..] ? (uint)Values.Number("output", clause.Name, 32)
            : Values.ReservedPort(clause.Name);
        if (port is not null)
        {
            int start = writer.BeginElement((int)ActionType.Output);
            writer.Put32(port.Value).Put16(port == Reserved.ControllerPort ? ushort.MaxValue : 0).EndElement(start);
        }
        else if (clause.Name == "set_field")
        {
            string[] parts = clause.Value.Split("->", 2);
            FieldFormat format = parts.Length == 2 ? match.FieldOf(parts[1])
                : throw new InputException($"set_field takes VALUE->FIELD, not '{clause.Value}'");
            WriteSetField(format, Values.Of(format, parts[1], parts[0]));
        }
        else if (clause.Name is ['m', 'o', 'd', '_', .. string name] && name != "nw_ttl")
        {
            WriteModification(clause, name);
        }
        else
        {
            (ActionType type, int bits) = ShortAction(clause);
            ulong argument = bits > 0 ? Values.Number(clause, bits) << (32 - bits)
                : clause.Value == "" ? 0UL
                : throw new InputException($"{clause.Name} takes no value");
            writer.Put16((int)type).Put16(8).Put32((uint)argument);
            isTagged = type == ActionType.PushVlan || (isTagged && type != ActionType.PopVlan);
        }
    }

    /// <summary>OpenFlow 1.0's actions, which ovs-ofctl also turns into set-field.</summary>
    private void WriteModification(Clause clause, string name)
    {
        FieldFormat format = name == "nw_tos" ? FieldFormat.Of(MatchField.IpDscp) : match.FieldOf(name);
        if (format.Field is MatchField.VlanVid or MatchField.VlanPcp && !isTagged)
        {
            WriteAction(new Clause("push_vlan", $"{EtherType.Vlan}"));
        }

        WriteSetField(
            format, name == "nw_tos" ? Values.Number(clause, 8) >> 2 : Values.Of(format, clause.Name, clause.Value));
    }

    private void WriteSetField(FieldFormat format, UInt128 value)
    {
        int start = writer.BeginElement((int)ActionType.SetField);
        format.Write(writer, format.Field == MatchField.VlanVid ? value | FlowKey.VlanPresent : value);
        writer.EndElement(start);
    }
}
