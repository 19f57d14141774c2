using System.Globalization;
using System.Numerics;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Extensions.Primitives;

namespace Weft.Controller.Web.Drawing;

/// <summary>
/// Where a user has dragged nodes to. The browser keeps that, and sends it with each request, in the form of a query:
/// <c>network/node=x,y</c>. What cannot be read is left out, since a picture is still better than none.
/// </summary>
/// <param name="network">Its name, since one address may serve many networks in turn.</param>
internal sealed class Moves(string network, string header)
{
    public const string Header = "Weft-Moves";

    private const float Farthest = 100_000;

    private readonly Dictionary<string, StringValues> given = QueryHelpers.ParseQuery(header);

    /// <summary>Stands for a tray, whose hosts move as one.</summary>
    public static string TrayOf(string switchName) => $"{switchName}/hosts";

    /// <summary>Lets the script drag an element, and all others of the same node.</summary>
    public Html Handle(string node, Box box) =>
        $"data-move=\"{network}/{node}\" data-at=\"{box.Centre.X:0.#},{box.Centre.Y:0.#}\"";

    /// <summary>How far the node is from the place that the layout gave it; null if it was not dragged.</summary>
    public Vector2? ShiftOf(string node, Box laid) =>
        given.GetValueOrDefault($"{network}/{node}").ToString().Split(',') is [string x, string y]
            && (Read(x), Read(y)) is ({ } across, { } down)
                ? new Vector2(across, down) - laid.Centre
                : null;

    private static float? Read(string text) =>
        float.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out float value)
        && MathF.Abs(value) <= Farthest ? value : null;
}
