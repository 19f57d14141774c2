using System.Runtime.CompilerServices;
using P4.V1;
using Weft.Controller.Entries;
using Weft.Controller.Switches;
using Weft.Controller.View;

namespace Weft.Controller.Apps.Firewall;

/// <summary>What has matched a rule, on all switches within reach together.</summary>
internal readonly record struct Hits(long Packets, long Bytes)
{
    public static Hits operator +(Hits one, Hits other) => new(one.Packets + other.Packets, one.Bytes + other.Bytes);
}

/// <summary>Where rules are in a network, and what they have counted there.</summary>
internal sealed class Placement(NetworkView network)
{
    /// <summary>Every change of the network asks for a new plan, and few of them change a rule's entries.</summary>
    private readonly ConditionalWeakTable<Schema, ConditionalWeakTable<Rule, Entity[]>> made = [];

    public List<ManagedSwitch> Switches => [.. network.Switches.Where(Includes)];

    /// <summary>Whether it was last seen to run a program with the firewall, and not only for ECMP's sake.</summary>
    public static bool Includes(ManagedSwitch at) =>
        at.Can(Capability.Firewall) && at.ChosenProgram != ProgramChoice.Fallback;

    public Entity[] EntriesOf(Rule rule, ManagedSwitch at) => rule.HoldsOn(at.Name)
        ? made.GetOrCreateValue(at.Schema).GetValue(rule, _ => [.. RuleEntries.Of(rule, at.Schema)])
        : [];

    /// <returns>The hits of each rule, in order. An entry that two rules have in common counts for the first.</returns>
    public async Task<Hits[]> CountAsync(IReadOnlyList<Rule> rules)
    {
        Hits[] hits = new Hits[rules.Count];
        foreach (Task reading in Switches.Where(each => each.IsConnected).Select(AddAsync).ToList())
        {
            await reading;
        }

        return hits;

        async Task AddAsync(ManagedSwitch at)
        {
            Dictionary<EntityKey, int> owners = [];
            List<Entity> filters = [];
            foreach ((int index, Rule rule) in rules.Index())
            {
                filters.AddRange(
                    EntriesOf(rule, at).Where(entry => owners.TryAdd(EntityKey.Of(entry), index)).Select(WithCounter));
            }

            try
            {
                foreach (Entity found in filters.Count > 0 ? await at.ReadAsync(filters) : [])
                {
                    if (found.TableEntry.CounterData is { } counted
                        && owners.TryGetValue(EntityKey.Of(found), out int index))
                    {
                        hits[index] += new Hits(counted.PacketCount, counted.ByteCount);
                    }
                }
            }
            catch (Refusal)
            {
                // It has just gone out of reach, or changed its program.
            }
        }
    }

    private static Entity WithCounter(Entity entry)
    {
        Entity filter = EntityKey.Strip(entry);
        filter.TableEntry.CounterData = new();
        return filter;
    }
}
