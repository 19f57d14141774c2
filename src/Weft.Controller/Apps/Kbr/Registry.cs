using Weft.Controller.State;
using Weft.Controller.View;
using Weft.Packets;

namespace Weft.Controller.Apps.Kbr;

/// <summary>An end-point, as it is stored.</summary>
/// <param name="Mac">Of the host that has the name.</param>
/// <param name="Half">The lower half of its key.</param>
internal sealed record Registration(string Name, MacAddress Mac, string Switch, int Port, ushort Half)
{
    public PortId Place() => new(Switch, Port);
}

/// <summary>Which host has which name. No two names have one hash, and no two end-points one key.</summary>
internal sealed class Registry(Intents intents)
{
    /// <summary>Even if all are on one switch, its tables and its half of the key have room for them.</summary>
    public const int MaxEndPoints = 60_000;

    /// <summary>So that one host cannot take all.</summary>
    public const int MaxOnPort = 1024;

    private const string Folder = "kbr/end-points/";

    private readonly Dictionary<uint, Registration> byNameKey = [];
    private readonly HashSet<(string Switch, ushort Half)> halves = [];
    private readonly Dictionary<PortId, int> counts = [];

    public IReadOnlyCollection<Registration> All => byNameKey.Values;

    public Registration? this[string name] =>
        byNameKey.GetValueOrDefault(Keys.OfName(name)) is { } found && found.Name == name ? found : null;

    public void Load()
    {
        byNameKey.Clear();
        halves.Clear();
        counts.Clear();
        foreach (Registration stored in intents.All<Registration>(Folder))
        {
            if (byNameKey.ContainsKey(Keys.OfName(stored.Name)) || IsTaken(stored.Switch, stored.Half))
            {
                throw Refusal.Conflict($"the stored end-point '{stored.Name}' has the hash or the key of another");
            }

            Index(stored);
        }
    }

    /// <summary>A host that joins again keeps its name, and takes it along if it has moved.</summary>
    /// <exception cref="Refusal">The name cannot be had.</exception>
    public async Task<Registration> JoinAsync(string name, MacAddress mac, PortId place)
    {
        if (KeyedPacket.FaultOfName(name) is { } fault)
        {
            throw Refusal.Invalid("name", fault);
        }

        Registration? before = byNameKey.GetValueOrDefault(Keys.OfName(name));
        if (before is not null && (before.Name, before.Mac, before.Place()) == (name, mac, place))
        {
            return before;
        }

        if (ReasonToRefuse(name, mac, place, before) is { } objection)
        {
            throw Refusal.Conflict(objection);
        }

        ushort half = before?.Switch == place.Switch
            ? before.Half
            : Keys.FreeHalf(name, each => IsTaken(place.Switch, each));
        Registration joined = new(name, mac, place.Switch, place.Port, half);
        await intents.CommitAsync(IntentChange.Put(Folder + name, joined));
        if (before is not null)
        {
            Unindex(before);
        }

        Index(joined);
        return joined;
    }

    public async Task LeaveAsync(Registration endPoint)
    {
        await intents.CommitAsync(IntentChange.Delete(Folder + endPoint.Name));
        Unindex(endPoint);
    }

    private string? ReasonToRefuse(string name, MacAddress mac, PortId place, Registration? before) => before switch
    {
        not null when before.Name != name => $"'{name}' has the same hash as '{before.Name}'; choose another name",
        not null when before.Mac != mac => $"'{name}' is taken, by {before.Mac} on {before.Place()}",
        null when byNameKey.Count >= MaxEndPoints => $"the network has {MaxEndPoints} end-points, which is its limit",
        _ when counts.GetValueOrDefault(place) >= MaxOnPort =>
            $"{place} has {MaxOnPort} end-points, which is its limit",
        _ => null,
    };

    /// <summary>The half 0 may be the one key of a translated range's prefix, and so is kept free too.</summary>
    private bool IsTaken(string at, ushort half) => half is 0 or Keys.SwitchMark || halves.Contains((at, half));

    private void Index(Registration endPoint)
    {
        byNameKey.Add(Keys.OfName(endPoint.Name), endPoint);
        halves.Add((endPoint.Switch, endPoint.Half));
        counts[endPoint.Place()] = counts.GetValueOrDefault(endPoint.Place()) + 1;
    }

    private void Unindex(Registration endPoint)
    {
        byNameKey.Remove(Keys.OfName(endPoint.Name));
        halves.Remove((endPoint.Switch, endPoint.Half));
        counts[endPoint.Place()]--;
    }
}
