using Grpc.Core;
using P4.V1;
using Weft.Agent.P4Runtime.Codecs;
using Weft.Switch.Tables;
using Scope = P4.Config.V1.ActionRef.Types.Scope;
using SelectionMode = P4.V1.ActionProfileActionSet.Types.ActionSelectionMode;
using SizeSemantics = P4.V1.ActionProfileActionSet.Types.SizeSemantics;

#pragma warning disable CS0612 // 'watch' is deprecated, but clients still send it.

namespace Weft.Agent.P4Runtime.Entities;

/// <summary>The fields of a one-shot entry that are kept only to be read back.</summary>
internal sealed record OneShotNotes(SelectionMode Mode, SizeSemantics Semantics, ImmutableArray<WrittenWatch> Watches);

/// <summary>Translates the group that is written in a table entry itself.</summary>
internal static class OneShots
{
    public static EntryAction.OneShot Decode(
        WriteContext context, TableBinding table, ActionProfileActionSet set, out OneShotNotes? notes)
    {
        ProfileBinding profile = table.Profile!;
        profile.RequireSelector();
        profile.RequireStyle(oneShot: true);
        if (set.ActionSelectionMode is < 0 or > SelectionMode.Random)
        {
            throw RpcError.Invalid($"{profile.Label}: {set.ActionSelectionMode} is not a way to choose an action");
        }

        bool countsMembers =
            set.SizeSemantics == default ? profile.CountsMembers : set.SizeSemantics == SizeSemantics.SumOfMembers;
        List<int> weights = [.. set.ActionProfileActions.Select(action => profile.DecodeWeight(action.Weight))];
        context.Work += weights.Count
            + (profile.CheckSize(weights, countsMembers, profile.Info.MaxGroupSize, StatusCode.InvalidArgument) >> 6);
        ImmutableArray<WrittenWatch> watches = [.. set.ActionProfileActions.Select(action => new WrittenWatch(
            action.HasWatch ? action.Watch : null,
            action.HasWatchPort ? ByteStrings.Canonical(action.WatchPort) : null))];
        notes = set is { ActionSelectionMode: 0, SizeSemantics: 0 } && !watches.Any(watch => watch.IsSet)
            ? null
            : new OneShotNotes(set.ActionSelectionMode, set.SizeSemantics, watches);
        return new EntryAction.OneShot([.. set.ActionProfileActions.Select((action, i) => new WeightedAction(
            table.Actions.Decode(action.Action), weights[i], context.Catalog.Ports.Decode(watches[i], table.Label)))])
        {
            IsRandom = set.ActionSelectionMode == SelectionMode.Random,
            GroupAction = set.GroupAction is null ? null : table.Actions.Decode(set.GroupAction, Scope.GroupAction),
        };
    }

    public static ActionProfileActionSet Encode(TableBinding table, EntryAction.OneShot own, OneShotNotes? notes)
    {
        ActionProfileActionSet set = new()
        {
            ActionSelectionMode = notes?.Mode ?? 0,
            SizeSemantics = notes?.Semantics ?? 0,
            GroupAction = own.GroupAction is { } first ? table.Actions.Encode(first) : null,
        };
        foreach ((int i, WeightedAction each) in own.Actions.Index())
        {
            ActionProfileAction action = new()
            {
                Action = table.Actions.Encode(each.Call),
                Weight = table.Profile!.EncodeWeight(each.Weight),
            };
            (notes?.Watches[i])?.Write(number => action.Watch = number, bytes => action.WatchPort = bytes);
            set.ActionProfileActions.Add(action);
        }

        return set;
    }
}
