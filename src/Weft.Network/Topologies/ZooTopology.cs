using System.Globalization;
using Weft.Network.Documents;

namespace Weft.Network.Topologies;

/// <summary>A node or an edge of a graph file, with its attributes as text.</summary>
internal sealed record GraphPart(bool IsNode, Place Place)
{
    public Dictionary<string, string> Attributes { get; } = new(StringComparer.OrdinalIgnoreCase);

    public string Require(string name) => Attributes.GetValueOrDefault(name)
        ?? throw Place.Error($"this {(IsNode ? "node" : "edge")} has no '{name}'");
}

/// <summary>Makes a network of a graph from the Internet Topology Zoo: a switch and a host for each node.</summary>
internal static class ZooTopology
{
    /// <summary>Light in glass goes at two thirds of its speed in a vacuum.</summary>
    private const double KilometresPerMillisecond = 200;

    private const double EarthRadiusKilometres = 6371;

    /// <summary>For a link with an end that has no coordinates.</summary>
    private static readonly TimeSpan UnknownDelay = TimeSpan.FromMilliseconds(1);

    public static Topology Build(string file, IReadOnlyList<GraphPart> graph)
    {
        TopologyBuilder builder = new();
        Dictionary<string, SwitchSpec> byId = [];
        foreach (GraphPart node in graph.Where(part => part.IsNode))
        {
            string name = $"s{byId.Count + 1}", id = node.Require("id");
            string? label = node.Attributes.GetValueOrDefault("label") is { Length: > 0 } text ? text : null;
            SwitchSpec spec = new(name, node.Place) { Label = label ?? name, Location = LocationOf(node) };
            if (!byId.TryAdd(id, spec))
            {
                throw node.Place.Error($"the id '{id}' is already used on line {byId[id].Place.Line}");
            }

            builder.Add(spec);
            builder.AddHostTo(spec, LinkShape.Ideal, label);
        }

        foreach (GraphPart edge in graph.Where(part => !part.IsNode))
        {
            (SwitchSpec one, SwitchSpec other) = (End(edge, "source"), End(edge, "target"));
            builder.Link(
                one.Name, other.Name, new LinkShape { Delay = Delay(one.Location, other.Location) }, edge.Place);
        }

        return builder.Build(file);

        SwitchSpec End(GraphPart edge, string name) => byId.GetValueOrDefault(edge.Require(name))
            ?? throw edge.Place.Error($"the {name} of this edge is '{edge.Require(name)}', and no node has that id");
    }

    private static Coordinates? LocationOf(GraphPart node)
    {
        return (Degrees("Latitude", 90), Degrees("Longitude", 360)) is ({ } north, { } east) ? new(north, east) : null;

        double? Degrees(string name, int limit) => !node.Attributes.TryGetValue(name, out string? text) ? null
            : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
                && Math.Abs(value) <= limit ? value
            : throw node.Place.Error($"{name} takes degrees from -{limit} to {limit}, not '{text}'");
    }

    /// <summary>Along the great circle, by the haversine formula.</summary>
    private static TimeSpan Delay(Coordinates? from, Coordinates? to)
    {
        if ((from, to) is not ({ } a, { } b))
        {
            return UnknownDelay;
        }

        double haversine = Haversine(b.Latitude - a.Latitude)
            + (double.CosPi(a.Latitude / 180) * double.CosPi(b.Latitude / 180) * Haversine(b.Longitude - a.Longitude));
        double kilometres = 2 * EarthRadiusKilometres * Math.Asin(Math.Sqrt(Math.Min(haversine, 1)));
        return TimeSpan.FromMicroseconds((long)Math.Round(1000 * kilometres / KilometresPerMillisecond));

        static double Haversine(double degrees) => Math.Pow(double.SinPi(degrees / 360), 2);
    }
}
