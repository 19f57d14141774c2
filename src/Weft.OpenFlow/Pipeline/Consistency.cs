using Weft.OpenFlow.Matching;
using Weft.OpenFlow.Wire;
using Weft.Packets;

namespace Weft.OpenFlow.Pipeline;

/// <summary>
/// Refuses a flow that sets a field whose prerequisite its match lacks, or that acts on a header which its match
/// rules out. It follows what the match says of a packet through the flow's own actions.
/// </summary>
internal struct Consistency
{
    private static readonly FieldFormat Type = FieldFormat.Of(MatchField.EthType);
    private static readonly FieldFormat Vlan = FieldFormat.Of(MatchField.VlanVid);

    /// <summary>The fields that are known, with zero for the others.</summary>
    private FlowKey known;
    private bool isUntagged;

    public static void Check(Match match, Instructions instructions)
    {
        Consistency packet = new()
        {
            known = match.Values,
            isUntagged = (Vlan.Get(match.Masks) & ~Vlan.Get(match.Values) & FlowKey.VlanPresent) != 0,
        };
        foreach (FlowAction action in instructions.Apply)
        {
            RefusalException.ThrowIf(!packet.Allows(action), Refusal.ActionDoesNotFitMatch);
            packet.Follow(action);
        }

        // Other tables may add to the action set the pushes and pops that its actions need.
        foreach (FlowAction action in instructions.Write)
        {
            bool isOnTag = action.Field?.Needs is null or Prerequisite.None or Prerequisite.Vlan or Prerequisite.Mpls
                or Prerequisite.Pbb;
            RefusalException.ThrowIf(!isOnTag && !packet.Allows(action), Refusal.ActionDoesNotFitMatch);
            if (action.Type is not (ActionType.PushMpls or ActionType.PushPbb))
            {
                packet.Follow(action);
            }
        }
    }

    private readonly bool Allows(FlowAction action)
    {
        int type = (int)Type.Get(known);
        return action.Type switch
        {
            ActionType.SetField => action.Field == Vlan ? !isUntagged : action.Field!.AppliesTo(known),
            ActionType.PopVlan => !isUntagged,
            ActionType.PopPbb => type is 0 or EtherType.Pbb,
            ActionType.PopMpls or ActionType.SetMplsTtl or ActionType.DecMplsTtl => type == 0 || EtherType.IsMpls(type),
            ActionType.SetNwTtl or ActionType.DecNwTtl => type == 0 || EtherType.IsIP(type),
            _ => true,
        };
    }

    private void Follow(FlowAction action)
    {
        switch (action.Type)
        {
            case ActionType.SetField when action.Field == Vlan:
            case ActionType.PushVlan or ActionType.PopVlan:
                isUntagged = false;
                Vlan.Put(ref known, action.Type == ActionType.PopVlan ? 0u : FlowKey.VlanPresent);
                break;
            case ActionType.SetField:
                action.Field!.Put(ref known, action.Value);
                break;
            case ActionType.PushMpls or ActionType.PopMpls:
                Type.Put(ref known, action.Argument);
                break;
            case ActionType.PushPbb or ActionType.PopPbb:
                (known, isUntagged) = (default, action.Type == ActionType.PushPbb);
                Type.Put(ref known, isUntagged ? EtherType.Pbb : 0u);
                break;
        }
    }
}
