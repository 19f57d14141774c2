using Weft.Model;

namespace Weft.Switch.Tables;

/// <summary>What a table entry does.</summary>
internal abstract record EntryAction
{
    /// <summary>For a table without a profile, and for any table's default entry.</summary>
    public sealed record Direct(ActionCall Call) : EntryAction;

    public sealed record Member(ProfileMember Target) : EntryAction;

    public sealed record Group(ProfileGroup Target) : EntryAction;

    /// <summary>A group of actions that belongs to this entry alone.</summary>
    public sealed record OneShot(ImmutableArray<WeightedAction> Actions) : EntryAction
    {
        /// <summary>Whether each packet takes one of the actions at random, and not by the selector's hash.</summary>
        public bool IsRandom { get; init; }

        /// <summary>One of <see cref="Table.GroupActions"/>, which runs before the action that is chosen.</summary>
        public ActionCall? GroupAction { get; init; }
    }
}

/// <param name="WatchPort">A port that must be up for this action to be chosen.</param>
internal sealed record WeightedAction(ActionCall Call, int Weight = 1, int? WatchPort = null);

/// <param name="WatchPort">A port that must be up for this member to be chosen.</param>
internal sealed record WeightedMember(ProfileMember Member, int Weight = 1, int? WatchPort = null);
