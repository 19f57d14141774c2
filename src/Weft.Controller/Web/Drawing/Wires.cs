using System.Numerics;
using Weft.Controller.View;

namespace Weft.Controller.Web.Drawing;

/// <summary>A line in the picture, bowed to one side if it has a bend.</summary>
internal readonly record struct Wire(Vector2 From, Vector2 To, Vector2 Bend = default)
{
    public Vector2 Side => Vector2.Normalize(new Vector2(From.Y - To.Y, To.X - From.X) + new Vector2(1e-4f));

    public Html Path => $"M{From.X:0.#} {From.Y:0.#}Q{Control.X:0.#} {Control.Y:0.#} {To.X:0.#} {To.Y:0.#}";

    private Vector2 Control => ((From + To) / 2) + (2 * Bend);

    public Vector2 At(float share) =>
        Vector2.Lerp(Vector2.Lerp(From, Control, share), Vector2.Lerp(Control, To, share), share);

    public Wire Reverse() => new(To, From, Bend);

    public Wire Shift(Vector2 by) => new(From + by, To + by, Bend);
}

/// <summary>The lines between a chart's nodes.</summary>
internal sealed class Wires(Chart chart)
{
    private const float ParallelGap = 16;

    private readonly ILookup<(string, string), Link> between =
        chart.Links.ToLookup(link => (link.From.Switch, link.To.Switch));

    /// <summary>From the first to the second.</summary>
    public IEnumerable<Link> Between(string one, string other) =>
        between[(one, other)].Concat(between[(other, one)].Select(link => link.Reverse()));

    public Wire Of(Link link)
    {
        if (!link.IsForward())
        {
            return Of(link.Reverse()).Reverse();
        }

        List<Link> parallel = [.. between[(link.From.Switch, link.To.Switch)]];
        (Box from, Box to) = (chart.Switches[link.From.Switch].Box, chart.Switches[link.To.Switch].Box);
        if (link.From.Switch == link.To.Switch)
        {
            Vector2 half = new(from.Size.X / 3, 0);
            return new Wire(
                from.Centre - half, from.Centre + half, new(0, -from.Size.Y - (8 * parallel.IndexOf(link))));
        }

        Wire straight = new(from.Centre, to.Centre);
        float gap = Math.Min(ParallelGap, 4 * ParallelGap / parallel.Count);
        return straight with { Bend = straight.Side * gap * (parallel.IndexOf(link) - ((parallel.Count - 1) / 2f)) };
    }

    /// <summary>The direction in which the fewest lines leave a node.</summary>
    public Vector2 FreestSide(Spot node)
    {
        Vector2[] ways =
        [
            .. chart.Links.Where(link => link.From.Switch == node.Name || link.To.Switch == node.Name)
                .Select(link => Of(link).At(0.5f))
                .Concat(chart.Hosts.Values.Where(host => host.Switch == node.Name || host == node)
                    .Select(host => To(host).At(0.5f)))
                .Select(middle => Vector2.Normalize(middle - node.Box.Centre)),
        ];

        // Any side with 55 degrees to spare will do, and the first of those is taken.
        return ((Vector2[])[-Vector2.UnitY, Vector2.UnitX, -Vector2.UnitX, Vector2.UnitY])
            .MinBy(side => ways.Select(way => Vector2.Dot(way, side)).Append(0.57f).Max());
    }

    /// <summary>From a host's switch to the host, or to the rim of its tray.</summary>
    public Wire To(Spot host)
    {
        Vector2 from = chart.Switches[host.Switch].Box.Centre;
        return new Wire(
            from, chart.Trays.TryGetValue(host.Switch, out Box tray) ? tray.Rim(from - tray.Centre) : host.Box.Centre);
    }
}
