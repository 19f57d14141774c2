using Weft.Controller.Switches;
using Weft.Controller.View;

namespace Weft.Controller.Apps.Kbr;

/// <summary>
/// The switches that route by key, at one moment. One that is out of reach still counts, so that a short break in its
/// connection changes nothing; once its links have fallen silent it is a ring by itself.
/// </summary>
internal sealed class KeyedNetwork
{
    private readonly Dictionary<string, int> numbers;

    /// <param name="halves">
    /// The upper half of each switch's key. A switch keeps its own, and one that is new gets one that is free.
    /// </param>
    public KeyedNetwork(NetworkView view, Dictionary<string, ushort> halves, bool merge)
    {
        (Version, IsMerged) = (view.Version, merge);
        Switches = [.. view.Switches.Where(RoutesByKey)];
        numbers = Switches.Index().ToDictionary(each => each.Item.Name, each => each.Index);
        if (!Switches.IsEmpty)
        {
            Assign(view, halves);
        }

        Graph = new SwitchGraph(Switches.Length, [.. view.Links
            .Where(link => link.IsForward() && numbers.ContainsKey(link.From.Switch)
                && numbers.ContainsKey(link.To.Switch))
            .Select(link =>
                new Cable(numbers[link.From.Switch], link.From.Port, numbers[link.To.Switch], link.To.Port))]);
        Overlay = new Overlay(Graph, [.. Switches.Select(each => Keys.OfSwitch(halves[each.Name]))], merge);
    }

    /// <summary>Of the view that it was made from.</summary>
    public long Version { get; }

    public bool IsMerged { get; }

    /// <summary>By their numbers in the graph.</summary>
    public ImmutableArray<ManagedSwitch> Switches { get; }

    public SwitchGraph Graph { get; }

    public Overlay Overlay { get; }

    public static bool RoutesByKey(ManagedSwitch each) => each.Can(Capability.Kbr);

    public int? NumberOf(string name) => numbers.TryGetValue(name, out int number) ? number : null;

    public string NameOf(int node) => Switches[node].Name;

    public bool Translates(int node) => Switches[node].Schema.HasTable("pre_key_routing");

    /// <summary>Null while its switch does not route by key.</summary>
    public Placement? Place(Registration endPoint) => NumberOf(endPoint.Switch) is { } home
        ? new Placement(
            Keys.OfEndPoint(Overlay.SwitchKeys[home], endPoint.Half), home,
            Overlay.Responsible(home, Keys.OfName(endPoint.Name)))
        : null;

    /// <summary>To all switches in the view's order, so that it does not matter which of two answers first.</summary>
    private static void Assign(NetworkView view, Dictionary<string, ushort> halves)
    {
        halves.Keys.Where(name => view.Switch(name) is null).ToList().ForEach(name => halves.Remove(name));
        HashSet<ushort> taken = [.. halves.Values];
        foreach (ManagedSwitch each in view.Switches.Where(each => !halves.ContainsKey(each.Name)))
        {
            taken.Add(halves[each.Name] = Keys.FreeHalf(each.Name, taken.Contains));
        }
    }

    /// <summary>An end-point's key, its switch, and the switch that resolves its name.</summary>
    public readonly record struct Placement(uint Key, int Home, int Resolver);
}
