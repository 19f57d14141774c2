using Weft.Runtime.Stateful;

namespace Weft.Switch.Tables;

/// <summary>
/// Is notified of each change to a program's entries, so that another back end can keep a copy. It is called on the
/// device's thread before the write is acknowledged, reads the new values from the state, and must not change it.
/// </summary>
internal interface IStateListener
{
    /// <summary>Makes the changes until its end seem to packets as one.</summary>
    Exclusion Exclude();

    /// <summary>An entry is new or has another action. That may be the default entry.</summary>
    void EntrySet(TableState table, int slot);

    /// <summary>An entry is about to go, and can still be read. Its counter and meter then begin anew.</summary>
    void EntryRemoving(TableState table, int slot);

    /// <summary>A member has another action or none, or a group has other members to choose from.</summary>
    void PartChanged(ProfileState profile, ProfilePart part);

    void MembersChanged(ValueSetState valueSet);
}
