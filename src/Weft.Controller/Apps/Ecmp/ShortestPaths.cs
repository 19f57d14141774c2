using Weft.Controller.View;

namespace Weft.Controller.Apps.Ecmp;

/// <summary>A port toward a destination, and its share of the flows.</summary>
internal readonly record struct NextHop(int Port, int Weight);

/// <summary>All paths of the fewest hops to one switch. Each hop comes closer to it, so they have no loop.</summary>
internal sealed class ShortestPaths
{
    /// <summary>Shares are rounded to this many parts of the largest.</summary>
    private const int Resolution = 100;

    /// <summary>Stands for the rate of a link that has no known limit.</summary>
    private const double Unlimited = 10e9;

    private readonly Dictionary<string, int> distances;
    private readonly Dictionary<string, List<(Link Link, double Share)>> ways = [];

    /// <param name="forwards">Whether a switch can be used at all.</param>
    public ShortestPaths(NetworkView network, string destination, EcmpRoute route, Func<string, bool> forwards)
    {
        distances = new() { [destination] = 0 };
        Dictionary<string, double> canCarry = new() { [destination] = double.PositiveInfinity };
        for (Queue<string> reached = new([destination]); reached.TryDequeue(out string? at);)
        {
            IList<Link> links = network.LinksFrom(at);
            foreach (Link link in links.Where(
                link => forwards(link.To.Switch) && distances.TryAdd(link.To.Switch, distances[at] + 1)))
            {
                reached.Enqueue(link.To.Switch);
            }

            // Parallel links share what the switch behind them can carry.
            List<(Link Link, double Rate)> onward =
            [
                .. from link in links
                   where distances.GetValueOrDefault(link.To.Switch, int.MaxValue) < distances[at]
                   group link by link.To.Switch into parallel
                   let scale = Math.Min(1, canCarry[parallel.Key] / parallel.Sum(RateOf))
                   from link in parallel
                   select (link, RateOf(link) * scale),
            ];
            canCarry.TryAdd(at, onward.Sum(way => way.Rate));
            ways[at] = [.. onward.Select(way => (
                way.Link,
                (route.Weighted ? way.Rate : 1) * (route.Weights?.GetValueOrDefault(way.Link.To.Switch, 1) ?? 1)))];
        }

        double RateOf(Link link) => network.PortAt(link.From)?.Capacity ?? Unlimited;
    }

    /// <summary>Nearest first, so that a switch is told of a way only after those further down it.</summary>
    public IEnumerable<string> Switches => ways.Keys;

    public int DistanceOf(string name) => distances[name];

    /// <summary>
    /// The switches that traffic from one of them can pass, with both ends; none if there is no path.
    /// </summary>
    public IEnumerable<string> From(string source)
    {
        HashSet<string> passed = [source];
        foreach (string name in Switches.Reverse().Where(passed.Contains))
        {
            passed.UnionWith(ways[name].Select(way => way.Link.To.Switch));
        }

        return Switches.Where(passed.Contains);
    }

    /// <summary>With the smallest whole weights. Empty at the destination.</summary>
    public ImmutableArray<NextHop> NextHops(string name)
    {
        List<(Link Link, double Share)> own = ways[name];
        double largest = own.Select(way => way.Share).DefaultIfEmpty().Max();
        double scale = largest <= Resolution && own.All(way => double.IsInteger(way.Share)) ? 1 : Resolution / largest;
        int[] weights = [.. own.Select(way => Math.Max(1, (int)Math.Round(way.Share * scale)))];
        int divisor = weights.Aggregate(0, (a, b) => (int)System.Numerics.BigInteger.GreatestCommonDivisor(a, b));
        return [.. own.Zip(weights, (way, weight) => new NextHop(way.Link.From.Port, weight / divisor))];
    }
}
