using System.Text.Json;
using Weft.IO;
using Weft.Model;
using Weft.OpenFlow.Agent;
using Weft.OpenFlow.Wire;

namespace Weft.OpenFlow.Text;

/// <summary>
/// Gives a switch its first flows, groups and meters from a text in ovs-ofctl's syntax, one on a line.
/// </summary>
internal static class FlowScript
{
    /// <summary>Twice what the longest message needs.</summary>
    private const int MaxLineLength = 1 << 17;

    /// <summary>Call before the switch runs, or on its thread.</summary>
    /// <exception cref="InputException">A line is wrong. Those before it have been applied.</exception>
    public static void Apply(OpenFlowSwitch device, string file, string text, int firstLine = 1)
    {
        TableChanges changes = new(device.Datapath);
        MessageWriter writer = new();
        int number = firstLine - 1;
        foreach (ReadOnlySpan<char> whole in text.AsSpan().EnumerateLines())
        {
            number++;
            ReadOnlySpan<char> line = (whole.IndexOf('#') is >= 0 and int comment ? whole[..comment] : whole).Trim();
            try
            {
                if (line.Length > MaxLineLength)
                {
                    throw new InputException($"the line is longer than {MaxLineLength} characters");
                }

                if (!line.IsEmpty && !line.StartsWith("OFPST_"))
                {
                    Apply(changes, EntryText.Add(writer, line.ToString().Replace('\t', ' ')).Written);
                }
            }
            catch (Exception error) when (error is InputException or RefusalException)
            {
                string cause = error is RefusalException refused ? Explain(refused.Refusal) : error.Message;
                throw new InputException($"{file}:{number}: {cause}", error);
            }
        }
    }

    private static void Apply(TableChanges changes, ReadOnlySpan<byte> message)
    {
        RefusalException.ThrowIf(message.Length > MessageWriter.MaxBytes, Refusal.TooManyActions);
        MessageReader body = new(message[MessageWriter.HeaderBytes..], Refusal.BadLength);

        // Adding never leaves work for later.
        _ = (MessageType)message[1] switch
        {
            MessageType.FlowMod => changes.ChangeFlows(body),
            MessageType.GroupMod => changes.ChangeGroup(body),
            _ => changes.ChangeMeter(body),
        };
    }

    private static string Explain(Refusal refusal) => refusal switch
    {
        Refusal.MissingPrerequisite => "a field needs its protocol in the match too, as in 'tcp,tp_dst=80'",
        Refusal.ActionDoesNotFitMatch =>
            "an action needs a header that the match does not promise; name its protocol, as in 'ip,actions=...'",
        Refusal.BadMatchMask => "a field that takes no mask has one",
        Refusal.BadNextTable => "goto_table must name a later table, and the last is 253",
        Refusal.BadFlowTable => "tables are numbered from 0 to 253",
        Refusal.BadOutputPort => "ports are numbered from 1 to 511",
        Refusal.BadOutputQueue => "queues are numbered from 0 to 7",
        Refusal.UnknownOutputGroup => "there is no such group; add it on an earlier line",
        Refusal.UnknownMeter => "there is no such meter; add it on an earlier line",
        Refusal.UnsupportedInstruction => "an instruction comes twice, or stands between actions",
        Refusal.BadWatch => "each bucket of a fast-failover group needs a watch_port or a watch_group that can exist",
        _ => JsonNamingPolicy.SnakeCaseLower.ConvertName(refusal.ToString()).Replace('_', ' '),
    };
}
