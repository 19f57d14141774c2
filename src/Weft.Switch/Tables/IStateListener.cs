using Weft.Model;

namespace Weft.Switch.Tables;

/// <summary>
/// Is notified of each change that the control plane makes to a program's state, so that another back end can keep a
/// copy. It is called on the device's thread before the write is acknowledged, reads the new values from the state, and
/// must not change it. What packets change is not reported.
/// </summary>
internal interface IStateListener
{
    /// <summary>Anything may be different, as when listening begins, and after a swap or a reset.</summary>
    void AllChanged();

    /// <summary>An entry is new or has another action. That may be the default entry.</summary>
    void EntrySet(TableState table, int slot);

    /// <summary>An entry is about to go, and can still be read. Its counter and meter then begin anew.</summary>
    void EntryRemoving(TableState table, int slot);

    /// <summary>A member has another action or none, or a group has other members to choose from.</summary>
    void PartChanged(ProfileState profile, ProfilePart part);

    void MembersChanged(ValueSetState valueSet);

    /// <summary>Cells of a counter, meter or register were written. Those of a direct one go by slot.</summary>
    /// <param name="index">Null for all of them.</param>
    void CellsWritten(Resource array, int? index);
}
