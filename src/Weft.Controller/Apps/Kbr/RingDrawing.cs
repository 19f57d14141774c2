using System.Numerics;
using Weft.Controller.Web;

namespace Weft.Controller.Apps.Kbr;

/// <summary>The space of keys as a circle, with 0 at the top, and steps between switches as chords.</summary>
internal static class RingDrawing
{
    private const float Radius = 105;

    /// <summary>In keys. Names closer than this would overlap, and the later one is left out.</summary>
    private const uint LabelRoom = uint.MaxValue / 48;

    /// <param name="chosen">The switch whose own keys are marked.</param>
    /// <param name="marks">Other keys to point out.</param>
    public static Html Draw(
        IReadOnlyList<RingMember> ring, RingMember chosen, IReadOnlyList<(string From, string To, int Colour)> steps,
        IEnumerable<(uint Key, int Colour)> marks)
    {
        Dictionary<string, uint> keys =
            ring.ToDictionary(member => member.Name, member => Keys.Parse(member.Key)!.Value);
        List<string> named = [];
        foreach (string name in steps.Select(step => step.To).Prepend(chosen.Name).Concat(keys.Keys))
        {
            if (named.All(other => Math.Min(keys[other] - keys[name], keys[name] - keys[other]) >= LabelRoom))
            {
                named.Add(name);
            }
        }

        return $"""
            <svg viewBox="-152 -135 304 270" role="img" aria-label="The ring of keys" fill="currentColor"
            font-size="12"><circle class="wire" r="{Radius}"/>{Arc(keys[chosen.Predecessor], keys[chosen.Name])}
            {Html.Each(steps, step => Chord(keys[step.From], keys[step.To], step.Colour))}
            {Html.Each(keys, each => Spot(each.Key, each.Value, keys.Count > 100 ? 1 : 3))}
            {Html.Each(marks, mark => Tick(mark.Key, mark.Colour))}
            {Html.Each(named, name => Label(name, At(keys[name], Radius + 12)))}</svg>
            """;
    }

    private static Vector2 At(uint key, float radius = Radius)
    {
        (float sine, float cosine) = float.SinCosPi(key / (float)(1u << 31));
        return radius * new Vector2(sine, -cosine);
    }

    private static Html Text(Vector2 point) => $"{point.X:0.#} {point.Y:0.#}";

    /// <summary>In two halves, since one arc cannot go all the way round.</summary>
    private static Html Arc(uint after, uint last) => $"""
        <path fill="none" stroke="currentColor" stroke-opacity=".18" stroke-width="11" d="M{Text(At(after))}
        A{Radius} {Radius} 0 0 1 {Text(At(after + ((last - after - 1) / 2)))}
        A{Radius} {Radius} 0 0 1 {Text(At(last))}"/>
        """;

    private static Html Chord(uint from, uint to, int colour) =>
        Thread(colour, $"M{Text(At(from))}Q{Text((At(from) + At(to)) / 4)} {Text(At(to))}");

    private static Html Tick(uint key, int colour) =>
        Thread(colour, $"M{Text(At(key, Radius - 7))} {Text(At(key, Radius + 7))}");

    private static Html Thread(int colour, Html path) => $"""
        <g class="thread {Parts.Colour(colour)}"><path class="yarn" d="{path}"/><path class="beads" d="{path}"/></g>
        """;

    private static Html Spot(string name, uint key, int size) => $"""
        <circle transform="translate({Text(At(key))})" r="{size}"><title>{name}: {Keys.Text(key)}</title></circle>
        """;

    private static Html Label(string name, Vector2 at) => $"""
        <text transform="translate({Text(at)})" dominant-baseline="central"
        text-anchor="{(at.X > 30 ? "start" : at.X < -30 ? "end" : "middle")}">{name}</text>
        """;
}
