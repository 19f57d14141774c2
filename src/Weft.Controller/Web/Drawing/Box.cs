using System.Numerics;

namespace Weft.Controller.Web.Drawing;

/// <summary>An upright rectangle, in the picture's pixels.</summary>
internal readonly record struct Box(Vector2 Centre, Vector2 Size)
{
    public Vector2 Min => Centre - (Size / 2);

    public Vector2 Max => Centre + (Size / 2);

    public static Box Around(IEnumerable<Box> boxes) => boxes.Aggregate((one, other) =>
    {
        Vector2 min = Vector2.Min(one.Min, other.Min), max = Vector2.Max(one.Max, other.Max);
        return new Box((min + max) / 2, max - min);
    });

    public Box Shifted(Vector2 by) => this with { Centre = Centre + by };

    public Box Grown(Vector2 margin) => this with { Size = Size + (2 * margin) };

    /// <summary>The width of the gap between the two; below 0 if they overlap.</summary>
    public float Clearance(Box other)
    {
        Vector2 gap = Vector2.Abs(Centre - other.Centre) - ((Size + other.Size) / 2);
        return gap is { X: > 0, Y: > 0 } ? gap.Length() : MathF.Max(gap.X, gap.Y);
    }

    /// <summary>Where a ray from the centre leaves the box.</summary>
    public Vector2 Rim(Vector2 direction)
    {
        Vector2 reach = Size / 2 / Vector2.Max(Vector2.Abs(direction), new Vector2(1e-6f));
        return Centre + (direction * MathF.Min(reach.X, reach.Y));
    }
}
