using P4.V1;
using Weft.Controller.Switches;

namespace Weft.Controller.Apps;

/// <summary>
/// What one app wants on the switches. Each switch gets its changes as one atomic batch if it can take that; and else
/// in the order given here, with deletions last.
/// </summary>
internal sealed class Plan
{
    private readonly Dictionary<ManagedSwitch, List<Entity>> entities = [];

    public IReadOnlyList<Entity> this[ManagedSwitch at] => entities.GetValueOrDefault(at) ?? [];

    /// <param name="entity">
    /// Made with the switch's <see cref="ManagedSwitch.Schema"/>, and not changed afterwards.
    /// </param>
    public void Add(ManagedSwitch at, Entity entity) =>
        (entities.GetValueOrDefault(at) ?? (entities[at] = [])).Add(entity);
}
